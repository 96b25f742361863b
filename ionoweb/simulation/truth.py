"""The files that say what a simulated day really was."""

import json
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ionoweb.common.columns import Floats
from ionoweb.common.packing import from_json, to_json
from ionoweb.formats.bias_rows import BiasRow, bias_table
from ionoweb.formats.bias_sinex import write_bias_sinex
from ionoweb.formats.epochs import DAY_S
from ionoweb.formats.ionex import write_ionex
from ionoweb.formats.records import Biases, Ionex, Maps
from ionoweb.gnss.bias_vehicles import only_vehicle, with_vehicles
from ionoweb.gnss.signals import SYSTEM_NAMES
from ionoweb.simulation import receivers
from ionoweb.simulation.density import TOP_KM, World, vertical_tecu
from ionoweb.simulation.further_codes import further_biases_ns
from ionoweb.simulation.observing import Slips
from ionoweb.simulation.receivers import OPEN_CODE, PAIRS, Receiver
from ionoweb.simulation.satellites import Constellation
from ionoweb.simulation.scenario import AGENCY, LABEL, Box, Scenario
from ionoweb.simulation.swarm import TrueSwarm

GLOBAL_MAP, REGIONAL_MAP, BIASES, SUMMARY = "global.INX", "region.INX", "biases.BIA", "truth.json"
_REGIONAL_STEPS_DEG = (0.5, 1.0, 2.5)
_MOST_REGIONAL_NODES = 4000


@dataclass(frozen=True)
class TrueStation:
    receiver: Receiver
    slips: Slips


@dataclass(frozen=True)
class TrueNoise:
    """A constellation's standard deviations at the zenith, before each receiver's `noise_factor`."""

    group: str
    code_m: float
    multipath_m: float
    multipath_correlation_s: float
    phase_m: float


@dataclass(frozen=True)
class Truth:
    """The layout of `truth.json`."""

    scenario: Scenario
    noise: tuple[TrueNoise, ...]
    swarm: tuple[TrueSwarm, ...]
    stations: tuple[TrueStation, ...]
    inputs: tuple[str, ...]  # the names of the files
    note: str = LABEL


def true_noise(system: str) -> TrueNoise:
    """Return a constellation's noise."""
    levels_m = (receivers.CODE_NOISE_M, receivers.MULTIPATH_M, receivers.PHASE_NOISE_M)
    code_m, multipath_m, phase_m = (round(level_m * receivers.SYSTEM_NOISE[system], 6) for level_m in levels_m)
    return TrueNoise(SYSTEM_NAMES[system], code_m, multipath_m, receivers.MULTIPATH_CORRELATION_S, phase_m)


def _bias_rows(
    scenario: Scenario, system: str, satellites: Constellation, network: Sequence[Receiver]
) -> Iterator[BiasRow]:
    first, second = PAIRS[system]

    def row(satellite: str, station: str, code: str, value_ns: float) -> BiasRow:
        return BiasRow(
            system, satellite, station, code, second, value_ns, 0.0, scenario.start_s, scenario.start_s + DAY_S
        )

    codes = (first, OPEN_CODE) if system == "G" else (first,)
    main_ns = {code: receivers.satellite_biases_ns(satellites, code) for code in codes}
    for code, values_ns in (main_ns | further_biases_ns(scenario, satellites)).items():
        yield from (row(name, "", code, value) for name, value in zip(satellites.satellites, values_ns, strict=True))
    for receiver in network:
        main_ns = receivers.receiver_biases_ns(scenario, receiver, satellites)
        for code, values_ns in (main_ns | further_biases_ns(scenario, satellites, receiver)).items():
            yield row("", receiver.name, code, values_ns.mean())
            if np.ptp(values_ns) > 0:
                pairs = zip(satellites.satellites, values_ns, strict=True)
                yield from (row(name, receiver.name, code, value) for name, value in pairs)


def _maps(world: World, interval_s: float, lat_deg: Floats, lon_deg: Floats) -> Maps:
    time_s = world.climate.start_s + np.arange(0, DAY_S + 1, interval_s)
    vtec_tecu = np.array([vertical_tecu(world, epoch_s, lat_deg[:, None], lon_deg) for epoch_s in time_s])
    return Maps(time_s, lat_deg, lon_deg, vtec_tecu)


def _regional_axes(box: Box) -> tuple[Floats, Floats]:
    south, north, west, east = box
    east += 360 * (east < west)
    area_deg2 = (north - south) * (east - west)
    step = next((step for step in _REGIONAL_STEPS_DEG if area_deg2 / step**2 <= _MOST_REGIONAL_NODES), 5.0)
    lat_deg, lon_deg = (
        step * np.arange(np.floor(low / step), np.ceil(high / step) + 1) for low, high in ((south, north), (west, east))
    )
    return lat_deg, lon_deg


def _ionex(maps: Maps, biases: Biases, scenario: Scenario) -> bytes:
    description = (LABEL, f"The true vertical content up to {TOP_KM:.0f} km, for the seed {scenario.seed}.")
    return write_ionex(Ionex(maps, biases, AGENCY, description), created=scenario.created)


def write_truth(folder: Path, truth: Truth, world: World, constellations: Mapping[str, Constellation]) -> None:
    """Write the true maps, biases and summary into a folder."""
    scenario, network = truth.scenario, [station.receiver for station in truth.stations]
    biases = bias_table(
        row
        for system, satellites in constellations.items()
        for row in _bias_rows(scenario, system, satellites, network)
    )
    world_maps = _maps(world, 3600, np.linspace(-87.5, 87.5, 71), np.linspace(-180, 180, 73))
    (folder / GLOBAL_MAP).write_bytes(_ionex(world_maps, biases, scenario))
    if scenario.region:
        (folder / REGIONAL_MAP).write_bytes(
            _ionex(_maps(world, 900, *_regional_axes(scenario.region)), biases, scenario)
        )
    comments = (LABEL, "The true biases. Those of each constellation sum to zero.")
    sinex = write_bias_sinex(
        with_vehicles(biases), agency=AGENCY, comments=comments, created=scenario.created, vehicle=only_vehicle
    )
    (folder / BIASES).write_bytes(sinex)
    (folder / SUMMARY).write_text(json.dumps(to_json(truth), indent=1) + "\n")


def read_truth(folder: Path) -> Truth:
    """Return the summary in a simulated day's `truth` folder."""
    return from_json(Truth, json.loads((folder / SUMMARY).read_text()))
