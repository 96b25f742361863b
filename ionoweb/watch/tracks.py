"""Each station's daily biases on one datum, and which of them say something about its receiver."""

import datetime as dt
import itertools
import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from statistics import median

import numpy as np

from ionoweb.common.columns import Bools, Floats, Ints
from ionoweb.estimation.combination.jumps import scatter_ns
from ionoweb.estimation.combination.series import BiasSeries, aligned_ns, bias_series, datum_shifts_ns
from ionoweb.formats.bias_rows import BiasRow, bias_rows, bias_table, on_days
from ionoweb.formats.records import Biases
from ionoweb.gnss.signals import pair_order
from ionoweb.pipeline.report import StationReport
from ionoweb.watch.days import LONGEST_GAP, WatchedRun

STORM_KP = 6.0
_USUAL_DAYS = 7
_LEAST_PEERS = 3  # satellites or receivers. Of two that move apart, nobody can say which one moved


@dataclass(frozen=True)
class Visit:
    """A station in the run that answers for it on one day."""

    run: int  # its place among the runs
    day: dt.date
    entry: StationReport


@dataclass(frozen=True)
class Track:
    """One bias of one station, with a row for each day that gives it."""

    station: str
    label: str
    day: Ints  # ordinals
    value_ns: Floats  # on the datum of the newest day
    sigma_ns: Floats
    stretch: Ints  # rises wherever the level may change though the receiver does not
    judged: Bools  # false in a storm, and for a weak estimate


def visits_of(runs: Sequence[WatchedRun]) -> dict[str, list[Visit]]:
    """Return each station's days in order. Of the runs of a day that have a station, the first answers for it."""
    found: dict[str, dict[dt.date, Visit]] = defaultdict(dict)
    for index, run in enumerate(runs):
        for name, entry in run.stations.items():
            found[name].setdefault(run.day, Visit(index, run.day, entry))
    return {name: [own[day] for day in sorted(own)] for name, own in sorted(found.items())}


def _pairs(entry: StationReport) -> list[tuple[str, ...]]:
    """Return the system and codes of a station's main pair, and then of the main pair of each further system.

    BeiDou's datum also moves with the set of receivers, and QZSS has few satellites. They serve only where there is
    nothing else.
    """
    pairs = sorted(
        ((signal[0], *signal[2:].split("-")) for signal in entry.signals), key=lambda pair: pair_order(*pair)
    )
    firsts = [next(own) for _, own in itertools.groupby(pairs, lambda pair: pair[0])]
    return [pair for pair in firsts if pair[0] in "GRE"] or firsts


def _table(run: WatchedRun, wanted: set[tuple[str, ...]]) -> Biases:
    """Return a run's rows of these pairs. A receiver whose bias changed within the day has its last."""
    satellites, receivers = [], dict[tuple[str, ...], BiasRow]()
    for row in bias_rows(run.biases):
        if row.is_general and (row.system, row.obs1, row.obs2) in wanted:
            if row.station:
                receivers[row[:5]] = row._replace(start_s=math.nan, end_s=math.nan)
            else:
                satellites.append(row)
    return on_days(bias_table([*satellites, *receivers.values()]), run.day, run.day)


def _before(values: Sequence[float]) -> Floats:
    """Return what was usual before each value: the median of the week before it, or of the first week."""
    weeks = (values[max(at - _USUAL_DAYS, 0) : max(at, _USUAL_DAYS)] for at in range(len(values)))
    return np.array([median([value for value in week if value == value] or [math.nan]) for week in weeks])


def _stretches(runs: Sequence[WatchedRun], visits: Sequence[Visit], breaks: dict[tuple[int, int], bool]) -> Ints:
    """Return the stretch of each day. `breaks` remembers the answer for each two runs."""
    found = [False]
    for before, after in itertools.pairwise(visits):
        if (before.run, after.run) not in breaks:
            one, other = runs[before.run], runs[after.run]
            names = one.stations.keys(), other.stations.keys()
            other_network = 2 * len(names[0] & names[1]) <= max(map(len, names))
            breaks[before.run, after.run] = (
                other_network or one.setup != other.setup or other.day - one.day > LONGEST_GAP
            )
        found.append(breaks[before.run, after.run] or before.entry.held_out != after.entry.held_out)
    return np.cumsum(found)


def _is_calm(visits: Sequence[Visit], sigma_ns: Floats, disturbed_h: Sequence[float], stretch: Ints) -> Bools:
    """Return the days that the station itself shows to be as usual. It needs no other station for that."""
    hours, misfits_tecu = zip(*((visit.entry.hours, visit.entry.residual_rms_tecu) for visit in visits), strict=True)
    columns = np.array([hours, misfits_tecu, sigma_ns, disturbed_h])
    parts = np.split(columns, np.flatnonzero(np.diff(stretch)) + 1, axis=1)
    usual = np.hstack([[_before(column) for column in part.tolist()] for part in parts])
    is_short, is_missed, is_weak = columns[0] < usual[0] / 2, columns[1] > 1.5 * usual[1], columns[2] > 2 * usual[2]
    return ~(is_short | is_missed | is_weak | (columns[3] > 1 + 2 * usual[3]))


