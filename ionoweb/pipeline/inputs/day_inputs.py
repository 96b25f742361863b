"""Everything that a method starts from, read and checked."""

import datetime as dt
import functools
import itertools
from collections import defaultdict
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ionoweb.background.models import Background, calibrated_background, file_background, model_background
from ionoweb.background.solar import SolarDay, solar_day
from ionoweb.common.columns import take
from ionoweb.errors import InputError
from ionoweb.formats.bias_files import read_biases
from ionoweb.formats.bias_rows import bias_rows, during
from ionoweb.formats.containers import decompress
from ionoweb.formats.epochs import DAY_S, to_seconds
from ionoweb.formats.indices import read_indices
from ionoweb.formats.ionex import read_ionex
from ionoweb.formats.records import Biases
from ionoweb.formats.satellite_metadata import read_satellite_metadata
from ionoweb.gnss.bias_spans import with_arc_vehicles, with_changes
from ionoweb.gnss.records import StationTec
from ionoweb.gnss.topside import Topside
from ionoweb.gnss.vehicles import vehicle_table
from ionoweb.pipeline.inputs.context import DayContext, cutoff_s, read_each
from ionoweb.pipeline.inputs.kinds import kinds
from ionoweb.pipeline.inputs.neighbours import Neighbour
from ionoweb.pipeline.plans import DayPlan, Read, Skipped
from ionoweb.pipeline.registry import resolved
from ionoweb.pipeline.results import StationOutcome
from ionoweb.pipeline.settings import BUILT_IN_BACKGROUNDS, Settings

SHORTEST_SESSION_S = 1500.0


@dataclass(frozen=True)
class DayInputs:
    """A method adds to `warnings` and `skipped` as it goes."""

    plan: DayPlan
    settings: Settings
    stations: tuple[StationTec, ...]  # by name, with the test stations
    solar: SolarDay
    background: Background
    measurements: dict[str, tuple[Any, ...]]  # the observations besides the stations', by kind of file
    code_biases: tuple[Biases, ...]
    satellite_biases: Biases | None
    receiver_biases: Biases | None
    reference: tuple[str, bytes] | None  # its name, and its bytes decompressed
    warnings: list[str] = field(default_factory=list)
    skipped: list[Skipped] = field(default_factory=list)
    neighbours: tuple[Neighbour, ...] = ()

    @property
    def day(self) -> dt.date:
        return self.plan.day

    @property
    def swarm(self) -> tuple[Topside, ...]:
        return self.measurements["swarm"]

    @property
    def sources(self) -> list[Callable[..., Any]]:
        """What makes each record of the measurements a source of the adjustment."""
        made = ((kinds()[kind].source, record) for kind, records in self.measurements.items() for record in records)
        return [functools.partial(resolved(source), record) for source, record in made if source]

    def file_name(self, key: str | None) -> str:
        """Return the name of a file that the settings give by its key."""
        return next((source.name for source in self.plan.named if source.key == key), key or "")


def _named(plan: DayPlan, key: str, read: Read) -> tuple[str, bytes]:
    source = next((source for source in plan.named if source.key == key), None)
    if source is None:
        raise InputError(f"The settings name the file {key}, which is not among the inputs. Add it, or choose another.")
    return source.name, decompress(source.name, read(key))


def load_background(
    plan: DayPlan, settings: Settings, read: Read, skipped: list[Skipped]
) -> tuple[SolarDay, Background]:
    """Return the day's solar indices and its background."""
    solar = solar_day(plan.day, read_each(plan.indices, read_indices, read, skipped))
    if settings.background == "pyiri" and settings.preset != "published":
        return solar, calibrated_background(plan.day, solar)
    if settings.background in BUILT_IN_BACKGROUNDS:
        return solar, model_background(settings.background, plan.day, solar)
    name, data = _named(plan, settings.background, read)
    return solar, file_background(name, read_ionex(name, data), plan.day, solar)


def _of_the_day(biases: Biases, day: dt.date) -> Biases:
    """Return the rows that are valid on the day, or all where none is."""
    valid = during(biases, to_seconds(day), to_seconds(day) + DAY_S)
    return valid if len(valid.value_ns) else biases


def _named_biases(plan: DayPlan, key: str | None, read: Read, warnings: list[str]) -> Biases | None:
    if key is None:
        return None
    name, data = _named(plan, key, read)
    biases, start_s = _of_the_day(read_biases(name, data), plan.day), to_seconds(plan.day)
    away_days = np.nanmin(np.fmax(biases.start_s - start_s, start_s - biases.end_s), initial=np.inf) / DAY_S
    if 31 < away_days < np.inf:
        warnings.append(f"{name} is {away_days:.0f} days from {plan.day}. Biases drift, and satellites are replaced.")
    return biases


