"""One receiver's or satellite's biases through time, on one datum, with jumps and changes of equipment."""

import datetime as dt
import itertools
import math
import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from django.db.models import Exists, OuterRef, Q, QuerySet

from ionoweb.columns import Ints
from ionoweb.estimation.bias_series import BiasSeries, aligned_ns, bias_series, datum_shifts_ns
from ionoweb.estimation.jumps import find_jumps
from ionoweb.formats.records import Biases
from ionoweb.packing import from_json
from ionoweb.store.drafts import stored_table
from ionoweb.store.equipment import Equipment, changes, equipment_of, when_changed
from ionoweb.store.models import Bias, BiasRelease, Organization, ReleasedBias, Run, State
from ionoweb.store.releases import BIAS_COLUMNS, standing

Source = Literal["releases", "runs"]

MOST_POINTS = 1100


@dataclass(frozen=True)
class HistoryPoint:
    first_day: dt.date
    last_day: dt.date
    number: int  # of the release, or the run's id
    value_ns: float  # on the common datum
    sigma_ns: float | None
    stated_ns: float  # on its own datum
    jump_ns: float | None  # since the points before it of the same period, day or month


@dataclass(frozen=True)
class HistorySeries:
    label: str
    points: list[HistoryPoint]


@dataclass(frozen=True)
class EquipmentChange:
    day: dt.date  # the first on which the new one was seen
    text: str


@dataclass(frozen=True)
class History:
    name: str
    simulated: bool
    series: list[HistorySeries]
    changes: list[EquipmentChange]
    notes: list[str]


@dataclass(frozen=True)
class _Solution:
    pk: int
    number: int
    first_day: dt.date
    last_day: dt.date


def _rows(organization: Organization, source: Source) -> QuerySet[Any]:
    """Return the biases that a history may show. Simulated ones count only where there are no real ones."""
    if source == "releases":
        return ReleasedBias.objects.filter(organization=organization, release__in=standing(organization).values("pk"))
    runs = Run.objects.filter(organization=organization, state=State.FINISHED)
    runs = runs.filter(simulated=not runs.filter(simulated=False).exists())
    return Bias.objects.filter(organization=organization, run__in=runs, value_ns__isnull=False)


def history_names(organization: Organization, source: Source) -> list[str]:
    """Return the satellites, and then the stations, that have a history."""
    owners = _rows(organization, source).filter(Q(station="") | Q(satellite="")).values_list("station", "satellite")
    return [station or satellite for station, satellite in owners.order_by("station", "satellite").distinct()]


def _solutions(own: QuerySet[Any], source: Source, until: dt.date) -> list[_Solution]:
    """Return, in time order, the newest release or run of each span that has these biases."""
    if source == "releases":
        releases = BiasRelease.objects.filter(pk__in=own.values("release"), first_day__lte=until)
        newest = releases.order_by("-last_day", "-first_day", "-number").distinct("last_day", "first_day")
        found: Any = newest.values_list("pk", "number", "first_day", "last_day")
    else:
        runs = Run.objects.filter(pk__in=own.values("run"), day__lte=until).order_by("-day", "-id").distinct("day")
        found = ((pk, pk, day, day) for pk, day in runs.values_list("pk", "day"))
    return [_Solution(*row) for row in itertools.islice(found, MOST_POINTS)][::-1]


def _tables(rows: QuerySet[Any], owner: str, name: str, solutions: Sequence[_Solution]) -> list[Biases]:
    """Return each solution's rows for this name, and those that carry the datum: satellites, or else receivers."""
    rows = rows.filter(**{f"{owner}__in": [solution.pk for solution in solutions]})
    pairs = rows.filter(Q(station=name) | Q(satellite=name, station="")).values_list("system", "obs1", "obs2")
    alike = (Q(system=system, obs1=obs1, obs2=obs2) for system, obs1, obs2 in pairs.order_by().distinct())
    satellites = rows.model.objects.filter(**{owner: OuterRef(owner)}, station="")
    peers = rows.filter(~Exists(satellites)).values("station")
    wanted = Q(station__in=("", name)) | Q(station__in=peers, satellite="")
    found = defaultdict(list)
    for pk, *row in rows.filter(Q(*alike, _connector=Q.OR), wanted).values_list(owner, *BIAS_COLUMNS):
        found[pk].append(row)
    return [stored_table(found[each.pk], each.first_day, each.last_day) for each in solutions]


