"""One receiver's or satellite's biases through time, on one datum, with jumps and changes of equipment or vehicle."""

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

from ionoweb.common.packing import from_json
from ionoweb.estimation.combination.jumps import find_jumps
from ionoweb.estimation.combination.series import BiasSeries, aligned_ns, bias_series, datum_shifts_ns
from ionoweb.formats.bias_rows import on_days
from ionoweb.formats.records import Biases
from ionoweb.gnss.bias_vehicles import change_text, is_known_change
from ionoweb.gnss.signals import pair_order
from ionoweb.store.checksums import changed_owners
from ionoweb.store.models import Bias, BiasRelease, Organization, ReleasedBias, Run, State
from ionoweb.store.releases import soundness as release_soundness
from ionoweb.store.releases.addresses import standing
from ionoweb.store.releases.equipment import Equipment, changes, equipment_of, when_changed
from ionoweb.store.runs import soundness as run_soundness
from ionoweb.store.runs.bias_tables import BIAS_COLUMNS, part_of_days, stored_table
from ionoweb.store.runs.choice import own_precedence
from ionoweb.store.runs.rasters import to_moment

HistorySource = Literal["releases", "runs"]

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
    svn: str  # blank for a receiver, and where the vehicle is unknown
    valid_from: dt.datetime | None  # null if the value holds throughout its days; else each span has a point
    valid_until: dt.datetime | None

    @property
    def start(self) -> dt.datetime:
        return self.valid_from or dt.datetime.combine(self.first_day, dt.time(), dt.UTC)


@dataclass(frozen=True)
class HistorySeries:
    label: str
    points: list[HistoryPoint]


@dataclass(frozen=True)
class EquipmentChange:
    day: dt.date  # the first on which the new one was seen
    text: str


@dataclass(frozen=True)
class VehicleChange:
    day: dt.date  # the first with the new bias
    text: str
    time: dt.datetime
    known: bool  # false for a step that the satellite table does not explain


@dataclass(frozen=True)
class History:
    name: str
    simulated: bool
    series: list[HistorySeries]
    changes: list[EquipmentChange]
    notes: list[str]
    vehicle_changes: list[VehicleChange]


@dataclass(frozen=True)
class _Solution:
    pk: int
    number: int
    first_day: dt.date
    last_day: dt.date


def shown_runs(organization: Organization) -> QuerySet[Run]:
    """Return the finished runs. Simulated ones count only where there are no real ones."""
    runs = Run.objects.filter(organization=organization, state=State.FINISHED)
    return runs.filter(simulated=not runs.filter(simulated=False).exists())


def _rows(organization: Organization, source: HistorySource) -> QuerySet[Any]:
    """Return the biases that a history may show."""
    if source == "releases":
        return ReleasedBias.objects.filter(organization=organization, release__in=standing(organization).values("pk"))
    return Bias.objects.filter(organization=organization, run__in=shown_runs(organization), value_ns__isnull=False)


def history_names(organization: Organization, source: HistorySource) -> list[str]:
    """Return the satellites, and then the stations, that have a history."""
    owners = _rows(organization, source).filter(Q(station="") | Q(satellite="")).values_list("station", "satellite")
    return [station or satellite for station, satellite in owners.order_by("station", "satellite").distinct()]


def _solutions(own: QuerySet[Any], source: HistorySource, until: dt.date) -> list[_Solution]:
    """Return, in time order, the newest release, or the day's run, of each span that has these biases."""
    if source == "releases":
        releases = BiasRelease.objects.filter(pk__in=own.values("release"), first_day__lte=until)
        newest = releases.order_by("-last_day", "-first_day", "-number").distinct("last_day", "first_day")
        found: Any = newest.values_list("pk", "number", "first_day", "last_day")
    else:
        runs = Run.objects.filter(pk__in=own.values("run"), day__lte=until)
        runs = runs.order_by("-day", *own_precedence(runs)).distinct("day")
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
    return [on_days(stored_table(found[each.pk]), each.first_day, each.last_day) for each in solutions]


def _own_cells(series: BiasSeries, name: str) -> list[tuple[int, int]]:
    """Return the solution and column of each value of this name. BeiDou-3 repeats a receiver's for each satellite."""
    own = np.where(series.station == "", series.satellite == name, series.station == name)
    if series.constellation != "C3":
        own &= (series.station == "") | (series.satellite == "")
    cells = []
    for index in range(len(series.value_ns)):
        columns = np.flatnonzero(own & np.isfinite(series.value_ns[index])).tolist()
        spans_s = series.start_s[index], series.end_s[index]
        # Rows for single satellites may be shorter than the receiver's span. Each span is shown by its longest row.
        kept: list[int] = []
        for at in sorted(columns, key=lambda at: spans_s[0][at] - spans_s[1][at]):
            if all(spans_s[0][at] >= spans_s[1][other] or spans_s[1][at] <= spans_s[0][other] for other in kept):
                kept.append(at)
        cells += [(index, at) for at in sorted(kept, key=spans_s[0].__getitem__)]
    return cells


