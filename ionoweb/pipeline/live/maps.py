"""One minute's map, with its RMS, its forecasts and ROTI.

The filter takes the last hours again each time. An arc's level improves as the arc grows, and data can come late, so
a state that was carried on from minute to minute would keep errors that the batch nowcast does not have.
"""

import datetime as dt
import functools
from collections import deque
from dataclasses import replace
from functools import partial

import numpy as np

from ionoweb.background.models import Background, calibrated_background
from ionoweb.background.solar import solar_day
from ionoweb.common.columns import Bools, Floats, concatenate, take
from ionoweb.errors import InputError
from ionoweb.estimation.configuration import CONFIGURATIONS
from ionoweb.estimation.global_model.field import Field
from ionoweb.estimation.least_squares.normals import Border
from ionoweb.estimation.regional.basis import RegionalBasis, outside_km
from ionoweb.estimation.regional.configuration import nowcast_configuration
from ionoweb.estimation.regional.field import Assimilation, Departures
from ionoweb.formats.epochs import to_seconds
from ionoweb.formats.records import Maps
from ionoweb.gnss.bias_spans import with_arc_vehicles
from ionoweb.gnss.coverage import nearest_ray_km
from ionoweb.gnss.disturbances.points import disturbance_points
from ionoweb.gnss.map_lookup import vtec_at
from ionoweb.gnss.records import StationPhase, StationTec
from ionoweb.gnss.sampling import TOLERANCE_S, on_grid
from ionoweb.gnss.vehicles import vehicle_table
from ionoweb.pipeline.live.calibration import ArcBiases
from ionoweb.pipeline.live.records import LEARNING, NOT_USED, USED, WINDOW_S, Calibration, LiveMap, LiveStation, day_of
from ionoweb.pipeline.live.stations import context_from, station_outcomes
from ionoweb.pipeline.live.workspace import Workspace
from ionoweb.pipeline.methods.joint import calibrate
from ionoweb.pipeline.methods.nowcast import analysis_fields, level_sigma_tecu, with_forecasts
from ionoweb.pipeline.methods.region import LONGEST_STEP_S, departures_of, grid_at
from ionoweb.pipeline.results import CalibratedTec
from ionoweb.pipeline.settings import Settings

MINUTE_S = 60.0
ROTI_S = 300.0
NEWEST_S = 120.0  # some line of sight must be as new as this, or the map would pass for newer than it is
CURRENT_S = 900.0  # a station with nothing as new as this adds little to the map


@functools.lru_cache(maxsize=2)
def _background(day: dt.date) -> Background:
    return calibrated_background(day, solar_day(day, []))


def _since_yesterday(day: dt.date) -> Maps:
    before, today = _background(day - dt.timedelta(1)).maps, _background(day).maps
    earlier = before.time_s < today.time_s[0]
    time_s = np.append(before.time_s[earlier], today.time_s)
    return replace(today, time_s=time_s, vtec_tecu=np.concatenate([before.vtec_tecu[earlier], today.vtec_tecu]))


def _taken(slant_tec: CalibratedTec, time_s: float) -> Bools:
    """Return the lines of sight at the filter's steps, which end at this time, and a late station's last ones."""
    stepped = on_grid(slant_tec.arc, slant_tec.time_s - time_s, LONGEST_STEP_S)
    newest_s = slant_tec.time_s.max(initial=-np.inf)
    return stepped | ((slant_tec.time_s == newest_s) & (newest_s > time_s - LONGEST_STEP_S + TOLERANCE_S))


def _described(
    tec: StationTec, used: CalibratedTec, arc_ns: Floats, calibration: Calibration, time_s: float
) -> LiveStation:
    name, last_s = tec.station.name, float(used.time_s.max()) if len(used.arc) else None
    recent = tec.arcs.last_s > time_s - CURRENT_S
    if not recent.any():
        state, note = NOT_USED, f"It gave no usable line of sight in the last {CURRENT_S / 60:g} minutes."
    elif np.isnan(arc_ns[recent]).all():
        state, note = LEARNING, "Its bias is not known, so it is not in the map yet."
    elif last_s is None:
        state, note = NOT_USED, "It is too far from the region."
    elif name in calibration.learning:
        state, note = LEARNING, "It is in the map, with a bias from only a few hours of its own data."
    else:
        state, note = USED, "Its bias is from today's data." * (name in calibration.own)
    return LiveStation(name, state, note, tec.station.lat_deg, tec.station.lon_deg, last_s)


