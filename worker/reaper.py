"""Recovery from every fault, by one rule: what PostgreSQL says is left to do, and nobody is doing, is sent again."""

import datetime as dt
import logging

from django.conf import settings
from django.db import transaction
from django.db.models import Count, Max, Q, QuerySet
from django.db.models.functions import Now

from ionoweb.store.models import Run, State, Step
from ionoweb.store.runs import end_run
from worker.dispatch import admit_runs, queue_is_empty, send_steps

log = logging.getLogger(__name__)

MOST_TRIES = 3
_PATIENCE_WITH_A_BUSY_QUEUE = 15  # times the silence


def _silent() -> QuerySet[Step]:
    limit = Now() - dt.timedelta(seconds=settings.TASK_SILENCE_S)
    return Step.objects.filter(status=Step.Status.WORKING, seen_at__lt=limit)


def _given_up(step: Step) -> str:
    work = f"read station {step.station}" if step.station else f"{step.kind} the day"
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
    if hopeless := silent.filter(tries__gte=MOST_TRIES).first():
        log.error("Run %s is given up in step '%s'", run_id, hopeless)
        end_run(run_id, State.FAILED, _given_up(hopeless))
    elif silent.update(status=Step.Status.WAITING):
        log.warning("Run %s lost a worker, and goes on", run_id)
        transaction.on_commit(lambda: send_steps(run_id))


def _stalled_runs() -> list[int]:
    """Return the runs that no task is working on, and whose messages are gone or long overdue."""
    patience_s = settings.TASK_SILENCE_S * (1 / 4 if queue_is_empty() else _PATIENCE_WITH_A_BUSY_QUEUE)
    runs = Step.objects.values("run").annotate(
        working=Count("pk", filter=Q(status=Step.Status.WORKING)), last_seen=Max("seen_at")
    )
    stalled = runs.filter(working=0, last_seen__lt=Now() - dt.timedelta(seconds=patience_s))
    return list(stalled.order_by("run").values_list("run", flat=True))


def reap() -> None:
    """Set going again whatever a dead worker, a lost message or an outage has stopped."""
    for run_id in _stalled_runs():
        log.warning("Run %s has stalled, and is sent again", run_id)
        send_steps(run_id)
    for run_id in set(_silent().values_list("run", flat=True)):
        _release_silent_steps(run_id)
    for campaign_id in set(Run.objects.filter(state=State.QUEUED).values_list("campaign", flat=True)):
        admit_runs(campaign_id)
