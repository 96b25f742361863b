"""An active run's stages, as its page lists them."""

from typing import Literal

from django.db.models import Count, Q
from ninja import Schema

from ionoweb.common.compiler_notice import NOTICE
from ionoweb.store.models import Run, State, Step

_NAMES = ("Wait for a worker", "Gather orbits and inputs", "Read and clean the stations", "Estimate and check")


class Stage(Schema):
    name: str
    state: Literal["done", "active", "waiting"]
    detail: str = ""


def _position(run: Run) -> tuple[int, str]:
    """Return the number of the stage that a run is in, and what it is doing there."""
    if run.state == State.QUEUED:
        return 0, ""
    station, done = Q(kind=Step.Kind.STATION), Q(status=Step.Status.DONE)
    steps = run.steps.aggregate(stations=Count("pk", filter=station), read=Count("pk", filter=station & done))
    if not steps["stations"]:
        return 1, run.stage
    if steps["read"] < steps["stations"]:
        return 2, NOTICE if run.stage == NOTICE else f"{steps['read']} of {steps['stations']}"
    return 3, run.stage if run.steps.filter(kind=Step.Kind.ADJUST, status=Step.Status.WORKING).exists() else ""


def stages_of(run: Run) -> list[Stage]:
    """Return every stage with its state, or none for a run that has ended."""
    if not run.is_active:
        return []
    now, detail = _position(run)
    return [
        Stage(name=name, state="active", detail=detail)
        if number == now
        else Stage(name=name, state="done" if number < now else "waiting")
        for number, name in enumerate(_NAMES)
    ]
