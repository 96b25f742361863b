"""What a job downloads unasked: the orbits that it lacks, and the auxiliary files that would help it."""

import dataclasses
import datetime as dt
from collections.abc import Callable, Sequence
from pathlib import Path

from ionoweb.archives.products import CODE_BIASES, INDICES, NAVIGATION, ORBITS, SATELLITES, ArchivedProduct, today
from ionoweb.archives.records import Download, Wanted
from ionoweb.archives.sources.finder import Finder, NotFound
from ionoweb.archives.transport.access import read_access
from ionoweb.background.solar import HALF_WINDOW_DAYS, shipped_indices
from ionoweb.errors import InputError
from ionoweb.formats.epochs import DAY_S, to_seconds
from ionoweb.gnss.vehicles import vehicle_table
from ionoweb.pipeline.inputs.auxiliary import is_missing_orbits
from ionoweb.pipeline.inputs.survey import survey_file
from ionoweb.pipeline.plans import DayPlan, Source
from ionoweb.pipeline.settings import Settings

Keep = Callable[[Download], Source]

_OPTIONAL_TIMEOUT_S = 10.0  # a job waits for the auxiliary files, and can do without them
_INDICES_LAG = dt.timedelta(days=2)  # a table that reaches so near to today is as new as any


def needs_satellites(day: dt.date, given: Sequence[Source] = ()) -> bool:
    """Return whether a day ends after all that the package's table of vehicles and the given files know."""
    return to_seconds(day) + DAY_S > max([vehicle_table().known_until_s, *(source.last_s or 0.0 for source in given)])


def _needs_indices(day: dt.date, given: Sequence[Source]) -> bool:
    """Return whether days of the 81-day mean have been measured, and are in no table at hand."""
    first_s = max(to_seconds(day) - HALF_WINDOW_DAYS * DAY_S, shipped_indices().time_s[-1] + DAY_S)
    last_s = to_seconds(min(day + dt.timedelta(HALF_WINDOW_DAYS), today() - _INDICES_LAG))
    spans_s = (span for source in given for span in source.spans_s)
    return first_s <= last_s and not any(start_s <= first_s and end_s >= last_s for start_s, end_s in spans_s)


def _needs_code_biases(plan: DayPlan, settings: Settings | None) -> bool:
    """Return whether a receiver's C1 has to be related to P1, and no file does that."""
    if any({"C1C", "C1W"} <= set(source.signals.get("G", ())) for source in plan.code_biases):
        return False
    # Fixed biases cannot do without it, and a header may list a P1 that the receiver never fills.
    is_fixed = bool(settings and settings.satellite_biases)
    tracked = (source.signals.get("G", ()) for station in plan.stations for source in station.sources)
    return any("C1C" in codes and (is_fixed or "C1W" not in codes) for codes in tracked)


def helpful_products(plan: DayPlan, settings: Settings | None = None) -> list[ArchivedProduct]:
    """Return the products to fetch for a plan. The key of each names the plan's field for it."""
    needed = {
        CODE_BIASES: _needs_code_biases(plan, settings),
        INDICES: _needs_indices(plan.day, plan.indices),
        SATELLITES: needs_satellites(plan.day, plan.satellites),
    }
    return [product for product, is_needed in needed.items() if is_needed]


def _fetch_orbits(day: dt.date) -> Download:
    """Return precise or else broadcast orbits. Whichever is at hand is preferred to a download."""
    access = read_access()
    for finder in (Finder(dataclasses.replace(access, offline=True)), Finder(access)):
        failures = []
        for product in (ORBITS, NAVIGATION):
            try:
                return finder.fetch(Wanted(product, day))
            except NotFound as failure:
                failures.append(str(failure))
    if access.offline:
        raise InputError("They are not downloaded, because IONOWEB_OFFLINE is set.")
    raise InputError(f"The archives were asked: {' '.join(failures)}")


def _with_orbits(plan: DayPlan, keep: Keep) -> DayPlan:
    """Return the plan with the orbits that it lacked. On failure, `missing` also says why."""
    asking = next(filter(is_missing_orbits, plan.missing), "")
    if not asking:
        return plan
    others = tuple(line for line in plan.missing if line != asking)
    try:
        download = _fetch_orbits(plan.day)
    except InputError as error:
        return dataclasses.replace(plan, missing=(f"{asking} {error}", *others))
    origin = download.origin
    note = f"No orbits were given for {plan.day}, so {origin.name} was fetched ({origin.archive})."
    return dataclasses.replace(plan, orbits=(keep(download),), missing=others, notes=(*plan.notes, note))


def _with_helpful(plan: DayPlan, keep: Keep, settings: Settings | None) -> DayPlan:
    """Return the plan with the optional files that would help it. A note names each, and each that is not to be had."""
    if not (products := helpful_products(plan, settings)):
        return plan
    try:
        access = read_access()
        finder = Finder(dataclasses.replace(access, timeout_s=min(access.timeout_s, _OPTIONAL_TIMEOUT_S)))
    except InputError as error:
        return dataclasses.replace(plan, notes=(*plan.notes, f"No archive was asked for further files. {error}"))
    for product in products:
        given, notes = getattr(plan, product.key), []
        try:
            download = finder.fetch(Wanted(product, plan.day))
            if all(source.sha256 != download.origin.sha256 for source in given):
                given = (*given, keep(download))
                notes.append(f"{download.origin.name} was fetched for its {product.label} ({download.origin.archive}).")
        except NotFound as failure:
            notes += [f"{failure} {product.without}"] * (not access.offline)
        except InputError as error:  # such as a full quota
            notes.append(f"The {product.label} that were fetched could not be kept. {error}")
        plan = dataclasses.replace(plan, **{product.key: given}, notes=(*plan.notes, *notes))
    return plan


def _completed(plan: DayPlan, keep: Keep, settings: Settings | None) -> DayPlan:
    # Real satellites are not where simulated ones were, and have other biases.
    if all(source.simulated for station in plan.stations for source in station.sources):
        return plan
    plan = _with_orbits(plan, keep)
    return plan if plan.missing else _with_helpful(plan, keep, settings)


def _completed_neighbour(plan: DayPlan, keep: Keep, settings: Settings | None) -> DayPlan:
    try:
        return _completed(plan, keep, settings)
    except InputError as error:  # such as a full quota
        return dataclasses.replace(plan, missing=(str(error),))


def with_downloads(plan: DayPlan, keep: Keep, settings: Settings | None = None) -> DayPlan:
    """Return the plan with what it and its neighbours lacked, stored by `keep`. Only its own orbits can stop it."""
    plan = _completed(plan, keep, settings)
    if plan.missing or not plan.neighbours:
        return plan
    return plan.joined_to(_completed_neighbour(day, keep, settings) for day in plan.neighbours)


def complete_plan(plan: DayPlan, scratch: Path, settings: Settings | None = None) -> DayPlan:
    """Return what `with_downloads` does, with each file saved under `scratch` and its path as its key."""

    def keep(download: Download) -> Source:
        path = scratch / download.origin.sha256
        scratch.mkdir(parents=True, exist_ok=True)
        path.write_bytes(download.data)
        return survey_file(str(path), download.origin.name, download.data)

    return with_downloads(plan, keep, settings)
