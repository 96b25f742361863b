"""Runs: starting, watching, stopping, repeating, choosing and deleting them."""

import datetime as dt
from typing import Any

from django.core.exceptions import PermissionDenied
from django.db.models import QuerySet
from django.http import HttpRequest
from ninja import Field, Router, Schema, Status

from frontend.answers.days import run_per_day
from frontend.answers.standings import Part, RunsWithStandings, with_standings
from frontend.api.common.auth import ANYONE
from frontend.api.common.paging import paged
from frontend.listing import search
from frontend.lookups import caller, find_campaign, find_run
from frontend.stages import Stage, stages_of
from ionoweb.pipeline.settings import OPTIONS, Settings, methods_taking, parse_settings
from ionoweb.store.accounts.permissions import visible_runs
from ionoweb.store.models import Role, Run, State
from ionoweb.store.models.text import storable
from ionoweb.store.runs import choice
from ionoweb.store.runs.deletion import why_not_delete
from worker.runs import control

router = Router(tags=["Runs"])

RUN_SEARCH = ("day", "campaign__name", "method", "state", "verdict")


class RunOut(Schema):
    id: int
    campaign_id: int
    campaign: str
    organization: str = Field(description="Its slug.")
    day: dt.date
    method: str
    state: State
    stage: str
    progress: float = Field(description="From 0 to 1.")
    seconds_left: float | None
    error: str
    verdict: str = Field(description="Of a finished run: good, fair or poor.")
    damage: str = Field(description="What was found damaged in the stored result. Blank if nothing was.")
    simulated: bool
    has_maps: bool
    station_count: int
    created_at: dt.datetime
    finished_at: dt.datetime | None

    @staticmethod
    def resolve_campaign(run: Run) -> str:
        return run.campaign.name

    @staticmethod
    def resolve_organization(run: Run) -> str:
        return run.organization.slug


class RunListed(RunOut):
    standing: Part = Field(alias="standing.part", description="Among its campaign's runs of the day.")
    days_run_id: int | None = Field(alias="standing.days_run_id", description="The one of those that answers.")
    differences: dict[str, str] = Field(alias="standing.differences", description="Its values, where those differ.")
    chosen_at: dt.datetime | None = Field(description="When a member chose it for the day.")


class RunDetail(RunListed):
    settings: dict[str, str]
    stages: list[Stage] = Field(description="Empty once the run has ended.")

    @staticmethod
    def resolve_settings(run: Run) -> dict[str, str]:
        return run.settings.as_text()

    @staticmethod
    def resolve_stages(run: Run) -> list[Stage]:
        return stages_of(run)


class SettingsIn(Schema):
    settings: dict[str, str] = Field({}, description="As /settings lists them. A file is named by its SHA-256.")


class StartIn(SettingsIn):
    days: list[dt.date] = Field([], description="By default, every day that can be started.")


class SettingOut(Schema):
    name: str
    label: str
    meaning: str
    default: str
    choices: list[str]
    methods: list[str]
    names_file: bool


class DayOut(Schema):
    day: dt.date
    run_id: int = Field(alias="pk")
    campaign: str = Field(alias="campaign.name")
    organization: str = Field(alias="organization.slug")
    organization_name: str = Field(alias="organization.name")
    station_count: int
    simulated: bool


@router.get("/settings", response=list[SettingOut], auth=ANYONE)
def list_settings(request: HttpRequest) -> list[dict[str, Any]]:
    """The settings that a run takes, all as text. A blank one means its default."""
    return [
        vars(OPTIONS[name])
        | {"name": name, "default": text, "choices": [*OPTIONS[name].choices()], "methods": methods_taking(name)}
        for name, text in Settings().as_text().items()
    ]


