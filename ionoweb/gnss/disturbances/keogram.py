"""ROTI or dTEC along a line on the map, against time."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ionoweb.common.columns import Floats, take
from ionoweb.errors import InputError
from ionoweb.gnss.disturbances.points import Points, medians, step_s
from ionoweb.gnss.disturbances.speed import Speed, wave_speed
from ionoweb.gnss.geometry import EARTH_RADIUS_KM, distance_km, unit_vectors

SHORTEST_KM, LONGEST_KM = 50.0, 15_000.0
WIDTH_SHARE = 0.4  # of the length, by default
NARROWEST_KM, WIDEST_KM = 10.0, 3000.0
PLACES = 40


@dataclass(frozen=True)
class Keogram:
    """Distances are on the ground, along the great circle from the line's start."""

    length_km: float
    width_km: float  # of the whole strip
    time_s: Floats
    distance_km: Floats
    value: Floats  # [time, distance]: the median of the points there, or NaN
    tracks: int
    speed: Speed


def _axes(line_deg: Sequence[float]) -> tuple[Floats, float]:
    """Return the directions of the line's start, of its course and of its pole, and its length."""
    if len(line_deg) != 4 or not np.all(np.abs(line_deg) <= (90, 720, 90, 720)):
        raise InputError("A line is four numbers in degrees: the latitude and longitude of its start, then of its end.")
    start, end = unit_vectors(*line_deg[:2]), unit_vectors(*line_deg[2:])
    if not SHORTEST_KM <= (length_km := float(distance_km(start, end))) <= LONGEST_KM:
        raise InputError(
            f"The line is {length_km:,.0f} km long. Draw one of {SHORTEST_KM:,.0f} to {LONGEST_KM:,.0f} km."
        )
    pole = np.cross(start, end) / np.sin(length_km / EARTH_RADIUS_KM)
    return np.array([start, np.cross(pole, start), pole]), length_km


def _speed(points: Points, along_km: Floats, off_line: Floats) -> Speed:
    """Crests that cross the strip at a slant blur each other, so its inner half and quarter are tried as well."""
    tried = []
    for share in (1, 1 / 2, 1 / 4):
        tried.append(wave_speed(take(points, off_line <= share), along_km[off_line <= share]))
        if not tried[-1].note:
            return tried[-1]
    return tried[0]


def keogram(points: Points, line_deg: Sequence[float], width_km: float | None = None) -> Keogram:
    """Return the points in a strip along a line: its start's latitude and longitude, then its end's."""
    axes, length_km = _axes(line_deg)
    width_km = min(WIDTH_SHARE * length_km, WIDEST_KM) if width_km is None else width_km
    if not NARROWEST_KM <= width_km <= WIDEST_KM:
        raise InputError(f"The strip must be {NARROWEST_KM:,.0f} to {WIDEST_KM:,.0f} km wide.")
    step = step_s(points.band)
    time_s = np.arange(points.time_s[0], points.time_s[-1] + 1, step) if len(points.time_s) else np.zeros(0)
    outward, ahead, aside = axes @ unit_vectors(points.lat_deg, points.lon_deg).T
    along_km = EARTH_RADIUS_KM * np.arctan2(ahead, outward)
    near = (along_km >= 0) & (along_km < length_km) & (np.abs(aside) <= np.sin(width_km / 2 / EARTH_RADIUS_KM))
    points, along_km = take(points, near), along_km[near]
    place = np.searchsorted(time_s, points.time_s) * PLACES + (along_km / length_km * PLACES).astype(int)
    value, (filled, median, _) = np.full((len(time_s), PLACES), np.nan), medians(place, points.value)
    value.flat[filled] = median
    middles_km = (np.arange(PLACES) + 0.5) * length_km / PLACES
    speed = _speed(points, along_km, EARTH_RADIUS_KM * np.abs(aside[near]) / (width_km / 2))
    return Keogram(length_km, width_km, time_s, middles_km, value, len(np.unique(points.ray)), speed)
