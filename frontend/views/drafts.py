"""The two steps to a release: choosing runs, and the preview."""

import datetime as dt
from collections import defaultdict
from collections.abc import Iterable
from typing import Any

from django.contrib.auth.decorators import login_required
from django.db.models import Case, When
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.urls import path

from frontend import publishing
from frontend.answers.standings import with_standings
from frontend.views.releases import catalogue_context
from ionoweb.errors import InputError
from ionoweb.estimation.combination.series import pair_label
from ionoweb.gnss.signals import pair_order
from ionoweb.store.models import ReleasedBias, Role, Run, State
from ionoweb.store.models.text import storable
from ionoweb.store.releases import addresses, publication
from ionoweb.store.releases.comparisons import DraftComparison, reference_files
from ionoweb.store.releases.drafts import Draft, station_names
from ionoweb.store.releases.suggestion import suggest_runs
from ionoweb.store.runs.bias_tables import moment_seconds
from ionoweb.validation.biases import BiasDifference

_MOST_REFERENCES = 200
_STANDS_OUT_NS = {"satellites": 0.5, "receivers": 2.0}


def _numbers(request: HttpRequest, name: str) -> list[int]:
    return [int(text) for text in request.GET.getlist(name) if text.isdecimal() and len(text) < 19]


@login_required
def choose_runs(request: HttpRequest, slug: str) -> HttpResponse:
    organization = publishing.find_catalogue(request, slug, Role.ADMIN)
    runs = Run.objects.filter(organization=organization, state=State.FINISHED).select_related("campaign")
    campaigns = dict(runs.order_by("-campaign_id").values_list("campaign_id", "campaign__name").distinct())
    campaign = next((pk for pk in _numbers(request, "campaign") if pk in campaigns), None)
    runs = runs.filter(campaign=campaign) if campaign else runs
    months = list(runs.dates("day", "month", "DESC"))
    newest = runs.order_by("simulated", "-id").values_list("day", flat=True).first() or dt.date.min
    month = next((each for each in months if f"{each:%Y-%m}" == request.GET.get("month")), newest.replace(day=1))
    runs = runs.filter(day__year=month.year, day__month=month.month)
    listed = list(runs.order_by("day", "id"))
    simulated = all(run.simulated for run in listed)
    suggestion = suggest_runs(organization, runs.filter(simulated=simulated))
    context = {
        "campaigns": campaigns,
        "campaign": campaign,
        "months": months,
        "month": month,
        "runs": with_standings(listed),
        "suggested": suggestion.runs,
        "losses": suggestion.losses,
    }
    return render(request, "releases/choose.html", catalogue_context(request, organization) | context)


def _differences(
    comparison: DraftComparison | None,
) -> dict[tuple[str, str], list[tuple[tuple[str, str], BiasDifference]]]:
    """Return the differences by name and system, each with its pair of codes."""
    found = defaultdict(list)
    for pair in comparison.pairs if comparison else ():
        for item in (*pair.satellites, *pair.receivers):
            found[item.name, pair.system[0]].append(((pair.obs1, pair.obs2), item))
    return found


def _largest_ns(
    differences: Iterable[tuple[tuple[str, str], BiasDifference]], bias: ReleasedBias
) -> dict[tuple[str, str], float]:
    """Return, for each pair of codes, the largest of the differences within a bias's span."""
    start_s, end_s = moment_seconds(bias.valid_from), moment_seconds(bias.valid_until)
    within = [
        (pair, item.difference_ns) for pair, item in differences if not (item.start_s >= end_s or item.end_s <= start_s)
    ]
    return dict(sorted(within, key=lambda entry: abs(entry[1])))


def _table_rows(draft: Draft, compared: tuple[DraftComparison | None, ...]) -> dict[str, list[dict[str, Any]]]:
    """Return the satellites' and the receivers' rows, each with its difference from either comparison."""
    differences = [_differences(comparison) for comparison in compared]
    general = [bias for bias in publication.bias_entries(draft) if not (bias.station and bias.satellite)]
    listed = {(bias.station or bias.satellite, bias.system, (bias.obs1, bias.obs2)) for bias in general}
    rows: dict[str, list[dict[str, Any]]] = {"satellites": [], "receivers": []}
    for bias in sorted(general, key=lambda bias: pair_order(bias.system, bias.obs1, bias.obs2)):
        owner, kind = (bias.station or bias.satellite, bias.system), "receivers" if bias.station else "satellites"
        cells = []
        for found in differences:
            by_pair = _largest_ns(found.get(owner, []), bias)
            # An older format calls a station's L1-L2 bias P1-P2, whichever codes it tracks.
            renamed = (
                ns
                for (first, second), ns in by_pair.items()
                if (*owner, (first, second)) not in listed and (first[1], second[1]) == (bias.obs1[1], bias.obs2[1])
            )
            difference_ns = by_pair.get((bias.obs1, bias.obs2), next(renamed, None))
            cells.append({"ns": difference_ns, "stands_out": abs(difference_ns or 0) > _STANDS_OUT_NS[kind]})
        rows[kind].append({"bias": bias, "name": owner[0], "differences": cells})
    return rows


def _summary(title: str, comparison: DraftComparison | None) -> dict[str, Any]:
    pairs = [(pair_label(pair.system, pair.obs1, pair.obs2), pair) for pair in (comparison.pairs if comparison else ())]
    points = [
        {"label": label, "items": [(item.name, item.difference_ns) for item in (*pair.satellites, *pair.receivers)]}
        for label, pair in pairs
    ]
    return {"title": title, "comparison": comparison, "pairs": pairs, "points": points}


def _preview_context(draft: Draft, reference: int | None) -> dict[str, Any]:
    last, other = publishing.comparisons(draft, reference)
    summaries = [_summary("the last release", last), _summary("the reference", other)]
    nearest_first = Case(When(pk=reference or 0, then=0), When(origin="", then=1), default=2)
    existing = publication.already_published(draft)
    changes = [] if existing else addresses.address_changes(draft)
    return _table_rows(draft, (last, other)) | {
        "draft": draft,
        "existing": existing,
        "changes": changes,
        "consent": [change for change in changes if change.needs_consent],
        "origins": publishing.origins_shown(draft.origins.runs, draft.credits),
        "poor_days": sorted({str(run.day) for run in draft.runs if run.verdict == "poor"}),
        "summaries": summaries,
        "points": [summary["points"] for summary in summaries],
        "reference_files": reference_files(draft.organization).order_by(nearest_first, "-id")[:_MOST_REFERENCES],
        "limits_ns": _STANDS_OUT_NS,
    }


@login_required
def preview(request: HttpRequest, slug: str) -> HttpResponse:
    organization = publishing.find_catalogue(request, slug, Role.ADMIN)
    run_ids, reference = _numbers(request, "run"), next(iter(_numbers(request, "reference")), None)
    left_out = [storable(name.upper()) for name in request.GET.getlist("left_out")]
    context = catalogue_context(request, organization) | {
        "run_ids": run_ids,
        "reference": reference,
        "left_out": left_out,
        "stations": station_names(Run.objects.filter(organization=organization, pk__in=run_ids)),
    }
    try:
        context |= _preview_context(publishing.find_draft(request, slug, run_ids, left_out), reference)
    except InputError as problem:
        context["problem"] = str(problem)
    return render(request, "releases/preview.html", context)


urlpatterns = [
    path("releases/<slug:slug>/new/", choose_runs, name="release-new"),
    path("releases/<slug:slug>/preview/", preview, name="release-preview"),
]
