"""A simulated day on disk: real RINEX, SP3 and Swarm files in `inputs`, and what they were made from in `truth`."""

import gzip
import os
import shutil
import tempfile
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from ionoweb.common.columns import concatenate
from ionoweb.errors import InputError
from ionoweb.formats.rinex_obs import write_observations
from ionoweb.formats.rtcm.writer import write_log
from ionoweb.formats.sp3 import write_sp3
from ionoweb.formats.swarm import swarm_file_name, write_swarm
from ionoweb.simulation import truth as truth_files
from ionoweb.simulation.broadcast import broadcast_orbits
from ionoweb.simulation.density import World, make_world
from ionoweb.simulation.network import place_stations
from ionoweb.simulation.observing import observe
from ionoweb.simulation.receivers import Receiver, make_receiver
from ionoweb.simulation.satellites import Constellation, make_constellation, precise_orbits
from ionoweb.simulation.scenario import AGENCY, LABEL, Scenario
from ionoweb.simulation.swarm import ORBITS, TrueSwarm, observe_swarm, true_swarm
from ionoweb.simulation.truth import TrueStation, Truth, read_truth, true_noise, write_truth

USUAL = Scenario()
DEMO_STATIONS = 30
DEMO = Scenario(interval_s=60, swarm_interval_s=30)
_TRUTH_FILES = (truth_files.GLOBAL_MAP, truth_files.REGIONAL_MAP, truth_files.BIASES, truth_files.SUMMARY)
_MOST_THREADS = 8


def _compressed(data: bytes) -> bytes:
    return gzip.compress(data, compresslevel=4, mtime=0)


def _span_code(seconds: float) -> str:
    """Return a period or an interval as the three characters of a RINEX 3 file name."""
    for unit, unit_s in (("D", 86400), ("H", 3600), ("M", 60), ("S", 1)):
        if seconds % unit_s == 0 and seconds < 100 * unit_s:
            return f"{round(seconds / unit_s):02d}{unit}"
    return "00U"


def _write_stations(
    folder: Path,
    scenario: Scenario,
    world: World,
    network: Sequence[Receiver],
    constellations: Mapping[str, Constellation],
    rtcm: bool,
) -> Iterator[TrueStation]:
    spans = f"{_span_code(scenario.hours * 3600)}_{_span_code(scenario.interval_s)}"
    kind = scenario.systems[0] if len(scenario.systems) == 1 else "M"
    navigation = broadcast_orbits(concatenate(list(constellations.values())), scenario.start_s) if rtcm else None

    def write(receiver: Receiver) -> TrueStation:
        observations, slips = observe(scenario, world, receiver, constellations)
        name = f"{receiver.name}00{AGENCY}_R_{scenario.day:%Y%j}0000_{spans}_{kind}O"
        if rtcm:
            log = write_log(observations, navigation, network.index(receiver) + 1)
            (folder / f"{name}.rtcm3").write_bytes(log)
        else:
            (folder / f"{name}.crx.gz").write_bytes(_compressed(write_observations(observations)))
        return TrueStation(receiver, slips)

    # Threads are enough: the integration, the encoding and gzip all run outside the interpreter's lock.
    with ThreadPoolExecutor(min(os.cpu_count() or 1, _MOST_THREADS)) as pool:
        yield from pool.map(write, network)


def _write_swarm(folder: Path, scenario: Scenario, world: World) -> Iterator[TrueSwarm]:
    if scenario.swarm_interval_s is None:
        return
    gps = make_constellation(scenario, "G")
    for spacecraft in ORBITS:
        tec = observe_swarm(scenario, world, gps, spacecraft, scenario.swarm_interval_s)
        (folder / swarm_file_name(tec)).write_bytes(write_swarm(tec))
        yield true_swarm(scenario, world, spacecraft)


def _write_day(
    out: Path, network: Sequence[Receiver], scenario: Scenario, progress: Callable[[int], None], rtcm: bool
) -> Truth:
    inputs, world = out / "inputs", make_world(scenario)
    inputs.mkdir()
    constellations = {system: make_constellation(scenario, system) for system in scenario.systems}
    orbits = write_sp3(precise_orbits(concatenate(list(constellations.values())), scenario.start_s), (LABEL,))
    (inputs / f"{AGENCY}0TSTFIN_{scenario.day:%Y%j}0000_01D_15M_ORB.SP3.gz").write_bytes(_compressed(orbits))
    stations = []
    for station in _write_stations(inputs, scenario, world, network, constellations, rtcm):
        stations.append(station)
        progress(len(stations))
    swarm = tuple(_write_swarm(inputs, scenario, world))
    names = tuple(sorted(path.name for path in inputs.iterdir()))
    truth = Truth(scenario, tuple(map(true_noise, scenario.systems)), swarm, tuple(stations), names)
    (out / "truth").mkdir()
    write_truth(out / "truth", truth, world, constellations)
    return truth


def _refuse_other_files(out: Path) -> None:
    """Raise InputError unless all that `inputs` and `truth` hold is an earlier simulation, which may be replaced."""
    try:
        own = {out / "inputs" / name for name in read_truth(out / "truth").inputs}
        own |= {out / "truth" / name for name in _TRUTH_FILES}
    except (OSError, ValueError, TypeError, AttributeError, InputError):
        own = set()
    if other := sorted({*out.glob("inputs/*"), *out.glob("truth/*")} - own):
        raise InputError(f"{other[0]} is not from an earlier simulation. Give --out another folder, or move the file.")


def simulate_day(
    out: Path,
    stations: int,
    scenario: Scenario = USUAL,
    progress: Callable[[int], None] = lambda done: None,
    rtcm: bool = False,
) -> Truth:
    """Write `out/inputs` and `out/truth`, and return the truth. `progress` is told how many stations are written.

    With `rtcm`, the stations' files are RTCM 3 logs in place of RINEX.
    """
    places = zip(*place_stations(scenario, stations), strict=True)
    network = [make_receiver(scenario, index, float(lat), float(lon)) for index, (lat, lon) in enumerate(places)]
    _refuse_other_files(out)
    try:
        out.mkdir(parents=True, exist_ok=True)
        # An interrupted run must not leave what looks like a day with fewer stations.
        with tempfile.TemporaryDirectory(prefix=".simulating-", dir=out) as draft:
            truth = _write_day(Path(draft), network, scenario, progress, rtcm)
            for part in ("inputs", "truth"):
                shutil.rmtree(out / part, ignore_errors=True)
                Path(draft, part).replace(out / part)
    except OSError as error:
        raise InputError(f"The day cannot be written to {out}: {error.strerror}. Give --out another folder.") from None
    return truth


def simulate_demo(out: Path) -> Truth:
    """Write a small global day of GPS and Swarm, in a few seconds."""
    return simulate_day(out, DEMO_STATIONS, DEMO)
