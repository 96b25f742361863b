"""ROTI or dTEC of all stations at common epochs, as maps and keograms show them."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from ionoweb.common.columns import Floats, Ints, concatenate, take
from ionoweb.gnss.disturbances.bands import Band, parse_band
from ionoweb.gnss.disturbances.dtec import dtec_tecu
from ionoweb.gnss.disturbances.phase import unpacked
from ionoweb.gnss.disturbances.rays import places
from ionoweb.gnss.disturbances.roti import roti_tecu_min
from ionoweb.gnss.records import StationPhase
from ionoweb.gnss.sampling import on_grid

# Lower rays show mostly multipath, and cross the ionosphere too far from their pierce point.
LOWEST_ELEVATION_DEG = 20.0
ROTI_STEP_S = 60.0
RAYS_PER_STATION = 1_000_000
_STEPS_S = (30.0, 60.0, 120.0, 300.0)


@dataclass(frozen=True)
class Points:
    """Pierce points in time order. The value is dTEC in TECU if there is a band, and else ROTI in TECU a minute."""

    band: Band | None
    ray: Ints  # the station's place in the list times RAYS_PER_STATION, plus the track
    time_s: Floats
    lat_deg: Floats
    lon_deg: Floats
    value: Floats


def step_s(band: Band | None) -> float:
    """Return the time between two maps of dTEC in a band, or of ROTI."""
    return max(step for step in _STEPS_S if step <= band.slowest_sampling_s) if band else ROTI_STEP_S


def _station_points(number: int, stored: StationPhase, band: Band | None, start_s: float, end_s: float) -> Points:
    phase, step = unpacked(stored), step_s(band)
    time_s = np.round(phase.time_s / step) * step
    shown = (time_s >= start_s) & (time_s < end_s) & (phase.elevation_deg >= LOWEST_ELEVATION_DEG)
    whole = (np.bincount(phase.track, shown) > 0)[phase.track]  # the filter needs all of a track
    phase, time_s, shown = take(phase, whole), time_s[whole], shown[whole]
    value = dtec_tecu(phase, stored.interval_s, band) if band else roti_tecu_min(phase)
    rows = np.flatnonzero(shown & np.isfinite(value) & on_grid(phase.track, phase.time_s, step))
    columns = (column.astype(np.float32) for column in (*places(stored.station, take(phase, rows)), value[rows]))
    return Points(band, number * RAYS_PER_STATION + phase.track[rows], time_s[rows], *columns)


def disturbance_points(
    stations: Iterable[StationPhase], band: Band | str | None = None, start_s: float = -np.inf, end_s: float = np.inf
) -> Points:
    """Return dTEC in a band, or without one ROTI, from the start until before the end."""
    band = parse_band(band) if isinstance(band, str) else band
    none = Points(band, np.zeros(0, int), np.zeros(0), *np.zeros((3, 0), np.float32))
    parts = (_station_points(number, stored, band, start_s, end_s) for number, stored in enumerate(stations))
    points = concatenate([none, *parts])
    return take(points, np.argsort(points.time_s, kind="stable"))


def during(points: Points, start_s: float, end_s: float) -> Points:
    """Return the points from the start until before the end."""
    return take(points, slice(*np.searchsorted(points.time_s, (start_s, end_s))))


@dataclass(frozen=True)
class Cells:
    """The cells that hold a point, by their middles."""

    time_s: Floats  # the start of the interval
    lat_deg: Floats
    lon_deg: Floats
    median: Floats
    count: Ints


def medians(group: Ints, values: Floats) -> tuple[Ints, Floats, Ints]:
    """Return the groups in order, with the median and the number of their values."""
    order = np.lexsort((values, group))
    groups, first, count = np.unique(group[order], return_index=True, return_counts=True)
    return groups, (values[order[first + (count - 1) // 2]] + values[order[first + count // 2]]) / 2, count


def disturbance_cells(points: Points, cell_deg: float = 2.0, interval_s: float = 900.0) -> Cells:
    """Return the median of the points in each cell and interval."""
    rows, columns = int(np.ceil(180 / cell_deg)), int(np.ceil(360 / cell_deg))
    row = np.minimum((points.lat_deg.astype(float) + 90) // cell_deg, rows - 1)
    column = (points.lon_deg.astype(float) + 180) % 360 // cell_deg
    cell, median, count = medians(
        ((points.time_s // interval_s * rows + row) * columns + column).astype(int), points.value
    )
    lat_deg, lon_deg = (cell // columns % rows + 0.5) * cell_deg - 90, (cell % columns + 0.5) * cell_deg - 180
    return Cells(cell // (rows * columns) * interval_s, lat_deg, lon_deg, median, count)
