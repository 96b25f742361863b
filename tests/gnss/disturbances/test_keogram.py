"""Points, cells and keograms of a simulated wave."""

import dataclasses
import io

import numpy as np
import pytest
from scipy.io import netcdf_file

from ionoweb.api import (
    InputError,
    disturbance_cells,
    disturbance_points,
    disturbance_rays,
    keogram,
    write_disturbance_netcdf,
)
from ionoweb.common.columns import take
from ionoweb.gnss.disturbances.points import during
from tests.support.jobs.waves import AMPLITUDE_TECU, NORTHWARD, PERIOD_S, SCENARIO, SPEED_M_S


@pytest.fixture(scope="module")
def points(wave_result):
    return disturbance_points(wave_result.phase, "tid")


def test_a_travelling_wave_gives_its_speed_back(points):
    found = keogram(points, NORTHWARD)
    print(found.speed)
    assert found.speed.m_s == pytest.approx(SPEED_M_S, rel=0.1)
    assert keogram(points, (54, 8, 44, 8)).speed.m_s == pytest.approx(-SPEED_M_S, rel=0.1)
    north_m = 1e3 * (np.radians(44) * 6371 + found.distance_km)
    wave = np.sin(2 * np.pi * (found.time_s[:, None] - north_m / SPEED_M_S) / PERIOD_S)
    assert np.nanmedian(np.abs(found.value - AMPLITUDE_TECU * wave)) < 0.2 * AMPLITUDE_TECU


def test_no_speed_is_given_where_the_points_do_not_settle_one(points):
    own_phase = np.random.default_rng(0).uniform(0, 2 * np.pi, 1000)[np.unique(points.ray, return_inverse=True)[1]]
    together = 2 * np.pi * points.time_s / PERIOD_S
    cases = {
        "No single wave": dataclasses.replace(points, value=np.sin(together + own_phase)),
        "almost the same time": dataclasses.replace(points, value=np.sin(together)),
        "at least 4 lines of sight": take(points, points.ray == points.ray[0]),
        "dTEC only": dataclasses.replace(points, band=None),
        "needs at least": take(points, slice(0)),
    }
    for note, altered in cases.items():
        speed = keogram(altered, NORTHWARD).speed
        assert note in speed.note
        assert np.isnan(speed.m_s)


def test_a_slanting_line_gives_the_speed_along_it_even_across_the_date_line(points):
    moved = dataclasses.replace(points, lon_deg=(points.lon_deg + 352) % 360 - 180)
    here, there = keogram(points, (45, 4, 53, 12)), keogram(moved, (45, 176, 53, -176))
    assert here.speed.m_s == pytest.approx(SPEED_M_S * here.length_km / (np.radians(8) * 6371), rel=0.1)
    assert there.speed.m_s == pytest.approx(here.speed.m_s, rel=0.01)


@pytest.mark.parametrize("line", [(50, 8, 50, 8), (0, 0, 0, 180), (91, 0, 50, 0), (np.nan, 0, 5, 5), (1, 2, 3)])
def test_a_line_that_cannot_be_used_is_refused(points, line):
    with pytest.raises(InputError, match="line is"):
        keogram(points, line)


def test_a_part_of_the_day_has_the_values_of_the_whole(wave_result, points):
    span_s = SCENARIO.start_s + 3600, SCENARIO.start_s + 4200
    assert disturbance_points(wave_result.phase, "tid", *span_s).value == pytest.approx(during(points, *span_s).value)
    assert not len(disturbance_points(wave_result.phase, "tid", 0, 1).value)
    assert not len(disturbance_points(wave_result.phase, None, 0, 1).value)


def test_a_cell_holds_the_median_of_its_points(points):
    cells = disturbance_cells(points, 2, 900)
    assert cells.count.sum() == len(points.value)
    at = cells.count.argmax()
    inside = (np.abs(points.lat_deg - cells.lat_deg[at]) < 1) & (np.abs(points.lon_deg - cells.lon_deg[at]) < 1)
    inside &= (points.time_s >= cells.time_s[at]) & (points.time_s < cells.time_s[at] + 900)
    assert cells.median[at] == pytest.approx(np.median(points.value[inside]))


def test_the_netcdf_file_holds_the_rays_the_maps_and_their_terms(wave_result):
    rays = disturbance_rays(wave_result.phase[1], "5-30")
    with netcdf_file(io.BytesIO(write_disturbance_netcdf(wave_result.phase, "5-30")), maskandscale=True) as file:
        held = file.variables
        own = held["station_index"][:] == 1
        assert held["station_name"][1].tobytes().decode() == rays.station.name
        assert held["satellite"][:][own][-1].tobytes().decode() == rays.satellite[-1]
        assert held["ray_time"][:][own].tolist() == (rays.time_s - SCENARIO.start_s).tolist()
        np.testing.assert_allclose(held["dtec"][:][own].filled(np.nan), rays.dtec_tecu, atol=1e-6)
        assert (held["dtec"].longest_period_min, held["roti"].window_s, held["sampling"][1]) == (30, 300, 30)
        cells = disturbance_cells(disturbance_points(wave_result.phase))
        assert held["roti_map"][:].compressed() == pytest.approx(cells.median)
        assert b"simulated" in file.comment
