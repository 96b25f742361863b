"""Sending steps to the queue, in an order that is fair.

A campaign has only a few runs under way at a time, and a station's priority falls with the number of stations that
its organization already has waiting. So a small job overtakes a large one.
"""

import functools
import logging
import math

import redis
from django.conf import settings
from django.db import transaction
from django.db.models.functions import Now
from kombu.exceptions import OperationalError

from ionoweb.site.health import broker
from ionoweb.store.models import Campaign, Step
from ionoweb.store.models.runs import ACTIVE
from worker.app import PRIORITIES, RUN_QUEUE, app

log = logging.getLogger(__name__)
_FIRST_STATIONS = 8


def station_priority(place: int) -> int:
    """Return the priority of the station at this place in its organization's line: one lower for each doubling."""
    return min(1 + int(math.log2(1 + place / _FIRST_STATIONS)), PRIORITIES[-1])


def queue_is_empty() -> bool:
    """Return whether no step is waiting in Redis."""
    lists = [RUN_QUEUE, *(f"{RUN_QUEUE}\x06\x16{priority}" for priority in PRIORITIES)]  # as Kombu names them
    return not broker().exists(*lists)


def send_steps(run_id: int) -> None:
    """Send those of a run's waiting steps that are due: the first alone, then the stations, and then the adjustment."""
    waiting = Step.objects.filter(run=run_id, status=Step.Status.WAITING)
    waiting.update(seen_at=Now())
    steps = list(waiting)
    due = [(step, 0) for step in steps[-1:]]
    if stations := [step for step in steps if step.kind == Step.Kind.STATION]:
        line = Step.objects.filter(organization=steps[0].organization_id, status=Step.Status.WAITING)
        ahead = line.exclude(run=run_id).count()
        due = [(step, station_priority(ahead + place)) for place, step in enumerate(stations)]
    try:
        for step, priority in due:
            app.send_task(f"run.{step.kind}", (step.pk,), priority=priority)
    except (OperationalError, redis.RedisError) as error:
        log.warning("Run %s waits for Redis: %s", run_id, error)


@transaction.atomic
def admit_runs(campaign_id: int) -> None:
    """Set going as many of a campaign's queued runs as it may have under way, oldest first."""
    campaign = Campaign.objects.select_for_update(no_key=True).filter(pk=campaign_id).first()
    if campaign is None:
        return
    active = campaign.runs.filter(state__in=ACTIVE)
    under_way = Step.objects.filter(run__in=active, kind=Step.Kind.PREPARE).values("run")
    free = max(settings.RUNS_AT_ONCE_PER_CAMPAIGN - under_way.count(), 0)
    for run in active.exclude(pk__in=under_way).select_for_update(no_key=True).order_by("id")[:free]:
        Step.objects.create(organization_id=run.organization_id, run=run, kind=Step.Kind.PREPARE)
        transaction.on_commit(functools.partial(send_steps, run.pk))
