"""Stations as GeoJSON."""

import math
from typing import Any, Literal

from django.contrib.gis.db.models.functions import SnapToGrid
from django.contrib.gis.geos import Polygon
from django.db.models import Q
from django.http import HttpRequest, JsonResponse
from ninja import Field, Query, Router, Schema

from frontend.api.common.auth import ANYONE
from frontend.listing import search
from frontend.lookups import find_campaign, find_run
from ionoweb.errors import InputError
from ionoweb.store.accounts.permissions import visible_runs
from ionoweb.store.checksums import changed_owners
from ionoweb.store.models import RunStation
from ionoweb.store.runs.results import stations_of
from ionoweb.store.runs.soundness import STATIONS

router = Router(tags=["Values"], auth=ANYONE)

_SAME_SITE_DEG = 0.1
_EDGE_DEG = 1e-9  # a station on the edge is inside, however the sums round


class StationQuery(Schema):
    bbox: str = Field("", description="West,south,east,north in degrees. West above east crosses the date line.")
    run: int | None = None
    campaign: int | None = None
    q: str = Field("", description="Searches names and receivers.")
    limit: int = Field(1000, ge=1, le=10_000)
    offset: int = Field(0, ge=0, le=10**9)


class StationsOut(Schema):
    type: Literal["FeatureCollection"]
    features: list[dict[str, Any]] = Field(description="Points of longitude, latitude and height above the ellipsoid.")
    count: int = Field(description="On all pages.")
    notes: list[str] = Field(description="Names each damaged run whose stations this page leaves out.")


def _within(bbox: str) -> Q:
    """Return the filter for a box, which PostGIS answers from its index. One across the date line is two."""
    try:
        west, south, east, north = map(float, bbox.split(","))
    except ValueError:
        west = south = east = north = math.nan
    if not (-90 <= south <= north <= 90 and -360 <= west <= 360 and -360 <= east <= 360):
        raise InputError("Give `bbox` as west,south,east,north in degrees, such as -10,35,30,60.")
    width = 360 if east - west >= 360 else (east - west) % 360
    west, width = (west + 180) % 360 - 180 - _EDGE_DEG, width + 2 * _EDGE_DEG
    south, north = south - _EDGE_DEG, north + _EDGE_DEG
    boxes = [Polygon.from_bbox((start, south, start + width, north)) for start in (west - 360, west, west + 360)]
    return Q(*(("location__intersects", box) for box in boxes), _connector=Q.OR)


def _feature(station: RunStation) -> dict[str, Any]:
    run, place = station.run, [round(station.location.x, 7), round(station.location.y, 7), round(station.height_m, 2)]
    own = {name: getattr(station, name) for name in ("name", "receiver_type", "firmware", "antenna_type", "run_id")}
    of_run = {"day": run.day, "organization": station.organization.slug, "simulated": run.simulated}
    return {"type": "Feature", "geometry": {"type": "Point", "coordinates": place}, "properties": own | of_run}


@router.get("/stations", response=StationsOut)
def list_stations(request: HttpRequest, asked: Query[StationQuery]) -> JsonResponse:
    """The stations of the runs that you may see, as GeoJSON: each as its organization's latest run saw it."""
    stations = search(RunStation.objects.filter(run__in=visible_runs(request.user)), asked.q, "name", "receiver_type")
    if asked.run is not None:
        stations = stations.filter(pk__in=stations_of(find_run(request, asked.run)))
    if asked.campaign is not None:
        stations = stations.filter(run__campaign=find_campaign(request, asked.campaign))
    if asked.bbox:
        stations = stations.filter(_within(asked.bbox))
    site = ("name", "organization_id", "run__simulated", "site")
    latest = stations.annotate(site=SnapToGrid("location", _SAME_SITE_DEG)).order_by(*site, "-run__day", "-run_id")
    keys = [pk for pk, _ in latest.distinct(*site).values_list("pk", "site")]
    page = RunStation.objects.filter(pk__in=keys[asked.offset : asked.offset + asked.limit])
    page = page.select_related("run", "organization").defer("report_json", "run__plan_json", "run__report")
    listed = list(page.order_by("name", "id"))
    damaged = changed_owners(STATIONS, {station.run_id for station in listed})
    features = [_feature(station) for station in listed if station.run_id not in damaged]
    notes = [f"The stations of run {pk} are damaged, and are not shown." for pk in sorted(damaged)]
    collection = {"type": "FeatureCollection", "features": features, "count": len(keys), "notes": notes}
    return JsonResponse(collection, content_type="application/geo+json")
