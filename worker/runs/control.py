"""Starting and stopping runs. Callers check permissions; doing any of it twice does no harm."""

import dataclasses
import datetime as dt
from collections.abc import Collection, Iterable, Mapping
from typing import Any

from django.contrib.auth.models import User
from django.db import transaction

from ionoweb.errors import InputError
from ionoweb.pipeline.inputs.region_nodes import check_region
from ionoweb.pipeline.plans import DayPlan
from ionoweb.pipeline.settings import Settings
from ionoweb.store.accounts.audit import Actor
from ionoweb.store.campaigns.editing import plan_campaign
from ionoweb.store.disturbances.adding import queue_phase
from ionoweb.store.models import Campaign, InputFile, Run, State
from ionoweb.store.models.runs import ACTIVE
from ionoweb.store.runs import deletion, states
from ionoweb.store.runs.damage import note_damage
from ionoweb.store.runs.earlier_biases import take_in_earlier_biases
from ionoweb.store.runs.soundness import first_fault
from worker.runs.dispatch import admit_runs, send_steps


def obstacles(plan: DayPlan) -> list[str]:
    """Return why a day cannot be started. Missing orbits are no obstacle: the worker looks for them."""
    from ionoweb.pipeline.planning import is_missing_orbits  # loads the compiled readers

    return [line for line in plan.missing if not is_missing_orbits(line)]


def with_agency(campaign: Campaign, settings: Settings) -> Settings:
    """Return the settings with the organization's agency code, unless they give one of their own."""
    if settings.agency != Settings().agency:
        return settings
    return dataclasses.replace(settings, agency=campaign.organization.agency_code)


def _prepare(campaign: Campaign, settings: Settings) -> None:
    check_region(settings)
    take_in_earlier_biases(campaign, settings)
    for file in campaign.files.filter(name__in=settings.file_keys()):
        if not campaign.files.filter(sha256=file.name).exists():
            raise InputError(f"A setting names a file by its SHA-256. For {file.name}, give {file.sha256}.")


@transaction.atomic
def _queue(
    campaign: Campaign,
    plans: Iterable[DayPlan],
    settings: Settings,
    user: User | None,
    archive_request: Mapping[str, Any] | None = None,
) -> list[Run]:
    settings = with_agency(campaign, settings)
    started = [states.create_run(campaign, plan, settings, user, archive_request) for plan in plans]
    admit_runs(campaign.pk)
    return started


def start_runs(
    campaign: Campaign, settings: Settings = Settings(), user: User | None = None, days: Collection[dt.date] = ()
) -> list[Run]:
    """Return a run for each of the given days, or by default for each day that can be started.

    A day that is under way or finished, with the same inputs and settings, gives its existing run.
    """
    _prepare(campaign, settings)
    plans = {plan.day: plan for plan in plan_campaign(campaign, settings).days}
    if absent := sorted(set(days) - set(plans)):
        raise InputError(f"There are no usable observations of {absent[0]}. Add some, or choose another day.")
    if not plans:
        raise InputError("The campaign has no usable observations. Add dual-frequency RINEX observation files.")
    chosen = [plan for day, plan in plans.items() if day in days or not (days or obstacles(plan))]
    for plan in chosen or plans.values():
        if reasons := obstacles(plan):
            raise InputError(f"{plan.day} cannot be started. {' '.join(reasons)}")
    return _queue(campaign, chosen, settings, user)


def start_day(
    campaign: Campaign,
    day: dt.date,
    settings: Settings = Settings(),
    user: User | None = None,
    files: Iterable[InputFile] | None = None,
    archive_request: Mapping[str, Any] | None = None,
    beside: Collection[dt.date] = (),
) -> Run:
    """Return a run of one day from some of a campaign's files, by default all.

    With an `archive_request` the run starts with no plan: `inputs` downloads what it asks for and makes one. Its
    neighbours are among the days `beside` it, and those that the campaign has of the same stations.
    """
    _prepare(campaign, settings)
    if archive_request:
        alike = {f"archive_request__{key}": archive_request[key] for key in ("stations", "uploads")}
        near = settings.neighbours_of(day)
        known = campaign.runs.filter(day__in=near, state__in=(*ACTIVE, State.FINISHED), **alike).values_list("day")
        plan = DayPlan(day, ()).joined_to(DayPlan(other, ()) for other in near if other in beside or (other,) in known)
    else:
        plan = states.plan_day(campaign.files.all() if files is None else files, day, settings)
        if reasons := obstacles(plan):
            raise InputError(f"{day} cannot be started. {' '.join(reasons)}")
    return _queue(campaign, [plan], settings, user, archive_request)[0]


def run_again(run: Run, settings: Settings, user: User | None = None) -> Run:
    """Return a run of the same day with other settings, from the campaign's files as they are now.

    The same files and settings give the same run, unless its result is damaged.
    """
    if run.state == State.FINISHED and not run.damage and settings == run.settings and (fault := first_fault(run)):
        note_damage(fault)
    return start_day(run.campaign, run.day, settings, user, archive_request=run.archive_request)


def cancel_run(run: Run) -> None:
    """Stop a queued or running run. One that has ended stays as it is."""
    states.end_run(run.pk, State.CANCELLED)
    admit_runs(run.campaign_id)
    run.refresh_from_db()


def retry_run(run: Run) -> None:
    """Queue a failed or cancelled run again. Stations that were done are not read again."""
    states.requeue(run)
    admit_runs(run.campaign_id)
    run.refresh_from_db()


def add_disturbances(run: Run) -> None:
    """Have a worker compute ROTI and dTEC for a finished run that was stored without them."""
    if queue_phase(run):
        transaction.on_commit(lambda: send_steps(run.pk))


def delete_run(run: Run, actor: Actor) -> None:
    """Delete a run, in any state. If it was under way, the campaign's next run takes its place."""
    deletion.delete_run(run, actor)
    admit_runs(run.campaign_id)
