"""The work of each kind of step: the pipeline's stages, between the store and the storage."""

import contextlib
import functools
import secrets
from collections.abc import Iterator
from dataclasses import dataclass

from django.db import transaction
from django.utils import timezone

from ionoweb.common.packing import pack, unpack
from ionoweb.errors import InputError
from ionoweb.pipeline import stages
from ionoweb.pipeline.inputs.day_inputs import load_background
from ionoweb.pipeline.inputs.neighbours import FAULTS, DayEnds, Neighbour, neighbour, neighbour_settings
from ionoweb.pipeline.plans import DayPlan, Progress, Read, StationPlan
from ionoweb.pipeline.products import write_products
from ionoweb.pipeline.results import StationOutcome
from ionoweb.pipeline.settings import Settings
from ionoweb.store.campaigns.editing import input_reader, streaming_reader
from ionoweb.store.disturbances.adding import save_phase
from ionoweb.store.models import Run, State, Step
from ionoweb.store.runs import results, station_cache
from ionoweb.store.runs.damage import note_damage
from ionoweb.store.runs.saving import save_result
from ionoweb.store.storage import files
from ionoweb.store.storage.checked import CheckedFile, DamageError, Subject
from worker.runs import claims, progress, threads
from worker.runs.dispatch import send_steps
from worker.runs.inputs import complete_inputs
from worker.runs.reaper import MOST_TRIES

READING = "Reading the stations"
_SAVING_SHARE = 0.05
_NEIGHBOUR_FAULTS = (*FAULTS, DamageError)
_PROGRESS_MARKS = 50  # of a large network, not every station reports


@dataclass(frozen=True)
class Prepared:
    plan: DayPlan
    context: stages.DayContext
    neighbours: tuple["Prepared", ...] = ()  # those whose stations can be read

    def stations(self, settings: Settings) -> dict[str, tuple[StationPlan, stages.DayContext, Settings]]:
        """Return what each station's step works from, by the step's name."""
        found = {station.name: (station, self.context, settings) for station in self.plan.stations}
        for other in self.neighbours:
            chosen, suffix = neighbour_settings(other.plan, settings), f"{Step.OF_DAY}{other.plan.day}"
            found |= {station.name + suffix: (station, other.context, chosen) for station in other.plan.stations}
        return found


@functools.lru_cache(maxsize=4)
def _prepared(path: str) -> Prepared:
    return unpack(Prepared, CheckedFile.named(path, Subject("The run's working file", "Retry the run.")).read())


def _copy_twin(step: Step) -> bool:
    """Finish the run with the result of the organization's run of the same inputs and settings, if there is one."""
    run = step.run
    twin = Run.objects.filter(
        organization=run.organization_id, fingerprint=run.fingerprint, state=State.FINISHED, damage=""
    ).first()
    # A report quotes the plan, with the names of files that were not used, so that must be the same too.
    if twin is None or twin.plan != run.plan:
        return False
    try:
        result, products = results.load_result(twin), results.load_products(twin)
    except DamageError as error:
        note_damage(error)
        return False
    save_result(run, result, products, guard=lambda: claims.lock(step))
    return True


def _add_steps(first: Step, prepared: Prepared) -> None:
    run, path = first.run, files.write_named(f"{first.run.folder}/work/", pack(prepared))
    keys = {name: stages.station_cache_key(*work) for name, work in prepared.stations(run.settings).items()}
    known = station_cache.known_keys(run.campaign, keys.values())
    step = functools.partial(Step, organization_id=run.organization_id, run=run, context_path=path)
    stations = [
        step(kind=Step.Kind.STATION, station=name, status=Step.Status.DONE if key in known else Step.Status.WAITING)
        for name, key in keys.items()
    ]
    with transaction.atomic():
        claims.lock(first)
        Step.objects.bulk_create([*stations, step(kind=Step.Kind.ADJUST)])
        claims.mark_done(first)


def _prepare(plan: DayPlan, settings: Settings, read: Read) -> Prepared:
    context, neighbours = stages.prepare_day(plan, settings, read), []
    for other in plan.neighbours:
        with contextlib.suppress(*_NEIGHBOUR_FAULTS):  # the adjustment meets the same fault, and reports it
            neighbours.append(_prepare(other, neighbour_settings(other, settings), read))
    return Prepared(plan, context, tuple(neighbours))


def prepare(step: Step) -> None:
    """Complete the inputs, tabulate the orbits, and send a step for each station that is not cached."""
    run, report = step.run, progress.reporter(step)
    threads.use_threads(1)
    with transaction.atomic():
        claims.lock(step)
        run.state, run.started_at = State.RUNNING, timezone.now()
        run.save(update_fields=["state", "started_at"])
    plan = complete_inputs(run, report)
    if _copy_twin(step):
        return
    report("Preparing the orbits", 0.5)
    _add_steps(step, _prepare(plan, run.settings, input_reader(run.campaign)))
    progress.show(run, Step.Kind.STATION, READING, 0.0)
    send_steps(run.pk)
    # The model's day goes into this machine's cache meanwhile. Any fault shows when it is asked for in earnest.
    with contextlib.suppress(InputError, DamageError):
        load_background(plan, run.settings, input_reader(run.campaign), [])