@router.post("/campaigns/{int:campaign_id}/runs", response=list[RunOut])
def start_runs(request: HttpRequest, campaign_id: int, body: StartIn) -> list[Run]:
    """Start a run for each day. A day that has a run with the same files and settings gives that run."""
    user: Any = request.user
    campaign = find_campaign(request, campaign_id, Role.MEMBER)
    return control.start_runs(campaign, parse_settings(storable(body.settings)), user, body.days)


@router.get("/runs", response=list[RunListed], auth=ANYONE)
@paged
def list_runs(
    request: HttpRequest,
    q: str = "",
    campaign: int | None = None,
    day: dt.date | None = None,
    state: State | None = None,
    has_maps: bool | None = None,
) -> RunsWithStandings:
    """The runs that you may see, newest first."""
    wanted = {"campaign": campaign, "day": day, "state": state, "has_maps": has_maps}
    runs = visible_runs(request.user).filter(**{name: value for name, value in wanted.items() if value is not None})
    return RunsWithStandings(search(runs, q, *RUN_SEARCH))


@router.get("/days", response=list[DayOut], auth=ANYONE)
@paged
def list_days(request: HttpRequest, like: int | None = None, organization: str = "") -> QuerySet[Run]:
    """The days that have a map, each with the run that /vtec would take if the place did not count.

    Only your organizations and the featured ones are listed, unless `organization` gives a slug. Run `like`, its
    campaign and its organization go first. A poor run is listed only if it is `like` itself.
    """
    alike = None if like is None else find_run(request, like)
    return run_per_day(request.user, alike, organization=storable(organization))


@router.get("/runs/{int:run_id}", response=RunDetail, auth=ANYONE)
def get_run(request: HttpRequest, run_id: int) -> Run:
    """A run's state, progress and settings."""
    return with_standings([find_run(request, run_id)])[0]


@router.delete("/runs/{int:run_id}", response={204: None})
def delete_run(request: HttpRequest, run_id: int) -> Status[None]:
    """Delete a run with its results, for good, and stop it if it is under way. Input files and releases stay.

    For admins, and the member who started it or made its campaign. If a release was made from it, for admins alone.
    """
    run = find_run(request, run_id, Role.MEMBER)
    if reason := why_not_delete(request.user, run):
        raise PermissionDenied(reason)
    control.delete_run(run, caller(request))
    return Status(204, None)


@router.put("/runs/{int:run_id}/choice", response=RunListed)
def choose_run(request: HttpRequest, run_id: int) -> Run:
    """Make this the day's run. It stays so, whatever is run later, until the choice is undone or another is made."""
    run = find_run(request, run_id, Role.MEMBER)
    choice.choose_run(run, caller(request))
    return with_standings([run])[0]


@router.delete("/runs/{int:run_id}/choice", response=RunListed)
def undo_choice(request: HttpRequest, run_id: int) -> Run:
    """Undo the choice of this run. The day's run is then the newest that is not a trial."""
    run = find_run(request, run_id, Role.MEMBER)
    choice.undo_choice(run, caller(request))
    return with_standings([run])[0]


@router.post("/runs/{int:run_id}/cancel", response=RunOut)
def cancel_run(request: HttpRequest, run_id: int) -> Run:
    """Stop a queued or running run."""
    run = find_run(request, run_id, Role.MEMBER)
    control.cancel_run(run)
    return run


@router.post("/runs/{int:run_id}/retry", response=RunOut)
def retry_run(request: HttpRequest, run_id: int) -> Run:
    """Queue a failed or cancelled run again, as it was."""
    run = find_run(request, run_id, Role.MEMBER)
    control.retry_run(run)
    return run


@router.post("/runs/{int:run_id}/again", response=RunOut)
def run_again(request: HttpRequest, run_id: int, body: SettingsIn) -> Run:
    """Start a new run of the same day, from the campaign's files as they are now. Settings not given are kept."""
    user: Any = request.user
    run = find_run(request, run_id, Role.MEMBER)
    return control.run_again(run, parse_settings(run.settings.as_text() | storable(body.settings)), user)
