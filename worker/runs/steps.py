"""The work of each kind of step: the pipeline's stages, between the store and the storage."""

import contextlib
import functools
from collections.abc import Iterator
from dataclasses import dataclass

from django.db import transaction
from django.utils import timezone

from ionoweb.common.packing import pack, unpack
from ionoweb.errors import InputError
from ionoweb.pipeline import stages
from ionoweb.pipeline.inputs.day_inputs import load_background
from ionoweb.pipeline.plans import DayPlan, Progress, StationPlan
from ionoweb.pipeline.products import write_products
from ionoweb.pipeline.results import StationOutcome
from ionoweb.store.campaigns.editing import input_reader, streaming_reader
from ionoweb.store.models import Run, State, Step
from ionoweb.store.runs import results, station_cache
from ionoweb.store.runs.damage import note_damage
from ionoweb.store.runs.saving import save_result
from ionoweb.store.storage import files
from ionoweb.store.storage.checked import CheckedFile, DamageError, Subject
from worker.runs import claims, progress, threads
from worker.runs.dispatch import send_steps
from worker.runs.inputs import complete_inputs

READING = "Reading the stations"
_SAVING_SHARE = 0.05
_PROGRESS_MARKS = 50  # of a large network, not every station reports


@dataclass(frozen=True)
class Prepared:
    plan: DayPlan
    context: stages.DayContext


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
    keys = {
        plan.name: stages.station_cache_key(plan, prepared.context, run.settings) for plan in prepared.plan.stations
    }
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
    _add_steps(step, Prepared(plan, stages.prepare_day(plan, run.settings, input_reader(run.campaign))))
    progress.show(run, Step.Kind.STATION, READING, 0.0)
    send_steps(run.pk)
    # The model's day goes into this machine's cache meanwhile. Any fault shows when it is asked for in earnest.
    with contextlib.suppress(InputError, DamageError):
        load_background(plan, run.settings, input_reader(run.campaign), [])


def _process(run: Run, station: StationPlan, context: stages.DayContext) -> StationOutcome:
    with streaming_reader(run.campaign) as read:
        outcome = stages.process_station(station, context, run.settings, read)
    station_cache.save_outcome(run.campaign, stages.station_cache_key(station, context, run.settings), outcome)
    return outcome


def station(step: Step) -> None:
    """Turn one station's files into slant TEC, in the cache."""
    run, prepared = step.run, _prepared(step.context_path)
    threads.use_threads(1)
    _process(run, next(plan for plan in prepared.plan.stations if plan.name == step.station), prepared.context)
    claims.mark_done(step)
    left = run.steps.filter(kind=Step.Kind.STATION).exclude(status=Step.Status.DONE)
    if not left.exists():
        send_steps(run.pk)  # two stations that end together may both send the adjustment, which does no harm
    elif not step.pk % (1 + len(prepared.plan.stations) // _PROGRESS_MARKS):
        progress.show(run, step.kind, READING, 1 - left.count() / len(prepared.plan.stations))


def _outcomes(run: Run, prepared: Prepared) -> Iterator[StationOutcome]:
    for plan in prepared.plan.stations:
        cached = station_cache.load_outcome(
            run.campaign, stages.station_cache_key(plan, prepared.context, run.settings)
        )
        yield cached or _process(run, plan, prepared.context)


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
    outcomes, read = _outcomes(run, prepared), input_reader(run.campaign)
    try:
        result = stages.solve_day(
            prepared.plan,
            prepared.context,
            outcomes,
            run.settings,
            read,
            _solve_progress(report, stages.solve_stages(run.settings)),
        )
    finally:
        threads.use_threads(1)
    report("Saving the results", 1 - _SAVING_SHARE)
    save_result(run, result, write_products(result), guard=lambda: claims.lock(step))
