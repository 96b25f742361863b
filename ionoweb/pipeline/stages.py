"""The stages of a job, which the command line and the workers both walk: prepare, each station, solve."""

from collections.abc import Callable, Iterable
from dataclasses import replace

from ionoweb.pipeline.inputs.context import DayContext, prepare_day
from ionoweb.pipeline.inputs.day_inputs import DayInputs, load_inputs
from ionoweb.pipeline.inputs.neighbours import DayEnds, Neighbour
from ionoweb.pipeline.plans import DayPlan, Progress, Read
from ionoweb.pipeline.registry import BACKGROUND, NEIGHBOURS, method_named, resolved
from ionoweb.pipeline.results import DayResult, StationOutcome
from ionoweb.pipeline.settings import Settings
from ionoweb.pipeline.station.stage import process_station, station_cache_key

__all__ = [
    "DayContext",
    "prepare_day",
    "process_station",
    "solve_day",
    "solve_ends",
    "solve_stages",
    "solver",
    "station_cache_key",
]


def solve_stages(settings: Settings, neighbours: int = 0) -> dict[str, float]:
    """Return the stages that `solve_day` reports, with their rough shares of its time."""
    joining = {NEIGHBOURS: 0.6 * neighbours} if neighbours else {}
    return {BACKGROUND: 0.15, **joining, **method_named(settings.method).stages}


def solver(settings: Settings) -> Callable[[DayInputs, Progress], DayResult]:
    """Return the method with its checks. They are imported only now, so that reading can begin without SciPy."""
    from ionoweb.pipeline.reporting.conclusion import checked_result

    solve = resolved(method_named(settings.method).solve)
    return lambda inputs, progress: checked_result(inputs, lambda chosen: solve(chosen, progress))


def solve_day(
    plan: DayPlan,
    context: DayContext,
    outcomes: Iterable[StationOutcome],
    settings: Settings,
    read: Read,
    progress: Progress,
    neighbours: Iterable[Neighbour] = (),
) -> DayResult:
    """Return the day's maps, biases and report, by the method that the settings choose.

    `neighbours` is walked once the day itself has proved usable, so it may solve them as it goes.
    """
    progress(BACKGROUND, 0.0)
    inputs = load_inputs(plan, context, outcomes, settings, read)
    return solver(settings)(replace(inputs, neighbours=tuple(neighbours)), progress)


def solve_ends(
    plan: DayPlan,
    context: DayContext,
    outcomes: Iterable[StationOutcome],
    settings: Settings,
    read: Read,
    progress: Progress,
) -> DayEnds:
    """Return what a day that is solved alone hands to its neighbours."""
    from ionoweb.pipeline.methods.joining.ends import day_ends  # late, as in `solver`

    return day_ends(load_inputs(plan, context, outcomes, settings, read), lambda _, share: progress(NEIGHBOURS, share))
