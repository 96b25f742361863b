"""A run's ROTI and dTEC: frames for the map, keograms and files."""

import datetime as dt
import io
import itertools
from collections.abc import Iterator
from typing import Annotated, Any, Literal

import numpy as np
from django.http import FileResponse, Http404, HttpRequest, HttpResponse, StreamingHttpResponse
from django.http.response import HttpResponseBase
from django.utils.http import content_disposition_header
from ninja import Field, Query, Router, Schema
from pydantic import TypeAdapter

from frontend.api.common.auth import ANYONE
from frontend.api.common.columns import listed
from frontend.lookups import find_result, find_run
from ionoweb.errors import InputError
from ionoweb.formats.epochs import DAY_S, to_seconds
from ionoweb.gnss.disturbances.bands import BAND_HELP, DEFAULT_BAND, Band, parse_band
from ionoweb.gnss.disturbances.keogram import keogram
from ionoweb.gnss.disturbances.points import RAYS_PER_STATION, disturbance_cells, step_s
from ionoweb.gnss.disturbances.rays import disturbance_rays, rays_during
from ionoweb.gnss.disturbances.roti import WINDOW_S
from ionoweb.pipeline.disturbance_netcdf import write_disturbance_netcdf
from ionoweb.pipeline.slant_tec_csv import RAYS_HEADER, rays_text
from ionoweb.store.accounts.permissions import has_role
from ionoweb.store.disturbances.adding import ABSENT, phase_state
from ionoweb.store.disturbances.reading import load_points, required_phase
from ionoweb.store.models import Role, Run
from ionoweb.store.runs.results import load_phase
from worker.runs import control

router = Router(tags=["Disturbances"])
_ENCODER = TypeAdapter(dict[str, Any])

Layer = Literal["roti", "dtec"]
BandText = Annotated[str, Field(description=BAND_HELP)]
Moment = Annotated[float, Field(ge=0, le=DAY_S, description="Seconds since the day's first midnight.")]


class StateOut(Schema):
    state: Literal["ready", "computing", "absent"]
    error: str = Field(description="Why the last attempt to compute them failed.")
    may_compute: bool
    day: dt.date
    simulated: bool
    roti_window_s: float
    sampling_s: dict[str, float] = Field(description="By station.")


class PointsOut(Schema):
    station: list[str]
    satellite: list[str]
    lat_deg: list[float]
    lon_deg: list[float]
    value: list[float] = Field(description="ROTI in TECU a minute, or dTEC in TECU.")


class CellsOut(Schema):
    lat_deg: list[float] = Field(description="Of the middle.")
    lon_deg: list[float]
    median: list[float]
    count: list[int]


class FrameOut(Schema):
    time_s: float
    step_s: float = Field(description="From one frame to the next.")
    cell_deg: float
    points: PointsOut
    cells: CellsOut


class SpeedOut(Schema):
    m_s: float | None = Field(description="Along the line, positive toward its end.")
    correlation: float | None
    crest_s: float | None = Field(description="When the strongest crest passes `crest_km`.")
    crest_km: float | None
    note: str = Field(description="Why there is no speed.")


class KeogramOut(Schema):
    length_km: float
    width_km: float
    tracks: int
    time_s: list[float]
    distance_km: list[float]
    value: list[list[float | None]] = Field(description="By time, then by distance.")
    speed: SpeedOut


def _json(content: dict[str, Any]) -> HttpResponse:
    """Python's own encoder would spend longer on a frame's numbers than all the rest of the answer takes."""
    return HttpResponse(_ENCODER.dump_json(content), "application/json")


def _band(layer: str, text: str) -> Band | None:
    return parse_band(text) if layer == "dtec" else None


def _check_span(start_s: float, end_s: float) -> None:
    if not start_s < end_s:
        raise InputError("`end_s` must be later than `start_s`.")


def _state(request: HttpRequest, run: Run) -> dict[str, Any]:
    state = phase_state(run)
    return {
        "state": state,
        "sampling_s": {own.station.name: round(own.interval_s, 1) for own in load_phase(run)},
        "error": run.error,
        "may_compute": state == ABSENT and has_role(request.user, run.organization, Role.MEMBER),
        "day": run.day,
        "simulated": run.simulated,
        "roti_window_s": WINDOW_S,
    }


@router.get("/runs/{int:run_id}/disturbances", response=StateOut, auth=ANYONE)
def get_disturbances(request: HttpRequest, run_id: int) -> dict[str, Any]:
    """Whether a finished run has ROTI and dTEC, and at what sampling."""
    return _state(request, find_run(request, run_id))


@router.post("/runs/{int:run_id}/disturbances", response=StateOut)
def compute_disturbances(request: HttpRequest, run_id: int) -> dict[str, Any]:
    """Compute them for a run that an earlier version stored. Its maps, biases and report stay as they are."""
    control.add_disturbances(find_run(request, run_id, Role.MEMBER))
    return _state(request, find_run(request, run_id))


