"""ROTI and dTEC through the API, and adding them to a run that was stored without."""

import csv
import dataclasses
import io

import numpy as np
import pytest
from django.utils import timezone
from scipy.io import netcdf_file

from ionoweb.api import disturbance_rays
from ionoweb.store.models import Run, Step
from ionoweb.store.runs.results import load_phase, load_result
from ionoweb.store.runs.soundness import first_fault
from ionoweb.store.sweeping import sweep_storage
from tests.support.api import Caller
from tests.support.damage import harm_file
from tests.support.jobs.waves import SCENARIO, SPEED_M_S, run_without_phase
from tests.support.services import work_off_queue
from tests.support.store import finished_run
from worker.runs import reaper


@pytest.fixture
def ask(people, campaign, wave_result):
    run, caller = finished_run(campaign, wave_result), Caller(people.viewer)
    return lambda path, **options: caller(f"GET /runs/{run.pk}/disturbances{path}", **options)


def test_frames_keograms_and_files_hold_the_librarys_numbers(ask, wave_result):
    assert (ask("")["state"], ask("")["sampling_s"]["S002"]) == ("ready", 30)
    rays = disturbance_rays(wave_result.phase[1], "5-30")
    now = (rays.time_s == SCENARIO.start_s + 3600) & (rays.elevation_deg >= 20)
    for layer, column in (("roti", rays.roti_tecu_min), ("dtec", rays.dtec_tecu)):
        frame = ask(f"/{layer}/frame?time_s=3659&band=5-30")
        shown = zip(*(frame["points"][key] for key in ("station", "satellite", "value")), strict=True)
        expected = {
            name: value for name, value in zip(rays.satellite[now], column[now], strict=True) if np.isfinite(value)
        }
        assert {name: value for station, name, value in shown if station == "S002"} == pytest.approx(expected, abs=1e-3)
        assert (frame["time_s"], frame["step_s"]) == (3600, 60)
        assert sum(frame["cells"]["count"]) == len(frame["points"]["value"]) > 20
    assert ask("/roti/frame?time_s=86400")["points"]["value"] == []

    along = ask("/dtec/keogram?line=44,8,54,8")
    assert along["speed"]["m_s"] == pytest.approx(SPEED_M_S, rel=0.1)
    assert np.shape(along["value"]) == (len(along["time_s"]), len(along["distance_km"]))
    assert ask("/dtec/keogram?line=44,8,54,8&start_s=50000")["speed"]["m_s"] is None

    part = "band=5-30&station=s002&start_s=3600&end_s=3630"
    rows = list(csv.DictReader(ask(f"/files/csv?{part}").decode().splitlines()))
    expected = rays.dtec_tecu[rays.time_s == SCENARIO.start_s + 3600]
    np.testing.assert_allclose([float(row["dtec_tecu"] or "nan") for row in rows], expected, atol=1e-4)
    assert {(row["station"], row["band_longest_min"], row["simulated"]) for row in rows} == {("S002", "30", "1")}
    with netcdf_file(io.BytesIO(ask(f"/files/netcdf?{part}")), maskandscale=True) as file:
        np.testing.assert_allclose(np.ma.filled(file.variables["dtec"][:], np.nan), expected, atol=1e-6)
        assert file.title.startswith(b"SIMULATED")

    for path, said in {
        "/dtec/frame?time_s=0&band=1-2": "The band 1-2",
        "/dtec/keogram?line=north": "four numbers",
        "/dtec/keogram?line=44,8,54,8&width_km=nan": "km wide",
        "/dtec/keogram?line=44,8,54,8&start_s=9&end_s=9": "later than",
        "/files/netcdf?start_s=80000": "no line of sight",
    }.items():
        assert said in ask(path, status=400)["detail"]
    ask("/files/csv?station=NONE", status=404)
    ask("/roti/frame?time_s=nan", status=422)


def test_an_earlier_run_gains_them_and_keeps_all_else(people, campaign, wave_day, wave_result):
    run, caller = run_without_phase(campaign, wave_day, wave_result), Caller(people.member)
    address, sums = f"/runs/{run.pk}/disturbances", set(run.checksums.values_list("part", "sha256"))
    row = Run.objects.values().get(pk=run.pk)
    assert "stored without" in caller(f"GET {address}/roti/frame?time_s=0", status=400)["detail"]
    assert [Caller(user)(f"GET {address}")["may_compute"] for user in (people.member, people.viewer)] == [True, False]

    assert [caller(f"POST {address}")["state"] for _ in range(2)] == ["computing"] * 2
    run.steps.update(status="working", deaths=reaper.MOST_TRIES, seen_at=timezone.now() - timezone.timedelta(days=1))
    reaper.reap()
    failed = caller(f"GET {address}")
    assert (failed["state"], caller(f"GET /runs/{run.pk}")["state"]) == ("absent", "finished")
    assert "tried to compute ROTI and dTEC" in failed["error"]

    caller(f"POST {address}")
    work_off_queue()
    sweep_storage()
    assert caller(f"POST {address}")["state"] == "ready"
    assert not Step.objects.exists()
    assert [own.data.tobytes() for own in load_phase(run)] == [own.data.tobytes() for own in wave_result.phase]
    now = Run.objects.values().get(pk=run.pk)
    assert {name for name in row if row[name] != now[name]} == {"result_bytes"}
    assert [part for part, _ in set(run.checksums.values_list("part", "sha256")) ^ sums] == ["phase.npz"]
    assert len(load_result(run).phase) == 5

    assert first_fault(run) is None
    harm_file(f"{run.result_folder}/phase.npz", "flipped")
    assert "The file for ROTI and dTEC" in str(first_fault(run))


def test_they_cannot_be_added_once_an_input_is_gone(people, campaign, wave_day, wave_result):
    run = run_without_phase(campaign, wave_day, dataclasses.replace(wave_result, maps=None))
    campaign.files.filter(name__startswith="S003").delete()
    assert (
        "is no longer in the campaign"
        in Caller(people.member)(f"POST /runs/{run.pk}/disturbances", status=400)["detail"]
    )
