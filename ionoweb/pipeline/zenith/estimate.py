"""VTEC at a station's zenith, kriged from the lines of sight of each epoch. docs/series.md gives the method.

An epoch's value rests on no other epoch and on no map, so it follows a flare or a storm at once.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ionoweb.common.columns import Bools, Floats, Ints, Strings, concatenate, take
from ionoweb.formats.epochs import DAY_S, to_seconds
from ionoweb.formats.records import Biases
from ionoweb.gnss.geometry import EARTH_RADIUS_KM, SHELL, geocentric, local_axes, mapping_factor, unit_vectors
from ionoweb.gnss.sampling import NORMAL_POINT_S, TOLERANCE_S, on_grid
from ionoweb.gnss.signals import BAND_PAIRS, LIGHT_M_PER_NS, frequency_hz, tecu_per_m
from ionoweb.pipeline.report import Report
from ionoweb.pipeline.results import CalibratedTec, DayResult

MOST_RAYS = 10  # the highest; lower ones improve nothing
# How VTEC differs from the zenith's at 1,000 km, as shares of VTEC plus FLOOR_TECU.
GRADIENT, CURVATURE, ROUGHNESS = 0.3, 0.15, 0.08
ROUGHNESS_POWER = 1.5  # of the distance, in its variance
FLOOR_TECU = 10.0
MAPPING_SHARE = 0.03  # a ray's error for each unit by which its mapping factor exceeds 1
LEVEL_SIGMA_TECU, GLONASS_LEVEL_SIGMA_TECU = 1.0, 2.0  # of an arc's slant TEC
# The misfit within this time rescales those sizes, against which they count as so many rays.
WINDOW_S, PRIOR_RAYS = 1800.0, 10
SHARED_SHARE = 0.02  # of VTEC: an error of the single layer that all rays have, so that their misfit cannot show it
# The single layer maps the plasmasphere badly, and the biases take that up without their sigmas showing it.
LAYER_SIGMA_TECU = 2.0
UNKNOWN_BIAS_SIGMA_TECU = 5.0


@dataclass(frozen=True)
class ZenithTec:
    """VTEC above stations: a row for each station and epoch, ordered by day, station and time."""

    time_s: Floats
    station: Strings
    lat_deg: Floats  # geodetic
    lon_deg: Floats
    vtec_tecu: Floats
    sigma_tecu: Floats  # all of it, the biases' share included
    bias_sigma_tecu: Floats  # that share, which moves a whole day up or down
    satellites: Ints
    kp_max: Floats  # the day's, or NaN
    verdict: Strings  # the day's
    simulated: Bools
    failures: tuple[str, ...] = ()  # a sentence for each day that gave no result


def joined(parts: list[ZenithTec]) -> ZenithTec:
    """Return the rows of any number of records as one."""
    none: list[Any] = [np.zeros(0, kind) for kind in (float, str, *[float] * 5, int, float, str, bool)]
    return concatenate([ZenithTec(*none), *parts])


def _highest_rays(slant_tec: CalibratedTec, spacing_s: float, end_s: float) -> tuple[Floats, Ints]:
    """Return the epochs, and the rows of each one's highest rays, padded with -1."""
    slot_s = np.round(slant_tec.time_s / spacing_s) * spacing_s
    usable = on_grid(slant_tec.arc, slant_tec.time_s, spacing_s) & (slot_s < end_s) & np.isfinite(slant_tec.vtec_tecu)
    # A test station has no used ray, and one that is sampled at odd times has none near an epoch.
    for better in (slant_tec.used, np.abs(slant_tec.time_s - slot_s) <= TOLERANCE_S):
        usable = usable & better if (usable & better).any() else usable
    rows = np.flatnonzero(usable)
    rows = rows[np.lexsort((-slant_tec.elevation_deg[rows], slot_s[rows]))]
    time_s, first, epoch = np.unique(slot_s[rows], return_index=True, return_inverse=True)
    rank = np.arange(len(rows)) - first[epoch]
    table, kept = np.full((len(time_s), MOST_RAYS), -1), rank < MOST_RAYS
    table[epoch[kept], rank[kept]] = rows[kept]
    return time_s, table


def _covariance(offsets: Floats) -> Floats:
    """Return how the differences from the zenith's VTEC covary, for pierce points east and north in 1,000 km."""
    products = offsets @ offsets.transpose(0, 2, 1)
    squares = np.einsum("tii->ti", products)
    apart = np.maximum(squares[:, :, None] + squares[:, None] - 2 * products, 0) ** (ROUGHNESS_POWER / 2)
    away = squares ** (ROUGHNESS_POWER / 2)
    rough = (away[:, :, None] + away[:, None] - apart) / 2
    return GRADIENT**2 * products + CURVATURE**2 * products**2 + ROUGHNESS**2 * rough


