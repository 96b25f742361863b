"""The fit on simulated arcs, through a single layer whose VTEC falls steeply toward the north."""

from dataclasses import replace

import numpy as np
import pytest

from ionoweb.common.columns import take
from ionoweb.estimation.single_difference.baselines import Levelled, single_differences
from ionoweb.estimation.single_difference.gradient_fit import fit_gradient
from ionoweb.gnss.geometry import earth_fixed, look_angles, mapping_factor, pierce_points, unit_vectors
from ionoweb.gnss.records import Station

BIASES_TECU = {"G": 12.0, "E": -5.0}


def levelled(lat_deg, biases_tecu):
    position_m, random = np.array(earth_fixed(lat_deg, 10, 0)), np.random.default_rng(1)
    arc, step = np.divmod(np.arange(60 * 40), 40)
    start, end = (unit_vectors(random.uniform(0, 60, 60), random.uniform(-40, 60, 60))[arc] for _ in range(2))
    satellite_m = start + (end - start) * step[:, None] / 39
    satellite_m *= 26.56e6 / np.linalg.norm(satellite_m, axis=1)[:, None]
    elevation_deg, _, range_m = look_angles(position_m, satellite_m)
    lat, lon = pierce_points(position_m, (satellite_m - position_m) / range_m[:, None])
    time_s, names = 1200.0 * arc + 300.0 * step, np.array([f"{'GE'[n % 2]}{n:02d}" for n in range(60)])[arc]
    vtec_tecu = (25 + 10 * np.sin(time_s / 14000)) * np.exp((45 - lat) / 30)
    satellite_tecu = random.normal(0, 20, 60)[arc]
    stec_tecu = mapping_factor(elevation_deg) * vtec_tecu - satellite_tecu - [biases_tecu[name[0]] for name in names]
    station = Station("TEST", tuple(position_m), lat_deg, 10, 0)
    columns = names, arc, time_s, elevation_deg, lat, lon, range_m, stec_tecu, 0 * time_s, np.full(len(arc), 0.5)
    return take(Levelled(station, *columns), elevation_deg > 10)


@pytest.fixture(scope="module")
def stations():
    return levelled(40, BIASES_TECU), levelled(50, {"G": 0.0, "E": 0.0})


def biases_tecu(first, second):
    return {system: fit.bias_tecu for system, fit in fit_gradient(single_differences(first, second)).items()}


def test_a_lasting_gradient_is_not_taken_for_a_bias(stations):
    assert biases_tecu(*stations) == pytest.approx(BIASES_TECU, abs=0.2)


def test_arcs_with_a_false_level_are_not_used(stations):
    first, second = stations
    faulty = replace(first, stec_tecu=first.stec_tecu + 40 * (first.arc == 10) + 9 * (first.arc == 30))
    assert biases_tecu(faulty, second) == pytest.approx(BIASES_TECU, abs=0.2)
    assert not {10, 30} & set(fit_gradient(single_differences(faulty, second))["G"].used.arc.tolist())


def test_gps_does_not_depend_on_the_other_constellations(stations):
    first, second = stations
    alone = biases_tecu(take(first, first.arc % 2 == 0), second)
    assert alone == pytest.approx({"G": biases_tecu(first, second)["G"]}, abs=1e-6)


def test_two_arcs_or_none_give_no_value(stations):
    first, second = stations
    assert biases_tecu(take(first, first.arc < 4), second) == {}
    assert biases_tecu(take(first, first.arc < 0), second) == {}
