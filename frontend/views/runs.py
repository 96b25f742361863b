"""The list of runs, a run's page, and its stations' pages."""

from typing import Any

from django.db.models import Q, QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.urls import path

from frontend import run_report
from frontend.answers.standings import files_only_in, with_standings
from frontend.api.runs import RUN_SEARCH
from frontend.downloads import download_links
from frontend.listing import page_of
from frontend.lookups import find_run, find_station
from frontend.settings_form import campaign_form, shown_settings
from frontend.stages import stages_of
from frontend.views.viewer import viewer_context
from ionoweb.gnss.signals import SYSTEM_NAMES
from ionoweb.pipeline.registry import methods
from ionoweb.store.accounts.permissions import has_role, visible_runs
from ionoweb.store.disturbances.adding import phase_state
from ionoweb.store.models import Role, Run, State
from ionoweb.store.runs.choice import days_run
from ionoweb.store.runs.deletion import releases_from, why_not_delete
from ionoweb.store.runs.results import biases_of, load_plots, load_report

_MOST_RIVALS = 100


def page_of_runs(request: HttpRequest, rows: QuerySet[Run]) -> Any:
    """Return the page that runs/table.html shows."""
    page = page_of(request, rows, *RUN_SEARCH)
    page.object_list = with_standings(page.object_list)
    return page


def runs(request: HttpRequest) -> HttpResponse:
    return render(request, "runs/list.html", {"page": page_of_runs(request, visible_runs(request.user))})


def _same_day(request: HttpRequest, run: Any) -> dict[str, Any]:
    """Return what runs/same_day.html needs."""
    runs = visible_runs(request.user).filter(organization=run.organization_id, day=run.day)
    rivals = with_standings(runs.filter(Q(campaign=run.campaign_id) | Q(pk=days_run()))[:_MOST_RIVALS])
    counted = next((each for each in rivals if each.pk == run.standing.days_run_id != run.pk), None)
    if not has_role(request.user, run.organization, Role.VIEWER):
        counted = None  # the lists of input files are not public
    return {
        "same_day": rivals,
        "is_last_choice": run.chosen_at and not runs.filter(chosen_at__gt=run.chosen_at).exists(),
        "files_here": counted and files_only_in(run, counted),
        "files_there": counted and files_only_in(counted, run),
    }


def _results(run: Run) -> dict[str, Any]:
    report = load_report(run)
    # A receiver's biases per GLONASS satellite would swamp the table. They are on the station's page.
    biases = [bias for bias in biases_of(run) if not (bias.station and bias.satellite)]
    pairs = run_report.signal_pairs(biases, report.stations)
    part = methods()[run.method].report_part if run.method in methods() else ""
    return {
        "report": report,
        "part": report.details.get(part),
        "part_templates": [f"runs/parts/{part}.html", "runs/parts/plain.html"],
        "plots": load_plots(run),
        "satellite_biases": run_report.bias_bars([bias for bias in biases if not bias.station], pairs),
        "receiver_biases": run_report.bias_bars([bias for bias in biases if bias.station], pairs),
        "pairs": pairs,
        "rejections": run_report.rejections(report.stations),
        "scored": run_report.scored_maps(report),
        "phase_state": phase_state(run),
        "downloads": download_links(run),
        "charts": run_report.chart_data(report, biases),
        **(viewer_context(run) if run.has_maps else {}),
    }


def run(request: HttpRequest, run_id: int) -> HttpResponse:
    (found,) = with_standings([find_run(request, run_id)])
    file_names = {source.key: source.name for source in found.plan.named}
    context = {
        "run": found,
        "insider": has_role(request.user, found.organization, Role.VIEWER),
        "may_run": has_role(request.user, found.organization, Role.MEMBER),
        "may_publish": has_role(request.user, found.organization, Role.ADMIN),
        "settings": shown_settings(found.settings.as_text(), file_names),
        "may_delete": not why_not_delete(request.user, found),
        "releases": releases_from(found),
        **_same_day(request, found),
    }
    if found.state == State.FINISHED:
        return render(request, "runs/finished.html", context | _results(found))
    return render(request, "runs/unfinished.html", context | {"stages": stages_of(found)})


def run_again(request: HttpRequest, run_id: int) -> HttpResponse:
    found = find_run(request, run_id, Role.MEMBER)
    context = {
        "run": found,
        "settings_form": campaign_form(found.campaign, found.settings.as_text()),
        "stations": [
            {"name": row.name, "lat_deg": row.location.y, "lon_deg": row.location.x} for row in found.stations.all()
        ],
    }
    return render(request, "runs/again.html", context)


def station(request: HttpRequest, run_id: int, name: str) -> HttpResponse:
    found = find_run(request, run_id)
    row = find_station(found, name)
    entry, biases = row.report, list(biases_of(found).filter(station=row.name))
    context = {
        "run": found,
        "station": row,
        "entry": entry,
        "insider": has_role(request.user, found.organization, Role.VIEWER),
        "rejections": run_report.rejections([entry]),
        "biases": run_report.bias_bars(biases, run_report.signal_pairs(biases, [entry])),
        "systems": {
            letter: system
            for letter, system in SYSTEM_NAMES.items()
            if any(pair[0] == letter for pair in entry.signals)
        },
        "data": {
            "run": found.pk,
            "day": found.day,
            "name": row.name,
            "lat_deg": row.location.y,
            "lon_deg": row.location.x,
        },
    }
    return render(request, "stations/station.html", context)


urlpatterns = [
    path("runs/", runs, name="runs"),
    path("runs/<int:run_id>/", run, name="run"),
    path("runs/<int:run_id>/again/", run_again, name="run-again"),
    path("runs/<int:run_id>/stations/<name>/", station, name="station"),
]
