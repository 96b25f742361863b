import dataclasses

import numpy as np
import pytest

from ionoweb.common.columns import take
from ionoweb.gnss.geometry import directions, pierce_points
from ionoweb.gnss.map_lookup import vtec_at
from ionoweb.pipeline.zenith.estimate import LAYER_SIGMA_TECU, UNKNOWN_BIAS_SIGMA_TECU, station_zenith, zenith_tec
from ionoweb.simulation.density import make_world, vertical_tecu
from ionoweb.simulation.truth import read_truth
from tests.support.samples.products import START_S, sky_tec
from tests.support.store import made_up_result

RESULT = made_up_result()
STATION = RESULT.report.stations[0].station


def sky(vtec):
    """Return a day of rays through `vtec`, a function of hours and of degrees north of the station."""
    rays = sky_tec(STATION)
    towards = directions(STATION.lat_deg, STATION.lon_deg, rays.elevation_deg, rays.azimuth_deg)
    lat_deg, lon_deg = pierce_points(np.array(STATION.position_m), towards)
    values = vtec((rays.time_s - START_S) / 3600, lat_deg - STATION.lat_deg + 0.1)  # pierce points are geocentric
    return dataclasses.replace(rays, pierce_lat_deg=lat_deg, pierce_lon_deg=lon_deg, vtec_tecu=values)


def zenith(rays, **biases):
    return station_zenith(rays, dataclasses.replace(RESULT.biases, **biases), RESULT.report)


def test_a_slope_and_a_crest_do_not_bias_the_zenith_and_a_flare_shows_at_once():
    rays = sky(lambda hours, north: 60 + 2 * north - 0.15 * north**2 + 20 * (hours >= 11))
    found = zenith(rays)
    errors = found.vtec_tecu - 60 - 20 * (found.time_s >= START_S + 11 * 3600)
    assert rays.vtec_tecu[rays.time_s < START_S + 11 * 3600].mean() < 57
    assert len(errors) == 288
    assert abs(errors.mean()) < 0.5
    # This sky is poor: at times no satellite stands above 35 degrees.
    assert np.std(errors / np.sqrt(found.sigma_tecu**2 - found.bias_sigma_tecu**2)) < 1.2
    plain_tecu = np.array([rays.vtec_tecu[rays.time_s == at_s].mean() for at_s in found.time_s])
    assert np.abs(errors).mean() < np.abs(errors + plain_tecu - found.vtec_tecu).mean() / 2
    quiet = zenith(sky(lambda hours, north: 60 + 2 * north - 0.15 * north**2))
    assert (found.vtec_tecu - quiet.vtec_tecu)[131:133] == pytest.approx([0, 20], abs=0.2)


def test_the_sigma_holds_the_receivers_bias_and_grows_where_the_rays_disagree():
    random = np.random.default_rng(0)
    rays = sky(lambda hours, north: 30 + 8 * (hours > 12) * random.normal(size=len(hours)))
    found = zenith(rays, sigma_ns=np.full(len(RESULT.biases.system), 0.5))
    np.testing.assert_allclose(found.bias_sigma_tecu, np.hypot(0.5 * 2.854, LAYER_SIGMA_TECU), rtol=1e-3)
    own_tecu = np.sqrt(found.sigma_tecu**2 - found.bias_sigma_tecu**2)
    assert own_tecu[160:].mean() > 3 * own_tecu[:130].mean()
    unknown = zenith(rays, sigma_ns=np.full(len(RESULT.biases.system), np.nan))
    np.testing.assert_allclose(unknown.bias_sigma_tecu, np.hypot(UNKNOWN_BIAS_SIGMA_TECU, LAYER_SIGMA_TECU))


def test_outliers_do_not_count_a_test_station_does_and_a_gap_has_no_rows():
    rays = sky(lambda hours, north: 30 + 0 * north)
    faulty = rays.arc % 5 == 0
    np.testing.assert_allclose(
        zenith(dataclasses.replace(rays, vtec_tecu=30 + 50 * faulty, used=~faulty)).vtec_tecu, 30
    )
    assert len(zenith(dataclasses.replace(rays, used=rays.arc < 0)).time_s) == 288
    assert len(zenith(take(rays, rays.time_s >= START_S + 3600)).time_s) == 276
    assert len(zenith(dataclasses.replace(rays, time_s=rays.time_s + 100)).time_s) == 288
    assert len(zenith(take(rays, rays.arc < 0)).time_s) == 0


def test_it_follows_the_simulated_truth_better_than_the_map_and_within_its_sigma(small_day, small_result):
    found, world = zenith_tec(small_result), make_world(read_truth(small_day.parent / "truth").scenario)
    true_tecu = vertical_tecu(world, found.time_s, found.lat_deg, found.lon_deg)
    mapped_tecu = vtec_at(small_result.maps.maps, found.time_s, found.lat_deg, found.lon_deg)

    def scatter_tecu(vtec_tecu):
        return np.mean([np.std((vtec_tecu - true_tecu)[found.station == name]) for name in set(found.station)])

    assert scatter_tecu(found.vtec_tecu) < min(0.6, scatter_tecu(mapped_tecu))
    assert 0.4 < np.sqrt(np.mean(((found.vtec_tecu - true_tecu) / found.sigma_tecu) ** 2)) < 1.4
