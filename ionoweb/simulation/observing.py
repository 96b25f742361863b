"""One station's codes and phases: range, clocks, troposphere, ionosphere, biases, noise, multipath and slips."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from ionoweb.common.columns import Bools, Floats, take
from ionoweb.formats.records import ObservationHeader, Observations, SystemObservations
from ionoweb.gnss.orbits.physics import EARTH_RATE_RAD_PER_S
from ionoweb.gnss.signals import DELAY_M_HZ2_PER_TECU, LIGHT_M_PER_NS, LIGHT_M_PER_S, frequency_hz
from ionoweb.simulation import receivers
from ionoweb.simulation.density import World
from ionoweb.simulation.further_codes import further_biases_ns
from ionoweb.simulation.rays import Rays, correlated_noise, trace
from ionoweb.simulation.receivers import PAIRS, Receiver
from ionoweb.simulation.satellites import GLONASS_CHANNELS, Constellation
from ionoweb.simulation.scenario import Scenario

MASK_DEG = 5.0
KNOT_STEP_S = 180.0
SLIPS_PER_HOUR = 0.05  # of one satellite at the zenith
# Cycles on the two bands. Some hide from the geometry-free phase, and some from the wide lane.
_SLIP_CYCLES = np.array([(1, 0), (0, 1), (1, 1), (2, 1), (5, 4), (9, 7), (3, 3), (0, 12), (40, 0), (154, 97)])


@dataclass(frozen=True)
class Slips:
    flagged: int  # by the loss-of-lock indicator
    unflagged: int


def _range_m(receiver: Receiver, satellites: Constellation, rays: Rays, time_s: Floats) -> Floats:
    """Return the part of the pseudorange that is the same on every signal."""
    clock_s = receiver.clock_offset_s + receiver.clock_rate * (time_s - satellites.start_s)
    flight_s = np.linalg.norm(rays.satellite_m - rays.receiver_m, axis=1) / LIGHT_M_PER_S
    x, y, z = satellites.positions_m(rays.satellite, time_s - clock_s - flight_s).T
    turn = EARTH_RATE_RAD_PER_S * flight_s
    distance_m = np.linalg.norm(np.column_stack([x + turn * y, y - turn * x, z]) - rays.receiver_m, axis=1)
    troposphere_m = (
        2.4 * np.exp(-receiver.height_m / 8000) / np.sqrt(0.002 + np.sin(np.radians(rays.elevation_deg)) ** 2)
    )
    return distance_m + troposphere_m + LIGHT_M_PER_S * (clock_s - satellites.clocks_s(rays.satellite, time_s))


def _ambiguities(random: np.random.Generator, rays: Rays, interval_s: float) -> tuple[Floats, Bools, Slips]:
    """Return each ray's whole cycles on the two bands, its loss-of-lock flag, and the count of slips."""
    rises = (np.diff(rays.satellite, prepend=-1) != 0) | (np.diff(rays.epoch, prepend=-1) != 1)
    chance = SLIPS_PER_HOUR * interval_s / 3600 * receivers.noise_growth(rays.elevation_deg) ** 2
    slipped = ~rises & (random.random(len(rises)) < chance)
    flagged = slipped & (random.random(len(rises)) < 0.5)
    steps = np.zeros((len(rises), 2))
    steps[rises] = random.integers(-1000, 1000, (rises.sum(), 2))
    steps[slipped] = random.choice(_SLIP_CYCLES, slipped.sum()) * random.choice([-1, 1], (slipped.sum(), 1))
    return np.cumsum(steps, axis=0), flagged, Slips(int(flagged.sum()), int(np.sum(slipped & ~flagged)))


def _code_delays_ns(
    scenario: Scenario, receiver: Receiver, satellites: Constellation, system: str, carriers_hz: Floats
) -> dict[str, Floats]:
    """Return each code's hardware delay by satellite. As in the IGS, clocks refer to the ionosphere-free pair."""
    second_ns = -satellites.bias_ns * carriers_hz[0] ** 2 / (carriers_hz[0] ** 2 - carriers_hz[1] ** 2)
    delays_ns = {
        code: second_ns + receivers.satellite_biases_ns(satellites, code) + own_ns
        for code, own_ns in receivers.receiver_biases_ns(scenario, receiver, satellites).items()
    }
    return delays_ns | {PAIRS[system][1]: second_ns}