def _measurements(
    plan: DayPlan, context: DayContext, settings: Settings, read: Read, skipped: list[Skipped]
) -> dict[str, tuple[Any, ...]]:
    span_s, found = (to_seconds(plan.day), cutoff_s(context, settings)), {}
    for kind in kinds().values():
        if kind.read:
            own = [source for source in getattr(plan, kind.plan_field) if source.kind == kind.name]
            reader = functools.partial(_within, kind.read, span_s, settings)
            found[kind.name] = tuple(kind.join(read_each(own, reader, read, skipped)))
    return found


def _within(reader: Callable[..., Any], span_s: tuple[float, float], settings: Settings, name: str, data: bytes) -> Any:
    return reader(name, data, span_s, settings)


def _usable(plan: DayPlan, outcomes: Iterable[StationOutcome], skipped: list[Skipped]) -> tuple[StationTec, ...]:
    stations, problems = [], []
    for outcome in sorted(outcomes, key=lambda outcome: outcome.name):
        if outcome.tec is None:
            problems.append(Skipped(outcome.name, outcome.problem))
        else:
            stations.append(outcome.tec)
    if not stations:
        raise InputError(f"No station of {plan.day} can be used. {' '.join(item.reason for item in problems[:5])}")
    if max(np.ptp(tec.slant_tec.time_s) for tec in stations) < SHORTEST_SESSION_S:
        names = ", ".join(station.sources[0].name for station in plan.stations[:3])
        raise InputError(
            f"{names}: too little data. In under half an hour the satellites do not move enough to tell the biases "
            "from the ionosphere. Give longer sessions, best a whole day."
        )
    skipped += problems
    return tuple(stations)


def _changes_s(biases: Biases, start_s: float) -> dict[str, list[float]]:
    """Return the times of the day at which a file gives a satellite another bias."""
    changes_s = defaultdict(set)
    for before, after in itertools.pairwise(bias_rows(take(biases, biases.station == ""))):
        if before[:5] == after[:5] and before.value_ns != after.value_ns and start_s < after.start_s < start_s + DAY_S:
            changes_s[after.satellite].add(after.start_s)
    return {satellite: sorted(times_s) for satellite, times_s in changes_s.items()}


def _with_spans(
    stations: Iterable[StationTec], plan: DayPlan, fixed: Biases | None, read: Read, skipped: list[Skipped]
) -> tuple[StationTec, ...]:
    """Return the stations with each arc's vehicle, and the span of the day for which its satellite's bias holds."""
    table, start_s = (
        vehicle_table(read_each(plan.satellites, read_satellite_metadata, read, skipped)),
        to_seconds(plan.day),
    )
    changes_s = _changes_s(fixed, start_s) if fixed is not None else {}
    return tuple(
        with_changes(with_arc_vehicles(tec, table, start_s, start_s + DAY_S), changes_s, same_vehicle=True)
        for tec in stations
    )


def load_inputs(
    plan: DayPlan, context: DayContext, outcomes: Iterable[StationOutcome], settings: Settings, read: Read
) -> DayInputs:
    """Return the day's inputs. A station or an optional file that cannot be used is listed in `skipped`."""
    skipped, warnings = [*plan.skipped, *context.skipped], [*plan.notes, *context.notes]
    stations = _usable(plan, outcomes, skipped)
    solar, background = load_background(plan, settings, read, skipped)
    warnings += [*solar.notes, *background.notes]
    fixed = _named_biases(plan, settings.satellite_biases, read, warnings)
    warnings += [f"{source.name}: {note}" for source in plan.auxiliary for note in source.notes]
    if settings.reference == settings.background:
        warnings.append("The reference is also the background, so agreement with it proves nothing.")
    return DayInputs(
        plan=plan,
        settings=settings,
        stations=_with_spans(stations, plan, fixed, read, skipped),
        solar=solar,
        background=background,
        measurements=_measurements(plan, context, settings, read, skipped),
        code_biases=tuple(_of_the_day(b, plan.day) for b in read_each(plan.code_biases, read_biases, read, skipped)),
        satellite_biases=fixed,
        receiver_biases=_named_biases(plan, settings.receiver_biases, read, warnings),
        reference=_named(plan, settings.reference, read) if settings.reference else None,
        warnings=warnings,
        skipped=skipped,
    )
