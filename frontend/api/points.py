"""VTEC at a place and time, and the delay along a line of sight."""

import datetime as dt
from typing import Annotated, Any

import numpy as np
from django.db.models import QuerySet
from django.http import Http404, HttpRequest
from ninja import Field, Query, Router, Schema
from pydantic import AfterValidator

from frontend.answers.days import sound_runs
from frontend.answers.readings import Reading, readings
from frontend.api.common.auth import ANYONE
from frontend.lookups import find_campaign, find_maps, find_run
from ionoweb.errors import InputError
from ionoweb.formats.epochs import to_seconds
from ionoweb.gnss.geometry import directions, earth_fixed, mapping_factor, pierce_points
from ionoweb.gnss.signals import DELAY_M_HZ2_PER_TECU
from ionoweb.store.models import Run
from ionoweb.store.models.text import storable

router = Router(tags=["Values"], auth=ANYONE)

_MOST_DAYS_A_PAGE = 100


def _in_utc(moment: dt.datetime) -> dt.datetime:
    if not 1980 <= moment.year < 2200:
        raise ValueError("give a time from 1980 on, such as 2020-01-01T12:00Z")
    return moment.astimezone(dt.UTC).replace(tzinfo=None) if moment.tzinfo else moment


Moment = Annotated[dt.datetime, AfterValidator(_in_utc)]


class Place(Schema):
    lat: float = Field(ge=-90, le=90, description="In degrees, geocentric, as on the maps.")
    lon: float = Field(ge=-180, le=360, description="In degrees east.")
    run: int | None = Field(
        None, description="Read this run. A poor map is read only by `run`, a simulated one by `campaign` too."
    )
    campaign: int | None = Field(None, description="Choose among this campaign's runs.")
    organization: str = Field("", description="Choose among the runs of the organization with this slug.")


class Point(Place):
    time: Moment = Field(description="UTC, unless it has an offset.")


class SeriesQuery(Place):
    start: Moment
    end: Moment
    step_s: int = Field(3600, ge=30, le=86400)
    limit: int = Field(100, ge=1, le=5000)
    offset: int = Field(0, ge=0, le=10**9)


class Ray(Point):
    lat: float = Field(ge=-90, le=90, description="The receiver's, in degrees, geodetic.")
    height_m: float = Field(0, ge=-500, le=50_000, description="Above the ellipsoid.")
    azimuth_deg: float = Field(ge=-360, le=360, description="From north through east.")
    elevation_deg: float = Field(ge=0, le=90)
    frequency_mhz: float = Field(1575.42, ge=100, le=100_000)


class ReadingOut(Schema):
    time: dt.datetime
    vtec_tecu: float | None
    rms_tecu: float | None = Field(description="One sigma, from the run's RMS map.")
    is_forecast: bool
    run_id: int | None
    organization: str | None = Field(description="The slug of the organization whose run it is.")
    organization_name: str | None
    campaign: str | None
    nearest_station_km: int | None = Field(description="Far from the run's stations, a map is mostly its background.")
    simulated: bool


class ReadingsOut(Schema):
    items: list[ReadingOut]
    count: int


class DelayOut(ReadingOut):
    delay_m: float = Field(description="Of the code. The phase is advanced by as much.")
    delay_rms_m: float | None = Field(description="From the RMS map alone, without the mapping function's error.")
    stec_tecu: float
    mapping_factor: float
    pierce_lat_deg: float = Field(description="Geocentric.")
    pierce_lon_deg: float


def _runs(request: HttpRequest, asked: Place) -> QuerySet[Run]:
    runs = sound_runs(request.user, asked.run)
    if asked.run is not None:
        find_maps(find_run(request, asked.run))
        runs = runs.filter(pk=asked.run)
    if asked.campaign is not None:
        runs = runs.filter(campaign=find_campaign(request, asked.campaign))
    if asked.organization:
        runs = runs.filter(organization__slug=storable(asked.organization))
    return runs.filter(simulated=False) if asked.run is None and asked.campaign is None else runs


def _reading(request: HttpRequest, asked: Point, lat_deg: float, lon_deg: float) -> Reading:
    (found,) = readings(_runs(request, asked), request.user, np.array([to_seconds(asked.time)]), lat_deg, lon_deg)
    if found.run_id is None:
        raise Http404(
            f"No map that you may see covers latitude {lat_deg:.1f}, longitude {lon_deg:.1f} at {asked.time} UTC. "
            "/days lists the days that have one. To read a simulated or a poor map, name its `run`."
        )
    return found


@router.get("/vtec", response=ReadingOut)
def get_vtec(request: HttpRequest, asked: Query[Point]) -> Reading:
    """VTEC with its uncertainty at a place and time.

    Of the runs that cover it, the first of these that tells two apart decides: an analysis before a forecast; a day's
    run with a station within 1,000 km; your organizations, then featured ones; a day's run before trials and superseded
    runs; the nearer station, in whole thousands of km; the time's own day; a member's choice; more stations; the newer.
    A poor run is read only if `run` names it.
    """
    return _reading(request, asked, asked.lat, asked.lon)


@router.get("/vtec/series", response=ReadingsOut)
def get_vtec_series(request: HttpRequest, asked: Query[SeriesQuery]) -> dict[str, Any]:
    """VTEC at a place over any number of days, each time as /vtec gives it. A time without a map has nulls."""
    if asked.end < asked.start:
        raise InputError("The series ends before it starts. Swap `start` and `end`.")
    count = int((asked.end - asked.start).total_seconds() // asked.step_s) + 1
    steps = np.arange(asked.offset, min(asked.offset + asked.limit, count), dtype=float)
    if len(steps) * asked.step_s > _MOST_DAYS_A_PAGE * 86400:
        raise InputError(f"A page may span {_MOST_DAYS_A_PAGE} days. Give a smaller `limit`.")
    runs, time_s = _runs(request, asked), to_seconds(asked.start) + asked.step_s * steps
    return {"items": readings(runs, request.user, time_s, asked.lat, asked.lon) if len(steps) else [], "count": count}


@router.get("/slant-delay", response=DelayOut)
def get_slant_delay(request: HttpRequest, asked: Query[Ray]) -> dict[str, Any]:
    """The ionosphere's delay in metres, from a receiver in one direction and at one frequency."""
    elevation_deg = np.array(asked.elevation_deg)
    direction = directions(asked.lat, asked.lon, elevation_deg, np.array(asked.azimuth_deg))
    position_m = np.array(earth_fixed(asked.lat, asked.lon, asked.height_m))
    lat_deg, lon_deg = map(float, pierce_points(position_m, direction))
    reading: Any = _reading(request, asked, lat_deg, lon_deg)
    factor = float(mapping_factor(elevation_deg))
    m_per_tecu = factor * DELAY_M_HZ2_PER_TECU / (asked.frequency_mhz * 1e6) ** 2
    return vars(reading) | {
        "delay_m": round(reading.vtec_tecu * m_per_tecu, 6),
        "delay_rms_m": reading.rms_tecu and round(reading.rms_tecu * m_per_tecu, 6),
        "stec_tecu": round(reading.vtec_tecu * factor, 3),
        "mapping_factor": round(factor, 5),
        "pierce_lat_deg": round(lat_deg, 4),
        "pierce_lon_deg": round(lon_deg, 4),
    }
