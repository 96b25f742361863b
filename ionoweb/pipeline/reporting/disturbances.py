"""Where and when the ionosphere was disturbed, for the report and the RMS map."""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ionoweb.common.columns import Bools, Floats, Ints, Strings, concatenate, take
from ionoweb.common.phrases import clock
from ionoweb.estimation.global_model.screening import shapes
from ionoweb.formats.epochs import DAY_S
from ionoweb.formats.records import Maps
from ionoweb.gnss.geometry import EARTH_RADIUS_KM, mapping_factor, unit_vectors
from ionoweb.gnss.records import StationTec
from ionoweb.gnss.sampling import NORMAL_POINT_S, on_grid
from ionoweb.pipeline.report import Disturbance
from ionoweb.pipeline.results import CalibratedTec

SLOT_S = 900.0
LOWEST_ELEVATION_DEG = 20.0
FEWEST_SATELLITES = 2
IRREGULAR_TECU_MIN = 1.0  # ROTI
FAST_TECU_MIN = 1.0  # the change of VTEC along an arc
# The map does not follow a ray whose VTEC it misses by this much, plus this share.
MISSED_TECU = 8.0
MISSED_SHARE = 0.2
# How far around a disturbance, and for how long, the map is taken to be as uncertain.
REACH_KM = 1200.0
REACH_S = 3600.0
_LONGEST_LULL_S = 1800.0


@dataclass(frozen=True)
class Slots:
    """The disturbed quarters of an hour, a row for each station and quarter."""

    station: Ints
    time_s: Floats  # the start
    position: Floats  # unit vector to the middle of the pierce points
    roti_tecu_min: Floats  # the highest
    misfit_tecu: Floats  # RMS of the rays' VTEC about the map
    vtec_tecu: Floats  # the highest


def _shared(slot: Ints, satellite: Strings, marked: Bools, size: int) -> Bools:
    """Return the slots in which enough satellites are marked. One alone may be faulty."""
    pairs = {*zip(slot[marked].tolist(), satellite[marked].tolist(), strict=True)}
    return np.bincount([number for number, _ in pairs], minlength=size) >= FEWEST_SATELLITES


def _slots(station: int, tec: StationTec, slant_tec: CalibratedTec) -> Slots:
    roti = np.nan_to_num(tec.slant_tec.roti_tecu_min[np.isin(tec.slant_tec.arc, slant_tec.arc)])
    rows = (slant_tec.elevation_deg >= LOWEST_ELEVATION_DEG) & np.isfinite(slant_tec.residual_tecu)
    rows &= slant_tec.for_maps & on_grid(slant_tec.arc, slant_tec.time_s, NORMAL_POINT_S)
    own, roti = take(slant_tec, rows), roti[rows]
    # ROTI looks back from its epoch.
    starts, slot, counts = np.unique((own.time_s - 1) // SLOT_S * SLOT_S, return_inverse=True, return_counts=True)
    misfit_tecu = own.residual_tecu / mapping_factor(own.elevation_deg)
    # A faulty code moves a whole arc, so only what changes along the arc counts.
    changing_tecu = shapes(own.arc, own.residual_tecu) / mapping_factor(own.elevation_deg)
    missed = np.abs(changing_tecu) > MISSED_TECU + MISSED_SHARE * np.minimum(own.vtec_tecu, own.vtec_tecu - misfit_tecu)
    fast = np.zeros(len(slot), bool)
    fast[1:] = (np.diff(own.arc) == 0) & (60 * np.abs(np.diff(own.vtec_tecu)) > FAST_TECU_MIN * np.diff(own.time_s))
    disturbed = _shared(slot, own.satellite, missed | fast | (roti > IRREGULAR_TECU_MIN), len(starts))
    position, highest = np.zeros((len(starts), 3)), np.zeros((len(starts), 2))
    np.add.at(position, slot, unit_vectors(own.pierce_lat_deg, own.pierce_lon_deg))
    np.maximum.at(highest, slot, np.column_stack([roti, own.vtec_tecu]))
    position /= np.linalg.norm(position, axis=1, keepdims=True)
    rms_tecu = np.sqrt(np.bincount(slot, misfit_tecu**2, len(starts)) / counts)
    return take(
        Slots(np.full(len(starts), station), starts, position, highest[:, 0], rms_tecu, highest[:, 1]), disturbed
    )


def disturbed_slots(stations: Sequence[StationTec], slant_tec: Sequence[CalibratedTec]) -> Slots:
    """Return when several satellites of a station show irregularities, a fast change, or VTEC that the map misses."""
    return concatenate(list(map(_slots, itertools.count(), stations, slant_tec)))


def disturbances(slots: Slots, stations: Sequence[StationTec], start_s: float) -> tuple[Disturbance, ...]:
    """Return the slots joined into periods, by station and time. `start_s` is the day's."""
    apart = (np.diff(slots.station) != 0) | (np.diff(slots.time_s) > SLOT_S + _LONGEST_LULL_S)
    periods = []
    for rows in np.split(np.arange(len(slots.station)), np.flatnonzero(apart) + 1) if len(slots.station) else ():
        own, station = take(slots, rows), stations[slots.station[rows[0]]].station
        start, end = map(clock, np.clip([own.time_s[0] - start_s, own.time_s[-1] + SLOT_S - start_s], 0, DAY_S))
        figures = (float(values.max()) for values in (own.roti_tecu_min, own.misfit_tecu, own.vtec_tecu))
        hours = len(rows) * SLOT_S / 3600
        periods.append(Disturbance(station.name, station.lat_deg, station.lon_deg, start, end, hours, *figures))
    return tuple(periods)


def widened(maps: Maps, slots: Slots) -> Maps:
    """Return the maps with the misfit of each disturbance added to the RMS around it, in quadrature."""
    if maps.rms_tecu is None or not len(slots.station):
        return maps
    nodes = unit_vectors(maps.lat_deg[:, None], maps.lon_deg).reshape(-1, 3)
    # Between two maps the RMS is interpolated, so both must carry what happened in between.
    half_step_s = float(np.median(np.diff(maps.time_s))) / 2 if len(maps.time_s) > 1 else 0.0
    away_s = np.maximum(np.abs(maps.time_s[:, None] - slots.time_s - SLOT_S / 2) - half_step_s, 0)
    sizes_tecu = slots.misfit_tecu * np.exp(-((away_s / REACH_S) ** 2))
    added_tecu = np.zeros((len(maps.time_s), len(nodes)))
    for station in np.unique(slots.station):
        own = slots.station == station
        middle = slots.position[own].mean(axis=0)
        chord2 = 2 - 2 * nodes @ (middle / np.linalg.norm(middle))
        near = np.flatnonzero(chord2 < (3 * REACH_KM / EARTH_RADIUS_KM) ** 2)
        shape = np.exp(-chord2[near] * (EARTH_RADIUS_KM / REACH_KM) ** 2 / 2)
        added_tecu[:, near] = np.maximum(added_tecu[:, near], np.outer(sizes_tecu[:, own].max(axis=1), shape))
    return replace(maps, rms_tecu=np.hypot(maps.rms_tecu, added_tecu.reshape(maps.rms_tecu.shape)))
