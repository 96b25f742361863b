"""A run's maps in the compact form that the viewer draws, and what it draws over them."""

import datetime as dt
from typing import Annotated, Any, Literal

import numpy as np
from django.db.models import F
from django.http import Http404, HttpRequest, HttpResponse, JsonResponse
from ninja import Field, Query, Router, Schema

from frontend import grids
from frontend.answers.days import days_around
from frontend.api.common.auth import ANYONE
from frontend.api.common.columns import column_lists
from frontend.lookups import find_maps, find_result, find_run
from ionoweb.errors import InputError
from ionoweb.formats.epochs import to_seconds
from ionoweb.store.maps.anomaly import anomaly_of
from ionoweb.store.maps.measured import own_distance_km
from ionoweb.store.models import State
from ionoweb.store.runs.results import load_pierce_points, load_swarm

router = Router(tags=["Maps"], auth=ANYONE)

_MOST_PIERCE_POINTS = 30_000

Times = Annotated[list[float], Field(description="Seconds since the day's first midnight.")]
Values = list[float | None]


class GridOut(Schema):
    day: dt.date
    time_s: Times
    lat_deg: list[float] = Field(description="Geocentric, ascending.")
    lon_deg: list[float] = Field(description="Ascending, past 180 across the date line.")
    height_km: float
    analyses: int | None = Field(description="Of a nowcast: the epochs after this many are forecasts.")
    steps: dict[str, float] = Field(description="The run's layers, each with the value of one count.")
    magnetic_equator_lat_deg: list[float] = Field(description="At each whole degree from -180 to 180.")


class PointSeriesOut(Schema):
    time_s: Times
    vtec_tecu: Values
    rms_tecu: Values | None = None
    background_tecu: Values | None = None
    reference_tecu: Values | None = None


class PointsOut(Schema):
    time_s: Times
    lat_deg: Values
    lon_deg: Values
    vtec_tecu: Values


class SwarmTrackOut(PointsOut):
    spacecraft: str


class CalendarDayOut(Schema):
    day: dt.date
    run_id: int
    state: State
    verdict: str = Field(description="Of a finished run: good, fair or poor.")
    kp_max: float | None = Field(description="The day's highest Kp, if the run knew it.")


@router.get("/runs/{int:run_id}/calendar", response=list[CalendarDayOut])
def get_calendar(
    request: HttpRequest, run_id: int, days: Literal["campaign", "organization"] = "campaign"
) -> list[Any]:
    """Every day of the run's campaign or organization, each with the run that the viewer shows for it.

    Real and simulated maps are never listed together. A day without a sound map gives its poor, failed or active run.
    """
    runs = days_around(request.user, find_run(request, run_id), own_campaign=days == "campaign")
    return list(runs.values("day", "state", "verdict", run_id=F("pk"), kp_max=F("report__solar__kp_max")))


@router.get("/runs/{int:run_id}/grids", response=GridOut)
def get_grid(request: HttpRequest, run_id: int) -> dict[str, Any]:
    """The axes and the layers of a run's maps."""
    run = find_result(request, run_id)
    return grids.describe_grid(find_maps(run), run.day)


@router.get("/runs/{int:run_id}/grids/{layer}")
def get_layer(
    request: HttpRequest, run_id: int, layer: str, epoch: int | None = None, against: int | None = None
) -> HttpResponse:
    """A layer as little-endian 16-bit counts by epoch, latitude and longitude, with -32768 where there is no value.

    `epoch`, from 0, asks for one map. The layer `minus_run` takes off the run `against`, at the same time of day.
    `anomaly` and `anomaly_percent` take off the median of `anomaly_days` earlier days, or the background where those
    are fewer than 5. `distance` is to the nearest line of sight, in km: beyond 750 a map is mostly its background.
    """
    run = find_result(request, run_id)
    maps = find_maps(run)
    if layer not in grids.layers_of(maps):
        raise Http404("This run has no such layer.")
    if epoch is not None and not 0 <= epoch < len(maps.maps.time_s):
        raise InputError(f"There is no map {epoch}. Give an epoch from 0 to {len(maps.maps.time_s) - 1}.")
    epochs = slice(None) if epoch is None else slice(epoch, epoch + 1)

    values: np.ndarray
    if layer == "minus_run":
        if against is None:
            raise InputError("This layer needs another run. Give its number as `against`.")
        other = find_result(request, against)
        theirs = grids.on_grid_of(maps.maps, find_maps(other).maps, (other.day - run.day).days, epochs)
        values = maps.maps.vtec_tecu[epochs] - theirs
    elif layer == "distance":
        step = grids.LAYERS[layer].step  # rounded up, so that a node stays on its side of a round limit
        values = step * np.ceil(own_distance_km(run, maps)[epochs] / step)
    elif layer == "anomaly_days":
        values = anomaly_of(request.user, run, maps).days[epochs]
    elif layer in ("anomaly", "anomaly_percent"):
        anomaly = anomaly_of(request.user, run, maps)
        values = anomaly.tecu(epochs) if layer == "anomaly" else anomaly.percent(epochs)
    else:
        values = grids.stored_layer(maps, layer, epochs)
    return HttpResponse(grids.layer_counts(layer, values), "application/octet-stream")


@router.get("/runs/{int:run_id}/series", response=PointSeriesOut)
def get_series(
    request: HttpRequest,
    run_id: int,
    lat: Annotated[float, Query(ge=-90, le=90)],
    lon: Annotated[float, Query(ge=-180, le=360)],
) -> HttpResponse:
    """The day at one point, every ten minutes, interpolated as IONEX recommends."""
    run = find_result(request, run_id)
    return JsonResponse(grids.point_series(find_maps(run), run.day, lat, lon))


@router.get("/runs/{int:run_id}/pierce-points", response=PointsOut)
def get_pierce_points(request: HttpRequest, run_id: int, hour: Annotated[int, Query(ge=0, le=23)]) -> HttpResponse:
    """One hour's pierce points: one per arc in five minutes, thinned evenly beyond 30,000."""
    run = find_result(request, run_id)
    points = load_pierce_points(run)
    first, end = np.searchsorted(points.time_s, to_seconds(run.day) + 3600.0 * np.array([hour, hour + 1]))
    rows = slice(first, end, 1 + (end - first) // _MOST_PIERCE_POINTS)
    return JsonResponse(column_lists(points, PointsOut, run.day, rows))


@router.get("/runs/{int:run_id}/swarm", response=list[SwarmTrackOut])
def get_swarm_tracks(request: HttpRequest, run_id: int) -> HttpResponse:
    """Each Swarm satellite's track, with the VTEC above its orbit, once a minute."""
    run = find_result(request, run_id)
    tracks = [
        {"spacecraft": track.spacecraft}
        | column_lists(track, PointsOut, run.day, np.unique(track.time_s // 60, return_index=True)[1])
        for track in load_swarm(run)
    ]
    return JsonResponse(tracks, safe=False)