def _why_no_map(stations: list[LiveStation]) -> str:
    if any(station.last_s for station in stations):
        return "None of the stations in the map has sent newer observations."
    if any(station.state == LEARNING for station in stations):
        return "No bias is known yet. The stations learn their own from the first half hour of the day's data."
    return " ".join(["No station can be used yet.", *(f"{station.name}: {station.note}" for station in stations[:3])])


def live_map(workspace: Workspace, settings: Settings, time_s: float, calibration: Calibration) -> LiveMap:
    """Return the map of a whole minute, from the observations up to it. InputError says why there is none."""
    assert calibration.time_s <= time_s
    day, span_s = day_of(time_s), (time_s - WINDOW_S, time_s)
    grid = grid_at(settings, np.array([time_s]))
    field = Field(day, _background(day), CONFIGURATIONS["default"], Border())
    background = partial(vtec_at, _since_yesterday(day) if span_s[0] < to_seconds(day) else field.background.maps)
    configuration = nowcast_configuration(day, field.mean_tecu, calibration.error_size)
    biases, vehicles = ArcBiases(calibration), vehicle_table([])

    stations, mapped, phases, first_arc = [], [], list[StationPhase](), 0
    parts: list[Departures] = []
    for outcome in station_outcomes(workspace, context_from(workspace, settings, *span_s), settings, span_s, MINUTE_S):
        if outcome.tec is None:
            stations.append(LiveStation(outcome.name, NOT_USED, outcome.problem))
            continue
        tec = with_arc_vehicles(outcome.tec, vehicles, *span_s)
        arc_ns = biases.of(tec)
        own = calibrate(tec, arc_ns, np.zeros(len(tec.slant_tec.arc)), np.isfinite(arc_ns))
        own = take(own, own.for_maps & _taken(own, time_s))
        own = take(own, outside_km(grid, own.pierce_lat_deg, own.pierce_lon_deg) < configuration.reach_km)
        stations.append(_described(tec, own, arc_ns, calibration, time_s))
        phases += filter(None, [tec.phase])
        if len(own.arc):
            parts.append(departures_of(tec, own, field, background, first_arc))
            mapped.append(tec.station)
            first_arc += len(arc_ns)
    if not any(station.last_s and station.last_s >= time_s - NEWEST_S for station in stations):
        raise InputError(_why_no_map(stations))

    departures = concatenate(parts)
    basis = RegionalBasis(day, configuration, grid, np.array([station.position_m for station in mapped]))
    steps = (time_s - departures.time_s.min() + TOLERANCE_S) // LONGEST_STEP_S + 1
    epochs_s = time_s - LONGEST_STEP_S * np.arange(steps, -1, -1)
    analysis = deque(Assimilation(basis, background, departures, epochs_s).filtered(), maxlen=1)[0]
    level_tecu = level_sigma_tecu(biases.tables, [station.name for station in mapped])
    layers = with_forecasts(
        grid, [analysis_fields(grid, analysis, background, level_tecu)], analysis, background, level_tecu
    )
    recent = take(departures, departures.time_s > time_s - 3600)
    now_s = np.full(len(recent.arc), time_s)
    distance_km = nearest_ray_km(now_s, recent.lat_deg, recent.lon_deg, grid.time_s, grid.lat_deg, grid.lon_deg)[0]
    source = calibration.known.source if calibration.known else "today's data alone"
    roti = disturbance_points(phases, None, time_s - ROTI_S + 1, time_s + 1)
    simulated = any(station.simulated for station in mapped)
    return LiveMap(time_s, layers, distance_km, roti, tuple(stations), source, simulated, calibration.warnings)
