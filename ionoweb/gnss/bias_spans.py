"""The spans of a day for which a bias holds, between the times at which it changes."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

import numpy as np

from ionoweb.common.columns import Floats, take
from ionoweb.formats.records import Assignments
from ionoweb.gnss.records import StationTec
from ionoweb.gnss.vehicles import vehicles_at

# The table gives the planned times of a change, and a vehicle may come or go this much sooner or later.
TABLE_SLACK_S = 7200.0


def spans_around(time_s: Floats | float, changes_s: Iterable[float]) -> Floats:
    """Return the change before each time and the one after it, on the last axis: infinite where there is none."""
    edges_s = np.array([-np.inf, *sorted(changes_s), np.inf])
    after = np.searchsorted(edges_s, time_s, side="right")
    return np.stack([edges_s[after - 1], edges_s[after]], axis=-1)


def _assigned_time_s(rows: Assignments, time_s: Floats) -> Floats:
    """Return the times, of which those just outside every assignment of a PRN are moved into the nearest."""
    if not len(rows.svn):
        return time_s
    moved_s = np.clip(time_s[:, None], rows.start_s, rows.end_s - 1)
    nearest_s = moved_s[np.arange(len(time_s)), np.abs(moved_s - time_s[:, None]).argmin(axis=1)]
    return np.where(np.abs(nearest_s - time_s) < TABLE_SLACK_S, nearest_s, time_s)


def with_arc_vehicles(tec: StationTec, table: Assignments, start_s: float, end_s: float) -> StationTec:
    """Return the station with each arc's vehicle, and the part of the day for which that vehicle has the PRN."""
    arcs = tec.arcs
    svn, span_s = arcs.svn.copy(), arcs.satellite_span_s.copy()
    first_s, last_s = arcs.middle_s.min(initial=start_s), arcs.middle_s.max(initial=end_s)
    table = take(table, (table.end_s >= first_s - TABLE_SLACK_S) & (table.start_s <= last_s + TABLE_SLACK_S))
    for satellite in np.unique(arcs.satellite).tolist():
        own, at = arcs.satellite == satellite, np.flatnonzero(table.satellite == satellite)
        if len(at) == 1 and table.start_s[at[0]] <= first_s and table.end_s[at[0]] > last_s:  # as nearly always
            svn[own], span_s[own] = table.svn[at[0]], (-np.inf, np.inf)
            continue
        rows = take(table, at)
        edges_s = np.unique([rows.start_s, rows.end_s])
        time_s = _assigned_time_s(rows, arcs.middle_s[own])
        svn[own] = vehicles_at(rows, satellite, time_s)
        span_s[own] = spans_around(np.clip(time_s, start_s, end_s), edges_s[(edges_s > start_s) & (edges_s < end_s)])
    return replace(tec, arcs=replace(arcs, svn=svn, satellite_span_s=span_s))


def with_changes(tec: StationTec, changes_s: Mapping[str, Sequence[float]], same_vehicle: bool) -> StationTec:
    """Return the station with the spans of some satellites' biases divided at further times.

    Unless it is the same vehicle, the table's one stays only with the first part.
    """
    arcs = tec.arcs
    svn, span_s = arcs.svn.copy(), arcs.satellite_span_s.copy()
    for satellite, times_s in changes_s.items():
        own = arcs.satellite == satellite
        start_s, end_s = spans_around(arcs.middle_s[own], times_s).T
        svn[own] = np.where(same_vehicle | (start_s <= span_s[own, 0]), svn[own], "")
        span_s[own] = np.column_stack([np.maximum(span_s[own, 0], start_s), np.minimum(span_s[own, 1], end_s)])
    return replace(tec, arcs=replace(arcs, svn=svn, satellite_span_s=span_s))
