"""A robust mean of daily biases, with a sigma that does not take the days for independent."""

import datetime as dt
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ionoweb.common.columns import Bools, Floats, Ints
from ionoweb.common.robust import SIGMA_PER_MAD
from ionoweb.estimation.combination.jumps import CONFIRMATIONS, Jump, find_jumps
from ionoweb.estimation.combination.loops import with_closed_loops
from ionoweb.estimation.combination.series import BiasSeries, aligned_ns, bias_series, datum_shifts_ns
from ionoweb.formats.bias_rows import BiasRow, bias_table, on_days
from ionoweb.formats.epochs import DAY_S, to_datetime, to_seconds
from ionoweb.formats.records import Biases
from ionoweb.gnss.vehicles import vehicles_during

_REJECTION = 4.0  # times the scatter
_POOLED_DAYS = 4  # the weight, in a bias's own scatter, of the scatter of all its kind
_LEAST_DAYS_FOR_CORRELATION = 5


@dataclass(frozen=True)
class Combination:
    biases: Biases  # its notes tell of jumps, and of what was not used
    days: Ints  # that went into each row


@dataclass(frozen=True)
class _Means:
    value_ns: Floats
    sigma_ns: Floats
    kept: Bools  # [solution, column]
    strays: Bools


def _column_median(values: Floats) -> Floats:
    return np.ma.median(np.ma.masked_invalid(values), axis=0).filled(np.nan)


def _strays(value_ns: Floats, sigma_ns: Floats) -> Bools:
    """Return the values that lie far from their median, by their own column's scatter and by that of all columns."""
    misfit = np.abs(value_ns - _column_median(value_ns)) / sigma_ns
    others = misfit[misfit > 0]  # a value that is the median says nothing of the scatter
    pooled = float(np.median(others)) if len(others) else 0.0
    own = np.where(np.isfinite(value_ns).sum(axis=0) > 2, _column_median(misfit), 0.0)
    return misfit > np.maximum(_REJECTION * SIGMA_PER_MAD * np.maximum(own, pooled), 1.0)


def _next_day_correlation(residual: Floats, day: Ints) -> float:
    """Return the correlation of residuals one day apart, over all columns."""
    earlier, later = np.nonzero(day[None, :] - day[:, None] == 1)
    pairs = np.isfinite(residual[earlier] * residual[later])
    first, second, days = residual[earlier][pairs], residual[later][pairs], len(set(day))
    if days < _LEAST_DAYS_FOR_CORRELATION or not first.any() or not second.any():
        return 0.0
    found = first @ second / np.sqrt((first @ first) * (second @ second))
    return float(np.clip(found + (1 + 3 * found) / days, 0, 0.9))  # residuals about a mean show too little of it


def _means(value_ns: Floats, sigma_ns: Floats, day: Ints, steady: Bools) -> _Means:
    """Return the means of columns of one kind, satellites or receivers, each of which has a value.

    With weights w that sum to one, variance = k Σ wᵢ σᵢ wⱼ σⱼ ρ^|dᵢ - dⱼ| + max(0, 1 - k̄) (Σ wᵢ σᵢ)². k is the scatter
    seen over the scatter stated, and k̄ the same for all steady columns: a stated error that does not show from day
    to day is the same every day, and no mean removes it. Solutions of one day count as one.
    """
    stated = sigma_ns > 0
    sigma_ns = np.where(stated, sigma_ns, np.median(sigma_ns[stated]) if stated.any() else 1.0)
    known, strays = np.isfinite(value_ns), _strays(value_ns, sigma_ns)
    kept = known & ~(strays & ((known & ~strays).sum(axis=0) > 1))
    apart = np.abs(day[:, None] - day)
    weight = kept / sigma_ns**2 / np.maximum((apart == 0) @ kept.astype(float), 1)
    weight /= weight.sum(axis=0)
    mean_ns = np.nansum(weight * value_ns, axis=0)

    residual = np.where(kept, (value_ns - mean_ns) / sigma_ns, np.nan)
    squares, freedom = np.nansum(residual**2, axis=0), kept.sum(axis=0) - 1
    sound = steady & (freedom > 0) & ~(kept & strays).any(axis=0)
    pooled = squares[sound].sum() / max(freedom[sound].sum(), 1)
    own = (_POOLED_DAYS * pooled + squares) / (_POOLED_DAYS + freedom)
    correlation = _next_day_correlation(residual[:, sound], day) ** apart
    share_ns = weight * sigma_ns
    variance = own * np.einsum("ic,ij,jc->c", share_ns, correlation, share_ns)
    lasting = max(0.0, 1 - pooled) if stated.any() else 0.0
    return _Means(mean_ns, np.sqrt(variance + lasting * share_ns.sum(axis=0) ** 2), kept, strays)


