"""Catalogues of releases, one release, and the histories of biases."""

from typing import Any

from django.conf import settings
from django.core.paginator import Paginator
from django.db.models import Count, Max, Q
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.urls import path
from django.utils.text import capfirst

from frontend import publishing
from frontend.listing import PAGE_SIZE, page_of, search
from ionoweb.common.packing import from_json, to_json
from ionoweb.errors import InputError
from ionoweb.formats.epochs import span_text
from ionoweb.formats.product_names import USES
from ionoweb.gnss.signals import pair_order
from ionoweb.pipeline.products import OSB
from ionoweb.store.accounts.permissions import has_role
from ionoweb.store.campaigns.sharing import why_barred
from ionoweb.store.models import Alert, BiasRelease, Catalogue, Organization, Role, Run
from ionoweb.store.releases import addresses, publication
from ionoweb.store.releases.downloads import unstored_osb_name
from ionoweb.store.releases.history import History, HistoryPoint, HistorySource, history_names, is_satellite
from ionoweb.store.releases.origins import SourceRun
from ionoweb.store.runs.bias_tables import moment_seconds


def catalogue_context(request: HttpRequest, organization: Organization) -> dict[str, Any]:
    """Return what every page of a catalogue needs."""
    return {
        "organization": organization,
        "insider": publishing.is_insider(request, organization),
        "is_admin": has_role(request.user, organization, Role.ADMIN),
        "is_public": publication.is_public(organization),
        "barred": why_barred(getattr(organization, "catalogue", None) or Catalogue(organization=organization)),
    }


def catalogues(request: HttpRequest) -> HttpResponse:
    visible = publication.visible_catalogues(request.user)
    if len(visible[:2]) == 1:
        return redirect("catalogue", visible[0].slug)
    page = page_of(request, visible, "name", "agency_code")
    rows = []
    for organization in page:
        totals = addresses.standing(organization).aggregate(count=Count("pk"), last_day=Max("last_day"))
        rows.append({"organization": organization, "is_public": publication.is_public(organization), **totals})
    return render(request, "releases/catalogues.html", {"page": page, "rows": rows})


def catalogue(request: HttpRequest, slug: str) -> HttpResponse:
    organization = publishing.find_catalogue(request, slug)
    context = catalogue_context(request, organization)
    found = search(addresses.releases_of(organization), request.GET.get("q", ""), *publishing.RELEASE_SEARCH)
    seen: Any = publishing.SeenReleases(found, context["insider"])
    latest = addresses.find_release(organization, "latest")
    context |= {
        "page": Paginator(seen, PAGE_SIZE).get_page(request.GET.get("page")),
        "latest": latest and publishing.as_seen(latest, context["insider"]),
        "address": f"{settings.PUBLIC_URL}/api/v1/catalogues/{slug}/releases",
    }
    return render(request, "releases/catalogue.html", context)


def _successor(release: BiasRelease) -> BiasRelease | None:
    """Return a later standing release of the same day or month."""
    which = f"{release.first_day:%Y-%m}" if release.period == "month" else str(release.first_day)
    found = addresses.find_release(release.organization, which)
    return found if found and found.number > release.number and found.simulated == release.simulated else None


def release(request: HttpRequest, slug: str, which: str) -> HttpResponse:
    try:
        found = publishing.find_release(request, slug, which)
    except InputError:
        raise Http404 from None
    context = catalogue_context(request, found.organization)
    biases = publication.released_rows(found).filter(Q(station="") | Q(satellite=""))
    kept = Run.objects.filter(organization=found.organization, pk__in=[run["id"] for run in found.runs])
    listed = sorted(biases, key=lambda bias: pair_order(bias.system, bias.obs1, bias.obs2))
    context |= {
        "release": publishing.as_seen(found, context["insider"]),
        "osb_name": unstored_osb_name(found),
        "osb": USES[OSB],
        "origins": publishing.origins_shown([from_json(SourceRun, run) for run in found.runs], found.credits),
        "successor": _successor(found),
        "satellites": [bias for bias in listed if not bias.station],
        "receivers": [bias for bias in listed if bias.station],
        "has_sources": biases.values("source").order_by().distinct().count() > 1,
        "further": found.bias_count - biases.count(),
        "kept_runs": set(kept.values_list("pk", flat=True)),
    }
    return render(request, "releases/release.html", context)


def _source(request: HttpRequest) -> HistorySource:
    return "runs" if request.GET.get("source") == "runs" else "releases"


def histories(request: HttpRequest, slug: str) -> HttpResponse:
    source, wanted = _source(request), request.GET.get("q", "").strip().upper()
    organization = publishing.find_source(request, slug, source)
    names = [name for name in history_names(organization, source) if wanted in name]
    context = {"source": source, "page": Paginator(names, 300).get_page(request.GET.get("page"))}
    return render(request, "releases/histories.html", catalogue_context(request, organization) | context)


def _parts(history: History) -> list[tuple[str, HistoryPoint, str]]:
    """Return the values that hold for only a part of their day or month, each with its series and its span."""
    return [
        (series.label, point, span_text(moment_seconds(point.valid_from), moment_seconds(point.valid_until)))
        for series in history.series
        for point in series.points
        if point.valid_from
    ]


def history(request: HttpRequest, slug: str, name: str) -> HttpResponse:
    source = _source(request)
    organization = publishing.find_source(request, slug, source)
    context = catalogue_context(request, organization) | {"source": source, "name": name.upper()}
    try:
        found = publishing.find_history(organization, name, source)
    except Http404:
        return render(request, "releases/history.html", context)
    events = [(change.day, "Equipment", capfirst(change.text)) for change in found.changes]
    events += [(change.day, "Vehicle", capfirst(change.text)) for change in found.vehicle_changes]
    for series in found.series:
        jumped = (point for point in series.points if point.jump_ns)
        events += [(point.start.date(), "Jump", f"{series.label} by {point.jump_ns:+.2f} ns") for point in jumped]
    if source == "runs" and found.series and not is_satellite(found.name):
        alerts = Alert.objects.filter(organization=organization, station=found.name, simulated=found.simulated)
        events += [(alert.first_day, "Alert", alert.text) for alert in alerts]
        context["last_run"] = max((each.points[-1] for each in found.series), key=lambda point: point.start)
    context |= {
        "history": found,
        "data": to_json(found),
        "events": sorted(set(events), reverse=True),
        "parts": _parts(found),
    }
    return render(request, "releases/history.html", context)


urlpatterns = [
    path("releases/", catalogues, name="catalogues"),
    path("releases/<slug:slug>/", catalogue, name="catalogue"),
    path("releases/<slug:slug>/history/", histories, name="bias-histories"),
    path("releases/<slug:slug>/history/<path:name>/", history, name="bias-history"),
    path("releases/<slug:slug>/<slug:which>/", release, name="release"),
]