def _restless_days(tracks: Sequence[Track]) -> set[int]:
    """Return the days on which half the stations or more, and at least two, are off their levels."""
    off = defaultdict(list)
    for track in tracks:
        reach_ns = 2 * scatter_ns(track.value_ns, track.stretch)
        parts = np.split(track.value_ns, np.flatnonzero(np.diff(track.stretch)) + 1)
        usual_ns = np.concatenate([_before(part.tolist()) for part in parts])
        for day, change_ns in zip(track.day.tolist(), np.abs(track.value_ns - usual_ns).tolist(), strict=True):
            off[day].append(change_ns > max(reach_ns, 0.3))
    return {day for day, marks in off.items() if sum(marks) >= max(len(marks) / 2, 3 if len(marks) > 3 else 2)}


def _steadied_ns(series: BiasSeries, shifts_ns: Floats, newest: int) -> Floats:
    """Return the shifts that hold receivers alone to their medians.

    A datum that is handed from day to day by a few noisy receivers wanders, and all would seem to drift with it.
    """
    for _ in range(3):
        value_ns = np.ma.masked_invalid(aligned_ns(series, shifts_ns))
        shifts_ns = shifts_ns - np.ma.median(value_ns - np.ma.median(value_ns, axis=0), axis=1).filled(np.nan)
    return shifts_ns - shifts_ns[newest]


def _columns(
    runs: Sequence[WatchedRun], wanted: set[tuple[str, ...]]
) -> Iterator[tuple[tuple[str, ...], tuple[str, Floats, Floats, Bools]]]:
    """Yield each receiver's bias by run: its owner, label, values, sigmas, and where its datum is firm."""
    for series in bias_series([_table(run, wanted) for run in runs]):
        known = np.isfinite(series.value_ns)
        ranks = [(row[series.station == ""].any(), run.day) for row, run in zip(known, runs, strict=True)]
        waiting = sorted(np.flatnonzero(known.any(axis=1)).tolist(), key=ranks.__getitem__, reverse=True)
        shifts_ns = np.full(len(runs), np.nan)
        while waiting:  # networks that share no satellite and no receiver each keep their own datum
            own_ns = datum_shifts_ns(series, waiting)
            if not ranks[waiting[0]][0]:
                own_ns = _steadied_ns(series, own_ns, waiting[0])
            shifts_ns = np.where(np.isnan(shifts_ns), own_ns, shifts_ns)
            waiting = [at for at in waiting if np.isnan(shifts_ns[at])]
        value_ns, is_firm = aligned_ns(series, shifts_ns), known.sum(axis=1) >= _LEAST_PEERS
        for at in np.flatnonzero(series.station != ""):
            owner = (str(series.station[at]), series.constellation[0], series.obs1, series.obs2)
            yield owner, (series.label, value_ns[:, at], series.sigma_ns[:, at], is_firm)


def tracks_of(runs: Sequence[WatchedRun], visits: Mapping[str, Sequence[Visit]]) -> dict[str, list[Track]]:
    """Return each station's tracks, that of its main pair first. The pairs are those of its last day."""
    pairs = {name: _pairs(own[-1].entry) for name, own in visits.items()}
    columns = dict(_columns(runs, {pair for own in pairs.values() for pair in own}))
    disturbed_h = [run.disturbed_hours for run in runs]
    kp = [(run.report.solar and run.report.solar.kp_max) or 0.0 for run in runs]
    is_sound = np.array([run.measures_biases for run in runs], bool) & (np.array(kp) < STORM_KP)
    tracks: dict[str, list[Track]] = {name: [] for name in visits}
    breaks: dict[tuple[int, int], bool] = {}
    owners = [(name, *pair) for name in visits for pair in pairs[name]]
    for owner in filter(columns.__contains__, owners):
        name, (label, value_ns, sigma_ns, is_firm) = owner[0], columns[owner]
        if own := [visit for visit in visits[name] if math.isfinite(value_ns[visit.run])]:
            rows, stretch = [visit.run for visit in own], _stretches(runs, own, breaks)
            is_calm = _is_calm(own, sigma_ns[rows], [disturbed_h[row][name] for row in rows], stretch)
            day, judged = np.array([visit.day.toordinal() for visit in own]), (is_sound & is_firm)[rows] & is_calm
            tracks[name].append(Track(name, label, day, value_ns[rows], sigma_ns[rows], stretch, judged))
    restless = list(_restless_days([own[0] for own in tracks.values() if own]))
    for track in itertools.chain(*tracks.values()):
        track.judged[np.isin(track.day, restless)] = False
    return tracks
