"""Schedules, and the days that they have come to."""

import datetime as dt
from typing import Annotated, Any, Literal

from django.db.models import QuerySet
from django.http import HttpRequest
from django.shortcuts import get_object_or_404
from ninja import Field, Router, Schema, Status
from pydantic import StringConstraints

from frontend.api.archive import Stations, stations_of, working_organization
from frontend.api.common.paging import paged
from frontend.listing import search
from frontend.lookups import caller
from ionoweb.archives.products import today
from ionoweb.common.packing import to_json
from ionoweb.errors import InputError
from ionoweb.pipeline.settings import parse_settings
from ionoweb.store.campaigns import schedules
from ionoweb.store.models import Schedule, ScheduledDay
from worker.runs.archive_days import check_named_files, why_unreachable

router = Router(tags=["Schedules"])

ScheduleName = Annotated[
    str, StringConstraints(strip_whitespace=True, min_length=1, max_length=200, pattern=r"^[^\x00-\x1f]*$")
]


class ScheduleChange(Schema):
    """A key that is omitted stays as it is, or in a new schedule takes its default."""

    name: ScheduleName = "Daily maps"
    stations: Stations = Stations()
    settings: dict[str, str] = {}
    first_day: dt.date = Field(default_factory=lambda: today() - dt.timedelta(1))
    delay_days: int = Field(default=1, ge=1, le=60, description="With 1, a day is first tried at 03:00 UTC on the next")
    least_stations_percent: int = Field(
        default=80, ge=1, le=100, description="With fewer, a day is late and is not published"
    )
    is_active: bool = True
    publish: bool = Field(default=False, description="Publish each day that passes the checks. For admins")
    least_verdict: Literal["good", "fair"] = "good"
    largest_change_ns: float = Field(
        default=1.0, gt=0, le=100, description="RMS of the satellites against the last release"
    )


class ScheduleIn(ScheduleChange):
    organization: str = Field(default="", description="Its slug. Needed only by a member of several")


class ScheduleOut(Schema):
    id: int
    name: str
    organization: str = Field(alias="organization.slug")
    campaign_id: int
    stations: Stations
    settings: dict[str, str]
    first_day: dt.date
    delay_days: int
    least_stations_percent: int
    is_active: bool
    publish: bool
    least_verdict: str
    largest_change_ns: float
    last_done: dt.date | None
    troubles: int = Field(description="Days that failed or were not published, and are not dismissed")

    @staticmethod
    def resolve_stations(schedule: Schedule) -> dict[str, Any]:
        return stations_of(schedule.selection)

    @staticmethod
    def resolve_settings(schedule: Schedule) -> dict[str, str]:
        return schedule.settings.as_text()


class ScheduledDayOut(Schema):
    day: dt.date
    status: ScheduledDay.Status
    message: str
    run_id: int | None
    tries: int
    next_try_at: dt.datetime | None


def _schedule(request: HttpRequest, schedule_id: int) -> Schedule:
    return get_object_or_404(schedules.visible_schedules(request.user), pk=schedule_id)


def _columns(body: ScheduleChange, before: Schedule | None) -> dict[str, Any]:
    columns = body.model_dump(exclude_unset=before is not None, exclude={"organization"})
    if columns.pop("stations", None) is not None:
        columns["selection_json"] = to_json(body.stations.selection())
    if columns.pop("settings", None) is not None:
        settings = parse_settings(body.settings)
        check_named_files(settings, before.campaign if before else None)
        columns["settings_json"] = to_json(settings)
    return columns


@router.get("/schedules", response=list[ScheduleOut])
@paged
def list_schedules(request: HttpRequest, q: str = "") -> QuerySet[Schedule]:
    """The schedules of the caller's organizations."""
    return search(schedules.visible_schedules(request.user), q, "name")


@router.post("/schedules", response={201: ScheduleOut})
def create_schedule(request: HttpRequest, body: ScheduleIn) -> Status[Schedule]:
    """Process every day from `first_day` on, into a new campaign."""
    user: Any = request.user
    organization = working_organization(user, body.organization)
    if reason := why_unreachable():
        raise InputError(reason)
    return Status(201, _schedule(request, schedules.create_schedule(organization, user, **_columns(body, None)).pk))


@router.get("/schedules/{int:schedule_id}", response=ScheduleOut)
def get_schedule(request: HttpRequest, schedule_id: int) -> Schedule:
    """One schedule."""
    return _schedule(request, schedule_id)


@router.patch("/schedules/{int:schedule_id}", response=ScheduleOut)
def change_schedule(request: HttpRequest, schedule_id: int, body: ScheduleChange) -> Schedule:
    """Change, pause or resume a schedule. Days that have started stay as they are."""
    user: Any = request.user
    schedules.change_schedule(schedule_id, user, **_columns(body, _schedule(request, schedule_id)))
    return _schedule(request, schedule_id)


@router.delete("/schedules/{int:schedule_id}", response={204: None})
def delete_schedule(request: HttpRequest, schedule_id: int) -> Status[None]:
    """Delete a schedule. Its campaign, runs and releases stay."""
    schedules.delete_schedule(_schedule(request, schedule_id), caller(request))
    return Status(204, None)


@router.get("/schedules/{int:schedule_id}/days", response=list[ScheduledDayOut])
@paged
def scheduled_days(request: HttpRequest, schedule_id: int) -> QuerySet[ScheduledDay]:
    """The days that have come due, the newest first."""
    return _schedule(request, schedule_id).days.all()


@router.post("/schedules/{int:schedule_id}/days/{day}/{action}", response=ScheduledDayOut)
def act_on_day(
    request: HttpRequest, schedule_id: int, day: dt.date, action: Literal["retry", "dismiss"]
) -> ScheduledDay:
    """Try a day again in the scheduler's next round, or stop showing it as a failure."""
    schedule = _schedule(request, schedule_id)
    schedules.require_change(request.user, schedule)
    row = get_object_or_404(schedule.days, day=day)
    (schedules.try_again if action == "retry" else schedules.dismiss)(row)
    row.refresh_from_db()
    return row
