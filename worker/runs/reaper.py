"""Recovery from every fault, by one rule: what PostgreSQL says is left to do, and nobody is doing, is sent again."""

import datetime as dt
import logging

from django.conf import settings
from django.db import transaction
from django.db.models import Count, F, Max, Q, QuerySet
from django.db.models.expressions import Combinable
from django.db.models.functions import Now

from ionoweb.store.models import Run, Step
from ionoweb.store.models.runs import ACTIVE
from ionoweb.store.runs.states import fail_step
from worker.runs.dispatch import admit_runs, queue_is_empty, send_steps

log = logging.getLogger(__name__)

MOST_TRIES = 3
_SILENCES_IN_A_BUSY_QUEUE = 15


def _ago(silences: float) -> Combinable:
    return Now() - dt.timedelta(seconds=silences * settings.TASK_SILENCE_S)


def _silent() -> QuerySet[Step]:
    return Step.objects.filter(status=Step.Status.WORKING, seen_at__lt=_ago(1))


def _given_up(step: Step) -> str:
    work = f"read station {step.station}" if step.station else f"{step.kind} the day"
    work = "compute ROTI and dTEC" if step.kind == Step.Kind.PHASE else work
    remedy = (
        "Remove that station's files and start again" if step.station else "Retry with fewer stations or a coarser grid"
    )
    return (
        f"A worker stopped each of the {MOST_TRIES} times that it tried to {work}, perhaps for lack of memory. "
        f"{remedy}, or ask the operator to look for run {step.run_id} in the worker's log."
    )


@transaction.atomic
def _release_silent_steps(run_id: int) -> None:
    """Free the steps whose task has died. A run that is storing its result is locked, and is passed over."""
    if not Run.objects.select_for_update(no_key=True, skip_locked=True).filter(pk=run_id).values_list("pk"):
        return
    silent = _silent().filter(run=run_id)
    last_tries = silent.filter(deaths__gte=MOST_TRIES - 1)
    # A neighbouring day's station is passed over, and the adjustment then does without that day.
    if last_tries.filter(station__contains=Step.OF_DAY).update(status=Step.Status.DONE, deaths=F("deaths") + 1):
        transaction.on_commit(lambda: send_steps(run_id))
    if hopeless := last_tries.first():
        log.error("Run %s is given up in step '%s'", run_id, hopeless)
        fail_step(hopeless, _given_up(hopeless))
    elif silent.update(status=Step.Status.WAITING, deaths=F("deaths") + 1):
        log.warning("Run %s lost a worker, and goes on", run_id)
        transaction.on_commit(lambda: send_steps(run_id))


def _stalled_runs() -> list[int]:
    """Return the runs that no task is working on, and whose messages are gone or long overdue."""
    runs = Step.objects.values("run").annotate(
        working=Count("pk", filter=Q(status=Step.Status.WORKING)),
        stations=Count("pk", filter=Q(status=Step.Status.WAITING, kind=Step.Kind.STATION)),
        last_seen=Max("seen_at"),
    )
    # Only stations wait long in a busy queue. Any other message would have been taken before the reaper's own.
    overdue = Q() if queue_is_empty() else Q(stations=0) | Q(last_seen__lt=_ago(_SILENCES_IN_A_BUSY_QUEUE))
    return list(
        runs.filter(overdue, working=0, last_seen__lt=_ago(1 / 4)).order_by("run").values_list("run", flat=True)
    )


def release_steps(host: str) -> None:
    """Free the steps of a machine whose worker was stopped on purpose, which counts against none of them."""
    Step.objects.filter(status=Step.Status.WORKING, host=host).update(status=Step.Status.WAITING)


def reap() -> None:
    """Set going again whatever a dead worker, a lost message or an outage has stopped."""
    for run_id in _stalled_runs():
        log.warning("Run %s has stalled, and is sent again", run_id)
        send_steps(run_id)
    for run_id in set(_silent().values_list("run", flat=True)):
        _release_silent_steps(run_id)
    for campaign_id in set(Run.objects.filter(state__in=ACTIVE).values_list("campaign", flat=True)):
        admit_runs(campaign_id)
