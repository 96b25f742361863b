"""Starting runs of archived days. Callers check permissions; doing any of it twice does no harm."""

import dataclasses
import datetime as dt
import hashlib
from collections.abc import Sequence
from dataclasses import dataclass

from django.contrib.auth.models import User
from django.db import transaction

from ionoweb import __version__
from ionoweb.archives.products import REFERENCE, check_day
from ionoweb.archives.stations.selection import Selection
from ionoweb.archives.transport.access import read_access
from ionoweb.common.packing import from_json, to_json
from ionoweb.errors import InputError
from ionoweb.pipeline.settings import Settings
from ionoweb.store.campaigns.editing import plan_campaign
from ionoweb.store.models import Campaign, Organization, Run, State
from ionoweb.store.models.runs import ACTIVE
from ionoweb.store.runs.states import has_neighbours
from worker.runs.control import start_day, with_agency

MOST_DAYS = 366
OFFLINE = (
    "This service is offline (IONOWEB_OFFLINE), so it downloads nothing. Upload the files to a campaign instead, "
    "or ask the operator for a local archive."
)


@dataclass(frozen=True)
class ArchiveRequest:
    """What `Run.archive_request` holds. With the day and the settings, it says which runs are the same."""

    stations: Selection
    uploads: str = ""  # a checksum of the campaign's uploads, if the stations are added to them
    least_percent: int = 0  # with a smaller share of the stations the day is late, and is not processed


def why_unreachable() -> str:
    """Return why this service can fetch no day, or nothing if it can."""
    try:
        access = read_access()
    except InputError as error:
        return f"The archives are set up wrongly. Tell the operator: {error}"
    return OFFLINE if access.offline and not access.local_archive else ""


def day_range(first: dt.date, last: dt.date) -> list[dt.date]:
    """Return the days from one to the other, or raise InputError if they cannot be asked for."""
    if last < first:
        raise InputError(f"The last day, {last}, is before the first, {first}. Swap them.")
    if (last - first).days >= MOST_DAYS:
        raise InputError(f"{first} to {last} is more than {MOST_DAYS} days. Ask for a year at a time.")
    check_day(first)
    check_day(last)
    return [first + dt.timedelta(days) for days in range((last - first).days + 1)]


def check_named_files(settings: Settings, campaign: Campaign | None) -> None:
    """Raise InputError if the settings name a file that the campaign lacks."""
    for key in settings.file_keys():
        if not (campaign and key.isalnum() and campaign.files.filter(sha256=key).exists()):
            raise InputError(
                f"The settings name the file '{key[:64]}', which is not in the campaign. "
                "Upload it first, and give its SHA-256."
            )


def _asked_settings(run: Run) -> Settings:
    """Return a run's settings without the reference map that the worker found for it."""
    origins = run.fetch_record.origins if hasattr(run, "fetch_record") else []
    is_found = any(origin.product == REFERENCE.key and origin.sha256 == run.settings.reference for origin in origins)
    return dataclasses.replace(run.settings, reference=None) if is_found else run.settings


def _earlier_runs(
    campaign: Campaign, days: Sequence[dt.date], request: ArchiveRequest, settings: Settings
) -> dict[dt.date, Run]:
    """Return the campaign's finished or active runs that were asked for in the same way, by day.

    One that lacks a neighbour among the days does not count.
    """
    runs = campaign.runs.filter(
        day__in=days,
        archive_request=to_json(request),
        software_version=__version__,
        state__in=(*ACTIVE, State.FINISHED),
        damage="",
    )
    wanted = with_agency(campaign, settings)
    return {
        run.day: run
        for run in runs.select_related("fetch_record")
        if wanted in (_asked_settings(run), run.settings)
        and has_neighbours(run, set(days).intersection(settings.neighbours_of(run.day)))
    }


def _start(
    campaign: Campaign, days: Sequence[dt.date], request: ArchiveRequest, settings: Settings, user: User | None
) -> list[Run]:
    check_named_files(settings, campaign)
    earlier = _earlier_runs(campaign, days, request, settings)
    if len(earlier) < len(days) and (reason := why_unreachable()):
        raise InputError(reason)
    return [earlier.get(day) or start_day(campaign, day, settings, user, None, to_json(request), days) for day in days]


def supersede(run: Run) -> None:
    """Keep a run from answering for its day when that is asked for again."""
    Run.objects.filter(pk=run.pk).update(archive_request={**run.archive_request, "superseded": True})


def _uploads_checksum(campaign: Campaign) -> str:
    uploads = campaign.files.filter(origin="").order_by("sha256").values_list("sha256", "correction_json")
    return hashlib.sha256(repr(list(uploads)).encode()).hexdigest() if uploads else ""


@transaction.atomic
def add_archived_stations(
    campaign: Campaign, days: Sequence[dt.date], stations: Selection, settings: Settings, user: User | None
) -> list[Run]:
    """Return a run, with archived stations added, of each of the days that the campaign has uploads of.

    A campaign without uploaded observations gets all the days.
    """
    if not campaign.files.filter(origin="", kind="observations").exists():
        return _start(campaign, days, ArchiveRequest(stations), settings, user)
    observed = [plan.day for plan in plan_campaign(campaign, settings).days if plan.day in days]
    if not observed:
        raise InputError(f"{campaign.name} has no usable observations from {days[0]} to {days[-1]}. Choose its days.")
    if campaign.files.filter(origin="", kind="observations", source_json__simulated=True).exists():
        raise InputError(f"{campaign.name} is simulated, and real stations do not fit in it. Choose another campaign.")
    return _start(campaign, observed, ArchiveRequest(stations, _uploads_checksum(campaign)), settings, user)


def _usual_campaigns(organization: Organization, request: ArchiveRequest) -> list[Campaign]:
    runs = Run.objects.filter(organization=organization, archive_request=to_json(request))
    return list(Campaign.objects.filter(pk__in=runs.values("campaign"), schedule=None))


@transaction.atomic
def start_archived_days(
    organization: Organization, days: Sequence[dt.date], stations: Selection, settings: Settings, user: User | None
) -> list[Run]:
    """Return a run of each day, in the organization's campaign for this station set. Days that it has are reused."""
    Organization.objects.select_for_update(no_key=True).get(pk=organization.pk)  # a double click waits here
    request = ArchiveRequest(stations)
    campaigns = _usual_campaigns(organization, request)
    for campaign in campaigns:
        if len(earlier := _earlier_runs(campaign, days, request, settings)) == len(days):
            return [earlier[day] for day in days]
    # New days never go into a campaign that has been made public since.
    private = next((campaign for campaign in campaigns if not campaign.is_public), None)
    name = f"Archived days: {stations}"
    campaign = private or Campaign.objects.create(organization=organization, name=name, created_by=user)
    return _start(campaign, days, request, settings, user)


@transaction.atomic
def fetch_again(run: Run, user: User | None) -> Run:
    """Return a new run of a finished archived day, for when files were missing. It answers later requests."""
    if not run.archive_request or run.state != State.FINISHED:
        raise InputError("Only a finished run of an archived day can be fetched again. Retry a run that failed.")
    supersede(run)
    if run.archive_request.get("live"):
        request = {key: value for key, value in run.archive_request.items() if key != "superseded"}
        return start_day(run.campaign, run.day, run.settings, user, None, request)
    return _start(run.campaign, [run.day], from_json(ArchiveRequest, run.archive_request), _asked_settings(run), user)[
        0
    ]
