"""Single differences: what two stations measure toward one satellite at one time.

The satellite's bias cancels:

    levelled 1 - levelled 2 = STEC 1 - STEC 2 - (bias 1 - bias 2)

Biases are in TECU here, so that the stations may use different pairs of codes.
"""

from dataclasses import dataclass

import numpy as np

from ionoweb.common.columns import Floats, Ints, Strings, take
from ionoweb.gnss.geometry import EARTH_RADIUS_KM, local_axes, mapping_factor, unit_vectors
from ionoweb.gnss.records import Station
from ionoweb.gnss.sampling import NORMAL_POINT_S

FEWEST_ARCS = 3
FEWEST_POINTS = 5
OUTLIER_SIGMAS = 4.0


@dataclass(frozen=True)
class Levelled:
    """A station's slant TEC, in which one receiver bias is left for each constellation."""

    station: Station
    satellite: Strings
    arc: Ints
    time_s: Floats
    elevation_deg: Floats
    pierce_lat_deg: Floats
    pierce_lon_deg: Floats
    range_m: Floats
    stec_tecu: Floats
    plasmasphere_tecu: Floats  # the part of it that is taken to lie far above the single layer
    level_sigma_tecu: Floats


@dataclass(frozen=True)
class Differences:
    """A row per satellite and epoch that two stations share. A second axis holds the first station and the second."""

    length_km: float
    satellite: Strings
    arc: Ints  # unbroken at both stations
    time_s: Floats
    stec_tecu: Floats  # first minus second
    range_km: Floats  # first minus second
    level_sigma_tecu: Floats
    layer_tecu: Floats  # [row, station]: less the plasmasphere
    mapping: Floats  # [row, station]
    offset: Floats  # [row, station, 2]: of the pierce point from above the baseline's middle, east and north, 1000 km

    @property
    def system(self) -> Strings:
        return self.satellite.astype("U1")


@dataclass(frozen=True)
class Fit:
    """One constellation's result on one baseline."""

    bias_tecu: float  # first receiver minus second
    sigma_tecu: float
    hidden_tecu_per_km: float  # the error that no residual shows: the part of the ionosphere that mimics a bias
    used: Differences
    fitted_tecu: Floats


def single_differences(first: Levelled, second: Levelled) -> Differences:
    """Return the differences of all lines of sight that two stations share."""
    names = np.union1d(first.satellite, second.satellite)
    keys = (
        np.round(s.time_s / NORMAL_POINT_S).astype(int) + np.searchsorted(names, s.satellite) * 10**9
        for s in (first, second)
    )
    _, rows, other_rows = np.intersect1d(*keys, return_indices=True)
    a, b = both = take(first, rows), take(second, other_rows)
    level_axes = np.mean([local_axes(s.station.lat_deg, s.station.lon_deg)[:2] for s in both], axis=0)
    pierce = np.stack([unit_vectors(s.pierce_lat_deg, s.pierce_lon_deg) for s in both], axis=1)
    return Differences(
        length_km=float(np.linalg.norm(np.subtract(a.station.position_m, b.station.position_m))) / 1e3,
        satellite=a.satellite,
        arc=np.unique(a.arc.astype(int) * 10**6 + b.arc, return_inverse=True)[1],
        time_s=a.time_s,
        stec_tecu=a.stec_tecu - b.stec_tecu,
        range_km=(a.range_m - b.range_m) / 1e3,
        level_sigma_tecu=np.hypot(a.level_sigma_tecu, b.level_sigma_tecu),
        layer_tecu=np.column_stack([s.stec_tecu - s.plasmasphere_tecu for s in both]),
        mapping=np.column_stack([mapping_factor(s.elevation_deg) for s in both]),
        offset=pierce @ level_axes.T * EARTH_RADIUS_KM / 1e3,
    )
