"""The large map, which is also the home page."""

from typing import Any

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.urls import path, reverse

from frontend.answers.days import latest_map, mapped_runs, on_show
from frontend.answers.standings import with_standings
from frontend.grids import LAYERS, NOT_DRAWN, describe_grid, layers_of
from frontend.lookups import find_campaign, find_maps, find_run
from ionoweb.gnss.coverage import MEASURED_KM
from ionoweb.store.accounts.permissions import organizations_of, visible_runs
from ionoweb.store.maps.anomaly import LEAST_DAYS, WINDOW_DAYS
from ionoweb.store.models import Role, Run
from ionoweb.store.models.runs import ACTIVE
from ionoweb.store.runs.choice import SOUND, first_if, own_precedence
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
    layers = layers_of(maps)
    return {
        "run": run,
        "report": report,
        "layers": layers,
        "layer_choices": {name: layer for name, layer in LAYERS.items() if name not in NOT_DRAWN},
        "viewer": {
            "run": run.pk,
            "grid": describe_grid(maps, run.day),
            "stations": stations,
            "source": source,
            "reference": report.validation.get("reference", {}).get("second", ""),
            "simulated": report.simulated,
            "verdict": run.verdict,
            "has_swarm": bool(load_swarm(run)),
            "measured_km": MEASURED_KM,
            "anomaly": {"window_days": WINDOW_DAYS, "least_days": LEAST_DAYS},
        },
    }


def _show(request: HttpRequest, run: Run, days: str) -> HttpResponse:
    """Return the large map. `days` says whose days its slider runs through, unless the address does."""
    return render(request, "viewer/page.html", viewer_context(with_standings([run])[0]) | {"days": days})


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
        return _show(request, run, "organization")
    context = {
        "coming": visible_runs(request.user).filter(on_show(request.user), state__in=ACTIVE).last(),
        "poor": mapped_runs(request.user).filter(on_show(request.user)).order_by("-id").first(),
        "may_upload": organizations_of(request.user, Role.MEMBER).exists(),
    }
    return render(request, "viewer/welcome.html", context)


def viewer(request: HttpRequest, run_id: int) -> HttpResponse:
    run = find_run(request, run_id)
    if not run.has_maps:
        return redirect("run", run.pk)
    has_more_days = mapped_runs(request.user).filter(campaign=run.campaign_id).exclude(day=run.day).exists()
    return _show(request, run, "campaign" if has_more_days else "organization")


def viewer_day(request: HttpRequest, run_id: int) -> HttpResponse:
    """Return the part of the viewer's page that changes from day to day."""
    return render(request, "viewer/day.html", viewer_context(with_standings([find_run(request, run_id)])[0]))


def campaign_viewer(request: HttpRequest, campaign_id: int) -> HttpResponse:
    """Lead to a campaign's first day, with as many of its days on the slider as it can hold."""
    campaign = find_campaign(request, campaign_id)
    runs = mapped_runs(request.user).filter(campaign=campaign)
    if run := runs.order_by(first_if(SOUND), "simulated", "day", *own_precedence(runs)).first():
        return redirect(f"{reverse('viewer', args=[run.pk])}?days=campaign&span=31")
    messages.info(request, "This campaign has no map yet.")
    return redirect("campaign", campaign.pk)


urlpatterns = [
    path("", home, name="home"),
    path("map/<int:run_id>/", viewer, name="viewer"),
    path("map/<int:run_id>/day/", viewer_day),
    path("campaigns/<int:campaign_id>/map/", campaign_viewer, name="campaign-viewer"),
]
