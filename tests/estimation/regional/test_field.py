"""The regional correction on made-up departures: anywhere on the sphere, and from the past alone."""

import dataclasses
import datetime as dt

import numpy as np
import pytest

from ionoweb.background.error_fields import ErrorField
from ionoweb.common.columns import take
from ionoweb.estimation.global_model.solution import Grid
from ionoweb.estimation.regional.basis import RegionalBasis
from ionoweb.estimation.regional.configuration import Layer, RegionalConfiguration, nowcast_configuration
from ionoweb.estimation.regional.field import Assimilation, Departures
from ionoweb.estimation.regional.published_analysis import published_analyses
from ionoweb.gnss.geometry import crossing, earth_fixed, geocentric, local_axes, unit_vectors

DAY = dt.date(2020, 1, 1)
EPOCHS_S = 900.0 * np.arange(9)
BACKGROUND_TECU = 20.0
NOWCAST = nowcast_configuration(DAY, BACKGROUND_TECU)


def background(time_s, lat_deg, lon_deg):
    return np.full(len(lat_deg), BACKGROUND_TECU)


def basis_around(lat_deg, lon_deg, configuration=NOWCAST):
    grid = Grid(EPOCHS_S, np.clip(lat_deg + np.array([-8.0, 8]), -90, 90), lon_deg + np.array([-60.0, 60]))
    return RegionalBasis(DAY, configuration, grid, np.array([earth_fixed(lat_deg, lon_deg, 0)]))


def departures(lat_deg, lon_deg, extra_tecu):
    """Return 30 still pierce points around a place at every epoch, `extra_tecu(unit vectors)` above the background."""
    random, arc = np.random.default_rng(2), np.repeat(np.arange(30), len(EPOCHS_S))
    rays = unit_vectors(random.uniform(30, 90, 30), random.uniform(0, 360, 30)) @ local_axes(lat_deg, lon_deg)
    lat, lon = geocentric(crossing(np.array(earth_fixed(lat_deg, lon_deg, 0)), rays, 450)[arc])
    ones = np.ones(len(arc))
    extra = extra_tecu(unit_vectors(lat, lon))
    return Departures(
        arc, np.tile(EPOCHS_S, 30), lat, lon, ones, BACKGROUND_TECU * ones, extra, 0.3 * ones, 0 * ones, 0 * ones
    )


@pytest.mark.parametrize(("lat_deg", "lon_deg"), [(50, 5), (-18, 180), (89.5, 0), (-89.5, 100)])
def test_a_slope_is_recovered_and_the_far_side_stays_uncertain(lat_deg, lon_deg):
    east = local_axes(lat_deg, lon_deg)[0]
    found = departures(lat_deg, lon_deg, lambda up: 3 + 20 * up @ east)
    field = next(Assimilation(basis_around(lat_deg, lon_deg), background, found, EPOCHS_S).smoothed())
    up = unit_vectors(lat_deg, lon_deg)
    places = geocentric(np.array([up - 0.04 * east, up + 0.04 * east, -up]))
    assert field.vtec_tecu(*places) == pytest.approx([22.2, 23.8, 20], abs=0.25)
    assert field.variances(*places).constraint == pytest.approx([1, 1, 0], abs=0.05)


def test_later_data_change_no_earlier_analysis():
    basis, found = basis_around(50, 5), departures(50, 5, lambda up: np.full(len(up), 3.0))
    changed = dataclasses.replace(found, departure_tecu=found.departure_tecu + 5 * (found.time_s == EPOCHS_S[4]))
    overhead = np.array([50.0]), np.array([5.0])
    before, after = (
        np.array(
            [field.vtec_tecu(*overhead)[0] for field in Assimilation(basis, background, each, EPOCHS_S).filtered()]
        )
        for each in (found, changed)
    )
    assert np.array_equal(before[:4], after[:4])
    assert abs(after[4] - before[4]) > 1


def test_the_state_carries_through_a_gap():
    found = departures(50, 5, lambda up: np.full(len(up), 3.0))
    *_, field = Assimilation(basis_around(50, 5), background, take(found, found.time_s < 5400), EPOCHS_S).filtered()
    assert field.vtec_tecu(np.array([50.0]), np.array([5.0])) == pytest.approx([BACKGROUND_TECU + 3], abs=0.6)


def test_a_forecast_fades_to_the_background_as_its_field_says():
    field = ErrorField(1500, stretch=0, memory_h=2, with_sun=0, share=3 / BACKGROUND_TECU)
    configuration = RegionalConfiguration((Layer((field,), 100),), reach_km=2000, mean_tecu=0)
    found, overhead = departures(0, 0, lambda up: np.full(len(up), 4.0)), (np.zeros(1), np.zeros(1))
    *_, field = Assimilation(basis_around(0, 0, configuration), background, found, EPOCHS_S).filtered()
    assert field.vtec_tecu(*overhead, 3600) == pytest.approx([BACKGROUND_TECU + 4 * np.exp(-1 / 2)], abs=0.1)
    assert field.variances(*overhead, 3600).left_tecu2 == pytest.approx([9 * (1 - np.exp(-1))], abs=0.2)


def test_the_published_analysis_of_one_observation_is_the_formula():
    one, zero = np.ones(1), np.zeros(1)
    found = Departures(
        np.zeros(1, int), zero + 900, zero, zero, 2 * one, BACKGROUND_TECU * one, 2 * 10 * one, one, zero, zero
    )
    before, analysis, after = published_analyses(background, found, EPOCHS_S[:3])
    places = np.degrees(np.array([0, 100]) / 6371), np.zeros(2)
    gain = 0.1 * 20**2 / (0.1 * 20**2 + 0.01 * 30**2)
    assert analysis.vtec_tecu(*places) == pytest.approx(20 + 10 * gain * np.exp([0, -1]), abs=0.01)
    assert analysis.vtec_tecu(*places, 7200) == pytest.approx(20 + 10 * gain * np.exp([-0.4, -1.4]), abs=0.01)
    assert analysis.variances(*places).left_tecu2 == pytest.approx(40 * (1 - gain * np.exp([0, -2])))
    for empty in (before, after):
        assert empty.vtec_tecu(*places) == pytest.approx([20, 20], abs=0.01)
        assert empty.variances(*places).left_tecu2 == pytest.approx([40, 40])