def _jumps(value_ns: Floats, sigma_ns: Floats) -> list[Jump]:
    """Return the jumps that have several days on either side, each at the index of its solution."""
    known = np.flatnonzero(np.isfinite(value_ns))
    jumps = find_jumps(value_ns[known], sigma_ns[known])
    lasting = (jump for jump in jumps if CONFIRMATIONS <= jump.at <= len(known) - CONFIRMATIONS)
    return [jump._replace(at=int(known[jump.at])) for jump in lasting]


def _jumps_text(jumps: Sequence[Jump], days: Sequence[dt.date]) -> str:
    return "jumps " + " and ".join(f"by {jump.size_ns:+.1f} ns on {days[jump.at]}" for jump in jumps) if jumps else ""


def _shifts_ns(series: BiasSeries) -> Floats:
    return datum_shifts_ns(series, np.argsort(-np.isfinite(series.value_ns).sum(axis=1), kind="stable").tolist())


def _row(series: BiasSeries, at: int, *cells: float) -> BiasRow:
    owner = (series.constellation[0], str(series.satellite[at]), str(series.station[at]), series.obs1, series.obs2)
    return BiasRow(*owner, *cells, svn=str(series.svn[at]))


def _satellite_steps(series: BiasSeries, days: Sequence[dt.date], notes: list[str]) -> list[BiasRow]:
    """Return the rows with which a satellite's lasting steps begin. Each step may be a new vehicle."""
    value_ns, steps = aligned_ns(series, _shifts_ns(series)), []
    for at in np.flatnonzero(series.station == "").tolist():
        if jumps := _jumps(value_ns[:, at], series.sigma_ns[:, at]):
            cells = (series.value_ns, series.sigma_ns, series.start_s, series.end_s)
            steps += [_row(series, at, *(column[jump.at, at] for column in cells)) for jump in jumps]
            notes.append(f"{series.satellite[at]} {series.label} {_jumps_text(jumps, days)}.")
    return steps


def _span_s(series: BiasSeries, at: int, whole_s: tuple[float, float]) -> tuple[float, float]:
    """Return the whole span for a bias that is one throughout, and else that of its own values."""
    satellite, station = series.satellite[at], series.station[at]
    own = np.flatnonzero((series.satellite == satellite) & (series.station == station))
    is_mixed = any((row.satellite, row.station) == (satellite, station) for row in series.mixed)
    other_vehicles = set(vehicles_during(satellite, *whole_s)) - {series.svn[at]}
    parts = (series.start_s[:, at] % DAY_S > 0) | (series.end_s[:, at] % DAY_S > 0)
    if len(own) == 1 and not (is_mixed or other_vehicles or parts.any()):
        return whole_s
    next_s = [np.nanmin(series.start_s[:, later]) for later in own[own > at]]
    start_s = float(np.nanmin(series.start_s[:, at]))
    return start_s, float(min([np.nanmax(series.end_s[:, at]), *(time_s for time_s in next_s if time_s > start_s)]))


def _mixed_notes(series: BiasSeries) -> list[str]:
    days = defaultdict(set)
    for row in series.mixed:
        if row.is_general:
            days[row.station or row.satellite, "receiver" if row.station else "vehicle"].add(
                str(to_datetime(row.start_s).date())
            )
    return [
        f"{name} {series.label} of {', '.join(sorted(own))} is not used: it is one value across a change of the {what}."
        for (name, what), own in days.items()
    ]


