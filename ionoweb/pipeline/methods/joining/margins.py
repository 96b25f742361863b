"""The neighbours' lines of sight next to midnight, with which a region's filter runs on beyond the day."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from ionoweb.common.columns import Floats, concatenate, take
from ionoweb.estimation.global_model.ground import level_sigmas_tecu
from ionoweb.estimation.regional.field import BackgroundAt, Departures
from ionoweb.gnss.geometry import mapping_factor
from ionoweb.gnss.sampling import NORMAL_POINT_S, TOLERANCE_S, on_grid
from ionoweb.pipeline.inputs.day_inputs import DayInputs
from ionoweb.pipeline.inputs.neighbours import Margin
from ionoweb.pipeline.methods.joint import Joint

MARGIN_S = 3 * 3600.0  # about the memory of the regional correction

Link = tuple[str, str]  # station and satellite


def margin_at(joint: Joint, midnight_s: float) -> Margin:
    """Return the normal points that a day's adjustment used within MARGIN_S of one of its midnights."""
    solution, parts, first_arc = joint.adjustment.solution, [], 0
    for tec, slant_tec in zip(joint.tecs, joint.slant_tec, strict=True):
        near = slant_tec.for_maps & (np.abs(slant_tec.time_s - midnight_s) <= MARGIN_S)
        own = take(slant_tec, slant_tec.used & near & on_grid(slant_tec.arc, slant_tec.time_s, NORMAL_POINT_S))
        place = own.pierce_lat_deg, own.pierce_lon_deg
        then_tecu, midnight_tecu = (
            solution.vtec_tecu(solution.field.places(time_s, *place))
            for time_s in (own.time_s, np.full(len(own.arc), midnight_s))
        )
        names = np.full(len(own.arc), tec.station.name), own.satellite, first_arc + own.arc
        values = mapping_factor(own.elevation_deg), own.stec_tecu, then_tecu - midnight_tecu
        excess_tecu = solution.field.slant_excess_tecu(tec.station, own, solution.field.places(own.time_s, *place))
        errors = level_sigmas_tecu(tec.arcs)[own.arc], own.azimuth_deg, excess_tecu
        parts.append(Margin(*names, own.time_s, *place, *values, *errors))
        first_arc += len(tec.arcs.satellite)
    return concatenate(parts)


def _at_midnight_tecu(margin: Margin, midnight_s: float) -> dict[Link, float]:
    """Return the slant TEC at midnight of each arc that reaches it, on the line through its two nearest points."""
    found = {}
    for rows in np.split(np.arange(len(margin.arc)), np.flatnonzero(np.diff(margin.arc)) + 1):
        away_s = np.abs(margin.time_s[rows] - midnight_s)
        if len(rows) > 1 and away_s.min() <= NORMAL_POINT_S + TOLERANCE_S:
            near, far = rows[np.argsort(away_s)[:2]]
            rate = (margin.stec_tecu[far] - margin.stec_tecu[near]) / (margin.time_s[far] - margin.time_s[near])
            stec_tecu = margin.stec_tecu[near] + rate * (midnight_s - margin.time_s[near])
            found[margin.station[near], margin.satellite[near]] = float(stec_tecu)
    return found


def _steps_tecu(own: Margin, other: Margin, midnight_s: float) -> Floats:
    """Return what puts each of the neighbour's rays on the day's own biases: the usual step of its receiver's arcs."""
    own_tecu, steps_tecu = _at_midnight_tecu(own, midnight_s), defaultdict(list)
    for (station, satellite), stec_tecu in _at_midnight_tecu(other, midnight_s).items():
        if (station, satellite) in own_tecu:
            steps_tecu[station, satellite[0]].append(own_tecu[station, satellite] - stec_tecu)
    usual_tecu = {receiver: np.median(steps) for receiver, steps in steps_tecu.items()}
    return np.array([usual_tecu.get(key, 0.0) for key in zip(other.station, other.satellite.astype("U1"), strict=True)])


def departures_beyond(
    inputs: DayInputs, joint: Joint, background: BackgroundAt, spacing_s: float
) -> Iterator[Departures]:
    """Yield each joined neighbour's departures from the day's background at midnight, moved on as its own map moves."""
    joined = {seam.other.time_s for seam in joint.adjustment.seams}
    for end in (other.end for other in inputs.neighbours):
        if end and end.margin and (midnight_s := end.edge.time_s) in joined:
            rays, kept = end.margin, on_grid(end.margin.arc, end.margin.time_s, spacing_s)
            stec_tecu = rays.stec_tecu + _steps_tecu(margin_at(joint, midnight_s), rays, midnight_s)
            place = rays.lat_deg, rays.lon_deg
            background_tecu = np.maximum(background(np.full(len(kept), midnight_s), *place) + rays.trend_tecu, 0)
            values = rays.mapping, background_tecu, stec_tecu - rays.mapping * background_tecu, rays.level_sigma_tecu
            yield take(Departures(rays.arc, rays.time_s, *place, *values, rays.azimuth_deg, rays.excess_tecu), kept)
