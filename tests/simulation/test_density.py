import datetime as dt

import numpy as np
import pytest

from ionoweb.gnss.geometry import crossing, directions, earth_fixed
from ionoweb.gnss.magnetic import dip_equator
from ionoweb.simulation.density import TOP_KM, make_world, slant_tecu, vertical_tecu
from ionoweb.simulation.scenario import Scenario

SCENARIO = Scenario()
LAT_DEG = np.arange(-40, 40.1, 0.5)


@pytest.fixture(scope="module")
def world():
    return make_world(SCENARIO)


def at_local_time(hour, lon_deg):
    return SCENARIO.start_s + 3600 * ((hour - lon_deg / 15) % 24)


@pytest.mark.parametrize("elevation_deg", [5.0, 30.0, 90.0])
def test_a_ray_is_the_sum_of_many_short_pieces(world, elevation_deg):
    start_m, time_s = np.array(earth_fixed(20, 100, 0)), at_local_time(15, 100)
    direction = directions(20, 100, np.array(elevation_deg), np.array(170.0))
    points_m = np.array([crossing(start_m, direction, height_km) for height_km in np.geomspace(80, TOP_KM, 500)])
    pieces_tecu = slant_tecu(world, time_s, points_m[:-1], points_m[1:])
    assert slant_tecu(world, time_s, start_m, points_m[-1]) == pytest.approx(pieces_tecu.sum(), rel=2e-3)


@pytest.mark.parametrize("lon_deg", [-75.0, 20.0, 120.0])
def test_the_evening_has_a_crest_on_either_side_of_the_dip_equator(world, lon_deg):
    equator_deg = np.interp(lon_deg, *dip_equator(SCENARIO.day)[::-1])
    vtec_tecu = vertical_tecu(world, at_local_time(18, lon_deg), equator_deg + LAT_DEG, lon_deg)
    for side in (LAT_DEG < 0, LAT_DEG > 0):
        assert 8 < abs(LAT_DEG[side][vtec_tecu[side].argmax()]) < 20
        assert vtec_tecu[side].max() > 1.1 * vtec_tecu[LAT_DEG == 0]


def test_the_plasmasphere_adds_a_few_tecu_over_the_tropics_and_none_over_the_poles(world):
    place = at_local_time(3, 0), np.array([0.0, 90.0, -90.0]), 0.0
    tropics_tecu, *poles_tecu = vertical_tecu(world, *place) - vertical_tecu(world, *place, top_km=2000)
    assert 2 < tropics_tecu < 6
    assert max(poles_tecu) < 0.1


def test_there_is_structure_that_no_map_of_degree_15_holds(world):
    circle_tecu = vertical_tecu(world, at_local_time(14, 0), 40.0, np.arange(0, 360.0))
    spectrum = np.fft.rfft(circle_tecu)
    spectrum[:16] = 0
    assert 0.05 < np.fft.irfft(spectrum).std() < 0.5


def test_the_content_follows_the_solar_cycle():
    worlds = [make_world(Scenario(day=dt.date(year, 3, 1))) for year in (2020, 2014)]
    quiet, active = (
        vertical_tecu(one, one.climate.start_s, LAT_DEG[::8, None], np.arange(0, 360, 20)) for one in worlds
    )
    assert 5 < quiet.mean() < active.mean() / 2 < 25
