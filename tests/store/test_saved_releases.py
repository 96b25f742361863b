"""What earlier releases stored must still open. `scripts/save_release_data.py` adds this release's."""

import dataclasses
import json
import re
from pathlib import Path

import numpy as np
import pypdfium2
import pytest
from django.contrib.auth.models import User
from django.core.management import call_command
from django.db import connection
from django.urls import reverse

from ionoweb import __version__
from ionoweb.common.packing import from_json, pack, read_arrays, to_json, unpack
from ionoweb.formats.bias_sinex import read_bias_sinex
from ionoweb.pipeline.plans import DayPlan, Source
from ionoweb.pipeline.products import dated_biases
from ionoweb.pipeline.report import Report, StationReport
from ionoweb.pipeline.results import CalibratedTec, MapLayers
from ionoweb.pipeline.settings import Settings
from ionoweb.store.backups import restore_backup
from ionoweb.store.models import BiasRelease, Run
from ionoweb.store.releases import soundness
from ionoweb.store.releases.downloads import StoredFile
from ionoweb.store.releases.equipment import Equipment
from ionoweb.store.releases.publication import released_biases
from ionoweb.store.runs.result_files import MAPS, PIERCE_POINTS, SWARM, PiercePoints, SwarmTracks
from ionoweb.store.runs.results import load_result
from ionoweb.store.upkeep.verification import verify
from tests.support.api import Caller
from tests.support.installations import check_everything, empty_installation, stored_bytes
from tests.support.oracles.outside import osb_errors_ns
from tests.support.services import work_off_queue

SAVED = Path(__file__).with_name("saved")
MANUAL = Path(__file__).resolve().parents[2] / "docs" / "database.md"


def open_pages(run, release):
    caller, station = Caller(User.objects.get(username="admin")), run.stations.get(name="SIM1").name
    for path in (
        "/",
        f"/map/{run.pk}/",
        f"/campaigns/{run.campaign_id}/",
        *(f"/runs/{each.pk}/" for each in Run.objects.all()),
    ):
        assert caller.pages.get(path, follow=True).status_code == 200, path
    rows = caller(f"GET /organizations/{run.organization.slug}/watch")["items"]
    assert [row["station"] for row in rows if row["bias_ns"] is not None] == [each.name for each in run.stations.all()]
    assert caller.pages.get("/operator/").context["featured"].get() == run.organization
    for part in (
        "report",
        "biases",
        "grids/vtec",
        "grids/anomaly",
        "calendar",
        f"stations/{station}/sights",
        "pierce-points?hour=1",
        "swarm",
        "files/ionex",
        "zip",
    ):
        assert caller(f"GET /runs/{run.pk}/{part}"), part
    distance = np.frombuffer(caller(f"GET /runs/{run.pk}/grids/distance"), "<i2")
    assert distance.min() < 30 < 75 < distance.max()  # in tens of km: some of the map was measured, and some was not
    place = run.stations.get(name=station).location
    span = f"campaign={run.campaign_id}&first_day={run.day}&last_day={run.day}&poor=true"
    for subject in (f"station?name={station}", f"point?lat={place.y}&lon={place.x}"):
        assert any(caller(f"GET /series/{subject}&{span}")["vtec_tecu"][0]), subject
    assert caller(f"GET /catalogues/{release.organization.slug}/releases/1/files/sinex").startswith(b"%=BIA")
    for address, biases in (
        (f"/runs/{run.pk}", dated_biases(load_result(run))),
        (f"/catalogues/{release.organization.slug}/releases/1", released_biases(release)),
    ):
        absolute = read_bias_sinex("osb", caller(f"GET {address}/files/osb"))
        assert all(np.abs(errors_ns).max() < 0.005 for errors_ns in osb_errors_ns(biases, absolute))
        assert all(absolute.svn[absolute.station == ""])
    for owner in (f"runs/{run.pk}", f"campaigns/{run.campaign_id}"):
        pages = pypdfium2.PdfDocument(caller(f"GET /{owner}/summary.pdf"))
        assert ["SIMULATED" in page.get_textpage().get_text_range() for page in pages] == [True, True]
    assert "_OSB.BIA" in caller.pages.get(reverse("release", args=(release.organization.slug, 1))).text
    assert "files/global-grid" in caller.pages.get(f"/runs/{run.pk}/").text  # every saved run is regional
    assert b"\n  NONE  " in caller(f"GET /runs/{run.pk}/files/global-grid")