def _datum_ns(series: BiasSeries, mean_ns: Floats, shifts_ns: Floats, zero_mean: bool) -> float:
    """Return the shift from the first solution's datum to that of the result."""
    satellites = np.isfinite(mean_ns) & (series.station == "")
    if zero_mean and satellites.any():
        return -float(mean_ns[satellites].mean())
    tied_ns = series.value_ns[np.isfinite(shifts_ns)]
    if (held := np.ptp(tied_ns, axis=0) < 1e-4).any():  # the same in every solution: an anchor keeps its value
        return float(((tied_ns[0] - mean_ns) * series.sign)[held].mean())
    return float(np.nanmedian(shifts_ns))


def _combine_series(
    series: BiasSeries, days: Sequence[dt.date], zero_mean: bool, notes: list[str]
) -> list[tuple[BiasRow, int]]:
    day, counts = np.array([each.toordinal() for each in days]), np.isfinite(series.value_ns).sum(axis=1)
    shifts_ns = _shifts_ns(series)
    if apart := sorted({str(days[int(index)]) for index in np.flatnonzero(np.isnan(shifts_ns) & (counts > 0))}):
        notes.append(
            f"{series.label} of {', '.join(apart)} is not used: no satellite or station ties its datum to the rest."
        )
    value_ns = aligned_ns(series, shifts_ns)
    mean_ns, sigma_ns = np.full((2, len(series.station)), np.nan)
    kept, strays = np.zeros((2, *value_ns.shape), bool)
    known, is_satellite = np.isfinite(value_ns).any(axis=0), series.station == ""
    reasons = [_jumps_text(_jumps(*column), days) for column in zip(value_ns.T, series.sigma_ns.T, strict=True)]
    for kind in (known & is_satellite, known & ~is_satellite):
        if kind.any():
            means = _means(value_ns[:, kind], series.sigma_ns[:, kind], day, np.equal(reasons, "")[kind])
            mean_ns[kind], sigma_ns[kind] = means.value_ns, means.sigma_ns
            kept[:, kind], strays[:, kind] = means.kept, means.strays
    final_ns = mean_ns + series.sign * _datum_ns(series, mean_ns, shifts_ns, zero_mean)

    rows, span_s = [], (to_seconds(days[0]), to_seconds(days[-1]) + DAY_S)
    for at in np.flatnonzero(known).tolist():
        row = _row(series, at, final_ns[at], sigma_ns[at], *_span_s(series, at, span_s))
        if (kept[:, at] & strays[:, at]).any():  # too few values to tell which is wrong
            reasons[at] = (
                f"differs by {np.nanmax(value_ns[:, at]) - np.nanmin(value_ns[:, at]):.1f} ns between the runs"
            )
        if reason := reasons[at]:
            row = row._replace(sigma_ns=max(row.sigma_ns, np.sqrt(np.nanmean((value_ns[:, at] - mean_ns[at]) ** 2))))
            if row.is_general:
                notes.append(f"{row.station or row.satellite} {series.label} {reason}. Its sigma is widened for that.")
        rows.append((row, len(set(day[kept[:, at]]))))
    return rows


def combine(solutions: Sequence[Biases], days: Sequence[dt.date], zero_mean: bool = True) -> Combination:
    """Return the robust mean of solutions, given in the order of their days, after putting them on one datum.

    With `zero_mean`, the satellites of each constellation and pair sum to zero. Otherwise, and where there are none,
    the result keeps a bias that all solutions hold at one value, or else takes the median of their datums.

    Nothing is averaged across a change of vehicle, a satellite's lasting step, or a time at which a solution divides
    a bias. Each side gets a row with its own span. A pair that closes a loop follows from the others, on their datum.
    """
    notes: list[str] = []
    dated = [on_days(biases, day, day) for biases, day in zip(solutions, days, strict=True)]
    every = bias_series(dated)
    if steps := [row for series in every for row in _satellite_steps(series, days, notes)]:
        every = bias_series(dated, steps)
    rows: list[tuple[BiasRow, int]] = []
    for series in every:
        notes += _mixed_notes(series)
        # A station's general BeiDou row is BeiDou-2's if it has both.
        taken = {row[:5] for row, _ in rows if not row.satellite}
        if len(series.station):
            rows += [entry for entry in _combine_series(series, days, zero_mean, notes) if entry[0][:5] not in taken]
    table = bias_table(with_closed_loops(rows), notes, any(each.legacy for each in solutions))
    return Combination(table, np.array([count for _, count in rows], int))
