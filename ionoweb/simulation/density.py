"""The true electron density, and its integral along rays.

It is a closed formula that owes nothing to IRI or to spherical harmonics: a Chapman layer whose peak follows the Sun,
with equatorial crests, a trough and travelling waves, under a plasmasphere that follows the dipole's field lines.
"""

import math
from typing import NamedTuple

import numpy as np

from ionoweb.common.columns import Floats
from ionoweb.common.compiled import kernel
from ionoweb.formats.epochs import DAY_S, to_seconds
from ionoweb.gnss.geometry import EARTH_RADIUS_KM, unit_vectors
from ionoweb.gnss.magnetic import dip_latitude_deg, dipole_pole
from ionoweb.simulation.scenario import Scenario

TOP_KM = 20200.0
LAYER_TOP_KM = 4000.0
TECU_PER_KM_M3 = 1e3 / 1e16
# How many, wavelengths in km, periods in hours, and their joint RMS as a share of the density.
WEATHER = (10, (4000, 16000), (8, 36), 0.14)
DISTURBANCES = (6, (500, 1500), (0.6, 1.6), 0.025)
_PANELS_KM = np.array([90, 200, 280, 380, 550, 900, 1800, LAYER_TOP_KM, 10000, TOP_KM])
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(3)


class Climate(NamedTuple):
    """The part of the world without arrays, whose references Numba would count in every call."""

    start_s: float
    activity: float  # about 1 at moderate solar activity
    sun_height: float  # sine of the Sun's declination
    dipole_axis: tuple[float, ...]


class World(NamedTuple):
    climate: Climate
    dip_latitude_deg: Floats  # at every whole degree from -90 and -180
    waves: Floats  # a row each: cycles per Earth radius in x, y, z, cycles per second, phase, amplitude


def _waves(random: np.random.Generator, kind: tuple[int, tuple[float, float], tuple[float, float], float]) -> Floats:
    count, wavelengths_km, periods_h, rms = kind
    heading = random.normal(size=(count, 3))
    cycles = EARTH_RADIUS_KM / np.geomspace(*wavelengths_km, count) / np.linalg.norm(heading, axis=1)
    rate_hz = 1 / (3600 * random.uniform(*periods_h, count))
    amplitude = np.full(count, rms * math.sqrt(2 / count))
    return np.column_stack([heading * cycles[:, None], rate_hz, random.random(count), amplitude])


def make_world(scenario: Scenario) -> World:
    """Return the ionosphere of a scenario, which depends on its first day and seed alone."""
    day, random = scenario.first_day, scenario.random(f"weather {scenario.first_day}")
    season = day.timetuple().tm_yday / 365.25
    lat_deg, lon_deg = np.meshgrid(np.arange(-90.0, 91), np.arange(-180.0, 181), indexing="ij")
    waves = np.concatenate([_waves(random, WEATHER), _waves(random, DISTURBANCES)])
    climate = Climate(
        start_s=to_seconds(day),
        activity=0.6 + 1.2 * math.sin(math.pi * (day.year + season - 2009) / 11) ** 2,
        sun_height=math.sin(math.radians(23.44)) * math.sin(2 * math.pi * (season - 0.217)),
        dipole_axis=tuple(unit_vectors(*dipole_pole(day)).tolist()),
    )
    return World(climate, dip_latitude_deg(day, lat_deg, lon_deg), waves)


@kernel
def _wave(cycles: float) -> float:
    """Return a cubic that is close to a sine, at a fraction of the cost."""
    part = cycles - np.floor(cycles) - 0.5
    return -20.78 * part * (0.25 - part * part)


@kernel
def _bell(offset: float, width: float) -> float:
    return math.exp(-((offset / width) ** 2)) if abs(offset) < 5 * width else 0.0


@kernel
def _dip_deg(grid: Floats, lat_deg: float, lon_deg: float) -> float:
    row, column = min(int(lat_deg + 90), 179), min(int(lon_deg + 180), 359)
    up, right = lat_deg + 90 - row, lon_deg + 180 - column
    south = grid[row, column] * (1 - right) + grid[row, column + 1] * right
    return south * (1 - up) + (grid[row + 1, column] * (1 - right) + grid[row + 1, column + 1] * right) * up


@kernel
def _ripple(waves: Floats, clock_s: float, x: float, y: float, z: float) -> float:
    total = 0.0
    for row in range(len(waves)):
        cycles = waves[row, 0] * x + waves[row, 1] * y + waves[row, 2] * z - waves[row, 3] * clock_s + waves[row, 4]
        total += waves[row, 5] * _wave(cycles)
    return total