def _process(run: Run, station: StationPlan, context: stages.DayContext, settings: Settings) -> StationOutcome:
    """Return a station's outcome. The run of a neighbouring day may have put it into the cache a moment ago."""
    key = stages.station_cache_key(station, context, settings)
    if cached := station_cache.load_outcome(run.campaign, key):
        return cached
    with streaming_reader(run.campaign) as read:
        outcome = stages.process_station(station, context, settings, read)
    station_cache.save_outcome(run.campaign, key, outcome)
    return outcome


def station(step: Step) -> None:
    """Turn one station's files into slant TEC, in the cache."""
    run, prepared = step.run, _prepared(step.context_path)
    threads.use_threads(1)
    stations = prepared.stations(run.settings)
    with contextlib.suppress(*_NEIGHBOUR_FAULTS if Step.OF_DAY in step.station else ()):
        _process(run, *stations[step.station])
    claims.mark_done(step)
    left = run.steps.filter(kind=Step.Kind.STATION).exclude(status=Step.Status.DONE)
    if not left.exists():
        send_steps(run.pk)  # two stations that end together may both send the adjustment, which does no harm
    elif not step.pk % (1 + len(stations) // _PROGRESS_MARKS):
        progress.show(run, step.kind, READING, 1 - left.count() / len(stations))


def _outcomes(run: Run, plan: DayPlan, context: stages.DayContext, settings: Settings) -> Iterator[StationOutcome]:
    return (_process(run, station, context, settings) for station in plan.stations)


def _neighbours(run: Run, plan: DayPlan, tell: Progress) -> Iterator[Neighbour]:
    def solved(other: DayPlan, settings: Settings) -> DayEnds:
        given_up = run.steps.filter(station__endswith=f"{Step.OF_DAY}{other.day}", deaths__gte=MOST_TRIES).first()
        if given_up:
            raise InputError(f"A worker stopped each time that it tried to read station {given_up.station}.")
        read = input_reader(run.campaign)
        try:
            context = stages.prepare_day(other, settings, read)
            return stages.solve_ends(other, context, _outcomes(run, other, context, settings), settings, read, tell)
        except DamageError as error:
            note_damage(error)
            # These are not the numbers of its inputs, so no later run may be taken for the same one, or copy it.
            Run.objects.filter(pk=run.pk).update(fingerprint=secrets.token_hex(32))
            raise InputError(str(error)) from None

    return (neighbour(plan, other, run.settings, solved) for other in plan.neighbours)


def _solve_progress(report: Progress, planned: dict[str, float]) -> Progress:
    """Return a reporter for the stages of `solve_day`, which at each new stage also takes the cores that are free."""
    names, shares = list(planned), list(planned.values())
    current = ""

    def tell(stage: str, share: float) -> None:
        nonlocal current
        if stage != current:
            current = stage
            threads.use_threads(threads.free_threads())
        index = names.index(stage) if stage in names else None
        done = 0.0 if index is None else (sum(shares[:index]) + share * shares[index]) / sum(shares)
        report(stage, done * (1 - _SAVING_SHARE))

    return tell


def adjust(step: Step) -> None:
    """Solve the day from the stations' outcomes, and store the result."""
    run, prepared, report = step.run, _prepared(step.context_path), progress.reporter(step)
    plan, context, read = prepared.plan, prepared.context, input_reader(run.campaign)
    tell = _solve_progress(report, stages.solve_stages(run.settings, len(plan.neighbours)))
    outcomes, neighbours = _outcomes(run, plan, context, run.settings), _neighbours(run, plan, tell)
    try:
        result = stages.solve_day(plan, context, outcomes, run.settings, read, tell, neighbours)
    finally:
        threads.use_threads(1)
    report("Saving the results", 1 - _SAVING_SHARE)
    save_result(run, result, write_products(result), guard=lambda: claims.lock(step))


def phase(step: Step) -> None:
    """Read a finished run's stations again, and add their phase to its result."""
    run, found = step.run, []
    threads.use_threads(1)
    context = stages.prepare_day(run.plan, run.settings, input_reader(run.campaign))
    used = set(results.stations_of(run).values_list("name", flat=True))
    for plan in (plan for plan in run.plan.stations if plan.name in used):
        claims.confirm(step)
        found.append(_process(run, plan, context, run.settings))
    if not (stations := [outcome.tec.phase for outcome in found if outcome.tec and outcome.tec.phase]):
        problems = " ".join(outcome.problem for outcome in found[:3])
        raise InputError(f"None of the run's stations can be read now. {problems}".strip())
    save_phase(run, stations, guard=lambda: claims.lock(step))
