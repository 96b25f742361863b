"""What a worker does to a run's inputs before the day is prepared: it fetches what the run asks for or lacks."""

import dataclasses
import datetime as dt
import io
import math

from django.db.models import Q

from ionoweb.archives.completion import with_downloads
from ionoweb.archives.days import EXTRAS, STAGES, FetchedDay, fetch_day
from ionoweb.archives.products import REFERENCE
from ionoweb.archives.records import LOCAL_ARCHIVE, Download
from ionoweb.archives.transport.access import read_access
from ionoweb.common.packing import from_json, to_json
from ionoweb.errors import InputError
from ionoweb.pipeline.plans import DayPlan, Progress, Source
from ionoweb.store.campaigns.editing import plan_files
from ionoweb.store.campaigns.uploads import accept_upload
from ionoweb.store.models import Fetch, Run
from ionoweb.store.runs.states import plan_day, set_plan
from worker.runs.archive_days import ArchiveRequest
from worker.runs.live_days import live_plan

_SHARE = 0.5  # of the step that prepares the day


def _store(run: Run, download: Download) -> Source:
    origin = download.origin
    place = f"{LOCAL_ARCHIVE}: {origin.url}" if origin.archive == LOCAL_ARCHIVE else origin.url
    return accept_upload(run.campaign, origin.name, io.BytesIO(download.data), place)[0].file.source


def _record(run: Run, fetched: FetchedDay) -> None:
    columns = {
        "organization_id": run.organization_id,
        "origins_json": to_json(fetched.origins),
        "warnings": fetched.warnings,
        "fell_short": bool(fetched.problem),
        "may_improve": fetched.may_improve,
        "stations_wanted": fetched.stations_wanted,
    }
    Fetch.objects.update_or_create(run=run, defaults=columns)


def _fetch(run: Run, day: dt.date, request: ArchiveRequest, progress: Progress) -> FetchedDay:
    def tell(stage: str, share: float) -> None:
        earlier = sum(list(STAGES.values())[: list(STAGES).index(stage)])
        progress(f"{stage}, {share:.0%}" if share else stage, _SHARE * (earlier + share * STAGES[stage]))

    def keep(download: Download) -> None:
        _store(run, download)

    uploads = plan_files(run.campaign.files.filter(origin=""), run.settings).days if request.uploads else ()
    own = next((plan for plan in uploads if plan.day == day), DayPlan(day, ()))
    names = {station.name for station in own.stations}
    twins = [name for name in request.stations.names if name[:4] in names]
    if twins and len(twins) == len(request.stations.names):
        raise InputError(f"The campaign already has {', '.join(twins)} on {day}. Choose other stations to add.")
    extras = [product for product in EXTRAS if day == run.day or product is not REFERENCE]
    fetched = fetch_day(read_access(), day, request.stations, keep, tell, extras, names, bool(own.orbits))
    if twins:
        fetched.warnings.append(f"Stations that were uploaded are not fetched too: {', '.join(twins)}.")
    if not fetched.problem and fetched.stations < math.ceil(fetched.stations_wanted * request.least_percent / 100):
        fetched.problem = f"Only {fetched.stations} of {fetched.stations_wanted} stations have delivered {day} so far."
    return fetched


def _fetched_plan(run: Run, day: dt.date, request: ArchiveRequest, fetched: FetchedDay) -> DayPlan:
    keys = {origin.sha256 for origin in fetched.origins if origin.product != REFERENCE.key}
    wanted = Q(sha256__in=keys.union(run.settings.file_keys()))
    if request.uploads:  # then all the campaign's files serve, but for those that their archive has replaced
        wanted |= ~Q(origin__in=[origin.url for origin in fetched.origins])
    return plan_day(run.campaign.files.filter(wanted), day, run.settings)


def _archived_neighbour(run: Run, day: dt.date, request: ArchiveRequest, progress: Progress) -> DayPlan:
    """Return a neighbour's plan from a fetch of its own, so that it does not matter how far that day's run has come."""
    request = dataclasses.replace(request, least_percent=0)
    try:
        fetched = _fetch(run, day, request, lambda stage, _: progress(f"{day}: {stage}", _SHARE))
        return (
            DayPlan(day, (), missing=(fetched.problem,))
            if fetched.problem
            else _fetched_plan(run, day, request, fetched)
        )
    except InputError as error:
        return DayPlan(day, (), missing=(str(error),))


def _archived_plan(run: Run, progress: Progress) -> DayPlan:
    request = from_json(ArchiveRequest, run.archive_request)
    fetched = _fetch(run, run.day, request, progress)
    _record(run, fetched)
    if fetched.problem:
        raise InputError(fetched.problem)
    maps = [origin.sha256 for origin in fetched.origins if origin.product == REFERENCE.key]
    if maps and not run.settings.reference:
        run.settings_json = to_json(dataclasses.replace(run.settings, reference=maps[0]))
        run.save(update_fields=["settings_json"])
    neighbours = [_archived_neighbour(run, other.day, request, progress) for other in run.plan.neighbours]
    plan = _fetched_plan(run, run.day, request, fetched).joined_to(neighbours)
    return dataclasses.replace(plan, notes=(*fetched.warnings, *plan.notes))


def _uploaded_plan(run: Run, progress: Progress) -> DayPlan:
    known = Fetch.objects.filter(run=run).first() or Fetch()  # of a live day
    fetched = FetchedDay(warnings=known.warnings, stations_wanted=known.stations_wanted)

    def keep(download: Download) -> Source:
        source = _store(run, download)
        if all(origin.sha256 != download.origin.sha256 for origin in fetched.origins):  # a neighbour may need it too
            fetched.origins.append(download.origin)
        _record(run, fetched)
        return source

    progress("Checking the files" if run.plan.orbits else "Fetching orbits", 0.0)
    return with_downloads(run.plan, keep, run.settings)


def complete_inputs(run: Run, progress: Progress) -> DayPlan:
    """Return the run's plan once it lacks nothing, or raise InputError. A repeat after a fault does no harm."""
    if run.archive_request.get("live"):
        set_plan(run, live_plan(run, progress))
    is_archived = run.archive_request and not run.archive_request.get("live")
    plan = _archived_plan(run, progress) if is_archived else _uploaded_plan(run, progress)
    if plan.missing or not plan.stations:
        raise InputError(" ".join(plan.missing) or f"There are no usable observations of {run.day}. Add some.")
    set_plan(run, plan)
    return plan
