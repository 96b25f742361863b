"""VTEC at a point or above a station over up to a year, as JSON or as one CSV file."""

import datetime as dt
import re
from typing import Any, Literal

import numpy as np
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.utils.http import content_disposition_header
from ninja import Field, Query, Router, Schema

from frontend.answers.series import Gap, Series, point_series, station_series
from frontend.api.common.auth import ANYONE
from frontend.lookups import find_campaign
from ionoweb.errors import InputError
from ionoweb.formats.epochs import DAY_S, to_seconds
from ionoweb.pipeline.zenith.table import series_csv, zenith_csv
from ionoweb.store.accounts.permissions import visible_runs
from ionoweb.store.models import Run
from ionoweb.store.models.text import storable

router = Router(tags=["Values"], auth=ANYONE)

MOST_DAYS = 366


class SpanQuery(Schema):
    first_day: dt.date
    last_day: dt.date = Field(description=f"Included. A span has at most {MOST_DAYS} days.")
    campaign: int | None = Field(None, description="Read this campaign's runs. Only then are simulated ones read.")
    organization: str = Field("", description="Read the runs of the organization with this slug.")
    poor: bool = Field(False, description="Read a poor run where a day has no other.")
    format: Literal["json", "csv"] = "json"


class PointQuery(SpanQuery):
    lat: float = Field(ge=-90, le=90, description="In degrees, geocentric, as on the maps.")
    lon: float = Field(ge=-180, le=360, description="In degrees east.")
    step_s: int = Field(3600, ge=300, le=86400, description="It must divide a day.")


class SeriesDayOut(Schema):
    day: dt.date
    kp_max: float | None
    gap: Gap | None = Field(description="Why the day has no values.")
    run_id: int | None = Field(description="The run that answers, or the one that explains the gap.")
    verdict: str
    simulated: bool


class LongSeriesOut(Schema):
    step_s: int
    days: list[SeriesDayOut]
    vtec_tecu: list[list[float | None]] = Field(description="A list for each day, from its midnight on.")
    sigma_tecu: list[list[float | None]]
    background: list[list[float | None]] | None = Field(None, description="Of a point: 1 where nothing measured it.")
    notes: list[str]


def _days(asked: SpanQuery) -> list[dt.date]:
    count = (asked.last_day - asked.first_day).days + 1
    if count < 1:
        raise InputError(f"The last day, {asked.last_day}, is before the first, {asked.first_day}. Swap them.")
    if count > MOST_DAYS:
        raise InputError(f"{asked.first_day} to {asked.last_day} is {count} days. Ask for at most {MOST_DAYS}.")
    if not (asked.first_day.year >= 1980 and asked.last_day.year < 2200):
        raise InputError("Give days from 1980 to 2199.")
    return [asked.first_day + dt.timedelta(number) for number in range(count)]


def _runs(request: HttpRequest, asked: SpanQuery) -> QuerySet[Run]:
    runs = visible_runs(request.user)
    if asked.organization:
        runs = runs.filter(organization__slug=storable(asked.organization))
    if asked.campaign is None:
        return runs.filter(simulated=False)
    return runs.filter(campaign=find_campaign(request, asked.campaign))


def _json(series: Series) -> JsonResponse:
    columns = {
        name: np.where(np.isfinite(values), values.round(2).astype(object), np.array(None)).tolist()
        for name, values in series.columns.items()
    }
    about = {"step_s": series.step_s, "days": list(map(vars, series.days)), "notes": series.notes}
    return JsonResponse(about | columns, json_dumps_params={"separators": (",", ":")})


def _file(series: Series, subject: str, text: str) -> HttpResponse:
    """Return a download. Its name is the only place that can tell of a damaged day."""
    marks = "_SIMULATED" * any(day.simulated for day in series.days)
    marks += "_without_damaged_days" * any(day.gap == "damaged" for day in series.days)
    name = re.sub(r"[^\w.-]", "_", f"vtec_{subject}_{series.days[0].day}_{series.days[-1].day}{marks}.csv", flags=re.A)
    disposition = content_disposition_header(True, name)
    return HttpResponse(text, "text/csv; charset=utf-8", headers={"Content-Disposition": disposition})


def _point_csv(series: Series, asked: PointQuery) -> str:
    day, epoch = np.nonzero(np.isfinite(series.columns["vtec_tecu"]))

    def of_day(name: str, kind: Any) -> np.ndarray:
        return np.array([getattr(each, name) for each in series.days], kind)[day]

    columns = {"lat_deg": np.full(len(day), asked.lat), "lon_deg": np.full(len(day), asked.lon)}
    columns |= {name: values[day, epoch] for name, values in series.columns.items()}
    columns |= {"background": columns["background"] > 0, "kp_max": of_day("kp_max", float)}
    columns |= {"verdict": of_day("verdict", str), "simulated": of_day("simulated", bool)}
    return series_csv(to_seconds(asked.first_day) + DAY_S * day + series.step_s * epoch, columns)


@router.get("/series/point", response=LongSeriesOut)
def get_point_series(request: HttpRequest, asked: Query[PointQuery]) -> HttpResponse:
    """The maps' VTEC at a place over up to a year, with each day's Kp. Each day's run is chosen as by /vtec."""
    if DAY_S % asked.step_s:
        raise InputError(f"A step of {asked.step_s} s does not divide a day. Give one such as 900 or 3600.")
    place = asked.lat, asked.lon
    series = point_series(_runs(request, asked), request.user, _days(asked), place, asked.step_s, asked.poor)
    if asked.format == "json":
        return _json(series)
    return _file(series, f"{asked.lat:g}_{asked.lon:g}", _point_csv(series, asked))


@router.get("/series/station", response=LongSeriesOut)
def get_station_series(request: HttpRequest, name: str, asked: Query[SpanQuery]) -> HttpResponse:
    """VTEC at a station's zenith over up to a year. The CSV file is that of `ionoweb tec --per-station`."""
    if asked.campaign is None and not asked.organization:
        raise InputError("Give `campaign` or `organization`, because others may use this name for another station.")
    name = storable(name.upper())
    series, zenith = station_series(_runs(request, asked), _days(asked), name, asked.poor)
    return _json(series) if asked.format == "json" else _file(series, name[:20], zenith_csv(zenith))
