"""A day's solar flux and Kp, from the table in the package and from any files of indices."""

import datetime as dt
import functools
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ionoweb.columns import Floats, concatenate
from ionoweb.formats.epochs import DAY_S, to_datetime, to_seconds
from ionoweb.formats.indices import SolarIndices

TABLE = Path(__file__).parent / "data" / "solar_indices.txt.gz"
HALF_WINDOW_DAYS = 40
FEWEST_DAYS = 14  # half a turn of the Sun: a mean of fewer days says little about 81
CYCLE_DAYS = 4018
MEMORY_DAYS = 365  # past the known days, the last mean gives way to the previous cycle's over about this long
REMEDY = "Add GFZ's Kp_ap_Ap_SN_F107_since_1932.txt or CelesTrak's SW-All.csv to the inputs."


@dataclass(frozen=True)
class SolarDay:
    f107_sfu: float  # as observed on the day; the mean where the day's is unknown
    f107_mean_sfu: float  # over the 81 days around it, adjusted to one astronomical unit as IRI takes it
    kp_max: float | None
    notes: tuple[str, ...] = ()  # warnings: there are none where the day and its mean are known


@functools.cache
def shipped_indices() -> SolarIndices:
    """Return the table in the package, which has a row for every day from its first to its last."""
    days, observed_sfu, adjusted_sfu, kp_max = np.loadtxt(TABLE).T
    return SolarIndices(days * DAY_S, observed_sfu, adjusted_sfu, kp_max)


def _known(indices: SolarIndices, values: Floats) -> tuple[Floats, Floats]:
    """Return the times at which a column has a value, in order, and the first value given for each."""
    given = np.isfinite(values)
    time_s, first = np.unique(indices.time_s[given], return_index=True)
    return time_s, values[given][first]


def _on_day(indices: SolarIndices, values: Floats, day_s: float) -> float | None:
    given = values[(indices.time_s == day_s) & np.isfinite(values)]
    return float(given[0]) if len(given) else None


def _mean_sfu(flux_sfu: Floats) -> float:
    # A flare during the daily measurement can raise it several times over, and says nothing of the ionizing flux.
    return float(np.minimum(flux_sfu, 2 * np.median(flux_sfu)).mean())


def _nearest_mean_sfu(time_s: Floats, flux_sfu: Floats, centre_s: float, days: int) -> float:
    return _mean_sfu(flux_sfu[np.argsort(np.abs(time_s - centre_s), kind="stable")[:days]])


def _guessed_mean_sfu(time_s: Floats, flux_sfu: Floats, day_s: float) -> float:
    """Return the nearest known mean, fading with distance into the mean at the same phase of a known cycle."""
    same_phase_s = day_s + CYCLE_DAYS * DAY_S * np.array(sorted(range(-20, 21), key=abs))
    gaps_days = np.array([np.abs(time_s - moment_s).min() for moment_s in same_phase_s]) / DAY_S
    cycle_sfu = _nearest_mean_sfu(time_s, flux_sfu, same_phase_s[1 + np.argmin(gaps_days[1:])], 365)
    memory = np.exp(-gaps_days[0] / MEMORY_DAYS)
    return float(memory * _nearest_mean_sfu(time_s, flux_sfu, day_s, 81) + (1 - memory) * cycle_sfu)


def solar_day(day: dt.date, extra: Sequence[SolarIndices] = ()) -> SolarDay:
    """Return the indices of any day. Values in `extra` come before the package's; `notes` say what was guessed."""
    indices = concatenate([*extra, shipped_indices()])
    day_s = to_seconds(day)
    time_s, flux_sfu = _known(indices, indices.f107_adjusted_sfu)
    window_sfu = flux_sfu[np.abs(time_s - day_s) <= HALF_WINDOW_DAYS * DAY_S]
    notes = []
    if len(window_sfu) >= FEWEST_DAYS:
        mean_sfu = _mean_sfu(window_sfu)
        if len(window_sfu) < HALF_WINDOW_DAYS:
            notes.append(
                f"The 81-day mean of F10.7 for {day} rests on the {len(window_sfu)} days that are known. {REMEDY}"
            )
    else:
        mean_sfu = _guessed_mean_sfu(time_s, flux_sfu, day_s)
        first, last = (to_datetime(moment_s).date() for moment_s in shipped_indices().time_s[[0, -1]])
        notes.append(
            f"{day} lies outside the table of F10.7 ({first} to {last}), so the background assumes {mean_sfu:.0f} sfu, "
            f"from the nearest known days and another solar cycle. Far from stations the map may be off. {REMEDY}"
        )
    observed_sfu = _on_day(indices, indices.f107_observed_sfu, day_s)
    mean_sfu = round(mean_sfu, 1)
    return SolarDay(observed_sfu or mean_sfu, mean_sfu, _on_day(indices, indices.kp_max, day_s), tuple(notes))
