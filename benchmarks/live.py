"""The live path on SIMULATED streams: how it agrees with the batch nowcast, its memory, and how soon the page has it.

    .venv/bin/python -m benchmarks.live replay [--stations 6] [--step 30]
    .venv/bin/python -m benchmarks.live delay [--stations 100] [--systems G,R,E,C] [--minutes 6]

`replay` maps a whole day as fast as it can. `delay` starts the whole service, a caster and Chromium, and follows the
clock. The day so far is put straight into the network's workspace, and only the last minutes are streamed, at 1 Hz.
"""

import argparse
import dataclasses
import datetime as dt
import gc
import math
import tempfile
import time
from pathlib import Path

import numpy as np

from benchmarks.accuracy import line, rms
from benchmarks.service import running_service
from ionoweb.api import process, read_biases
from ionoweb.common.columns import Floats, concatenate
from ionoweb.formats.epochs import now_s, to_datetime, to_seconds
from ionoweb.formats.rinex_obs.merging import keep_epochs
from ionoweb.formats.rtcm.writer import write_log
from ionoweb.pipeline.live.calibration import calibrate
from ionoweb.pipeline.live.feeding import Feeder
from ionoweb.pipeline.live.maps import live_map
from ionoweb.pipeline.live.records import KnownBiases
from ionoweb.pipeline.live.stations import nowcast_settings
from ionoweb.pipeline.live.workspace import Workspace
from ionoweb.pipeline.settings import parse_settings
from ionoweb.simulation.broadcast import broadcast_orbits
from ionoweb.simulation.day import simulate_day
from ionoweb.simulation.density import make_world
from ionoweb.simulation.network import place_stations
from ionoweb.simulation.observing import observe
from ionoweb.simulation.receivers import make_receiver
from ionoweb.simulation.satellites import make_constellation
from ionoweb.simulation.scenario import Scenario
from ionoweb.streams.replay import ReplayCaster, bursts
from ionoweb.streams.spool import Spool

SITES, REGION = (42, 55, -2, 22), "40,57,-5,25"


def _resident_mb(pid: int | str = "self") -> float:
    return int(Path(f"/proc/{pid}/status").read_text().partition("VmRSS:")[2].split()[0]) / 1024