@router.get("/runs/{int:run_id}/disturbances/{layer}/frame", response=FrameOut, auth=ANYONE)
def get_frame(
    request: HttpRequest,
    run_id: int,
    layer: Layer,
    time_s: Moment,
    band: BandText = DEFAULT_BAND,
    cell_deg: Annotated[float, Query(ge=0.25, le=10)] = 2.0,
) -> HttpResponse:
    """The pierce points above 20 degrees at the last step up to a time, and their median in cells."""
    run, chosen = find_result(request, run_id), _band(layer, band)
    step = step_s(chosen)
    time_s = min(time_s, DAY_S - 1) // step * step
    points, stations = load_points(run, chosen, time_s, time_s + step), required_phase(run)
    cells, rays = disturbance_cells(points, cell_deg, step), [divmod(r, RAYS_PER_STATION) for r in points.ray.tolist()]
    names = {
        "station": [stations[number].station.name for number, _ in rays],
        "satellite": [stations[number].satellite.item(track) for number, track in rays],
    }
    return _json(
        {
            "time_s": time_s,
            "step_s": step,
            "cell_deg": cell_deg,
            "points": names | {name: listed(getattr(points, name)) for name in ("lat_deg", "lon_deg", "value")},
            "cells": {name: listed(getattr(cells, name)) for name in CellsOut.model_fields},
        }
    )


@router.get("/runs/{int:run_id}/disturbances/{layer}/keogram", response=KeogramOut, auth=ANYONE)
def get_keogram(
    request: HttpRequest,
    run_id: int,
    layer: Layer,
    line: Annotated[str, Query(description="The latitude and longitude of the start, then of the end: `54,8,44,8`.")],
    band: BandText = DEFAULT_BAND,
    start_s: Moment = 0,
    end_s: Moment = DAY_S,
    width_km: float | None = None,
) -> HttpResponse:
    """The points in a strip along a line, by time and distance, with the speed of the strongest wave in dTEC."""
    run = find_result(request, run_id)
    _check_span(start_s, end_s)
    try:
        line_deg = [float(number) for number in line.split(",")]
    except ValueError:
        line_deg = []  # which is refused with what a line must be
    found, day_s = (
        keogram(load_points(run, _band(layer, band), start_s, end_s), line_deg, width_km),
        to_seconds(run.day),
    )
    speed = found.speed
    figures = listed(np.array([speed.m_s, speed.correlation, speed.crest_s - day_s, speed.crest_km]))
    return _json(
        {
            "length_km": round(found.length_km, 1),
            "width_km": round(found.width_km, 1),
            "tracks": found.tracks,
            "time_s": listed(found.time_s - day_s),
            "distance_km": listed(found.distance_km),
            "value": listed(found.value),
            "speed": dict(zip(SpeedOut.model_fields, [*figures, speed.note], strict=True)),
        }
    )


@router.get("/runs/{int:run_id}/disturbances/files/{kind}", url_name="run-disturbances", auth=ANYONE)
def download_disturbances(
    request: HttpRequest,
    run_id: int,
    kind: Literal["csv", "netcdf"],
    band: BandText = DEFAULT_BAND,
    station: Annotated[str, Query(description="Names with commas between. By default, all.")] = "",
    start_s: Moment = 0,
    end_s: Moment = DAY_S,
) -> HttpResponseBase:
    """ROTI and dTEC of every line of sight. NetCDF also holds maps of ROTI."""
    run, chosen, names = find_run(request, run_id), parse_band(band), set(filter(None, station.upper().split(",")))
    _check_span(start_s, end_s)
    stations = [own for own in required_phase(run) if not names or own.station.name in names]
    if len(stations) < len(names):
        raise Http404("This run has no ROTI and dTEC of such a station.")
    # An epoch may be written a moment before its whole second.
    span_s = to_seconds(run.day) + start_s - 0.5, to_seconds(run.day) + end_s - 0.5
    stem = f"{'SIMULATED_' * run.simulated}roti_dtec_{run.day}_{chosen}min"
    if kind == "netcdf":
        about = {
            "title": f"{'SIMULATED ' * run.simulated}ROTI and dTEC of {run.day}",
            "institution": run.organization.name,
            "source": f"IonoWeb, run {run.pk}",
        }
        data = io.BytesIO(write_disturbance_netcdf(stations, chosen, about, *span_s))
        return FileResponse(data, as_attachment=True, filename=f"{stem}.nc", content_type="application/x-netcdf")
    texts: Iterator[str] = (
        rays_text(rays_during(disturbance_rays(own, chosen), *span_s), run.simulated) for own in stations
    )
    headers = {"Content-Disposition": content_disposition_header(True, f"{stem}.csv") or ""}
    return StreamingHttpResponse(itertools.chain([RAYS_HEADER], texts), "text/csv; charset=utf-8", headers=headers)
