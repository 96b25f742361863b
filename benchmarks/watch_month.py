"""A simulated month of RINEX with a step, a drift, a silent station, a storm and two changes of the datum."""

import dataclasses
import datetime as dt
import functools
from pathlib import Path

import numpy as np

from ionoweb.common.columns import take
from ionoweb.formats.rinex_obs import write_observations
from ionoweb.formats.sp3 import write_sp3
from ionoweb.gnss.signals import LIGHT_M_PER_NS
from ionoweb.simulation.density import World, make_world
from ionoweb.simulation.network import place_stations
from ionoweb.simulation.observing import observe
from ionoweb.simulation.receivers import Receiver, make_receiver
from ionoweb.simulation.satellites import make_constellation, precise_orbits
from ionoweb.simulation.scenario import LABEL, Scenario

FIRST_DAY, DAYS, STATIONS = dt.date(2017, 8, 24), 30, 20
STORM_DAYS = (14, 15)  # 7 and 8 September, when the real Kp reached 8
SATELLITE_LEAVES, SATELLITE_JOINS = 8, 21
STEP_DAY, STEP_NS = 18, 1.5
DRIFT_DAY, DRIFT_NS_PER_DAY = 12, 0.15
SILENT_DAY = 24


def scenario_of(offset: int, seed: int) -> Scenario:
    return Scenario(FIRST_DAY + dt.timedelta(offset), seed, interval_s=120, swarm_interval_s=None, since=FIRST_DAY)


@functools.cache
def network(seed: int) -> list[Receiver]:
    scenario = scenario_of(0, seed)
    places = zip(*place_stations(scenario, STATIONS), strict=True)
    return [make_receiver(scenario, index, float(lat), float(lon)) for index, (lat, lon) in enumerate(places)]


def faulty(seed: int) -> list[str]:
    """Return the stations that step, drift and fall silent: the first three at middle latitudes."""
    return [receiver.name for receiver in network(seed) if 30 < abs(receiver.lat_deg) < 60][:3]


def _stormy(world: World) -> World:
    waves = world.waves * [1, 1, 1, 1, 1, 2.5]
    return world._replace(climate=world.climate._replace(activity=2 * world.climate.activity), waves=waves)


def write_day(folder: Path, offset: int, seed: int) -> None:
    """Write one day's observations and orbits."""
    scenario, (stepping, drifting, silent) = scenario_of(offset, seed), faulty(seed)
    world = _stormy(make_world(scenario)) if offset in STORM_DAYS else make_world(scenario)
    satellites = make_constellation(scenario, "G")
    joining, leaving = np.argmin(satellites.bias_ns), np.argmax(satellites.bias_ns)  # these move the datum most
    absent = [joining] * (offset < SATELLITE_JOINS) + [leaving] * (offset >= SATELLITE_LEAVES)
    satellites = take(satellites, ~np.isin(np.arange(len(satellites.prn)), absent))
    faults_ns = {stepping: STEP_NS * (offset >= STEP_DAY), drifting: DRIFT_NS_PER_DAY * max(offset - DRIFT_DAY + 1, 0)}
    folder.mkdir(parents=True, exist_ok=True)
    (folder / "orbits.sp3").write_bytes(write_sp3(precise_orbits(satellites, scenario.start_s), (LABEL,)))
    for receiver in network(seed):
        if receiver.name == silent and offset >= SILENT_DAY:
            continue
        observations, _ = observe(scenario, world, receiver, {"G": satellites})
        gps = observations.systems["G"]
        delay_m = np.equal(gps.codes, "C2W") * faults_ns.get(receiver.name, 0.0) * LIGHT_M_PER_NS
        changed = dataclasses.replace(
            observations, systems={"G": dataclasses.replace(gps, values=gps.values - delay_m)}
        )
        (folder / f"{receiver.name}.crx").write_bytes(write_observations(changed))