def _window_sums(time_s: Floats, values: Floats | Ints) -> Floats:
    sums = np.concatenate([[0], np.cumsum(values)])
    return sums[np.searchsorted(time_s, time_s + WINDOW_S, "right")] - sums[np.searchsorted(time_s, time_s - WINDOW_S)]


def _kriged(slant_tec: CalibratedTec, time_s: Floats, rows: Ints) -> tuple[Floats, Floats]:
    """Return the zenith's VTEC and its sigma without the biases' share: the mean of generalized least squares."""
    rays, seen = take(slant_tec, rows), rows >= 0
    axes = local_axes(*map(float, geocentric(np.array(slant_tec.station.position_m))))[:2]
    offsets = (
        unit_vectors(rays.pierce_lat_deg, rays.pierce_lon_deg) @ axes.T * (EARTH_RADIUS_KM + SHELL.height_km) / 1e3
    )
    mapping, vtec_tecu = mapping_factor(rays.elevation_deg), rays.vtec_tecu * seen
    scale_tecu = np.abs(np.average(vtec_tecu, 1, seen / mapping**2)) + FLOOR_TECU
    level_tecu = np.where(rays.satellite.astype("U1") == "R", GLONASS_LEVEL_SIGMA_TECU, LEVEL_SIGMA_TECU)
    noise = (MAPPING_SHARE * (mapping - 1)) ** 2 + (level_tecu / mapping / scale_tecu[:, None]) ** 2
    covariance = _covariance(offsets * seen[..., None]) + noise[..., None] * np.eye(MOST_RAYS)
    weights, whitened = np.linalg.solve(covariance, np.stack([seen, vtec_tecu], axis=2)).transpose(2, 0, 1)
    precision = weights.sum(axis=1)
    zenith_tecu = np.sum(weights * vtec_tecu, axis=1) / precision
    misfit = (np.sum(whitened * vtec_tecu, axis=1) - zenith_tecu**2 * precision) / scale_tecu**2
    factor = (_window_sums(time_s, misfit) + PRIOR_RAYS) / (_window_sums(time_s, seen.sum(axis=1) - 1) + PRIOR_RAYS)
    return zenith_tecu, scale_tecu * np.sqrt(factor / precision)


def _bias_sigmas_tecu(slant_tec: CalibratedTec, biases: Biases) -> Floats:
    """Return the sigma of each ray's receiver bias. On the datum, it is that of the level of all the station's rays."""
    own = take(biases, (biases.station == slant_tec.station.name) & (biases.satellite == ""))
    system, sigmas_tecu = slant_tec.satellite.astype("U1"), np.full(len(slant_tec.time_s), np.nan)
    for row, letter in enumerate(own.system):
        if (bands := (own.obs1[row][1:2], own.obs2[row][1:2])) in BAND_PAIRS.get(letter, ()):
            tecu_per_ns = LIGHT_M_PER_NS * tecu_per_m(*(frequency_hz(letter, band) for band in bands))
            rays = (system == letter) & ~(slant_tec.time_s < own.start_s[row]) & ~(slant_tec.time_s > own.end_s[row])
            sigmas_tecu[rays] = np.fmin(sigmas_tecu[rays], tecu_per_ns * own.sigma_ns[row])
    return np.nan_to_num(sigmas_tecu, nan=UNKNOWN_BIAS_SIGMA_TECU)


def station_zenith(
    slant_tec: CalibratedTec, biases: Biases, report: Report, interval_s: float = NORMAL_POINT_S
) -> ZenithTec:
    """Return one station's day. An epoch without a line of sight has no row."""
    time_s, rows = _highest_rays(slant_tec, interval_s, to_seconds(report.day) + DAY_S)
    if not len(time_s):
        return joined([])
    vtec_tecu, sigma_tecu = _kriged(slant_tec, time_s, rows)
    bias_tecu = np.hypot(np.average(_bias_sigmas_tecu(slant_tec, biases)[rows], 1, rows >= 0), LAYER_SIGMA_TECU)
    kp_max = report.solar.kp_max if report.solar else None

    def constant(value: object) -> np.ndarray:
        return np.full(len(time_s), value)

    return ZenithTec(
        time_s=time_s,
        station=constant(slant_tec.station.name),
        lat_deg=constant(slant_tec.station.lat_deg),
        lon_deg=constant(slant_tec.station.lon_deg),
        vtec_tecu=vtec_tecu,
        sigma_tecu=np.sqrt(sigma_tecu**2 + bias_tecu**2 + (SHARED_SHARE * vtec_tecu) ** 2),
        bias_sigma_tecu=bias_tecu,
        satellites=np.sum(rows >= 0, axis=1),
        kp_max=constant(np.nan if kp_max is None else kp_max),
        verdict=constant(report.verdict.level),
        simulated=constant(report.simulated),
    )


def zenith_tec(result: DayResult, interval_s: float = NORMAL_POINT_S) -> ZenithTec:
    """Return VTEC above each of a day's stations."""
    return joined([station_zenith(each, result.biases, result.report, interval_s) for each in result.slant_tec])
