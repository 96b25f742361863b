"""Runs as rows: making them, and changing their state. `worker.runs.control` also sets the queue going."""

import datetime as dt
import hashlib
import json
from collections.abc import Collection, Iterable, Mapping
from typing import Any

from django.contrib.auth.models import User
from django.db import transaction
from django.db.models import Q
from django.utils import timezone

from ionoweb import __version__
from ionoweb.common.packing import to_json
from ionoweb.errors import InputError
from ionoweb.pipeline.plans import DayPlan, Source
from ionoweb.pipeline.report import FORMAT_VERSION
from ionoweb.pipeline.settings import Settings
from ionoweb.store.accounts.namesakes import check_agency_code
from ionoweb.store.campaigns import quotas
from ionoweb.store.campaigns.editing import plan_files
from ionoweb.store.models import Campaign, InputFile, Run, State, Step
from ionoweb.store.models.runs import ACTIVE
from ionoweb.store.models.text import storable
from ionoweb.store.runs.choice import inherited_choice, would_be_trial


def plan_sources(plan: DayPlan) -> list[Source]:
    """Return every file that a day's plan reads, but for its neighbours'."""
    return list(plan.sources)


def run_inputs(run: Run) -> list[InputFile]:
    """Return those of the campaign's files that a run reads."""
    return list(run.campaign.files.filter(sha256__in={source.key for source in plan_sources(run.plan)}))


def require_inputs(run: Run, remedy: str) -> None:
    """Raise InputError if a file that the run reads has been removed."""
    kept = {file.sha256 for file in run_inputs(run)}
    if removed := [source.name for source in plan_sources(run.plan) if source.key not in kept]:
        raise InputError(f"{removed[0]} is no longer in the campaign. {remedy}")


def fingerprint(plan: DayPlan, settings: Settings) -> str:
    """Return a checksum of all that decides a run's numbers."""
    stations = [
        (station.name, station.position_m, [source.key for source in station.sources]) for station in plan.stations
    ]
    keys = sorted(source.key for source in plan_sources(plan))
    neighbours = (fingerprint(other, settings) for other in plan.neighbours)
    facts = to_json([__version__, plan.day, settings, stations, keys, *neighbours])
    return hashlib.sha256(json.dumps(facts, sort_keys=True).encode()).hexdigest()


def plan_day(inputs: Iterable[InputFile], day: dt.date, settings: Settings) -> DayPlan:
    """Return one day of these files' plan."""
    for plan in plan_files(inputs, settings).days:
        if plan.day == day:
            return plan
    raise InputError(f"There are no usable observations of {day}. Add some, or choose another day.")


def has_neighbours(run: Run, days: Collection[dt.date]) -> bool:
    """Return whether a run was started with at least these days as its neighbours."""
    return not days or {other.day for other in run.plan.neighbours}.issuperset(days)


@transaction.atomic
def create_run(
    campaign: Campaign,
    plan: DayPlan,
    settings: Settings,
    user: User | None = None,
    archive_request: Mapping[str, Any] | None = None,
) -> Run:
    """Return a new queued run, or else the campaign's active or sound finished run of the same inputs and settings."""
    Campaign.objects.select_for_update(no_key=True).get(pk=campaign.pk)  # a double click waits here
    key = fingerprint(plan, settings)
    alike = campaign.runs.filter(day=plan.day, state__in=(*ACTIVE, State.FINISHED), software_version=__version__)
    asked = Q(archive_request=archive_request, settings_json=to_json(settings))
    alike = alike.filter(asked if archive_request else Q(fingerprint=key))
    for same in alike.filter(damage=""):
        if has_neighbours(same, {other.day for other in plan.neighbours}):
            return same
    quotas.check_queue(campaign.organization)
    if settings.agency != campaign.organization.agency_code:
        check_agency_code(campaign.organization, settings.agency)
    return Run.objects.create(
        organization_id=campaign.organization_id,
        campaign=campaign,
        day=plan.day,
        method=settings.method,
        settings_json=to_json(settings),
        plan_json=to_json(plan),
        archive_request=dict(archive_request or {}),
        fingerprint=key,
        created_by=user,
        is_trial=would_be_trial(campaign, plan.day, settings),
        chosen_at=inherited_choice(campaign, plan.day, settings),
        simulated=any(source.simulated for source in plan_sources(plan)),
        station_count=len(plan.stations),
        software_version=__version__,
        format_version=FORMAT_VERSION,
    )


def set_plan(run: Run, plan: DayPlan) -> None:
    """Replace an active run's plan, after files were downloaded for it."""
    run.plan_json, run.station_count, run.fingerprint = (
        to_json(plan),
        len(plan.stations),
        fingerprint(plan, run.settings),
    )
    run.save(update_fields=["plan_json", "station_count", "fingerprint"])


@transaction.atomic
def end_run(run_id: int, state: State, error: str = "") -> bool:
    """End a run as failed or cancelled, and return whether it was active. Its tasks stop when they next report."""
    ended = Run.objects.filter(pk=run_id, state__in=ACTIVE).update(
        state=state, error=storable(error), finished_at=timezone.now(), expected_at=None
    )
    if ended:
        Step.objects.filter(run=run_id).delete()
    return bool(ended)


@transaction.atomic
def fail_step(step: Step, error: str) -> None:
    """Give up a step. That fails its run, unless the run had finished before: it then only keeps the reason."""
    if step.kind != Step.Kind.PHASE:
        end_run(step.run_id, State.FAILED, error)
        return
    Run.objects.filter(pk=step.run_id).update(error=storable(error))
    Step.objects.filter(pk=step.pk).delete()


@transaction.atomic
def requeue(run: Run) -> None:
    """Queue a failed or cancelled run again, with the same files and settings."""
    state = Run.objects.select_for_update(no_key=True).values_list("state", flat=True).get(pk=run.pk)
    if state in ACTIVE:
        return  # a double click
    if state == State.FINISHED:
        raise InputError("This run has finished. Run it again with other settings instead.")
    require_inputs(run, "Upload it again, or start a new run without it.")
    quotas.check_queue(run.organization)
    Run.objects.filter(pk=run.pk).update(
        state=State.QUEUED, stage="", progress=0, error="", started_at=None, finished_at=None
    )
