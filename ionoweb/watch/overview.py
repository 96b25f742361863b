"""A row for each station, and all that deserves an alert."""

import datetime as dt
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from statistics import median

import numpy as np

from ionoweb.common.phrases import counted
from ionoweb.estimation.combination.jumps import CONFIRMATIONS, LEAST_POINTS, scatter_ns
from ionoweb.pipeline.report import StationReport
from ionoweb.pipeline.reporting.verdict import lost_share
from ionoweb.watch.days import Delivery, WatchedRun
from ionoweb.watch.findings import LEAST_CHANGE_NS, Finding, bias_findings, missed_days, silence
from ionoweb.watch.tracks import Track, Visit, tracks_of, visits_of

SHOWN_DAYS = 30
_LEAST_SCATTER_NS = 0.05  # so that no hundredth of a nanosecond counts as a large change
_LEAST_COMPLETE_PERCENT = 80


@dataclass(frozen=True)
class DailyBias:
    day: dt.date
    value_ns: float
    judged: bool  # false in a storm, and for a weak estimate


@dataclass(frozen=True)
class MainBias:
    signals: str = ""
    bias_ns: float | None = None
    sigma_ns: float | None = None
    change_ns: float | None = None  # from the median of the days before
    scatter_ns: float | None = None
    change_in_scatters: float | None = None
    history: tuple[DailyBias, ...] = ()  # on the datum of the last day


@dataclass(frozen=True)
class StationRow:
    """A station on its last day."""

    station: str
    last_day: dt.date
    run: int
    bias: MainBias
    completeness_percent: float
    slips: int
    code_noise_tecu: float | None
    doubts: tuple[str, ...]  # what is worth a look, but raises no alert
    not_judged: str  # why a change of the bias could not be found on this day


@dataclass(frozen=True)
class Overview:
    rows: list[StationRow]
    findings: list[Finding]


def _finite(value: float) -> float | None:
    return float(value) if math.isfinite(value) else None


def _main_bias(track: Track) -> MainBias:
    shown = track.day > track.day[-1] - SHOWN_DAYS
    days = map(dt.date.fromordinal, track.day[shown].tolist())
    history = tuple(map(DailyBias, days, track.value_ns[shown].tolist(), track.judged[shown].tolist()))
    earlier = shown & track.judged & (track.day < track.day[-1])
    level_ns = track.value_ns[earlier & (track.stretch == track.stretch[-1])]
    change_ns = track.value_ns[-1] - np.median(level_ns) if len(level_ns) else math.nan
    own_ns = math.nan
    if earlier.sum() >= LEAST_POINTS - 1:
        own_ns = np.maximum(scatter_ns(track.value_ns[earlier], track.stretch[earlier]), _LEAST_SCATTER_NS)
    figures = track.value_ns[-1], track.sigma_ns[-1], change_ns, own_ns, abs(change_ns) / own_ns
    bias_ns, sigma_ns, change, scatter, ratio = map(_finite, figures)
    return MainBias(track.label, bias_ns, sigma_ns, change, scatter, ratio, history)


def _completeness_percent(entry: StationReport) -> float:
    return 100 * entry.hours / 24 * max(1 - lost_share(entry), 0)


def _doubts(visits: Sequence[Visit], bias: MainBias, missed: Sequence[dt.date]) -> Iterator[str]:
    last, earlier = visits[-1].entry, [visit.entry for visit in visits[-SHOWN_DAYS:-1]]
    if missed:
        yield f"No data on the last {counted(len(missed), 'day')}" if len(missed) > 1 else f"No data on {missed[0]}"
    is_judged = bias.history and bias.history[-1].judged
    if is_judged and abs(bias.change_ns or 0) >= LEAST_CHANGE_NS and (bias.change_in_scatters or 0) >= 4:
        yield "The bias is off its level"
    if _completeness_percent(last) < _LEAST_COMPLETE_PERCENT:
        yield "The day is incomplete"
    if len(earlier) >= CONFIRMATIONS:
        if last.slips > 3 * (slips := median(entry.slips for entry in earlier)) + 20:
            yield f"Many slips: {slips:,.0f} are usual"
        if last.code_noise_tecu > 1.5 * (noise_tecu := median(entry.code_noise_tecu for entry in earlier)):
            yield f"Noisy code: {noise_tecu:.1f} TECU is usual"


def _why_not_judged(tracks: Sequence[Track], last_day: dt.date) -> str:
    if not tracks or tracks[0].day[-1] != last_day.toordinal():
        return "The run gives no bias"
    track = tracks[0]
    if not track.judged[-1]:
        return "A disturbed day, or a weak estimate"
    if track.judged.sum() <= LEAST_POINTS:
        return "Too few days yet"
    is_new = np.sum(track.judged & (track.stretch == track.stretch[-1])) <= CONFIRMATIONS
    return "Too few days since the processing changed" * bool(is_new)


def watch_stations(runs: Sequence[WatchedRun], tried: Sequence[Delivery] = ()) -> Overview:
    """Return the stations' rows by name, and the findings.

    Of several runs of a day, the one that counts comes first. `tried` are the days that lacked too many stations to
    be processed.
    """
    visits = visits_of(runs)
    tracks, rows, findings = tracks_of(runs, visits), [], []
    deliveries = [*(run.delivery for run in runs), *tried]
    for name, own in visits.items():
        last, missed = own[-1], missed_days(name, deliveries)
        findings += [*bias_findings(tracks[name]), *silence(name, missed)]
        has_bias = tracks[name] and tracks[name][0].day[-1] == last.day.toordinal()
        bias = _main_bias(tracks[name][0]) if has_bias else MainBias()
        rows.append(
            StationRow(
                name,
                last.day,
                runs[last.run].number,
                bias,
                _completeness_percent(last.entry),
                last.entry.slips,
                _finite(last.entry.code_noise_tecu),
                tuple(_doubts(own, bias, missed)),
                _why_not_judged(tracks[name], last.day),
            )
        )
    return Overview(rows, findings)
