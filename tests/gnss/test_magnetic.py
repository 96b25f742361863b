import datetime as dt

import numpy as np
import pytest

from ionoweb.gnss.magnetic import dip_equator, dip_latitude_deg, dipole_latitude_deg, dipole_pole, modip_deg

DAY = dt.date(2015, 1, 1)
# Geocentric latitude, longitude and inclination at a radius of 6821 km on DAY, from the `ppigrf` package.
LAT_DEG, LON_DEG, INCLINATION_DEG = np.array(
    [(35.7, 51.4, 53.92), (-26.3, -49.6, -36.38), (0.4, 179.7, -5.47), (69.6, 19.2, 78.27), (-66.2, 110.5, -82.7)]
).T


def test_dipole_pole_follows_the_first_three_coefficients():
    g10, g11, h11 = -29404.8, -1450.9, 4652.5  # IGRF for 2020.0
    expected = np.degrees([np.arctan2(-g10, np.hypot(g11, h11)), np.arctan2(-h11, -g11)])
    assert dipole_pole(dt.date(2020, 1, 1)) == pytest.approx(expected, abs=0.02)


def test_the_pole_goes_on_drifting_past_the_last_model():
    latitudes = [dipole_pole(dt.date(year, 1, 1))[0] for year in (1995, 2010, 2025, 2032)]
    assert np.all((np.diff(latitudes) > 0.2) & (np.diff(latitudes) < 1))


def test_dipole_latitude_is_measured_from_the_pole():
    lat_deg, lon_deg = dipole_pole(DAY)
    found = dipole_latitude_deg(DAY, np.array([lat_deg, lat_deg - 90, -90]), np.full(3, lon_deg))
    assert found == pytest.approx([90, 0, -lat_deg], abs=1e-5)


@pytest.mark.parametrize("turns", [-1, 0, 1])
def test_modip_and_dip_latitude_agree_with_another_igrf_program(turns):
    inclination, lon_deg = np.radians(INCLINATION_DEG), LON_DEG + 360 * turns
    modip = np.arctan(inclination / np.sqrt(np.cos(np.radians(LAT_DEG))))
    assert modip_deg(DAY, LAT_DEG, lon_deg) == pytest.approx(np.degrees(modip), abs=0.03)
    dip_latitude = np.arctan(np.tan(inclination) / 2)
    assert dip_latitude_deg(DAY, LAT_DEG, lon_deg) == pytest.approx(np.degrees(dip_latitude), abs=0.05)


def test_modip_at_the_poles_and_at_an_unknown_place():
    found = modip_deg(DAY, np.array([90, -90, np.nan]), np.array([180, -180, 0.0]))
    assert found == pytest.approx([90, -90, np.nan], abs=1e-4, nan_ok=True)


def test_the_dip_equator_has_no_dip_and_passes_south_of_lima():
    lat_deg, lon_deg = dip_equator(DAY)
    assert np.abs(modip_deg(DAY, lat_deg, lon_deg)).max() < 1e-6
    assert np.interp(-76.9, lon_deg, lat_deg) == pytest.approx(-11.7, abs=1)
