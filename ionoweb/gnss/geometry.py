"""Directions, pierce points and the mapping between slant and vertical."""

import functools
from dataclasses import dataclass

import numpy as np

from ionoweb.common.columns import Floats

EARTH_RADIUS_KM = 6371.0
WGS84_RADIUS_M = 6378137.0
WGS84_ECCENTRICITY_SQUARED = 6.69437999014e-3


@dataclass(frozen=True)
class Shell:
    """The single layer. The mapping function has a height of its own, which is not that of the pierce points."""

    height_km: float = 450.0
    mapping_height_km: float = 506.7
    zenith_scale: float = 0.9782


SHELL = Shell()


def mapping_factor(elevation_deg: Floats, shell: Shell = SHELL) -> Floats:
    """Return slant TEC divided by vertical TEC, by the modified single-layer model."""
    ratio = EARTH_RADIUS_KM / (EARTH_RADIUS_KM + shell.mapping_height_km)
    return 1 / np.sqrt(1 - (ratio * np.sin(shell.zenith_scale * np.radians(90 - elevation_deg))) ** 2)


def unit_vectors(lat_deg: Floats | float, lon_deg: Floats | float) -> Floats:
    """Return Earth-fixed unit vectors, with x, y, z on the last axis."""
    lat, lon = np.broadcast_arrays(np.radians(lat_deg), np.radians(lon_deg))
    return np.stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)], axis=-1)


def geocentric(vectors: Floats) -> tuple[Floats, Floats]:
    """Return the geocentric latitude and longitude of Earth-fixed vectors, in degrees."""
    x, y, z = vectors[..., 0], vectors[..., 1], vectors[..., 2]
    return np.degrees(np.arctan2(z, np.hypot(x, y))), np.degrees(np.arctan2(y, x))


def geodetic(position_m: Floats | tuple[float, float, float]) -> tuple[float, float, float]:
    """Return the WGS84 latitude and longitude in degrees, and the height in metres, of one position."""
    x, y, z = position_m
    axis_m, lat = np.hypot(x, y), 0.0
    for _ in range(8):
        normal_m = WGS84_RADIUS_M / np.sqrt(1 - WGS84_ECCENTRICITY_SQUARED * np.sin(lat) ** 2)
        lat = np.arctan2(z + WGS84_ECCENTRICITY_SQUARED * normal_m * np.sin(lat), axis_m)
    height_m = axis_m * np.cos(lat) + z * np.sin(lat) - WGS84_RADIUS_M**2 / normal_m
    return float(np.degrees(lat)), float(np.degrees(np.arctan2(y, x))), float(height_m)


def earth_fixed(lat_deg: float, lon_deg: float, height_m: float) -> tuple[float, float, float]:
    """Return the position in metres of WGS84 coordinates."""
    x, y, z = unit_vectors(lat_deg, lon_deg)
    normal_m = WGS84_RADIUS_M / np.sqrt(1 - WGS84_ECCENTRICITY_SQUARED * z**2)
    polar_m = normal_m * (1 - WGS84_ECCENTRICITY_SQUARED)
    return float((normal_m + height_m) * x), float((normal_m + height_m) * y), float((polar_m + height_m) * z)


def local_axes(lat_deg: float, lon_deg: float) -> Floats:
    """Return east, north and up as the rows of a matrix."""
    return np.array(
        [unit_vectors(0.0, lon_deg + 90), unit_vectors(lat_deg + 90, lon_deg), unit_vectors(lat_deg, lon_deg)]
    )


@functools.lru_cache(maxsize=16)
def _axes_at(position_m: tuple[float, float, float]) -> Floats:
    return local_axes(*geodetic(position_m)[:2])


def look_angles(position_m: Floats, satellite_m: Floats) -> tuple[Floats, Floats, Floats]:
    """Return elevation and azimuth in degrees, and range in metres, from one position to many satellites."""
    east, north, up = _axes_at(tuple(position_m)) @ (satellite_m - position_m).T
    level_m = np.sqrt(east**2 + north**2)
    return np.degrees(np.arctan2(up, level_m)), 180 - np.degrees(np.arctan2(east, -north)), np.sqrt(level_m**2 + up**2)


def directions(lat_deg: float, lon_deg: float, elevation_deg: Floats, azimuth_deg: Floats) -> Floats:
    """Return Earth-fixed unit vectors along lines of sight from one place."""
    return unit_vectors(elevation_deg, 90 - azimuth_deg) @ local_axes(lat_deg, lon_deg)


def crossing(position_m: Floats, direction: Floats, height_km: Floats | float) -> Floats:
    """Return the positions in metres at which rays from below pass through a sphere."""
    along_m = np.sum(direction * position_m, axis=-1)
    gap_m2 = ((EARTH_RADIUS_KM + height_km) * 1e3) ** 2 - np.sum(position_m**2, axis=-1)
    return position_m + direction * (np.sqrt(along_m**2 + gap_m2) - along_m)[..., None]


def pierce_points(position_m: Floats, direction: Floats, height_km: float = SHELL.height_km) -> tuple[Floats, Floats]:
    """Return the geocentric latitude and longitude, in degrees, at which rays pass through the shell."""
    return geocentric(crossing(position_m, direction, height_km))


def distance_km(first: Floats, second: Floats) -> Floats:
    """Return the distance on the ground between unit vectors."""
    return 2 * EARTH_RADIUS_KM * np.arcsin(np.minimum(np.linalg.norm(first - second, axis=-1) / 2, 1))


def even_points(count: int) -> tuple[Floats, Floats]:
    """Return latitudes and longitudes that cover the sphere evenly, along a golden spiral."""
    index = np.arange(count) + 0.5
    return np.degrees(np.arcsin(2 * index / count - 1)), index * 180 * (3 - 5**0.5) % 360
