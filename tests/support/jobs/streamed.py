"""Three simulated hours of four stations as RTCM, and a replay of them through the live path."""

import math

import pytest

from ionoweb.api import read_biases
from ionoweb.pipeline.live.calibration import calibrate
from ionoweb.pipeline.live.feeding import Feeder
from ionoweb.pipeline.live.maps import live_map
from ionoweb.pipeline.live.records import KnownBiases
from ionoweb.pipeline.live.stations import nowcast_settings
from ionoweb.pipeline.live.workspace import Workspace
from ionoweb.pipeline.settings import parse_settings
from ionoweb.simulation.day import simulate_day
from ionoweb.simulation.scenario import Scenario
from ionoweb.streams.replay import bursts
from ionoweb.streams.spool import Spool

REGION = "44,56,0,16"
SCENARIO = Scenario(region=(46, 54, 3, 13), hours=3, swarm_interval_s=None)
START_S = SCENARIO.start_s


class Streamed:
    def __init__(self, folder):
        self.folder, self.biases_file = folder, folder / "truth" / "biases.BIA"
        self.bursts = {
            path.name[:4]: list(bursts(path.read_bytes(), START_S)) for path in sorted(folder.rglob("*.rtcm3"))
        }
        self.known = KnownBiases("the truth", START_S, read_biases(self.biases_file))

    def sent(self, station, after_min, until_min):
        """Return what a station sends after one minute of the day and up to another."""
        return b"".join(
            data for at_s, data in self.bursts[station] if 60 * after_min < at_s - START_S <= 60 * until_min
        )


class Replay:
    """A spool and a workspace in a folder. Another one in the same folder is a restart."""

    def __init__(self, folder, streamed=None, region=REGION):
        self.spool, self.workspace, self.streamed = Spool(folder), Workspace(folder / "maps"), streamed
        self.settings = nowcast_settings(parse_settings({"region": region}))
        self.streams = dict(enumerate(streamed.bursts, 1)) if streamed else {1: ""}
        self.feeder = Feeder(self.spool, self.workspace)

    def receive(self, after_min, until_min, stations=None):
        for number, name in self.streams.items():
            if stations is None or name in stations:
                data = self.streamed.sent(name, after_min or -math.inf, until_min)
                self.spool.append(number, data, START_S + 60 * until_min)
        self.feed(START_S + 60 * until_min)

    def feed(self, now_s):
        for _ in range(2):  # the second time finds nothing new, and so takes the last epoch
            self.feeder.feed(self.streams, now_s)

    def map_at(self, time_s, known):
        return live_map(self.workspace, self.settings, time_s, calibrate(self.workspace, self.settings, time_s, known))


@pytest.fixture(scope="session")
def streamed(tmp_path_factory):
    folder = tmp_path_factory.mktemp("streamed")
    simulate_day(folder, 4, SCENARIO, rtcm=True)
    return Streamed(folder)