def _points(series: BiasSeries, name: str, solutions: Sequence[_Solution], notes: list[str]) -> list[HistoryPoint]:
    if mixed := sum((row.station or row.satellite) == name and row.is_general for row in series.mixed):
        notes.append(
            f"{series.label}: values that reach across a change of vehicle or receiver are not shown: {mixed}."
        )
    own = _own_cells(series, name)
    has_satellites = np.isfinite(series.value_ns[:, series.station == ""]).sum(axis=1) > 0
    order = sorted({index for index, _ in own}, key=lambda index: (not has_satellites[index], -index))
    if not order:
        return []
    # A receiver that had a say in its own datum would hide its jumps.
    shifts_ns = datum_shifts_ns(series, order, ignored=series.station == name)
    shown = [cell for cell in own if math.isfinite(shifts_ns[cell[0]])]
    if len(shown) < len(own):
        notes.append(f"{len(own) - len(shown)} values of {series.label} are not shown: nothing ties their datum.")
    value_ns = aligned_ns(series, shifts_ns)
    # A satellite's column is one vehicle, so no jump lies between two. A receiver's spans make one series.
    alike = defaultdict(list)
    for index, at in shown:
        alike[solutions[index].first_day == solutions[index].last_day, -1 if series.station[at] else at].append(
            (index, at)
        )
    jumps_ns = {
        cells[jump.at]: jump.size_ns
        for cells in alike.values()
        for jump in find_jumps(*(np.array([table[cell] for cell in cells]) for table in (value_ns, series.sigma_ns)))
    }
    return [_point(series, cell, solutions[cell[0]], value_ns[cell], jumps_ns.get(cell)) for cell in shown]


def _point(
    series: BiasSeries, cell: tuple[int, int], solution: _Solution, value_ns: float, jump_ns: float | None
) -> HistoryPoint:
    sigma_ns = float(series.sigma_ns[cell])
    return HistoryPoint(
        solution.first_day,
        solution.last_day,
        solution.number,
        value_ns,
        sigma_ns if math.isfinite(sigma_ns) else None,
        series.value_ns[cell],
        jump_ns,
        "" if series.station[cell[1]] else str(series.svn[cell[1]]),
        *part_of_days(series.start_s[cell], series.end_s[cell], solution.first_day, solution.last_day),
    )


def _vehicle_changes(every: Sequence[BiasSeries], name: str, shown: Sequence[HistorySeries]) -> list[VehicleChange]:
    """Return a PRN's known changes of vehicle, and the steps that may be others. BeiDou's may change generation."""
    stretches = defaultdict(list)
    for series in every:
        for at in np.flatnonzero((series.satellite == name) & (series.station == "")):
            stretches[series.obs1, series.obs2].append((float(np.nanmin(series.start_s[:, at])), str(series.svn[at])))
    steps = [
        (to_moment(start_s), earlier, later)
        for own in stretches.values()
        for (_, earlier), (start_s, later) in itertools.pairwise(sorted(own))
    ]
    steps += [(point.start, "", "") for each in shown for point in each.points if point.jump_ns]
    found: dict[object, VehicleChange] = {}
    for time, *vehicles in sorted(steps):
        known = is_known_change(*vehicles)
        change = VehicleChange(time.date(), change_text(*vehicles), time, known)
        found.setdefault(change.text if known else change.day, change)
    return list(found.values())


def _equipment(source: HistorySource, name: str, solutions: Sequence[_Solution]) -> list[Equipment]:
    keys = [solution.pk for solution in solutions]
    if source == "runs":
        return equipment_of(Run.objects.filter(pk__in=keys), [name])
    stations = BiasRelease.objects.filter(pk__in=keys).values_list("stations", flat=True).iterator(50)
    return [from_json(Equipment, entry) for entries in stations for entry in entries if entry["station"] == name]


def is_satellite(name: str) -> bool:
    """Return whether a history's name is a satellite's, such as G05, and not a station's."""
    return bool(re.fullmatch(r"[A-Z][0-9]{2}", name))


def bias_history(
    organization: Organization, name: str, source: HistorySource, until: dt.date | None = None
) -> History | None:
    """Return the history of a satellite such as G05 or of a station, on the datum of its newest value."""
    rows, owner = _rows(organization, source), source.removesuffix("s")
    own = rows.filter(satellite=name, station="") if is_satellite(name) else rows.filter(station=name)
    solutions = _solutions(own, source, until or dt.date.max)
    if not (name and solutions):
        return None
    notes = [f"Only the last {MOST_POINTS:,} {source} are shown."] * (len(solutions) == MOST_POINTS)
    checked = (run_soundness.BIASES, run_soundness.STATIONS) if source == "runs" else release_soundness.TABLES
    damaged = {pk for table in checked for pk in changed_owners(table, [each.pk for each in solutions])}
    notes += [
        f"{owner.title()} {each.number} is damaged, and is not shown." for each in solutions if each.pk in damaged
    ]
    solutions = [each for each in solutions if each.pk not in damaged]
    every = bias_series(_tables(rows, owner, name, solutions))
    every.sort(key=lambda each: pair_order(each.constellation[0], each.obs1, each.obs2))
    series = [HistorySeries(each.label, points) for each in every if (points := _points(each, name, solutions, notes))]
    steps = itertools.pairwise(when_changed([] if is_satellite(name) else _equipment(source, name, solutions)))
    changed = [EquipmentChange(after.day, text) for before, after in steps for text in changes(before, after)]
    simulated = own.filter(**{f"{owner}__simulated": True}).exists()
    vehicles = _vehicle_changes(every, name, series) if is_satellite(name) else []
    return History(name, simulated, series, changed, notes, vehicles)
