"""The large map, which is also the home page."""

from typing import Any

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.urls import path

from frontend.answers.days import latest_map, mapped_runs, neighbours, on_show
from frontend.answers.standings import with_standings
from frontend.grids import describe_grid, layers_of
from frontend.lookups import find_maps, find_run
from ionoweb.store.accounts.permissions import organizations_of, visible_runs
from ionoweb.store.models import Role, Run
from ionoweb.store.models.runs import ACTIVE
from ionoweb.store.runs.damage import note_damage
from ionoweb.store.runs.results import load_report, load_swarm
from ionoweb.store.storage.checked import DamageError

_MOST_PASSED_OVER = 5  # if the whole storage is away, one visit must not mark every run as damaged


def viewer_context(run: Run) -> dict[str, Any]:
    """Return what viewer/stage.html needs."""
    maps, report = find_maps(run), load_report(run)
    stations = [
        {"name": entry.station.name, "lat_deg": entry.station.lat_deg, "lon_deg": entry.station.lon_deg}
        for entry in report.stations
    ]
    source = f"{'Simulated data · ' * report.simulated}{run.campaign.name} · {run.organization.name}"
    return {
        "run": run,
        "report": report,
        "layers": {name: layer for name, layer in layers_of(maps).items() if name != "constraint"},
        "has_swarm": bool(load_swarm(run)),
        "viewer": {"run": run.pk, "grid": describe_grid(maps, run.day), "stations": stations, "source": source},
    }


def _show(request: HttpRequest, run: Run) -> HttpResponse:
    return render(request, "viewer/page.html", viewer_context(with_standings([run])[0]) | neighbours(request.user, run))


def _latest_sound_map(request: HttpRequest) -> Run | None:
    """Return the front page's run, and tell the visitor if it stands in for a damaged one."""
    faults: dict[int, DamageError] = {}
    while len(faults) < _MOST_PASSED_OVER and (run := latest_map(request.user, without=faults)):
        try:
            viewer_context(run)
        except DamageError as error:
            note_damage(error)
            faults[run.pk] = error
            continue
        if faults:
            messages.warning(request, f"{next(iter(faults.values())).statement} The latest sound map is shown instead.")
        return run
    if faults:
        raise next(iter(faults.values()))
    return None


def home(request: HttpRequest) -> HttpResponse:
    if run := _latest_sound_map(request):
        return _show(request, run)
    context = {
        "coming": visible_runs(request.user).filter(on_show(request.user), state__in=ACTIVE).last(),
        "poor": mapped_runs(request.user).filter(on_show(request.user)).order_by("-id").first(),
        "may_upload": organizations_of(request.user, Role.MEMBER).exists(),
    }
    return render(request, "viewer/welcome.html", context)


def viewer(request: HttpRequest, run_id: int) -> HttpResponse:
    run = find_run(request, run_id)
    return _show(request, run) if run.has_maps else redirect("run", run.pk)


urlpatterns = [
    path("", home, name="home"),
    path("map/<int:run_id>/", viewer, name="viewer"),
]
