"""Every day, unattended. Each round compares a schedule with the calendar, so a missed round loses nothing."""

import datetime as dt
import logging

from django.db import transaction
from django.db.models import Q
from django.utils import timezone

from ionoweb.common.packing import to_json
from ionoweb.errors import InputError
from ionoweb.store.campaigns.schedules import due_at
from ionoweb.store.models import Fetch, LiveNetwork, Run, Schedule, ScheduledDay, State
from worker.runs.archive_days import ArchiveRequest, supersede
from worker.runs.control import start_day
from worker.runs.live_days import LIVE, may_have_data
from worker.schedules.mail import mail_troubles
from worker.schedules.releases import publish_if_sound

log = logging.getLogger(__name__)

Status = ScheduledDay.Status
PATIENCE = dt.timedelta(days=3)  # with late data, from the first try
PAUSES = tuple(dt.timedelta(hours=hours) for hours in (1, 2, 4, 6))
MOST_TRIES = 3  # for any failure but late data
DAYS_AT_ONCE = 4  # so that catching up does not fill the organization's queue


def _add_due_days(schedule: Schedule, now: dt.datetime) -> None:
    count = (now - due_at(schedule, schedule.first_day)).days + 1
    known = set(schedule.days.values_list("day", flat=True))
    days = (schedule.first_day + dt.timedelta(offset) for offset in range(count))
    ScheduledDay.objects.bulk_create(
        ScheduledDay(organization_id=schedule.organization_id, schedule=schedule, day=day)
        for day in days
        if day not in known
    )


def _is_patient(day: ScheduledDay, now: dt.datetime) -> bool:
    return now < due_at(day.schedule, day.day) + PATIENCE


def _after_failure(day: ScheduledDay, reason: str, may_be_late: bool, now: dt.datetime) -> None:
    day.message = reason
    if may_be_late or day.tries < MOST_TRIES:
        day.status, day.next_try_at = Status.WAITING, now + PAUSES[min(day.tries, len(PAUSES)) - 1]
    else:
        day.status, day.next_try_at, day.mail_is_due = Status.FAILED, None, True


def _conclude(day: ScheduledDay, now: dt.datetime) -> None:
    """Bring a day into line with its run, which has ended or was deleted."""
    run = day.run
    if run is None or run.state == State.CANCELLED:
        day.status, day.message = Status.DISMISSED, "Its run was cancelled or deleted."
    elif run.state == State.FAILED:
        # A run that insisted on enough stations is always followed by one that takes what there is.
        insisted = bool(run.archive_request.get("least_percent"))
        _after_failure(day, run.error, insisted and Fetch.objects.filter(run=run, fell_short=True).exists(), now)
    elif day.schedule.publish:
        is_published, day.message = publish_if_sound(day.schedule, run)
        day.status, day.mail_is_due = (Status.PUBLISHED, False) if is_published else (Status.HELD, True)
    else:
        day.status, day.message = Status.DONE, ""
    day.save()


def _start(day: ScheduledDay, now: dt.datetime) -> None:
    schedule = day.schedule
    least_percent = schedule.least_stations_percent if _is_patient(day, now) else 0
    network = LiveNetwork.objects.filter(campaign=schedule.campaign_id).first()
    if network and not network.streams.filter(mountpoint="").exists():
        least_percent = 0  # only a folder's files can still come
    request = to_json(ArchiveRequest(schedule.selection, least_percent=least_percent)) | (LIVE if network else {})
    if network and not day.run and not may_have_data(network, day.day):
        day.mail_is_due = network.is_active and network.streams.exists()
        day.status, day.next_try_at = Status.FAILED if day.mail_is_due else Status.DISMISSED, None
        day.message = "The live network received nothing on this day."
        day.save()
        return
    # A failed try makes room for the next. A finished one stays, but must not answer for it.
    if day.run and day.run.state == State.FINISHED:
        supersede(day.run)
    elif day.run:
        Run.objects.filter(pk=day.run.pk, state=State.FAILED).delete()
    day.tries, day.run = day.tries + 1, None
    before = [day.day - dt.timedelta(1)] * (day.day > schedule.first_day)
    try:
        day.run = start_day(schedule.campaign, day.day, schedule.settings, schedule.saved_by, None, request, before)
        day.status, day.next_try_at, day.message = Status.RUNNING, None, ""
    except InputError as error:
        _after_failure(day, str(error), False, now)
    day.save()


def _follow_retries(schedule: Schedule) -> None:
    """Take up the days whose failed run somebody has retried by hand."""
    again = Q(run__state__in=(State.QUEUED, State.RUNNING)) | Q(run__state=State.FINISHED, tries__gt=0)
    schedule.days.filter(again, status__in=(Status.WAITING, Status.FAILED)).update(
        status=Status.RUNNING, next_try_at=None, message="", mail_is_due=False
    )


@transaction.atomic
def _advance(schedule_id: int, now: dt.datetime) -> None:
    schedule = Schedule.objects.select_for_update(no_key=True, skip_locked=True).filter(pk=schedule_id).first()
    if schedule is None:  # another worker has it
        return
    _follow_retries(schedule)
    running = list(schedule.days.filter(status=Status.RUNNING).order_by("day"))
    ended = [day for day in running if not (day.run and day.run.is_active)]
    for day in ended:
        _conclude(day, now)
    if schedule.is_active:
        _add_due_days(schedule, now)
        waiting = schedule.days.filter(Q(next_try_at=None) | Q(next_try_at__lte=now), status=Status.WAITING)
        for day in waiting.order_by("day")[: max(DAYS_AT_ONCE - len(running) + len(ended), 0)]:
            _start(day, now)


def advance_schedules(now: dt.datetime | None = None) -> None:
    """Start the days that are due, conclude those that have ended, and report what needs a person."""
    for schedule_id in Schedule.objects.values_list("pk", flat=True):
        try:
            _advance(schedule_id, now or timezone.now())
        except Exception:  # one organization's schedule must not stop the others'
            log.exception("Schedule %s could not be advanced", schedule_id)
    mail_troubles()
