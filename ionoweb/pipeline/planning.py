"""Surveyed files to days and stations. Every file ends up in a day, or is skipped with a reason."""

import dataclasses
import datetime as dt
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from types import MappingProxyType

from ionoweb.common.phrases import listed
from ionoweb.gnss.signals import SYSTEM_NAMES, wanted_codes
from ionoweb.pipeline.inputs import auxiliary
from ionoweb.pipeline.inputs.auxiliary import is_missing_orbits
from ionoweb.pipeline.inputs.kinds import chosen_files
from ionoweb.pipeline.inputs.sites import Site, find_sites
from ionoweb.pipeline.inputs.spans import seconds_by_day, source_spans
from ionoweb.pipeline.plans import Correction, DayPlan, Plan, Skipped, Source, StationPlan
from ionoweb.pipeline.settings import Settings

__all__ = ["is_missing_orbits", "plan_days"]

STRAY_S = 15 * 60.0
# A file is not read for a day of which it holds only a closing epoch or two.
_CLOSING_S = 60.0
_NO_CORRECTIONS: Mapping[str, Correction] = MappingProxyType({})


def _tec_systems(source: Source, settings: Settings) -> set[str]:
    return {system for system in settings.systems if wanted_codes(system, source.signals.get(system, ()))}


def _sift(sources: Sequence[Source], settings: Settings) -> tuple[list[Source], list[tuple[Source, str]]]:
    """Return the sound files that the settings do not name, each once and in a fixed order; and the others' faults."""
    named = {source.sha256 for source in sources if source.key in settings.file_keys()}
    first: dict[str, Source] = {}
    refused = []
    for source in sorted(sources, key=lambda source: (len(source.name), source.name, source.key)):
        if source.sha256 and source.sha256 in named:
            continue
        if source.problem:
            refused.append((source, source.problem))
        elif source.sha256 in first:
            refused.append((source, f"{source.name} is a copy of {first[source.sha256].name}, which is used once."))
        elif source.kind == "observations" and not _tec_systems(source, settings):
            names = " or ".join(SYSTEM_NAMES[system] for system in settings.systems)
            reason = f"{source.name} has no two frequencies of {names}. Choose more constellations to use it."
            refused.append((source, reason))
        else:
            first[source.sha256] = source
    return sorted(first.values(), key=lambda source: (source.name.rpartition("/")[2], source.sha256)), refused


def _main_day(seconds: Mapping[dt.date, float]) -> dt.date | None:
    return max(seconds, key=seconds.__getitem__, default=None)


def _divide(site: Site) -> tuple[dict[dt.date, list[Source]], list[tuple[Source, dt.date]]]:
    """Return a station's files by day, and the stray parts of files that make no day."""
    total = seconds_by_day(span for source in site.sources for span in source_spans(source))
    files: dict[dt.date, list[Source]] = defaultdict(list)
    strays = []
    for source in site.sources:
        own = seconds_by_day(source_spans(source))
        for day, length_s in own.items():
            near = (other for other in total if other in own or abs((other - day).days) == 1)
            if total[day] < STRAY_S and day != max(near, key=total.__getitem__):
                strays.append((source, day))
            elif length_s > _CLOSING_S or day == _main_day(own) or total[day] < STRAY_S:
                files[day].append(source)
    return files, strays


def _stray_notes(strays: Sequence[tuple[Source, dt.date]], stations: Sequence[StationPlan]) -> Iterator[str]:
    keys = {source.key for station in stations for source in station.sources}
    names: dict[dt.date, list[str]] = defaultdict(list)
    for source, day in strays:
        if source.key in keys:
            names[day].append(source.name)
    for day in sorted(names):
        yield (
            f"The epochs on {day} in {listed(names[day])} were not used: "
            f"less than {STRAY_S / 60:.0f} minutes make no day of their own."
        )


def _mixture_notes(stations: Sequence[StationPlan]) -> Iterator[str]:
    simulated = [station.name for station in stations if any(source.simulated for source in station.sources)]
    if 0 < len(simulated) < len(stations):
        yield f"Simulated stations ({listed(simulated)}) are mixed with real ones. Remove them for a real result."


