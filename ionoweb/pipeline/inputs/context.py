"""What all stations of a day share."""

import datetime as dt
import hashlib
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from typing import TypeVar

from ionoweb.common.caching import remembering
from ionoweb.common.phrases import listed
from ionoweb.errors import InputError
from ionoweb.formats.containers import decompress
from ionoweb.formats.epochs import DAY_S, to_seconds
from ionoweb.formats.records import Navigation
from ionoweb.formats.rinex_nav import read_navigation
from ionoweb.formats.sp3 import read_sp3
from ionoweb.gnss.orbits.table import Orbits, build_orbits
from ionoweb.gnss.signals import SYSTEM_NAMES
from ionoweb.pipeline.inputs.region_nodes import check_region
from ionoweb.pipeline.plans import DayPlan, Read, Skipped, Source
from ionoweb.pipeline.registry import method_named, resolved
from ionoweb.pipeline.settings import Settings

Parsed = TypeVar("Parsed")

# A job reads its orbit files twice: to plan its days, and here.
sp3_of, navigation_of = remembering(read_sp3), remembering(read_navigation)


@dataclass(frozen=True)
class DayContext:
    day: dt.date
    orbits: Orbits
    orbits_sha256: str
    systems: tuple[str, ...]  # asked for, and with orbits
    notes: tuple[str, ...] = ()
    skipped: tuple[Skipped, ...] = ()


def cutoff_s(context: DayContext, settings: Settings) -> float:
    """Return the last time at which an observation may be used."""
    if settings.until is None or not method_named(settings.method).takes("until"):
        return to_seconds(context.day) + DAY_S
    hours, minutes = map(int, settings.until.split(":"))
    return to_seconds(context.day) + 3600 * hours + 60 * minutes


def read_each(
    sources: Iterable[Source], reader: Callable[[str, bytes], Parsed], read: Read, skipped: list[Skipped]
) -> list[Parsed]:
    """Return what the reader makes of each file. One that it refuses is added to `skipped`."""
    parsed = []
    for source in sources:
        try:
            parsed.append(reader(source.name, decompress(source.name, read(source.key))))
        except InputError as error:
            skipped.append(Skipped(source.name, str(error)))
    return parsed


def _logged_navigation(sources: Iterable[Source], read: Read) -> Iterator[Navigation]:
    for source in sources:
        if source.log and source.log.start_s is not None:
            from ionoweb.formats.rtcm.reader import log_navigation  # loads pyrtcm, which RINEX does without

            yield log_navigation(source.name, read(source.key), source.log.start_s)


def _check_names(plan: DayPlan, settings: Settings) -> None:
    names = [station.name for station in plan.stations]
    if check := method_named(settings.method).check:
        resolved(check)(settings, names)
    if unknown := [name for name in settings.hold_out if name not in names]:
        raise InputError(
            f"{', '.join(unknown)} cannot be a test station: {plan.day} has no such station. It has {', '.join(names)}."
        )
    if settings.hold_out and set(names) <= set(settings.hold_out):
        raise InputError("Every station is a test station, so none remains to make a map from. Name fewer.")


def prepare_day(plan: DayPlan, settings: Settings, read: Read) -> DayContext:
    """Return the day's orbits, after the checks that need no observation."""
    if plan.missing:
        raise InputError(" ".join(plan.missing))
    _check_names(plan, settings)
    check_region(settings)
    skipped: list[Skipped] = []
    precise = read_each((s for s in plan.orbits if s.kind == "orbits"), sp3_of, read, skipped)
    broadcast = read_each(
        (s for s in plan.orbits if s.kind == "navigation" and not s.log), navigation_of, read, skipped
    )
    broadcast += _logged_navigation(plan.orbits, read)
    orbits = build_orbits(plan.day, precise, broadcast)

    asked = settings.systems_in_use()
    tracked = {system for station in plan.stations for source in station.sources for system in source.signals}
    covered = {satellite[0] for satellite in orbits.satellites}
    if not covered & tracked & set(asked):
        files = listed([source.name for source in plan.orbits], 10)
        names = " or ".join(SYSTEM_NAMES[system] for system in asked)
        refusals = "".join(f" {item.reason}" for item in skipped)
        raise InputError(
            f"No satellite of {names} is both observed on {plan.day} and has a usable orbit in {files}. Add that "
            f"day's SP3 or navigation file, or choose other constellations.{refusals}"
        )
    notes = list(orbits.notes)
    if lacking := [SYSTEM_NAMES[system] for system in asked if system in tracked - covered]:
        notes.append(f"{', '.join(lacking)}: observed but not used, for want of orbits. Add a multi-GNSS orbit file.")
    digest = hashlib.sha256(" ".join(sorted(source.sha256 for source in plan.orbits)).encode()).hexdigest()
    systems = tuple(system for system in asked if system in covered)
    return DayContext(plan.day, orbits, digest, systems, tuple(notes), tuple(skipped))
