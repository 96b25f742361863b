"""`ionoweb process --region`, on real days and against a simulated truth."""

import dataclasses

import numpy as np
import pytest

from ionoweb.cli.main import main
from ionoweb.gnss.map_lookup import vtec_at
from tests.support.jobs.real_days import read_report
from tests.support.jobs.regions import IRAN, IRAN_BOX, ground_files, rms, run_job, true_errors_tecu, written_ionex
from tests.support.oracles.rtklib import SinglePoint, rms_m

EIJS = "2021-001", "--region", "45,58,-5,15", "--hold-out", "EIJS"
BRUX = "2020-001", "--region", "37,64,-18,26", "--hold-out", "BRUX"
COARSE = "--grid-step-deg", 2, "--grid-interval-min", 60


@pytest.mark.parametrize(("job", "most_tecu"), [(EIJS, 0.75), (BRUX, 0.85)], ids=["EIJS", "BRUX"])
def test_dstec_at_a_real_test_station(processed, job, most_tecu):
    errors_tecu = read_report(processed(*job))["validation"]["dstec"]["overall"]["rms_tecu"]
    assert errors_tecu["ours"] <= min(most_tecu, errors_tecu["global"])


def test_the_default_grid_is_one_degree_and_fifteen_minutes(processed):
    maps = written_ionex(processed(*EIJS)).maps
    assert maps.vtec_tecu.shape == maps.rms_tecu.shape == (97, 14, 21)
    assert (maps.lat_deg[0], maps.lat_deg[-1], maps.lon_deg[0], maps.lon_deg[-1]) == (45, 58, -5, 15)


def test_rtklib_loads_the_regional_map(processed, real_data, tmp_path):
    brux, (ours,) = SinglePoint(real_data / "days" / "2020-001", "BRUX", tmp_path), processed(*BRUX).glob("*.20i")
    with_map_m, without_m = (brux.positions_m(data, ours.name) - brux.true_m for data in (ours.read_bytes(), None))
    assert rms_m(with_map_m) < 0.9 * rms_m(without_m)


@pytest.fixture(scope="module")
def iran(simulated_network, tmp_path_factory):
    network, out = simulated_network(), tmp_path_factory.mktemp("iran")
    reference = network / "truth" / "region.INX"
    return run_job("process", [network / "inputs"], out, "--region", IRAN_BOX, *COARSE, "--reference", reference)


def test_a_network_is_tested_on_its_own_stations_and_every_section_is_there(iran):
    report = read_report(iran)
    assert set(report["validation"]) == {"dstec", "positioning", "reference", "swarm"}
    errors_tecu = report["validation"]["dstec"]["overall"]["rms_tecu"]
    assert max(errors_tecu["ours"], errors_tecu["global"]) < 1 < errors_tecu["background"]
    assert not any(station["held_out"] for station in report["stations"])


def test_the_regional_map_beats_the_global_one_at_the_test_stations(iran):
    errors_tecu = read_report(iran)["validation"]["dstec"]["overall"]["rms_tecu"]
    assert errors_tecu["ours"] < errors_tecu["global"] < errors_tecu["background"]


def test_the_rms_map_covers_the_true_error(iran):
    maps = written_ionex(iran).maps
    error_tecu = true_errors_tecu(maps, IRAN)
    assert rms(error_tecu) < 2
    assert 0.4 < rms(error_tecu / maps.rms_tecu[: len(error_tecu)]) < 1.3


@pytest.mark.xfail(strict=True, raises=AssertionError, reason="With Swarm it grows only from 1.1 to 2.1 TECU.")
def test_the_rms_doubles_hours_after_the_data(iran):
    maps = written_ionex(iran).maps
    assert maps.rms_tecu[16].min() > 2 * np.median(maps.rms_tecu[4])


def test_a_test_station_leaves_no_trace_in_the_maps(simulated_network, tmp_path):
    files, options = ground_files(simulated_network()), ("--region", IRAN_BOX, *COARSE)
    named = run_job("process", files, tmp_path / "named", *options, "--hold-out", "S001,S002,S003")
    absent = run_job("process", files[3:], tmp_path / "absent", *options)
    for field in ("vtec_tecu", "rms_tecu"):
        assert np.array_equal(*(getattr(written_ionex(out).maps, field) for out in (named, absent)))


@pytest.mark.parametrize(
    ("sites", "region"),
    [((-19, -16, 177, -179), "-24,-10,172,-174"), ((-90, -86, -180, 180), "-90,-82,-180,180")],
    ids=["across the date line", "around the south pole"],
)
def test_one_station_anywhere(simulated_network, tmp_path, sites, region):
    scenario = dataclasses.replace(IRAN, region=sites, swarm_interval_s=None)
    out = run_job("process", [simulated_network(1, scenario) / "inputs"], tmp_path, "--region", region, *COARSE)
    maps = written_ionex(out).maps
    error_tecu = true_errors_tecu(maps, scenario)
    assert rms(error_tecu / maps.rms_tecu[: len(error_tecu)]) < 1.5
    west, east = (vtec_at(maps, maps.time_s[4], maps.lat_deg, lon_deg) for lon_deg in (179.9, -179.9))
    assert west == pytest.approx(east, abs=0.3)
    assert read_report(out)["details"]["regional"]["stations_inside"] == ["S001"]


def test_a_region_that_no_station_sees_is_refused(simulated_network, tmp_path, capsys):
    files = map(str, ground_files(simulated_network()))
    assert main(["process", *files, "--out", str(tmp_path), "--region", "-40,-24,44,62"]) == 2
    assert "No station in use lies in the region -40,-24,44,62. The nearest is S0" in capsys.readouterr().err


def test_the_papers_method_has_no_regional_model_and_a_region_seen_from_outside_is_warned_of(
    simulated_network, tmp_path
):
    options = "--region", "38,44,48,58", *COARSE, "--preset", "published", "--hold-out", "S001"
    report = read_report(run_job("process", ground_files(simulated_network()), tmp_path, *options))
    assert report["details"]["regional"]["local_model"] is None
    assert any("low lines of sight from outside" in warning for warning in report["warnings"])