def _log_notes(stations: Sequence[StationPlan]) -> Iterator[str]:
    """Yield where the logs' dates and names come from, once for all the stations that are alike in that."""
    names: dict[str, dict[str, None]] = defaultdict(dict)
    for station in stations:
        for note in (note for source in station.sources if source.log for note in source.log.origins):
            names[note][station.name] = None
    return (f"{listed(list(own))}: {note}" for note, own in names.items())


def _day_plan(
    day: dt.date, stations: Sequence[StationPlan], usable: Sequence[Source], settings: Settings, notes: Sequence[str]
) -> DayPlan:
    files = [source for station in stations for source in station.sources]
    observed = [span for source in files for span in source_spans(source)]
    systems = {system for source in files for system in _tec_systems(source, settings)}
    orbits, missing, orbit_notes = auxiliary.orbits_for(day, observed, systems, usable)
    return DayPlan(
        day,
        tuple(stations),
        orbits=orbits,
        **chosen_files(day, usable),
        missing=missing,
        notes=(*notes, *_log_notes(stations), *orbit_notes, *_mixture_notes(stations)),
    )


def _days(usable: Sequence[Source], settings: Settings, corrections: Mapping[str, Correction]) -> list[DayPlan]:
    stations: dict[dt.date, list[StationPlan]] = defaultdict(list)
    notes: dict[dt.date, list[str]] = defaultdict(list)
    strays = []
    for site in find_sites([source for source in usable if source.kind == "observations"], corrections):
        given_m = (corrections[source.key].position_m for source in site.sources if source.key in corrections)
        position_m = next(filter(None, given_m), None)
        by_day, stray = _divide(site)
        strays += stray
        for day, files in by_day.items():
            stations[day].append(StationPlan(site.name, tuple(files), position_m))
            notes[day] += [site.note] if site.note else []
    others = [source for source in usable if source.kind != "observations"]
    others += auxiliary.logs_as_orbits(usable)
    return [
        _day_plan(day, stations[day], others, settings, [*notes[day], *_stray_notes(strays, stations[day])])
        for day in sorted(stations)
    ]


def _unused(usable: Sequence[Source], days: Sequence[DayPlan]) -> Iterator[tuple[Source, str]]:
    used = {source.key for day in days for source in day.sources}
    for source in usable:
        if source.key not in used and source.kind == "observations":
            cause = f"holds less than {STRAY_S / 60:.0f} minutes beside a longer day, which make no day of their own"
            yield source, f"{source.name} {cause}. Add the rest of that day to use it."
        elif source.key not in used:
            yield source, auxiliary.why_unused(source, [day.day for day in days])


def plan_days(
    sources: Sequence[Source], settings: Settings, corrections: Mapping[str, Correction] = _NO_CORRECTIONS
) -> Plan:
    """Return the days that the files make, whatever their order. `corrections` are by key.

    A file that is not used is listed once: observations under the day that they fall on, all else in the Plan.
    """
    usable, refused = _sift(sources, settings)
    days = _days(usable, settings, corrections)
    dates = {day.day for day in days}
    skipped: dict[dt.date | None, list[Skipped]] = defaultdict(list)
    for source, reason in sorted([*refused, *_unused(usable, days)], key=lambda pair: pair[0].name):
        day = _main_day(seconds_by_day(source_spans(source))) if source.kind == "observations" else None
        skipped[day if day in dates else None].append(Skipped(source.name, reason))
    named = tuple({source.key: source for source in sources if source.key in settings.file_keys()}.values())
    problems = tuple(auxiliary.named_problems(settings, named))
    plans = {
        day.day: dataclasses.replace(day, named=named, missing=day.missing + problems, skipped=tuple(skipped[day.day]))
        for day in days
    }
    joined = (
        plan.joined_to(plans[other] for other in settings.neighbours_of(day) if other in plans)
        for day, plan in plans.items()
    )
    return Plan(tuple(joined), tuple(skipped[None]))