def _own_values(series: BiasSeries, name: str) -> Ints:
    """Return the column of this name in each solution, or -1. BeiDou-3 repeats a receiver's bias for each satellite."""
    own = np.where(series.station == "", series.satellite == name, series.station == name)
    if series.fleet != "C3":
        own &= (series.station == "") | (series.satellite == "")
    known = np.isfinite(series.value_ns) & own
    return np.where(known.any(axis=1), known.argmax(axis=1), -1)


def _points(series: BiasSeries, name: str, solutions: Sequence[_Solution], notes: list[str]) -> list[HistoryPoint]:
    column = _own_values(series, name)
    has_satellites = np.isfinite(series.value_ns[:, series.station == ""]).sum(axis=1) > 0
    order = sorted(np.flatnonzero(column >= 0).tolist(), key=lambda index: (not has_satellites[index], -index))
    if not order:
        return []
    # A receiver that had a say in its own datum would hide its jumps.
    shifts_ns = datum_shifts_ns(series, order, ignored=series.station == name)
    shown = np.flatnonzero(np.isfinite(shifts_ns)).tolist()
    if len(shown) < len(order):
        notes.append(f"{len(order) - len(shown)} values of {series.label} are not shown: nothing ties their datum.")
    cells = (shown, column[shown])
    value_ns, sigma_ns, stated_ns = aligned_ns(series, shifts_ns)[cells], series.sigma_ns[cells], series.value_ns[cells]
    daily = np.array([solutions[index].first_day == solutions[index].last_day for index in shown])
    jumps_ns = {
        int(alike[jump.at]): jump.size_ns
        for alike in (np.flatnonzero(daily), np.flatnonzero(~daily))
        for jump in find_jumps(value_ns[alike], sigma_ns[alike])
    }
    sigmas_ns = [sigma if math.isfinite(sigma) else None for sigma in sigma_ns.tolist()]
    return [
        HistoryPoint(
            each.first_day, each.last_day, each.number, value_ns[at], sigmas_ns[at], stated_ns[at], jumps_ns.get(at)
        )
        for at, each in enumerate(solutions[index] for index in shown)
    ]


def _equipment(source: Source, name: str, solutions: Sequence[_Solution]) -> list[Equipment]:
    keys = [solution.pk for solution in solutions]
    if source == "runs":
        return equipment_of(Run.objects.filter(pk__in=keys), [name])
    stations = BiasRelease.objects.filter(pk__in=keys).values_list("stations", flat=True).iterator(50)
    return [from_json(Equipment, entry) for entries in stations for entry in entries if entry["station"] == name]


def bias_history(organization: Organization, name: str, source: Source, until: dt.date | None = None) -> History | None:
    """Return the history of a satellite such as G05 or of a station, on the datum of its newest value."""
    rows, owner = _rows(organization, source), source.removesuffix("s")
    is_satellite = re.fullmatch(r"[A-Z][0-9]{2}", name)
    own = rows.filter(satellite=name, station="") if is_satellite else rows.filter(station=name)
    solutions = _solutions(own, source, until or dt.date.max)
    if not (name and solutions):
        return None
    notes = [f"Only the last {MOST_POINTS:,} {source} are shown."] * (len(solutions) == MOST_POINTS)
    series = [
        HistorySeries(each.label, points)
        for each in bias_series(_tables(rows, owner, name, solutions))
        if (points := _points(each, name, solutions, notes))
    ]
    steps = itertools.pairwise(when_changed([] if is_satellite else _equipment(source, name, solutions)))
    changed = [EquipmentChange(after.day, text) for before, after in steps for text in changes(before, after)]
    return History(name, own.filter(**{f"{owner}__simulated": True}).exists(), series, changed, notes)
