"""A station's files as one day of observations."""

import dataclasses
import datetime as dt
import itertools
import math
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence

import numpy as np

from ionoweb.common.columns import Bools, Floats, take
from ionoweb.common.phrases import listed
from ionoweb.errors import InputError
from ionoweb.formats.epochs import to_datetime
from ionoweb.formats.parsing.compression import Stored
from ionoweb.formats.records import Observations
from ionoweb.formats.rinex_obs import Select, read_observations
from ionoweb.formats.rinex_obs.merging import join, keep_epochs
from ionoweb.gnss.orbits.table import Orbits
from ionoweb.gnss.station.position import solve_position
from ionoweb.gnss.station.site import WRONG_POSITION_M
from ionoweb.pipeline.inputs.spans import day_span
from ionoweb.pipeline.plans import Source, StationPlan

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


def _receiver_notes(observations: Observations) -> Iterator[str]:
    for before, after in itertools.pairwise(observations.receivers):
        old, new = (f"{span.receiver_type} {span.receiver_number}".strip() for span in (before, after))
        yield (
            f"The receiver changes from {old} to {new} at {to_datetime(after.start_s):%H:%M}. "
            "Each has a bias of its own."
        )


def _of_one_site(parts: Sequence[tuple[Source, Observations]], orbits: Orbits, notes: list[str]) -> list[Observations]:
    """Return the parts, the best first, that were observed where the first was. Only the pseudoranges can say so."""
    unplaced = any(part.header.position_m is None for _, part in parts)
    fixes = [solve_position(part, orbits) if unplaced else None for _, part in parts]
    first, kept = next(filter(None, fixes), None), []
    for (source, part), fix in zip(parts, fixes, strict=True):
        if fix and first and (apart_m := math.dist(fix.position_m, first.position_m)) > WRONG_POSITION_M:
            notes.append(
                f"{source.name} was not used: it was observed {apart_m / 1e3:,.1f} km from the station's other files. "
                "Give it a marker name of its own."
            )
        else:
            kept.append(part)
    return kept


def _day_of(source: Source, whole: Observations, day: dt.date) -> Observations:
    start_s, end_s = day_span(day)
    part = keep_epochs(whole, (whole.time_s >= start_s) & (whole.time_s < end_s))
    if not len(part.time_s):
        raise InputError(f"{source.name} has no epoch on {day}. Give the file of that day.")
    return part


def _file_notes(parts: Sequence[tuple[Source, Observations]]) -> Iterator[str]:
    """Yield each note once, after the names of the files that it is about: hourly files tend to share theirs."""
    names = defaultdict(list)
    for source, part in parts:
        for note in part.notes:
            names[note].append(source.name)
    return (f"{listed(own)}: {note}" for note, own in names.items())


def read_station(
    plan: StationPlan,
    day: dt.date,
    read: Callable[[str], Stored],
    select: Select | None,
    interval_s: float | None,
    orbits: Orbits | None = None,
) -> Observations:
    """Return a station's observations within a day of GPS time. A file that fails is a note, unless all do."""
    found, problems = [], []
    for source in plan.sources:
        try:
            if source.log:
                from ionoweb.pipeline.station.logs import read_log  # loads pyrtcm, which RINEX does without

                whole = read_log(plan, source, read(source.key), day_span(day), select, interval_s, orbits)
            else:
                whole = read_observations(source.name, read(source.key), select, interval_s)
            found.append((source, _day_of(source, whole, day)))
        except InputError as error:
            problems.append(str(error))
    if not found:
        raise InputError(" ".join(problems))
    notes = tuple(_file_notes(found))
    found.sort(key=lambda pair: _rank(pair[1]))
    parts = _of_one_site(found, orbits, problems) if orbits and len(found) > 1 else [part for _, part in found]
    merged = join(list(_without_overlaps(parts))) if len(parts) > 1 else parts[0]
    merging = _merge_notes(parts, merged) if len(parts) > 1 else ()
    return dataclasses.replace(merged, notes=(*notes, *problems, *merging, *_receiver_notes(merged)))