def _observe_system(
    scenario: Scenario, world: World, receiver: Receiver, satellites: Constellation, system: str
) -> tuple[SystemObservations, Slips]:
    random, time_s = (
        scenario.random(f"noise {scenario.day} {receiver.name} {system}"),
        scenario.epochs_s(scenario.interval_s),
    )
    rays = trace(
        world, satellites, lambda at_s: np.tile(receiver.position_m, (len(at_s), 1)), time_s, MASK_DEG, KNOT_STEP_S
    )
    count, range_m = len(rays.epoch), _range_m(receiver, satellites, rays, time_s[rays.epoch])
    bands = [code[1] for code in PAIRS[system]]
    carriers_hz = np.array([[frequency_hz(system, band, channel) for channel in satellites.channel] for band in bands])
    ionosphere_m = DELAY_M_HZ2_PER_TECU * rays.stec_tecu / carriers_hz[:, rays.satellite] ** 2
    noise = receiver.noise_factor * receivers.SYSTEM_NOISE[system] * receivers.noise_growth(rays.elevation_deg)
    multipath = [correlated_noise(random, count, scenario.interval_s, receivers.MULTIPATH_CORRELATION_S) for _ in bands]
    cycles, flagged, slips = _ambiguities(random, rays, scenario.interval_s)
    columns = {}
    for code, delay_ns in (delays_ns := _code_delays_ns(scenario, receiver, satellites, system, carriers_hz)).items():
        band = bands.index(code[1])
        error_m = receivers.CODE_NOISE_M * random.standard_normal(count) + receivers.MULTIPATH_M * multipath[band]
        columns[code] = range_m + ionosphere_m[band] + LIGHT_M_PER_NS * delay_ns[rays.satellite] + noise * error_m
    for band, code in enumerate((receiver.first_codes(system)[-1], PAIRS[system][1])):
        phase_m = range_m - ionosphere_m[band] + noise * receivers.PHASE_NOISE_M * random.standard_normal(count)
        columns[f"L{code[1:]}"] = phase_m * carriers_hz[band, rays.satellite] / LIGHT_M_PER_S + cycles[:, band]
    for code, receiver_ns in further_biases_ns(scenario, satellites, receiver).items():
        delay_ns = delays_ns[PAIRS[system][1]] + further_biases_ns(scenario, satellites)[code] + receiver_ns
        own_hz = np.array([frequency_hz(system, code[1], channel) for channel in satellites.channel])
        delay_m = DELAY_M_HZ2_PER_TECU * rays.stec_tecu / own_hz[rays.satellite] ** 2
        echo = correlated_noise(random, count, scenario.interval_s, receivers.MULTIPATH_CORRELATION_S)
        error_m = receivers.CODE_NOISE_M * random.standard_normal(count) + receivers.MULTIPATH_M * echo
        columns[code] = range_m + delay_m + LIGHT_M_PER_NS * delay_ns[rays.satellite] + noise * error_m
    lock_lost = flagged[:, None] & np.array([code[0] == "L" for code in columns])
    observed = SystemObservations(
        tuple(columns), rays.epoch, satellites.prn[rays.satellite], np.column_stack(list(columns.values())), lock_lost
    )
    return take(observed, np.argsort(rays.epoch, kind="stable")), slips


def observe(
    scenario: Scenario, world: World, receiver: Receiver, constellations: Mapping[str, Constellation]
) -> tuple[Observations, Slips]:
    """Return what a receiver records of the given systems, and the slips that are in it."""
    observed = {
        system: _observe_system(scenario, world, receiver, satellites, system)
        for system, satellites in constellations.items()
    }
    header = ObservationHeader(
        version=3.05,
        marker_name=receiver.name,
        receiver_type="SIMULATED",
        antenna_type="SIMULATED",
        position_m=receiver.position_m,
        interval_s=float(scenario.interval_s),
        codes={system: rows.codes for system, (rows, _) in observed.items()},
        glonass_channels=GLONASS_CHANNELS if "R" in observed else {},
        simulated=True,
    )
    counts = [slips for _, slips in observed.values()]
    systems = {system: rows for system, (rows, _) in observed.items()}
    total = Slips(sum(slips.flagged for slips in counts), sum(slips.unflagged for slips in counts))
    return Observations(header, scenario.epochs_s(scenario.interval_s), systems), total
