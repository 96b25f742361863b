"""Every Celery task: a run's steps, and the upkeep. Each is safe to deliver twice, and keeps its name."""

from celery.signals import task_prerun
from django.db import close_old_connections

from ionoweb.store.sweeping import sweep_storage
from ionoweb.store.upkeep.verification import verify_if_due
from worker.app import app
from worker.runs import claims, example, reaper, steps
from worker.schedules.rounds import advance_schedules
from worker.schedules.watching import watch_round

_LONGEST_CHECK_S = 7 * 86400  # it reads every stored byte


@task_prerun.connect
def _drop_broken_connection(**_: object) -> None:
    close_old_connections()


@app.task(name="run.prepare")
def prepare(step_id: int) -> None:
    claims.perform(step_id, steps.prepare)


@app.task(name="run.station")
def station(step_id: int) -> None:
    claims.perform(step_id, steps.station)


@app.task(name="run.adjust")
def adjust(step_id: int) -> None:
    claims.perform(step_id, steps.adjust)


@app.task(name="run.phase")
def phase(step_id: int) -> None:
    claims.perform(step_id, steps.phase)


@app.task(name="upkeep.reap")
def reap() -> None:
    reaper.reap()


@app.task(name="upkeep.sweep")
def sweep() -> None:
    sweep_storage()


@app.task(name="upkeep.verify", time_limit=_LONGEST_CHECK_S)
def verify() -> None:
    verify_if_due()


@app.task(name="upkeep.example")
def fill_example() -> None:
    example.fill_example()


@app.task(name="upkeep.schedules")
def advance() -> None:
    advance_schedules()


@app.task(name="upkeep.watch")
def watch() -> None:
    watch_round()
