"""Orbits for a day that came without them: the one thing that a job downloads unasked."""

import dataclasses
import datetime as dt
from collections.abc import Callable
from pathlib import Path

from ionoweb.archives.access import read_access
from ionoweb.archives.finder import Finder, NotFound
from ionoweb.archives.products import NAVIGATION, ORBITS
from ionoweb.archives.records import Download, Wanted
from ionoweb.errors import InputError
from ionoweb.pipeline.companions import is_missing_orbits
from ionoweb.pipeline.plans import DayPlan, Source
from ionoweb.pipeline.survey import survey_file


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


def with_orbits(plan: DayPlan, keep: Callable[[Download], Source]) -> DayPlan:
    """Return the plan with the orbits that it lacked, stored by `keep`. On failure, `missing` also says why."""
    asking = next(filter(is_missing_orbits, plan.missing), "")
    # Real satellites are not where simulated ones were.
    if not asking or all(source.simulated for station in plan.stations for source in station.sources):
        return plan
    others = tuple(line for line in plan.missing if line != asking)
    try:
        download = _fetch_orbits(plan.day)
    except InputError as error:
        return dataclasses.replace(plan, missing=(f"{asking} {error}", *others))
    origin = download.origin
    note = f"No orbits were given for {plan.day}, so {origin.name} was fetched ({origin.archive})."
    return dataclasses.replace(plan, orbits=(keep(download),), missing=others, notes=(*plan.notes, note))


def complete_plan(plan: DayPlan, scratch: Path) -> DayPlan:
    """Return what `with_orbits` does, with the file saved under `scratch` and its path as its key."""

    def keep(download: Download) -> Source:
        path = scratch / download.origin.sha256
        scratch.mkdir(parents=True, exist_ok=True)
        path.write_bytes(download.data)
        return survey_file(str(path), download.origin.name, download.data)

    return with_orbits(plan, keep)
