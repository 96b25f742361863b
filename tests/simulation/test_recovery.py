"""`ionoweb process` with its defaults finds the truth of the small global day that the first start shows."""

import json

import numpy as np
import pytest

from ionoweb.background.models import model_background
from ionoweb.background.solar import solar_day
from ionoweb.cli.main import main
from ionoweb.common.packing import from_json
from ionoweb.formats.bias_files import read_biases
from ionoweb.formats.ionex import read_ionex
from ionoweb.gnss.map_lookup import vtec_at
from ionoweb.pipeline.methods.swarm_results import SwarmEffect
from ionoweb.pipeline.report import Report
from ionoweb.simulation.day import DEMO, DEMO_STATIONS, simulate_demo
from ionoweb.simulation.density import make_world, vertical_tecu
from ionoweb.simulation.truth import read_truth
from ionoweb.validation.biases import compare_biases
from ionoweb.validation.maps import compare_maps


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    out = tmp_path_factory.mktemp("recovery")
    simulate_demo(out)
    assert main(["process", str(out / "inputs"), "--out", str(out / "result")]) == 0
    return out


@pytest.fixture(scope="module")
def report(folder):
    return from_json(Report, json.loads((folder / "result" / "report.json").read_text()))


def read(folder, pattern, reader):
    (path,) = folder.glob(pattern)
    return reader(path.name, path.read_bytes())


def on_grid_of(found, other):
    return vtec_at(other, found.time_s[:, None, None], found.lat_deg[:, None], found.lon_deg)


@pytest.fixture(scope="module")
def maps(folder):
    """The estimated maps and the true ones."""
    return [read(folder, pattern, read_ionex).maps for pattern in ("result/*.INX", "truth/global.INX")]


def test_every_station_is_used_and_the_result_says_that_it_is_simulated(report):
    assert (len(report.stations), report.skipped, report.simulated) == (DEMO_STATIONS, (), True)


def test_a_day_without_faults_raises_no_warning(report):
    assert report.warnings == ()


def test_the_map_is_far_nearer_the_truth_than_its_background(maps):
    found, true = maps
    background = model_background("pyiri", DEMO.day, solar_day(DEMO.day)).maps
    errors = compare_maps(found, true, on_grid_of(found, background))
    assert abs(errors.overall.mean_tecu) < 0.8
    assert errors.land.rms_tecu < 1.9
    assert errors.ocean.rms_tecu < 2.4
    assert errors.overall.gain_percent > 33
    assert found.vtec_tecu.min() >= 0


def test_the_maps_mean_error_is_under_half_a_tecu(maps):
    assert abs(compare_maps(*maps).overall.mean_tecu) < 0.5


def test_the_rms_map_covers_the_true_error(maps):
    found, true = maps
    inside = np.abs(found.vtec_tecu - on_grid_of(found, true)) <= 2 * found.rms_tecu
    assert 0.88 <= np.average(inside.mean(axis=(0, 2)), weights=np.cos(np.radians(found.lat_deg))) <= 0.99


def test_the_biases_of_both_code_pairs_are_recovered_on_the_true_datum(folder):
    found, true = (read(folder, pattern, read_biases) for pattern in ("result/*.BIA", "truth/biases.BIA"))
    pairs = {pair.obs1: pair for pair in compare_biases(found, true) if pair.obs2 == "C2W"}
    assert set(pairs) == {"C1W", "C1C"}
    assert len({row.name for pair in pairs.values() for row in pair.receivers}) == DEMO_STATIONS
    for pair in pairs.values():
        assert len(pair.satellites) == 32
        assert abs(pair.datum_shift_ns) < 0.02
        assert pair.satellite_rms_ns < 0.08
        assert pair.receiver_rms_ns < 0.45


@pytest.mark.parametrize("index", range(3))
def test_swarms_offsets_are_the_content_below_its_orbit(folder, report, index):
    found, true = report.swarm_offsets[index], read_truth(folder / "truth").swarm[index]
    assert (found.spacecraft, found.start_hours) == (true.spacecraft, true.start_hours)
    error_tecu = np.subtract(found.offset_tecu, true.offset_tecu)
    assert np.sqrt(np.mean(error_tecu**2)) < 0.33 * np.mean(true.offset_tecu)
    assert np.all(np.abs(error_tecu) < 3 * np.array(found.sigma_tecu))
    assert np.corrcoef(found.offset_tecu, true.offset_tecu)[0, 1] > 0.6


@pytest.mark.parametrize("index", range(3))
def test_swarms_receiver_bias_and_the_plasmasphere_are_found(folder, report, index):
    true = read_truth(folder / "truth").swarm[index]
    (found,) = (group.parameters for group in report.groups if group.name == f"Swarm {true.spacecraft}")
    assert -found["offset_12h_tecu"][0] == pytest.approx(true.bias_error_tecu, abs=0.4)
    world, place = make_world(DEMO), (DEMO.start_s + 43200, 0.0, -160.0)  # on the magnetic equator, by night
    high_tecu = vertical_tecu(world, *place) - vertical_tecu(world, *place, 900.0)
    assert found["plasmasphere_tecu"][0] == pytest.approx(high_tecu, abs=0.8)


def test_swarm_lowers_the_true_error_and_the_report_says_where_it_acted(folder, maps, report):
    ground = [str(path) for path in (folder / "inputs").iterdir() if path.suffix != ".cdf"]
    assert main(["process", *ground, "--out", str(folder / "ground")]) == 0
    (found, true), without = maps, read(folder, "ground/*.INX", read_ionex).maps
    before, after = compare_maps(without, true), compare_maps(found, true)
    assert after.ocean.rms_tecu < 0.9 * before.ocean.rms_tecu
    assert after.land.rms_tecu < before.land.rms_tecu
    effect, change = report.validation.read(SwarmEffect), compare_maps(found, without)
    stated = {region["label"]: region["change_rms_tecu"] for region in effect.regions}
    assert [stated["Land"], stated["Ocean"]] == pytest.approx([change.land.rms_tecu, change.ocean.rms_tecu], rel=0.15)
    largest = effect.largest
    place = DEMO.start_s + 3600 * int(largest.time[:2]), largest.lat_deg, largest.lon_deg
    assert largest.change_tecu == pytest.approx(vtec_at(found, *place) - vtec_at(without, *place), rel=0.25)
    assert abs(largest.change_tecu) > 0.75 * np.abs(found.vtec_tecu - without.vtec_tecu).max()