def replay(folder: Path, stations: int, step_min: int) -> None:
    scenario = Scenario(region=SITES, swarm_interval_s=None)
    simulate_day(folder, stations, scenario, rtcm=True)
    truth, start_s = folder / "truth" / "biases.BIA", scenario.start_s
    logs = {path.name[:4]: list(bursts(path.read_bytes(), start_s)) for path in sorted(folder.rglob("*.rtcm3"))}
    spool, workspace = Spool(folder / "live"), Workspace(folder / "live" / "maps")
    feeder, streams = Feeder(spool, workspace), dict(enumerate(logs))
    settings, known = nowcast_settings(parse_settings({"region": REGION})), KnownBiases("", start_s, read_biases(truth))
    made, memory_mb, sent_s = {}, {}, -math.inf
    for time_s in np.arange(start_s + 60 * step_min, start_s + 86400, 60 * step_min).tolist():
        for number, name in streams.items():
            spool.append(number, b"".join(data for at_s, data in logs[name] if sent_s < at_s <= time_s), time_s)
        for _ in range(2):  # the second finds the streams quiet, and takes their last epoch
            feeder.feed(streams, time_s)
        found = live_map(workspace, settings, time_s, calibrate(workspace, settings, time_s, known))
        made[time_s], sent_s = found.layers.vtec_tecu[0].copy(), time_s
        gc.collect()
        memory_mb[int((time_s - start_s) // 14400)] = _resident_mb()
    (batch,) = process(folder / "inputs", method="nowcast", region=REGION, receiver_biases=truth)
    epochs_s = batch.maps.time_s.tolist()
    each = {at_s: rms((vtec - batch.maps.vtec_tecu[epochs_s.index(at_s)]).ravel()) for at_s, vtec in made.items()}
    worst_s = max(each, key=each.__getitem__)
    line("Maps", "From the batch nowcast, TECU RMS", "The worst map", "At", "Maps above 0.3")
    line(
        len(each),
        rms(each.values()),
        each[worst_s],
        f"{to_datetime(worst_s):%H:%M}",
        sum(v > 0.3 for v in each.values()),
    )
    line("Memory after each 4 hours, MB", ", ".join(f"{size_mb:.0f}" for size_mb in memory_mb.values()))


@dataclasses.dataclass(frozen=True)
class _UntilNow(Scenario):
    """Epochs every 30 s until `live_s`, and then every second."""

    live_s: float = 0.0
    end_s: float = 0.0

    def epochs_s(self, interval_s: float) -> Floats:
        return np.append(np.arange(self.start_s, self.live_s, 30.0), np.arange(self.live_s, self.end_s, 1.0))


def _prepare(workspace: Workspace, scenario: _UntilNow, stations: int) -> dict[str, bytes]:
    """Store each station's day so far, and return its log of the rest."""
    world, logs = make_world(scenario), {}
    satellites = {system: make_constellation(scenario, system) for system in scenario.systems}
    navigation = broadcast_orbits(concatenate(list(satellites.values())), scenario.start_s)
    workspace.add_navigation(navigation)
    for index, place in enumerate(zip(*place_stations(scenario, stations), strict=True)):
        receiver = make_receiver(scenario, index, *map(float, place))
        observations = observe(scenario, world, receiver, satellites)[0]
        is_live = observations.time_s >= scenario.live_s - 720  # RTCM counts other cycles, so its arcs start anew
        workspace.add_observations(receiver.name, keep_epochs(observations, ~is_live))
        logs[receiver.name] = write_log(keep_epochs(observations, is_live), navigation, index + 1)
    return logs


def _delays_s(address: str, network_id: int, end_s: float) -> dict[str, float]:
    """Return for each map how long after its time the page showed it."""
    from tests.support.browser import chromium

    delays_s: dict[str, float] = {}
    with chromium() as browser:
        page = browser.new_page()
        page.goto(f"{address}/live/{network_id}/")
        while now_s() < end_s:
            if shown := page.locator('[data-part="time"]').text_content():
                stamp = shown.removeprefix("Simulated, ").removesuffix(" UT")
                delays_s.setdefault(stamp, now_s() - to_seconds(dt.datetime.fromisoformat(stamp)))
            time.sleep(0.5)
    return delays_s


def delay(folder: Path, stations: int, systems: tuple[str, ...], minutes: int) -> None:
    ready_s = now_s() + 30 + 0.2 * stations * len(systems)
    live_s = ready_s // 60 * 60
    scenario = _UntilNow(to_datetime(live_s).date(), 0, systems, SITES, live_s=live_s, end_s=live_s + 60 * minutes)
    logs = _prepare(Workspace(folder / "prepared"), scenario, stations)
    with running_service(folder / "data") as address, ReplayCaster(dict.fromkeys(logs, b"")) as caster:
        from django.conf import settings

        from ionoweb.store.models import Organization
        from tests.support.live import make_network, make_source, make_stream
        from tests.support.store import make_campaign

        organization = Organization.objects.create(name="Live", slug="live", agency_code="IOW")
        campaign, source = make_campaign(organization, is_public=True), make_source(organization, caster.address)
        network = make_network(campaign, region=REGION, is_simulated=True, is_active=False)
        maps = Spool(settings.LIVE_DIR).map_folder(network.pk)
        maps.parent.mkdir(parents=True, exist_ok=True)
        (folder / "prepared").rename(maps)
        for name, log in logs.items():
            make_stream(network, name, source)
            caster.pace(name, bursts(log, live_s))
        network.is_active = True
        network.save()
        delays_s = _delays_s(address, network.pk, scenario.end_s)
        line("Map", "On the page after, s")
        for stamp, delay_s in delays_s.items():
            line(stamp, delay_s)
        from ionoweb.store.live.latest import load_map

        shown = load_map(network)
        line(
            "Stations in the last map",
            sum(one.last_s == shown.map.time_s for one in shown.map.stations) if shown else 0,
        )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("what", choices=("replay", "delay"))
    parser.add_argument("--stations", type=int)
    parser.add_argument("--step", type=int, default=30, help="minutes between the replay's maps, a multiple of 15")
    parser.add_argument("--systems", default="G,R,E,C")
    parser.add_argument("--minutes", type=int, default=6)
    asked = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        if asked.what == "replay":
            replay(Path(folder), asked.stations or 6, asked.step)
        else:
            delay(Path(folder), asked.stations or 100, tuple(asked.systems.split(",")), asked.minutes)


if __name__ == "__main__":
    main()