@kernel
def _layer_m3(climate: Climate, clock_s: float, z: float, lon_deg: float, dip_deg: float, height_km: float) -> float:
    """Return the F region's density without its waves. `z` is the sine of the latitude."""
    local_days = clock_s / DAY_S + lon_deg / 360
    # The density lags the Sun by 1.5 hours, and the fountain that lifts the crests by four.
    tilt = math.sqrt((1 - z * z) * (1 - climate.sun_height**2))
    daylight = ((1 + tilt * _wave(local_days - 7.5 / 24) + z * climate.sun_height) / 2) ** 2
    fountain = ((1 + _wave(local_days - 10 / 24)) / 2) ** 2 * (1 + 0.2 * _wave(lon_deg / 90 + 0.1))
    crest_deg = 17 / (1 + (height_km / 750) ** 4)  # the crests lie on field lines, so they merge with height
    crests = fountain * (_bell(dip_deg - crest_deg, 9.0) + _bell(dip_deg + crest_deg, 9.0))
    trough = 1 - 0.5 * (1 - daylight) ** 4 * _bell(abs(dip_deg) - 58, 7.0)
    peak_m3 = 6e11 * climate.activity * (0.15 + 0.85 * daylight + 0.8 * crests) * trough
    rise_km = height_km - (330 - 55 * daylight + 110 * fountain * _bell(dip_deg, 15.0))
    above_km = max(rise_km, 0.0)
    scaled = rise_km / (38 + 12 * daylight + 0.08 * above_km / (1 + above_km / 1500))
    return peak_m3 * math.exp(0.5 * (1 - scaled - math.exp(-scaled)))


@kernel
def _plasmasphere_m3(climate: Climate, x: float, y: float, z: float, height_km: float) -> float:
    sine = climate.dipole_axis[0] * x + climate.dipole_axis[1] * y + climate.dipole_axis[2] * z
    shell = (1 + height_km / EARTH_RADIUS_KM) / max(1 - sine * sine, 1e-3)  # McIlwain's L
    onset = 1 - 1 / (1 + (height_km / 900) ** 6)
    return 1.2e10 * math.sqrt(climate.activity) * math.exp(-0.72 * shell) * onset / (1 + (shell / 4.5) ** 16)


@kernel
def _density_m3(climate: Climate, dips: Floats, waves: Floats, time_s: float, place_km: tuple[float, ...]) -> float:
    radius_km = math.sqrt(place_km[0] ** 2 + place_km[1] ** 2 + place_km[2] ** 2)
    x, y, z = place_km[0] / radius_km, place_km[1] / radius_km, min(max(place_km[2] / radius_km, -1.0), 1.0)
    height_km, clock_s = radius_km - EARTH_RADIUS_KM, time_s - climate.start_s
    density_m3 = _plasmasphere_m3(climate, x, y, z, height_km)
    if height_km < LAYER_TOP_KM:
        lon_deg = math.degrees(math.atan2(y, x))
        dip_deg = _dip_deg(dips, math.degrees(math.asin(z)), lon_deg)
        density_m3 += _layer_m3(climate, clock_s, z, lon_deg, dip_deg, height_km) * (
            1 + _ripple(waves, clock_s, x, y, z)
        )
    return density_m3


@kernel
def _integrate(world: World, time_s: Floats, start_km: Floats, end_km: Floats, content_tecu: Floats) -> None:
    """Add up the content along rising rays, by Gauss's rule between spheres."""
    climate, dips, waves = world
    for row in range(len(time_s)):
        x, y, z = start_km[row, 0], start_km[row, 1], start_km[row, 2]
        dx, dy, dz = end_km[row, 0] - x, end_km[row, 1] - y, end_km[row, 2] - z
        length_km = math.sqrt(dx * dx + dy * dy + dz * dz)
        along_km, near_km = (x * dx + y * dy + z * dz) / length_km, 0.0
        for edge in range(len(_PANELS_KM)):
            gap_km2 = (EARTH_RADIUS_KM + _PANELS_KM[edge]) ** 2 - (x * x + y * y + z * z)
            far_km = min(math.sqrt(along_km**2 + gap_km2) - along_km, length_km) if gap_km2 > 0 else 0.0
            for node in range(len(_NODES) if edge > 0 and far_km > near_km else 0):
                part = (near_km + (far_km - near_km) * (1 + _NODES[node]) / 2) / length_km
                density_m3 = _density_m3(
                    climate, dips, waves, time_s[row], (x + part * dx, y + part * dy, z + part * dz)
                )
                content_tecu[row] += density_m3 * _WEIGHTS[node] * (far_km - near_km) / 2 * TECU_PER_KM_M3
            near_km = far_km


def slant_tecu(world: World, time_s: Floats | float, start_m: Floats, end_m: Floats) -> Floats:
    """Return the content between Earth-fixed positions, up to TOP_KM, for rays that rise. The arguments broadcast."""
    time, start, end = np.broadcast_arrays(np.asarray(time_s, float)[..., None], start_m, end_m)
    content_tecu = np.zeros(time.shape[:-1])
    starts, ends = (np.ascontiguousarray(place.reshape(-1, 3) / 1e3) for place in (start, end))
    _integrate(world, time[..., 0].flatten(), starts, ends, content_tecu.reshape(-1))
    return content_tecu


def vertical_tecu(
    world: World, time_s: Floats | float, lat_deg: Floats | float, lon_deg: Floats | float, top_km: float = TOP_KM
) -> Floats:
    """Return the true VTEC at geocentric positions, from the ground up to a height. The arguments broadcast."""
    up = unit_vectors(lat_deg, lon_deg)
    return slant_tecu(world, time_s, up * EARTH_RADIUS_KM * 1e3, up * (EARTH_RADIUS_KM + top_km) * 1e3)
