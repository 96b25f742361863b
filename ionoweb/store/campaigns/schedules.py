"""Making and changing schedules, and who may."""

import datetime as dt
from typing import Any

from django.contrib.auth.models import User
from django.db import transaction
from django.db.models import Count, Max, Q, QuerySet

from ionoweb.archives.products import FIRST_DAY, today
from ionoweb.errors import InputError
from ionoweb.store.accounts import audit
from ionoweb.store.accounts.permissions import Visitor, has_role, owned_by, require_role
from ionoweb.store.models import Campaign, Organization, Role, Schedule, ScheduledDay
from ionoweb.store.models.archives import TROUBLE

LONGEST_BACKLOG_DAYS = 366
FIRST_TRY = dt.timedelta(hours=3)  # after midnight UTC: by then most stations have delivered
FIRST_LIVE_TRY = dt.timedelta(minutes=30)  # by then a watched folder has the last hour's files
_Status = ScheduledDay.Status


def due_at(schedule: Schedule, day: dt.date) -> dt.datetime:
    """Return when a day is first tried."""
    midnight = dt.datetime.combine(day + dt.timedelta(schedule.delay_days), dt.time(), dt.UTC)
    return midnight + (FIRST_LIVE_TRY if schedule.is_live else FIRST_TRY)


def visible_schedules(user: Visitor) -> QuerySet[Schedule]:
    """Return the schedules of the user's organizations, each with its `troubles` and `last_done`."""
    done = Q(days__status__in=(_Status.DONE, _Status.PUBLISHED, _Status.HELD))
    return (
        Schedule.objects.filter(owned_by(user))
        .select_related("campaign", "organization")
        .annotate(troubles=Count("days", filter=Q(days__status__in=TROUBLE)), last_done=Max("days__day", filter=done))
        .order_by("name", "id")
    )


def _role_to_change(schedule: Schedule) -> str:
    return Role.ADMIN if schedule.publish else Role.MEMBER


def can_change(user: Visitor, schedule: Schedule) -> bool:
    """Return whether the user may change a schedule: a member may, unless it publishes, which is for admins."""
    return has_role(user, schedule.organization, _role_to_change(schedule))


def require_change(user: Visitor, schedule: Schedule) -> None:
    """Raise PermissionDenied unless `can_change`."""
    require_role(user, schedule.organization, _role_to_change(schedule))


def _check_first_day(first_day: dt.date) -> None:
    earliest = max(today() - dt.timedelta(LONGEST_BACKLOG_DAYS), FIRST_DAY)
    if not earliest <= first_day <= today() + dt.timedelta(LONGEST_BACKLOG_DAYS):
        raise InputError(f"A schedule cannot begin on {first_day}. Choose a day within a year of today.")


@transaction.atomic
def create_schedule(organization: Organization, user: User, **columns: Any) -> Schedule:
    """Return a new schedule with a campaign of its own, if the user may make it."""
    schedule = Schedule(organization=organization, saved_by=user, **columns)
    require_change(user, schedule)
    _check_first_day(schedule.first_day)
    schedule.campaign = Campaign.objects.create(organization=organization, name=schedule.name, created_by=user)
    schedule.save()
    return schedule


@transaction.atomic
def change_schedule(schedule_id: int, user: User, **columns: Any) -> None:
    """Change a schedule for the days that have not yet started, if the user may have it both before and after."""
    schedule = Schedule.objects.select_for_update(no_key=True).get(pk=schedule_id)
    require_change(user, schedule)
    if columns.get("first_day", schedule.first_day) != schedule.first_day:
        _check_first_day(columns["first_day"])
        schedule.days.filter(day__lt=columns["first_day"], status=_Status.WAITING).delete()
    for name, value in columns.items():
        setattr(schedule, name, value)
    require_change(user, schedule)
    schedule.saved_by = user
    schedule.save()


def try_again(day: ScheduledDay) -> None:
    """Have a day that is waiting, failed, was held back or was dismissed fetched and processed again at once."""
    settled = (_Status.RUNNING, _Status.DONE, _Status.PUBLISHED)
    others = ScheduledDay.objects.filter(pk=day.pk).exclude(status__in=settled)
    if not others.update(status=_Status.WAITING, tries=0, next_try_at=None, message="", mail_is_due=False):
        raise InputError(f"{day.day} is under way or done, so there is nothing to try again.")


def dismiss(day: ScheduledDay) -> None:
    """Stop showing a day as needing attention."""
    if not ScheduledDay.objects.filter(pk=day.pk, status__in=(*TROUBLE, _Status.DISMISSED)).update(
        status=_Status.DISMISSED, mail_is_due=False
    ):
        raise InputError(f"{day.day} has no failure to dismiss.")


@transaction.atomic
def delete_schedule(schedule: Schedule, user: User) -> None:
    """Delete a schedule, if the user may. Its campaign, runs and releases stay."""
    require_change(user, schedule)
    if schedule.is_live:
        raise InputError("This schedule belongs to a live network, and is deleted with it. Pause it instead.")
    schedule.delete()
    audit.record(user, "schedule.deleted", f"Deleted the schedule “{schedule.name}”.", schedule.organization)
