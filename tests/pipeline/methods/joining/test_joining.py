"""Days in a row, through the library."""

import dataclasses
import shutil

import numpy as np
import pytest

from ionoweb.api import bias_rows, process, read_observations, simulate_day, write_observations
from ionoweb.jobs import plan_job
from ionoweb.pipeline.local import run_day
from ionoweb.pipeline.settings import Settings
from ionoweb.simulation.density import make_world, vertical_tecu
from tests.support.jobs.days_in_a_row import DAYS, SCENARIOS, STATIONS, joins
from tests.support.jobs.regions import rms
from tests.support.station_faults import altered, code_step

BOX = (28, 36, 48, 58)


@pytest.fixture(scope="module")
def lone_days(days_in_a_row):
    return process(days_in_a_row, join_days="no")


def jump_tecu(before, after):
    return rms(before.maps.vtec_tecu[(before.maps.analyses or 0) - 1] - after.maps.vtec_tecu[0])


def receivers_ns(result):
    main = {entry.station.name: entry.signals for entry in result.report.stations}
    rows = (row for row in bias_rows(result.biases) if row.station and not row.satellite)
    rows = (row for row in rows if f"{row.system} {row.obs1}-{row.obs2}" in main[row.station])
    return {(row.system, row.station, row.obs1, row.obs2): row.value_ns for row in rows}


def changes_ns(before, after, system="G"):
    first, second = receivers_ns(before), receivers_ns(after)
    return [second[key] - first[key] for key in first if key in second and key[0] == system]


def first_day(inputs, scratch, **settings):
    chosen, days = plan_job(inputs, Settings(**settings), scratch)
    return run_day(days[0], chosen)


def rewritten(folder, out, change):
    """Return a copy of a day's inputs in which the first station's observations are changed."""
    shutil.copytree(folder, out)
    path = min(out.glob("*.crx.gz"))
    path.write_bytes(write_observations(change(read_observations(path))))
    return out


def test_the_map_is_continuous_and_no_further_from_the_truth(joined_days, lone_days):
    def error_tecu(results):
        world, errors = make_world(SCENARIOS[0]), []
        for maps in (result.maps for result in results):
            truth = [vertical_tecu(world, time_s, maps.lat_deg[:, None], maps.lon_deg) for time_s in maps.time_s]
            errors.append(maps.vtec_tecu - truth)
        return rms(errors)

    for day in range(2):
        alone_tecu = jump_tecu(*lone_days[day : day + 2])
        assert jump_tecu(*joined_days[day : day + 2]) < alone_tecu / 3
        assert joins(joined_days[day].report)[1]["jump_tecu"] == pytest.approx(alone_tecu, rel=0.3)
    assert error_tecu(joined_days) < 1.01 * error_tecu(lone_days)


def test_a_report_names_the_neighbours(joined_days, lone_days):
    used = [[join["day"] for join in joins(result.report) if join["used"]] for result in joined_days]
    assert used == [[str(DAYS[1])], [str(DAYS[0]), str(DAYS[2])], [str(DAYS[1])]]
    absent, joined = joins(joined_days[0].report)
    assert "no usable observations" in absent["reason"]
    assert len(joined["stations"]) == STATIONS
    assert joined["arcs"] == joins(joined_days[1].report)[0]["arcs"] > 10
    assert sum(record.kind == "observations" for record in joined_days[0].report.inputs) == 2 * STATIONS
    assert "neighbours" not in lone_days[1].report.details


def test_arcs_run_across_midnight(joined_days, lone_days):
    def steps_tecu(results):
        for before, after in zip(results[0].slant_tec, results[1].slant_tec, strict=True):
            for satellite in np.unique(after.satellite):
                sides = [
                    (tec, (tec.satellite == satellite) & (abs(tec.time_s - midnight_s) <= 600))
                    for tec in (before, after)
                ]
                if all(rows.sum() > 1 for _, rows in sides):
                    lines = [np.polyfit(tec.time_s[rows] - midnight_s, tec.stec_tecu[rows], 1) for tec, rows in sides]
                    yield lines[1][1] - lines[0][1]

    midnight_s = SCENARIOS[1].start_s
    assert np.median(np.abs([*steps_tecu(joined_days)])) < np.median(np.abs([*steps_tecu(lone_days)])) / 4


def test_a_receiver_that_is_swapped_at_midnight_shows_in_its_own_bias_alone(days_in_a_row, joined_days, tmp_path):
    def swap(own):
        return altered(own, code_step(2.0, own.systems["G"].codes.index("C2W")), "G")

    first, second = process([days_in_a_row[0], rewritten(days_in_a_row[1], tmp_path / "in", swap)])
    np.testing.assert_allclose(changes_ns(joined_days[0], first), 0, atol=0.01)
    np.testing.assert_allclose(changes_ns(joined_days[1], second), [-2.0, 0.0], atol=0.1)
    np.testing.assert_allclose(first.maps.vtec_tecu, joined_days[0].maps.vtec_tecu, atol=0.02)
    assert jump_tecu(first, second) < 0.1


def without_orbits(folder, out):
    shutil.copytree(folder, out, ignore=shutil.ignore_patterns("*.SP3.gz"))


def simulated_apart(folder, out):
    simulate_day(out.with_name("apart"), STATIONS, dataclasses.replace(SCENARIOS[1], since=None, hours=2))
    out.with_name("apart").joinpath("inputs").rename(out)


@pytest.mark.parametrize(("spoil", "reason"), [(without_orbits, "orbit"), (simulated_apart, "contradict")])
def test_a_broken_neighbour_is_reported_and_changes_nothing(days_in_a_row, lone_days, tmp_path, spoil, reason):
    spoil(days_in_a_row[1], tmp_path / "in")
    result = first_day([days_in_a_row[0], tmp_path / "in"], tmp_path)
    join = joins(result.report)[1]
    assert not join["used"]
    assert reason in join["reason"]
    assert any(f"not joined to {DAYS[1]}" in warning for warning in result.report.warnings)
    np.testing.assert_allclose(result.maps.vtec_tecu, lone_days[0].maps.vtec_tecu, atol=0.01)


def test_who_has_neighbours(days_in_a_row, tmp_path):
    def of_the_middle(**settings):
        return [other.day for other in plan_job(days_in_a_row, Settings(**settings), tmp_path)[1][1].neighbours]

    assert of_the_middle() == [DAYS[0], DAYS[2]]
    assert of_the_middle(method="nowcast") == [DAYS[0]]
    assert of_the_middle(method="dcb") == of_the_middle(preset="published") == of_the_middle(join_days="no") == []


SHORT_START = pytest.mark.xfail(strict=True, reason="A nowcast takes over only three hours, and jumps by 0.16 TECU.")


@pytest.mark.parametrize("method", ["map", pytest.param("nowcast", marks=SHORT_START)])
def test_a_region_goes_on_across_midnight(days_in_a_row, method):
    results = process(days_in_a_row[:2], method=method, region=BOX, grid_step_deg=2, grid_interval_min=120)
    assert jump_tecu(*results) < 0.15


def test_real_days_join(real_data):
    folders = [real_data / "days" / day for day in ("2020-001", "2020-002")]
    stations = [path for folder in folders for name in ("ALGO", "BRUX", "ALIC") for path in folder.glob(f"obs/{name}*")]
    results = process([*stations, *(path for folder in folders for path in folder.glob("orbits/WUM*"))], systems="G,E")
    assert jump_tecu(*results) < 0.1
    assert rms(changes_ns(*results)) < 0.3
    assert rms(changes_ns(*results, "E")) < 0.45
