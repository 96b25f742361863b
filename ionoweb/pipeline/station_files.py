"""A station's files as one day of observations."""

import dataclasses
import datetime as dt
from collections.abc import Callable, Iterator, Sequence

import numpy as np

from ionoweb.columns import Bools, Floats, take
from ionoweb.errors import InputError
from ionoweb.formats.compression import Stored
from ionoweb.formats.records import Observations
from ionoweb.formats.rinex_obs import Select, read_observations
from ionoweb.formats.rinex_obs.merging import join, keep_epochs
from ionoweb.pipeline.plans import Source, StationPlan
from ionoweb.pipeline.spans import day_span

_LONE_STEP_S = 1.0


def _step_s(time_s: Floats) -> float:
    return float(np.median(np.diff(time_s))) if len(time_s) > 1 else _LONE_STEP_S


def _rank(part: Observations) -> tuple[int, int, bool]:
    """Return a key that sorts the best file first: the one with most hours, then with most signals."""
    hours = round(len(part.time_s) * _step_s(part.time_s) / 3600)
    return -hours, -sum(len(observed.codes) for observed in part.systems.values()), part.header.version < 3


def _covered(time_s: Floats, better_s: Floats) -> Bools:
    """Return which times a better file has, or has between two of its own regular epochs."""
    after = np.searchsorted(better_s, time_s)
    gaps_s = (np.abs(time_s - better_s[np.clip(index, 0, len(better_s) - 1)]) for index in (after - 1, after))
    return np.minimum(*gaps_s) < 0.75 * _step_s(better_s)


def _without_overlaps(parts: Sequence[Observations]) -> Iterator[Observations]:
    """Yield each part without the times that an earlier one has for the same constellation.

    Two files of one receiver may differ in whole cycles of phase, so taking their epochs in turn would fake slips.
    """
    taken: dict[str, list[Floats]] = {}
    for part in parts:
        systems, used = {}, np.zeros(len(part.time_s), bool)
        for system, observed in part.systems.items():
            free = np.ones(len(part.time_s), bool)
            for better_s in taken.get(system, ()):
                free &= ~_covered(part.time_s, better_s)
            taken.setdefault(system, []).append(part.time_s[np.unique(observed.epoch)])
            if free[observed.epoch].any():
                systems[system] = take(observed, free[observed.epoch])
                used[systems[system].epoch] = True
        yield keep_epochs(dataclasses.replace(part, systems=systems), used)


def _merge_notes(parts: Sequence[Observations], merged: Observations) -> Iterator[str]:
    repeats = sum(len(part.time_s) for part in parts) - len(merged.time_s)
    overlap = f" Epochs that more than one of them covers were taken once: {repeats:,}." if repeats else ""
    yield f"{len(parts)} files were merged.{overlap}"
    receivers = dict.fromkeys(f"{part.header.receiver_type} {part.header.receiver_number}".strip() for part in parts)
    if len(receivers) > 1:
        yield f"The files name different receivers ({', '.join(receivers)}), so the bias may change within the day."


def _day_of(
    source: Source, data: Stored, day: dt.date, select: Select | None, interval_s: float | None
) -> Observations:
    whole = read_observations(source.name, data, select, interval_s)
    start_s, end_s = day_span(day)
    part = keep_epochs(whole, (whole.time_s >= start_s) & (whole.time_s < end_s))
    if not len(part.time_s):
        raise InputError(f"{source.name} has no epoch on {day}. Give the file of that day.")
    return dataclasses.replace(part, notes=tuple(f"{source.name}: {note}" for note in part.notes))


def read_station(
    plan: StationPlan, day: dt.date, read: Callable[[str], Stored], select: Select | None, interval_s: float | None
) -> Observations:
    """Return a station's observations within a day of GPS time. A file that fails is a note, unless all do."""
    parts, problems = [], []
    for source in plan.sources:
        try:
            parts.append(_day_of(source, read(source.key), day, select, interval_s))
        except InputError as error:
            problems.append(str(error))
    if not parts:
        raise InputError(" ".join(problems))
    parts.sort(key=_rank)
    if len(parts) == 1:
        return dataclasses.replace(parts[0], notes=(*parts[0].notes, *problems))
    merged = join(list(_without_overlaps(parts)))
    return dataclasses.replace(merged, notes=(*merged.notes, *problems, *_merge_notes(parts, merged)))
