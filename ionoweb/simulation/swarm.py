"""Swarm A, B and C: slant TEC from their orbits up to GPS, and the content below them, which they do not see."""

from dataclasses import dataclass

import numpy as np

from ionoweb.common.columns import take
from ionoweb.formats.epochs import leap_seconds
from ionoweb.formats.records import SwarmTec
from ionoweb.gnss.geometry import EARTH_RADIUS_KM, geocentric
from ionoweb.simulation.density import World, vertical_tecu
from ionoweb.simulation.rays import trace
from ionoweb.simulation.satellites import Circles, Constellation
from ionoweb.simulation.scenario import Scenario

MASK_DEG = 20.0
KNOT_STEP_S = 20.0
OFFSET_HOURS = 2.0
ARC_S = 1200.0
# The product levels a smooth phase to a code that scatters by 0.8 TECU, and states 0.8 to 0.9 for its daily bias.
ARC_ERROR_TECU = 1.0
BIAS_ERROR_TECU = 0.9
PHASE_NOISE_TECU = 0.05
# Height in km, inclination, local time of the ascending node in hours, angle from the node. A and C fly side by side.
ORBITS = {"A": (450.0, 87.35, 10.0, 0.0), "B": (515.0, 87.75, 15.5, 140.0), "C": (450.0, 87.35, 10.093, -0.4)}


@dataclass(frozen=True)
class TrueSwarm:
    spacecraft: str
    height_km: float
    noise_tecu: float  # standard deviation of the constant error of an arc's slant TEC
    noise_correlation_s: float  # how long an arc lasts, roughly
    start_hours: tuple[float, ...]
    offset_tecu: tuple[float, ...]  # the mean vertical content below the orbit, in each interval
    bias_error_tecu: float = 0.0  # in all of the day's slant TEC


def _orbit(scenario: Scenario, spacecraft: str) -> Circles:
    height_km, inclination_deg, node_hours, from_node_deg = ORBITS[spacecraft]
    elements = [[(EARTH_RADIUS_KM + height_km) * 1e3], [inclination_deg], [15 * node_hours], [from_node_deg]]
    radius_m, inclination, node_lon, from_node = np.array(elements)
    return Circles(radius_m, inclination, node_lon, from_node, scenario.start_s)


def _bias_error_tecu(scenario: Scenario, spacecraft: str) -> float:
    return round(scenario.random(f"bias {scenario.day} Swarm {spacecraft}").normal(0, BIAS_ERROR_TECU), 3)


def observe_swarm(scenario: Scenario, world: World, gps: Constellation, spacecraft: str, interval_s: int) -> SwarmTec:
    """Return one satellite's Level-2 TEC."""
    orbit = _orbit(scenario, spacecraft)
    time_s = scenario.epochs_s(interval_s)
    time_s = time_s[time_s >= scenario.start_s + leap_seconds(scenario.start_s)]  # the product's day is one of UTC
    rays = trace(world, gps, lambda at_s: orbit.positions_m(0, at_s), time_s, MASK_DEG, KNOT_STEP_S)
    random = scenario.random(f"noise {scenario.day} Swarm {spacecraft}")
    arc = np.cumsum((np.diff(rays.satellite, prepend=-1) != 0) | (np.diff(rays.epoch, prepend=0) != 1)) - 1
    noise_tecu = random.normal(0, ARC_ERROR_TECU, len(arc))[arc] + random.normal(0, PHASE_NOISE_TECU, len(arc))
    tec = SwarmTec(
        spacecraft,
        time_s[rays.epoch],
        gps.prn[rays.satellite],
        rays.receiver_m,
        rays.satellite_m,
        rays.stec_tecu + noise_tecu + _bias_error_tecu(scenario, spacecraft),
        simulated=True,
    )
    return take(tec, np.argsort(rays.epoch, kind="stable"))


def true_swarm(scenario: Scenario, world: World, spacecraft: str) -> TrueSwarm:
    """Return what an adjustment should find for one satellite."""
    height_km, time_s = ORBITS[spacecraft][0], scenario.epochs_s(30)
    below_tecu = vertical_tecu(
        world, time_s, *geocentric(_orbit(scenario, spacecraft).positions_m(0, time_s)), height_km
    )
    interval = ((time_s - scenario.start_s) / 3600 // OFFSET_HOURS).astype(int)
    offset_tecu = np.bincount(interval, below_tecu) / np.bincount(interval)
    return TrueSwarm(
        spacecraft,
        height_km,
        ARC_ERROR_TECU,
        ARC_S,
        tuple((OFFSET_HOURS * np.unique(interval)).tolist()),
        tuple(offset_tecu.round(3).tolist()),
        _bias_error_tecu(scenario, spacecraft),
    )
