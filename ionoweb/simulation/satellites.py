"""Constellations on circular orbits, with their clocks and code biases."""

import datetime as dt
from dataclasses import dataclass, replace

import numpy as np

from ionoweb.common.columns import Floats, Ints, Strings, concatenate, take
from ionoweb.formats.epochs import DAY_S, to_seconds
from ionoweb.formats.records import PreciseOrbits
from ionoweb.gnss.orbits.physics import EARTH_GM_M3_PER_S2, EARTH_RATE_RAD_PER_S
from ionoweb.gnss.signals import constellation
from ionoweb.gnss.vehicles import vehicle_table, vehicles_at
from ionoweb.simulation.scenario import AGENCY, Scenario

PRECISE_STEP_S = 900.0
# First PRN, satellites, planes, radius in km, inclination in degrees. C06 to C11 fly on inclined daily orbits.
_SHELLS = {
    "G": ((1, 32, 6, 26560, 55.0),),
    "R": ((1, 24, 3, 25508, 64.8),),
    "E": ((1, 24, 3, 29600, 56.0),),
    "C": ((6, 6, 3, 42164, 55.0), (19, 24, 3, 27906, 55.0)),
}
# Satellites on opposite sides of a plane share a frequency.
GLONASS_CHANNELS = {slot: (slot - 1) // 8 + 3 * ((slot - 1) % 4) - 6 for slot in range(1, 25)}
# The constellations are modern ones whatever the date, so an earlier day has the generations of this one.
_FIRST_VEHICLES_S = to_seconds(dt.date(2026, 1, 1))


@dataclass(frozen=True)
class Circles:
    """Circular orbits, a row each. The angles hold at `start_s`."""

    radius_m: Floats
    inclination_deg: Floats
    node_lon_deg: Floats
    from_node_deg: Floats
    start_s: float

    def positions_m(self, rows: Ints | int, time_s: Floats) -> Floats:
        """Return Earth-fixed positions, with x, y, z on the last axis. The arguments broadcast."""
        radius_m, tilt, since_s = self.radius_m[rows], np.radians(self.inclination_deg)[rows], time_s - self.start_s
        along = np.radians(self.from_node_deg)[rows] + np.sqrt(EARTH_GM_M3_PER_S2 / radius_m**3) * since_s
        node = np.radians(self.node_lon_deg)[rows] - EARTH_RATE_RAD_PER_S * since_s
        across_m = radius_m * np.sin(along)
        level_m = (radius_m * np.cos(along) + 1j * across_m * np.cos(tilt)) * np.exp(1j * node)
        return np.stack([level_m.real, level_m.imag, across_m * np.sin(tilt)], axis=-1)


@dataclass(frozen=True)
class Constellation(Circles):
    satellites: Strings
    prn: Ints
    constellation: Strings  # the system, or BeiDou's generation; blank if that changes within the day
    channel: Ints  # GLONASS frequency channel, else 0
    clock_offset_s: Floats
    clock_rate: Floats
    bias_ns: Floats  # first band minus second; each constellation's sum to zero
    open_code_bias_ns: Floats  # GPS C1W minus C1C, likewise

    def clocks_s(self, rows: Ints, time_s: Floats) -> Floats:
        """Return the satellites' clock errors."""
        return self.clock_offset_s[rows] + self.clock_rate[rows] * (time_s - self.start_s)


def _day_constellation(scenario: Scenario, satellite: str) -> str:
    time_s = max(scenario.start_s, _FIRST_VEHICLES_S) + np.arange(0, DAY_S, PRECISE_STEP_S)
    constellations = {constellation(satellite, svn) for svn in vehicles_at(vehicle_table(), satellite, time_s).tolist()}
    return constellations.pop() if len(constellations) == 1 else ""


def centred(values_ns: Floats, constellations: Strings) -> Floats:
    """Return the values with a mean of zero in each constellation."""
    return values_ns - np.array([values_ns[constellations == own].mean() for own in constellations])


def _shell(scenario: Scenario, system: str, shell: tuple[int, int, int, float, float]) -> Constellation:
    first_prn, count, planes, radius_km, inclination_deg = shell
    prn = first_prn + np.arange(count)
    satellites = np.array([f"{system}{number:02d}" for number in prn])
    random = scenario.random(f"fleet {constellation(satellites[0])}")  # the text seeds the biases, so it must stay
    plane = np.arange(count) * planes // count
    slot = np.arange(count) - np.searchsorted(plane, plane)
    bias_ns, open_code_bias_ns = random.normal(size=(2, count)) * [[4.0], [1.2]]
    return Constellation(
        radius_m=np.full(count, radius_km * 1e3),
        inclination_deg=inclination_deg + random.normal(0, 0.6, count),
        node_lon_deg=360 * (plane / planes + random.random()),
        from_node_deg=360 * (slot / np.bincount(plane)[plane] + plane / count) + random.normal(0, 2, count),
        start_s=to_seconds(scenario.first_day),
        satellites=satellites,
        prn=prn,
        constellation=np.array([_day_constellation(scenario, satellite) for satellite in satellites.tolist()]),
        channel=np.array([GLONASS_CHANNELS[number] if system == "R" else 0 for number in prn.tolist()]),
        clock_offset_s=random.uniform(-4e-4, 4e-4, count),
        clock_rate=random.normal(0, 4e-12, count),
        bias_ns=bias_ns,
        open_code_bias_ns=open_code_bias_ns,
    )


def make_constellation(scenario: Scenario, system: str) -> Constellation:
    """Return one system's satellites. Their clocks and biases depend on the seed alone, so they repeat day by day.

    A satellite keeps its biases all day, so a PRN is absent on the day that it passes to another generation.
    """
    every = concatenate([_shell(scenario, system, shell) for shell in _SHELLS[system]])
    kept = take(every, every.constellation != "")
    return replace(
        kept,
        bias_ns=centred(kept.bias_ns, kept.constellation),
        open_code_bias_ns=centred(kept.open_code_bias_ns, kept.constellation),
    )


def precise_orbits(satellites: Constellation, start_s: float) -> PreciseOrbits:
    """Return the whole day, with both midnights, as an SP3 file holds it."""
    time_s = start_s + np.arange(0, DAY_S + 1, PRECISE_STEP_S)
    rows = np.arange(len(satellites.prn))
    position_m, clock_s = satellites.positions_m(rows, time_s[:, None]), satellites.clocks_s(rows, time_s[:, None])
    return PreciseOrbits(time_s, satellites.satellites, position_m, clock_s, AGENCY)
