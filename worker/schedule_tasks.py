"""The task that Celery beat sends for the schedules."""

from worker.app import app
from worker.schedules import advance_schedules


@app.task(name="upkeep.schedules")
def advance() -> None:
    advance_schedules()
