"""What a worker does to a run's inputs before the day is prepared."""

from ionoweb.errors import InputError
from ionoweb.pipeline.plans import DayPlan, Progress
from ionoweb.store.models import Run


def complete_inputs(run: Run, progress: Progress) -> DayPlan:
    """Return the run's plan once it lacks nothing, or raise InputError. A repeat after a fault must do no harm."""
    progress("Checking the files", 0.0)
    plan = run.plan
    if plan.missing or not plan.stations:
        raise InputError(" ".join(plan.missing) or f"There are no usable observations of {run.day}. Add some.")
    return plan
