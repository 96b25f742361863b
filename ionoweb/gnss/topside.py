"""Swarm's slant TEC, reduced to one line of sight a minute for each GPS satellite, and to one vertical value."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ionoweb.common.columns import Floats, Ints, concatenate, take
from ionoweb.formats.records import SwarmTec
from ionoweb.gnss.geometry import geocentric, mapping_factor

MASK_DEG = 20.0  # where the product ends
VERTICAL_MASK_DEG = 50.0  # ESA's advice for vertical TEC
SLAB_KM = 400.0
POINT_S = 60.0  # 450 km of track, a sixth of the shortest wave of degree 15
# The product levels each arc by itself, and marks none. A step beyond these two together may be a new level.
STEP_TECU, STEP_TECU_PER_S = 0.5, 0.1


@dataclass(frozen=True)
class Topside:
    """Lines of sight, by GPS satellite and then by time."""

    spacecraft: str
    time_s: Floats
    prn: Ints
    arc_start_s: Floats
    position_m: Floats  # [row, 3], of Swarm
    direction: Floats  # unit vectors
    stec_tecu: Floats


@dataclass(frozen=True)
class VerticalTopside:
    time_s: Floats
    lat_deg: Floats  # where the rays cross the middle of the slab
    lon_deg: Floats
    vtec_tecu: Floats


def slab_factor(radius_km: Floats, elevation_rad: Floats) -> Floats:
    """Return slant over vertical TEC for a uniform slab above the satellite, as in ESA's product."""
    chord_km = np.sqrt((radius_km + SLAB_KM) ** 2 - (radius_km * np.cos(elevation_rad)) ** 2)
    return (chord_km - radius_km * np.sin(elevation_rad)) / SLAB_KM


def _elevation_deg(position_m: Floats, direction: Floats) -> Floats:
    return np.degrees(np.arcsin(np.clip(np.vecdot(position_m, direction) / np.linalg.norm(position_m, axis=1), -1, 1)))


def _unit(vectors: Floats) -> Floats:
    return vectors / np.linalg.norm(vectors, axis=1, keepdims=True)


def _means(group: Ints, values: Floats) -> Floats:
    if values.ndim > 1:
        return np.column_stack([_means(group, column) for column in values.T])
    return np.bincount(group, values) / np.bincount(group)


def topside(tec: SwarmTec, start_s: float, end_s: float) -> Topside:
    """Return the mean of each arc in each minute of a span."""
    epochs_s = np.unique(tec.time_s)
    interval_s = float(np.median(np.diff(epochs_s))) if len(epochs_s) > 1 else POINT_S
    direction = _unit(tec.gps_position_m - tec.leo_position_m)
    used = (_elevation_deg(tec.leo_position_m, direction) >= MASK_DEG) & np.isfinite(tec.stec_tecu)
    rows = np.flatnonzero(used & (tec.time_s >= start_s) & (tec.time_s < end_s))
    rows = rows[np.argsort(tec.prn[rows], kind="stable")]
    time_s, prn, stec_tecu = tec.time_s[rows], tec.prn[rows], tec.stec_tecu[rows]
    apart_s = np.diff(time_s, prepend=-np.inf)
    # One day of 2014 has epochs both 1 s and 10 s apart.
    starts = (np.diff(prn, prepend=0) != 0) | (apart_s > 1.5 * max(interval_s, 10.0))
    starts |= np.abs(np.diff(stec_tecu, prepend=0.0)) > STEP_TECU + STEP_TECU_PER_S * apart_s
    opens = starts | (np.diff(time_s // POINT_S, prepend=0.0) != 0)
    point = np.cumsum(opens) - 1
    # The mean of an arc of the orbit lies a kilometre inside it, which no share of the column feels.
    return Topside(
        tec.spacecraft,
        _means(point, time_s),
        prn[opens],
        time_s[starts][np.cumsum(starts) - 1][opens],
        _means(point, tec.leo_position_m[rows]),
        _unit(_means(point, direction[rows])),
        _means(point, stec_tecu),
    )


def joined(files: Sequence[Topside]) -> Topside:
    """Return one spacecraft's files as one, with no GPS satellite twice in a minute."""
    rays = concatenate(files)
    return take(rays, np.unique(np.column_stack([rays.prn, rays.time_s // POINT_S]), axis=0, return_index=True)[1])


def vertical(rays: Topside, single_layer: bool = False) -> VerticalTopside:
    """Return the means of the steep rays in each minute. `single_layer` maps them as for a ground station."""
    rays = take(rays, _elevation_deg(rays.position_m, rays.direction) >= VERTICAL_MASK_DEG)
    elevation_deg = _elevation_deg(rays.position_m, rays.direction)
    slab = slab_factor(np.linalg.norm(rays.position_m, axis=1) / 1e3, np.radians(elevation_deg))
    middle_m = rays.position_m + rays.direction * (slab * SLAB_KM * 1e3 / 2)[:, None]
    point = np.unique(rays.time_s // POINT_S, return_inverse=True)[1]
    vtec_tecu = rays.stec_tecu / (mapping_factor(elevation_deg) if single_layer else slab)
    return VerticalTopside(_means(point, rays.time_s), *geocentric(_means(point, middle_m)), _means(point, vtec_tecu))
