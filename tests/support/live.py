"""Live networks and their streams, made without the pages; and a collector in this process."""

import asyncio
import contextlib
import threading
from dataclasses import replace
from unittest import mock

from ionoweb.common.packing import to_json
from ionoweb.formats.epochs import now_s
from ionoweb.formats.rtcm.writer import write_log
from ionoweb.gnss.disturbances.points import disturbance_points
from ionoweb.pipeline.live.records import LiveMap
from ionoweb.pipeline.settings import parse_settings
from ionoweb.store.live import latest
from ionoweb.store.models import LiveNetwork, LiveSource
from tests.support.samples.logs import observed
from tests.support.store import made_up_result
from worker.streams import collector, folder


def make_network(campaign, name="Live", region="45,55,0,15", **columns):
    return LiveNetwork.objects.create(
        organization=campaign.organization,
        campaign=campaign,
        name=name,
        settings_json=to_json(parse_settings({"region": region})),
        **columns,
    )


def make_source(organization, address="ntrip://", name=None, **columns):
    """The default address has no host, so nothing is ever connected to."""
    source, _ = LiveSource.objects.get_or_create(address=address, defaults={"name": name or address, **columns})
    source.organizations.add(organization)
    return source


def make_stream(network, station, source=None, **columns):
    source = source or make_source(network.organization)
    columns = {"mountpoint": station, **columns}
    return network.streams.create(organization=network.organization, source=source, station=station, **columns)


def store_map(network, biases="release 1", warnings=()):
    """Give a network a made-up latest map."""
    layers = replace(made_up_result().maps, analyses=1)
    zeros = 0 * layers.vtec_tecu[0]
    made = LiveMap(layers.time_s[0], layers, zeros, disturbance_points([]), (), biases, False, warnings)
    latest.save_map(network, latest.with_usual(network, made))


def present_log(systems="GE", late_s=2):
    """Return a few simulated epochs a second apart, of which the last is so old."""
    observations, _ = observed(systems, 60)
    steps = (observations.time_s - observations.time_s[-1]) / 60
    return write_log(replace(observations, time_s=now_s() // 1 - late_s + steps))


@contextlib.contextmanager
def running_collector():
    """Run a quick collector in a thread. The test needs `transactional_db`."""
    loop, stop = asyncio.new_event_loop(), asyncio.Event()
    thread = threading.Thread(target=loop.run_until_complete, args=[collector.Collector().run(stop)])
    with mock.patch.multiple(collector, ROUND_S=0.3, SCAN_S=0.2), mock.patch.object(folder, "SETTLE_S", 0.2):
        thread.start()
        try:
            yield
        finally:
            loop.call_soon_threadsafe(stop.set)
            thread.join()
            loop.close()
