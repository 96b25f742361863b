"""The page of a long series. Its address holds all its choices, and the API checks them."""

import datetime as dt

from django.db.models import Max, Min
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.urls import path, reverse
from django.utils import timezone

from frontend.api.series import MOST_DAYS
from frontend.lookups import find_campaign, find_run
from ionoweb.store.models import Campaign, RunStation


def _span(campaign: Campaign, holding: dt.date | None = None) -> dict[str, str]:
    """Return as many of the campaign's days as a series can have, among them this one or else the last."""
    runs, year = campaign.runs.all(), dt.timedelta(MOST_DAYS - 1)
    holding = holding or runs.aggregate(last=Max("day"))["last"] or timezone.now().date()
    first = runs.filter(day__range=(holding - year, holding)).aggregate(first=Min("day"))["first"] or holding
    last = runs.filter(day__range=(first, first + year)).aggregate(last=Max("day"))["last"] or holding
    return {"first_day": first.isoformat(), "last_day": last.isoformat()}


def series(request: HttpRequest, campaign_id: int) -> HttpResponse:
    campaign = find_campaign(request, campaign_id)
    stations = RunStation.objects.filter(run__campaign=campaign, run__has_maps=True).order_by("name", "-id")
    places = dict(stations.distinct("name").values_list("name", "location"))
    given = {name: text for name, text in request.GET.dict().items() if text}
    station = given.get("station", "" if "station" in request.GET or "lat" in given else min(places, default=""))
    place = places.get(station := station.upper()) or next(iter(places.values()), None)
    usual = {"lat": f"{place.y:.2f}" if place else "0", "lon": f"{place.x:.2f}" if place else "0"} | _span(campaign)
    context = {
        "campaign": campaign,
        "stations": sorted({*places, station} - {""}),
        "chosen": usual | given | {"station": station},
    }
    return render(request, "series/page.html", context)


def series_around(request: HttpRequest, run_id: int) -> HttpResponse:
    """Lead from one run to its campaign's series, over a span that holds the run's day."""
    run, query = find_run(request, run_id), request.GET.copy()
    query.update(_span(run.campaign, run.day) | ({"poor": "true"} if run.verdict == "poor" else {}))
    return redirect(f"{reverse('series', args=[run.campaign_id])}?{query.urlencode()}")


urlpatterns = [
    path("campaigns/<int:campaign_id>/series/", series, name="series"),
    path("runs/<int:run_id>/series/", series_around, name="series-around"),
]
