"""A task's hold on its step: taken by a conditional update, kept by a heartbeat, and checked before every result."""

import contextlib
import logging
import socket
import threading
from collections.abc import Callable, Iterator

from django.conf import settings
from django.db import Error, InterfaceError, OperationalError, connection, transaction
from django.db.models import F, QuerySet
from django.db.models.functions import Now
from redis import RedisError

from ionoweb.common.compiler_notice import NOTICE, on_compiling
from ionoweb.errors import InputError
from ionoweb.store.models import Run, State, Step
from ionoweb.store.runs.damage import note_damage
from ionoweb.store.runs.saving import remove_leftovers
from ionoweb.store.runs.states import fail_step
from ionoweb.store.storage.checked import DamageError
from ionoweb.store.storage.files import disk_is_full
from worker.runs.dispatch import admit_runs

log = logging.getLogger(__name__)
_OUTAGES = (OperationalError, InterfaceError, RedisError)


class ClaimLost(Exception):
    """The run was cancelled or deleted, or the step was given to another task."""


def _held(step: Step) -> QuerySet[Step]:
    return Step.objects.filter(pk=step.pk, status=Step.Status.WORKING, tries=step.tries)


def confirm(step: Step) -> None:
    """Raise ClaimLost unless the task still holds its step."""
    if not _held(step).exists():
        raise ClaimLost


def lock(step: Step) -> None:
    """Like `confirm`, and keep it so until the transaction ends. Whoever changes a run's steps locks the run first."""
    list(Run.objects.select_for_update(no_key=True).filter(pk=step.run_id).values_list("pk"))
    confirm(step)


def mark_done(step: Step) -> None:
    """Finish a step, or raise ClaimLost."""
    if not _held(step).update(status=Step.Status.DONE, seen_at=Now()):
        raise ClaimLost


def _claim(step_id: int) -> Step | None:
    step = (
        Step.objects.select_related("run__campaign").defer("run__plan_json", "run__report").filter(pk=step_id).first()
    )
    if step is None:
        return None
    if step.kind == Step.Kind.ADJUST and step.run.steps.exclude(pk=step_id).exclude(status=Step.Status.DONE).exists():
        return None
    free = Step.objects.filter(pk=step_id, status=Step.Status.WAITING, tries=step.tries)
    if not free.update(status=Step.Status.WORKING, tries=F("tries") + 1, seen_at=Now(), host=socket.gethostname()):
        return None
    step.tries += 1
    return step


@contextlib.contextmanager
def _heartbeat(step: Step) -> Iterator[None]:
    stop = threading.Event()

    def beat() -> None:
        while not stop.wait(settings.TASK_SILENCE_S / 6):
            with contextlib.suppress(Error):
                _held(step).update(seen_at=Now())
            connection.close()

    threading.Thread(target=beat, daemon=True).start()
    try:
        yield
    finally:
        stop.set()


def _say_compiling(step: Step) -> None:
    Run.objects.filter(pk=step.run_id, state=State.RUNNING).update(stage=NOTICE)


def _reason(step: Step, error: Exception) -> str:
    if isinstance(error, InputError | DamageError):
        return str(error)
    if disk_is_full(error):
        return "The server's disk is full. Ask the operator to make room, then retry the run."
    if isinstance(error, MemoryError):
        return "The worker ran out of memory. Retry the run with fewer stations or a coarser grid."
    where = f" at station {step.station}" if step.station else ""
    return (
        f"The run stopped{where} on an unexpected {type(error).__name__}. Retry it. If that fails too, "
        f"ask the operator to look for run {step.run_id} in the worker's log."
    )


def _work_or_fail(step: Step, work: Callable[[Step], None]) -> None:
    try:
        work(step)
    except Exception as error:
        if isinstance(error, (ClaimLost, *_OUTAGES)) and not disk_is_full(error):
            raise
        with transaction.atomic():
            lock(step)
            expected = isinstance(error, InputError | DamageError)
            log.error("Run %s failed in step '%s': %s", step.run_id, step, error, exc_info=not expected)
            fail_step(step, _reason(step, error))
            if isinstance(error, DamageError):
                note_damage(error)


def _tidy(step: Step) -> None:
    run = Run.objects.filter(pk=step.run_id).first()
    if run and not run.is_active:
        log.info("Run %s is %s", run.pk, run.state)
        admit_runs(run.campaign_id)
        remove_leftovers(run)


def perform(step_id: int, work: Callable[[Step], None]) -> None:
    """Do a step's work if no other task has. An error fails the run; an outage is left to the reaper."""
    step = _claim(step_id)
    if step is None:
        return
    log.log(logging.DEBUG if step.station else logging.INFO, "Run %s begins step '%s'", step.run_id, step)
    try:
        with _heartbeat(step), on_compiling(lambda: _say_compiling(step)):
            _work_or_fail(step, work)
    except ClaimLost:
        log.info("Run %s no longer needs step '%s'", step.run_id, step)
    except _OUTAGES as error:
        log.warning("Run %s was interrupted in step '%s': %s", step.run_id, step, error)
        return
    _tidy(step)
