import datetime as dt
import subprocess
import sys

import numpy as np
import pytest

from ionoweb.background import pyiri
from ionoweb.background.models import model_background, share_above
from ionoweb.background.solar import SolarDay, solar_day
from ionoweb.errors import InputError
from ionoweb.formats.epochs import to_seconds
from ionoweb.gnss.map_lookup import vtec_at

DAY = dt.date(2014, 3, 20)  # solar maximum, when the crests are hardest to resolve
HOURS = np.array([0.0, 5.0, 11.5, 17.25, 23.0])
HEIGHTS_KM = np.arange(62.5, 2000, 5.0)
PLAIN_PYIRI = """
import sys, numpy as np, PyIRI
hours, lon, lat, heights, flux = np.load(sys.argv[1]).values()
density = PyIRI.main_library.IRI_density_1day(2014, 3, 20, hours, lon, lat, heights, float(flux), PyIRI.coeff_dir, {})
np.save(sys.argv[2], density[-1])
"""


@pytest.fixture(scope="module")
def background():
    return model_background("pyiri", DAY, solar_day(DAY))


@pytest.fixture(scope="module")
def profiles(tmp_path_factory):
    """Places, and densities as [hour, height, place] from PyIRI as it comes, in a process of its own."""
    folder, random = tmp_path_factory.mktemp("pyiri"), np.random.default_rng(1)
    lat_deg, lon_deg = np.degrees(np.arcsin(random.uniform(-1, 1, 150))), random.uniform(-180, 180, 150)
    np.savez(folder / "in.npz", HOURS, lon_deg, lat_deg, HEIGHTS_KM, solar_day(DAY).f107_mean_sfu)
    script = PLAIN_PYIRI.format(pyiri.CCIR_COEFFICIENTS)
    subprocess.run([sys.executable, "-c", script, folder / "in.npz", folder / "out.npy"], check=True)
    return (to_seconds(DAY) + 3600 * HOURS[:, None], lat_deg, lon_deg), np.load(folder / "out.npy")


def test_vtec_between_the_nodes_agrees_with_pyiris_full_profiles(background, profiles):
    places, density_m3 = profiles
    error_tecu = vtec_at(background.maps, *places) - density_m3.sum(axis=1) * 5e3 / 1e16
    on_the_hour = HOURS % 1 == 0
    assert np.sqrt(np.mean(error_tecu[on_the_hour] ** 2)) < 0.2
    assert np.sqrt(np.mean(error_tecu[~on_the_hour] ** 2)) < 0.4
    assert abs(error_tecu.mean()) < 0.05


@pytest.mark.parametrize("height_km", [380.0, 450.0, 475.0, 520.0, 570.0])
def test_the_share_above_swarm_agrees_with_pyiris_full_profiles(background, profiles, height_km):
    places, density_m3 = profiles
    expected = density_m3[:, height_km < HEIGHTS_KM].sum(axis=1) / density_m3.sum(axis=1)
    assert np.sqrt(np.mean((share_above(background, *places, height_km) - expected) ** 2)) < 0.008


def test_the_maps_cover_the_globe_to_six_hours_past_midnight(background):
    maps = background.maps
    assert (maps.time_s - to_seconds(DAY)).tolist() == [3600 * hour for hour in range(31)]
    assert [*maps.lat_deg[[0, -1]], *maps.lon_deg[[0, -1]]] == [-90, 90, -180, 180]
    assert maps.vtec_tecu.min() > 0
    assert np.array_equal(maps.vtec_tecu[..., 0], maps.vtec_tecu[..., -1])
    assert np.ptp(maps.vtec_tecu[:, [0, -1]], axis=-1).max() == 0
    assert np.all(np.diff(background.topside_share, axis=0) < 0)


def test_the_cached_day_is_the_fresh_one_and_belongs_to_its_flux(tmp_path, monkeypatch):
    monkeypatch.setenv("IONOWEB_CACHE_DIR", str(tmp_path))
    quiet = SolarDay(70.0, 70.0, None)
    fresh, active = model_background("pyiri", DAY, quiet), model_background("pyiri", DAY, SolarDay(70.0, 140.0, None))
    assert active.maps.vtec_tecu.mean() > 2 * fresh.maps.vtec_tecu.mean()
    monkeypatch.delattr(pyiri, "pyiri_columns")
    again = model_background("pyiri", DAY, quiet)
    assert np.array_equal(again.maps.vtec_tecu, fresh.maps.vtec_tecu)
    assert np.array_equal(again.topside_share, fresh.topside_share)


@pytest.mark.parametrize(("day", "flux_sfu"), [(dt.date(2008, 7, 31), 62.0), (dt.date(2035, 12, 31), 260.0)])
def test_the_extremes_of_the_suns_activity_give_possible_maps(day, flux_sfu):
    found = model_background("pyiri", day, SolarDay(flux_sfu, flux_sfu, None))
    assert 0 < found.maps.vtec_tecu.min() < found.maps.vtec_tecu.max() < 200
    assert 0 < found.topside_share.min() < found.topside_share.max() < 1


def test_pyiri_is_loaded_without_matplotlib_and_keeps_its_plots():
    script = (
        "import importlib.util, sys; from ionoweb.background import pyiri; pyiri._package();"
        "assert not {'matplotlib', 'pandas'} & set(sys.modules);"
        "assert importlib.util.find_spec('PyIRI.plotting').origin"
    )
    subprocess.run([sys.executable, "-c", script], check=True)


def test_an_unknown_model_is_refused():
    with pytest.raises(InputError, match="no background model 'nequick'"):
        model_background("nequick", DAY, solar_day(DAY))
