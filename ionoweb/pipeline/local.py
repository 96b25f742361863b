"""A job on this machine's cores, with no server."""

import contextlib
import json
import multiprocessing
import signal
import sys
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

from threadpoolctl import threadpool_limits

from ionoweb.common.caching import cached
from ionoweb.common.forking import beside, release_free_memory, usable_cores
from ionoweb.common.packing import to_json
from ionoweb.errors import InputError
from ionoweb.formats.parsing.compression import Stored
from ionoweb.gnss.sampling import NORMAL_POINT_S
from ionoweb.pipeline.inputs.day_inputs import load_background
from ionoweb.pipeline.inputs.neighbours import DayEnds, Neighbour, neighbour
from ionoweb.pipeline.plans import DayPlan, Progress, Read, StationPlan
from ionoweb.pipeline.registry import NEIGHBOURS
from ionoweb.pipeline.results import DayResult, StationOutcome
from ionoweb.pipeline.settings import Settings
from ionoweb.pipeline.stages import (
    DayContext,
    prepare_day,
    process_station,
    solve_day,
    solve_ends,
    solver,
    station_cache_key,
)
from ionoweb.pipeline.station.stage import code_digest

ORBITS = "Reading orbits"
STATIONS = "Reading stations"
# Starting a process costs about as much as reading this many stations.
STATIONS_PER_PROCESS = 3

_job: list["_StationJob"] = []


def read_path(key: str) -> bytes:
    """Return the bytes of a Source that `intake.gather` made."""
    return Path(key).read_bytes()


class _StationJob:
    def __init__(self, context: DayContext, settings: Settings, read: Read, spacing_s: float) -> None:
        self.context, self.settings, self.spacing_s = context, settings, spacing_s
        # A path is read piece by piece, so a day at 1 Hz never lies in memory as a whole.
        self.read: Callable[[str], Stored] = Path if read is read_path else read

    def __call__(self, plan: StationPlan) -> StationOutcome:
        key = f"{station_cache_key(plan, self.context, self.settings)} {self.spacing_s}"
        arguments = plan, self.context, self.settings, self.read, self.spacing_s
        return cached(StationOutcome, "stations", key, lambda: process_station(*arguments))


def _start_process(job: _StationJob) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threadpool_limits(1)
    _job.append(job)


def _run_station(plan: StationPlan) -> StationOutcome:
    return _job[0](plan)


def _get_ready(plan: DayPlan, settings: Settings, read: Read) -> None:
    """Put the model's day into its cache, and import the method. Any fault shows when they are needed."""
    with contextlib.suppress(InputError), threadpool_limits(1):
        load_background(plan, settings, read, [])
        solver(settings)


def _outcomes(plan: DayPlan, job: _StationJob, read: Read) -> Iterator[StationOutcome]:
    processes = min(usable_cores(), len(plan.stations) // STATIONS_PER_PROCESS)
    if processes < 2:
        yield from map(job, plan.stations)
        return
    # Forked processes start with everything imported. Elsewhere forking is unsafe, or not to be had.
    method = multiprocessing.get_context("fork" if sys.platform == "linux" else "spawn")
    release_free_memory()
    pool = ProcessPoolExecutor(processes, method, _start_process, (job,))
    try:
        outcomes = pool.map(_run_station, plan.stations)
        _get_ready(plan, job.settings, read)
        yield from outcomes
    finally:
        pool.shutdown(cancel_futures=True)


def _neighbours(
    plan: DayPlan, settings: Settings, read: Read, progress: Progress, spacing_s: float
) -> Iterator[Neighbour]:
    def solved(other: DayPlan, chosen: Settings) -> DayEnds:
        context = prepare_day(other, chosen, read)
        outcomes = _outcomes(other, _StationJob(context, chosen, read, spacing_s), read)
        return solve_ends(other, context, outcomes, chosen, read, progress)

    def remembered(other: DayPlan, chosen: Settings) -> DayEnds:
        # A day serves the one before it and the one after, and is solved for only the first of them.
        key = json.dumps(to_json([code_digest(), other, chosen]))
        return cached(DayEnds, "neighbours", key, lambda: solved(other, chosen))

    for other in plan.neighbours:
        progress(NEIGHBOURS, 0.0)
        yield neighbour(plan, other, settings, remembered)


def run_day(
    plan: DayPlan,
    settings: Settings,
    read: Read = read_path,
    progress: Progress = lambda stage, share: None,
    spacing_s: float = NORMAL_POINT_S,
) -> DayResult:
    """Return the result of one day, with its lines of sight every `spacing_s`. The spacing changes no estimate."""

    def read_stations(progress: Progress) -> tuple[DayContext, list[StationOutcome]]:
        context, outcomes = prepare_day(plan, settings, read), []
        for outcome in _outcomes(plan, _StationJob(context, settings, read, spacing_s), read):
            outcomes.append(outcome)
            progress(STATIONS, len(outcomes) / len(plan.stations))
        return context, outcomes

    progress(ORBITS, 0.0)
    neighbours = _neighbours(plan, settings, read, progress, spacing_s)
    if len(plan.stations) >= 2 * STATIONS_PER_PROCESS:
        return solve_day(plan, *read_stations(progress), settings, read, progress, neighbours)
    progress(STATIONS, 0.0)
    with threadpool_limits(1):
        context, outcomes = beside(lambda: read_stations(lambda *_: None), lambda: _get_ready(plan, settings, read))
    progress(STATIONS, 1.0)
    solver(settings)  # so that the limit reaches SciPy's threads too
    # On matrices this small, more threads gain little, and on a busy machine they take several times as long.
    with threadpool_limits(None if settings.region else 1):
        return solve_day(plan, context, outcomes, settings, read, progress, neighbours)