def assert_roti_can_be_added(run):
    caller = Caller(User.objects.get(username="admin"))
    caller(f"POST /runs/{run.pk}/disturbances")
    work_off_queue()
    state = caller(f"GET /runs/{run.pk}/disturbances")
    assert (state["state"], state["error"]) == ("ready", "")
    assert b",SIM1," in caller(f"GET /runs/{run.pk}/disturbances/files/csv")
    assert verify().lines == []


def lost_keys(stored, rewritten, path=""):
    """Return the places of the stored values that a record did not take in."""
    if isinstance(stored, dict):
        absent = [f"{path}/{key}" for key in stored.keys() - rewritten.keys()]
        pairs = ((key, stored[key], rewritten[key]) for key in stored.keys() & rewritten.keys())
    elif isinstance(stored, list):
        absent, pairs = [], zip(range(len(stored)), stored, rewritten, strict=True)
    else:
        return []
    return absent + [lost for key, old, new in pairs for lost in lost_keys(old, new, f"{path}/{key}")]


def assert_every_stored_field_is_read(run, release):
    """A record ignores keys that it does not know, so a renamed field would lose its stored value in silence."""
    file, station = run.campaign.files.first(), run.stations.first()
    records = [
        (run.report, Report),
        (run.plan_json, DayPlan),
        (run.settings_json, Settings),
        (file.source_json, Source),
        (station.report_json, StationReport),
        (release.stations[0], Equipment),
        (release.files[0], StoredFile),
    ]
    for stored, kind in records:
        assert lost_keys(stored, to_json(from_json(kind, stored))) == [], kind
    for name, kind in (
        (MAPS, MapLayers),
        (PIERCE_POINTS, PiercePoints),
        (SWARM, SwarmTracks),
        (station.sights_file, CalibratedTec),
    ):
        data = stored_bytes(f"{run.result_folder}/{name}")
        trees = (json.loads(read_arrays(each)["tree"].tobytes()) for each in (data, pack(unpack(kind, data))))
        assert lost_keys(*trees) == [], kind


def assert_first_checksums_hold(release):
    """Columns that a release gained later must not change the checksums that were recorded without them."""
    first = {
        soundness.SUMMARY: "number, first_day, last_day, simulated, datum, comment, notes, runs, stations, left_out, "
        "files, bias_count, published_by, published_at",
        soundness.BIASES: "system, satellite, station, obs1, obs2, value_ns, sigma_ns, days, valid_from, valid_until, "
        "svn",
    }
    for rows, columns in first.items():
        assert dataclasses.replace(rows, columns=columns).checksums([release.pk]) == rows.checksums([release.pk])


@pytest.mark.parametrize(
    "backup", sorted({*SAVED.glob("*.tar.gz"), SAVED / f"{__version__}.tar.gz"}), ids=lambda path: path.name
)
def test_a_saved_installation_restores_migrates_and_opens(transactional_db, backup, tmp_path):
    with empty_installation(tmp_path):
        restore_backup(backup)
        call_command("migrate", verbosity=0)
        run, release = Run.objects.get(state="finished"), BiasRelease.objects.get()
        further = 5 * (backup.name >= "1.3")  # the phase, a band of the map, and three stations' zenith values
        assert run.checksums.count() == 13 + further and release.checksums.count() == 2  # or recorded by the upgrade
        assert verify().lines == []
        if backup.name in ("1.0.0.tar.gz", "1.1.0.tar.gz"):  # later releases have those columns filled
            assert_first_checksums_hold(release)
        check_everything()
        assert run.simulated and "SIM1" in released_biases(release).station
        open_pages(run, release)
        assert_every_stored_field_is_read(run, release)
        assert_roti_can_be_added(run)
        queries = re.findall(r"```sql\n(.*?)```", MANUAL.read_text(), re.S)
        with connection.cursor() as cursor:
            assert [cursor.execute(query).fetchone()[-1] is not None for query in queries] == [True, True]
