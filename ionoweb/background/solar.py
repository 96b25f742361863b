"""A day's solar flux and Kp, from any files of indices, the table in the package, or else a prediction."""

import datetime as dt
import functools
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ionoweb.background.solar_cycle import SolarCycle, fit_cycle, predicted_sfu, without_flares
from ionoweb.common.columns import Floats, concatenate, take
from ionoweb.common.phrases import listed
from ionoweb.formats.epochs import DAY_S, to_datetime, to_seconds
from ionoweb.formats.indices import SolarIndices

TABLE = Path(__file__).parent / "data" / "solar_indices.txt.gz"
HALF_WINDOW_DAYS = 40
REMEDY = "Add GFZ's Kp_ap_Ap_SN_F107_since_1932.txt or CelesTrak's SW-All.csv to the inputs."


@dataclass(frozen=True)
class SolarDay:
    f107_sfu: float  # as observed on the day; the mean where the day's is unknown
    f107_mean_sfu: float  # over the 81 days around it, adjusted to one astronomical unit as IRI takes it
    kp_max: float | None
    notes: tuple[str, ...] = ()  # warnings: there are none where the day and its mean are known
    source: str = ""  # where the mean comes from


@functools.cache
def shipped_indices() -> SolarIndices:
    """Return the table in the package, which has a row for every day from its first to its last."""
    days, observed_sfu, adjusted_sfu, kp_max = np.loadtxt(TABLE).T
    return SolarIndices(days * DAY_S, observed_sfu, adjusted_sfu, kp_max, name="IonoWeb's own table")


def _known(indices: SolarIndices, values: Floats) -> tuple[Floats, Floats]:
    """Return the times at which a column has a value, in order, and the first value given for each."""
    given = np.isfinite(values)
    time_s, first = np.unique(indices.time_s[given], return_index=True)
    return time_s, values[given][first]


def observed_on(days: Sequence[dt.date], extra: Sequence[SolarIndices] = ()) -> list[list[float | None]]:
    """Return the days' observed F10.7 and their highest Kp, with None where a value is not known."""
    indices, days_s = concatenate([*extra, shipped_indices()]), [to_seconds(day) for day in days]
    indices, columns = take(indices, np.isin(indices.time_s, days_s)), []
    for values in (indices.f107_observed_sfu, indices.kp_max):
        known = dict(zip(*(column.tolist() for column in _known(indices, values)), strict=True))
        columns.append(list(map(known.get, days_s)))
    return columns


@functools.cache
def _cycle() -> SolarCycle:
    return fit_cycle(*_known(shipped_indices(), shipped_indices().f107_adjusted_sfu))


def _source(tables: Sequence[SolarIndices], known_s: Floats) -> str:
    """Return the tables from which these days' values were taken."""
    names = []
    for table in tables:
        own = np.isin(known_s, _known(table, table.f107_adjusted_sfu)[0])
        names += [table.name or "a file of indices"] * bool(own.any())
        known_s = known_s[~own]
    return listed(names)


def solar_day(day: dt.date, extra: Sequence[SolarIndices] = ()) -> SolarDay:
    """Return the indices of any day. Values in `extra` come before the package's; `notes` say what was predicted."""
    tables = [*extra, shipped_indices()]
    indices, day_s = concatenate(tables), to_seconds(day)
    time_s, flux_sfu = _known(indices, indices.f107_adjusted_sfu)
    window_s = day_s + DAY_S * np.arange(-HALF_WINDOW_DAYS, HALF_WINDOW_DAYS + 1)
    inside = np.isin(time_s, window_s)
    window_sfu = without_flares(flux_sfu[inside]) if inside.any() else np.empty(0)
    count, source = len(window_sfu), _source(tables, time_s[inside])
    source += f" ({count} of the 81 days)" * (0 < count < len(window_s))
    notes = []
    if count < HALF_WINDOW_DAYS:
        # The prediction only makes up half a window, so that the mean has no step where it sets in.
        unknown_sfu = predicted_sfu(_cycle(), time_s, flux_sfu, np.setdiff1d(window_s, time_s[inside]))
        window_sfu = np.append(window_sfu, np.full(HALF_WINDOW_DAYS - count, unknown_sfu.mean()))
        source += " and " * bool(count) + "a predicted solar cycle"
        notes.append(_prediction_note(day, count, float(window_sfu.mean())))
    mean_sfu = round(float(window_sfu.mean()), 1)
    (observed_sfu,), (kp_max,) = observed_on([day], extra)
    return SolarDay(observed_sfu or mean_sfu, mean_sfu, kp_max, tuple(notes), source)


def _prediction_note(day: dt.date, known_days: int, mean_sfu: float) -> str:
    if known_days:
        return (
            f"The 81-day mean of F10.7 for {day} rests on the {known_days} days that are known, and on a predicted "
            f"solar cycle for the others. {REMEDY}"
        )
    first, last = (to_datetime(moment_s).date() for moment_s in shipped_indices().time_s[[0, -1]])
    return (
        f"{day} lies outside the table of F10.7 ({first} to {last}), so the background takes {mean_sfu:.0f} sfu from "
        f"a predicted solar cycle. Far from stations the map may be off. {REMEDY}"
    )
