"""The demonstration: a simulated network of the present day, replayed from a caster on this machine."""

import dataclasses
import datetime as dt
import signal
import tempfile
import threading
from collections.abc import Iterator
from pathlib import Path

from django.conf import settings
from django.db import connection, transaction

from ionoweb.formats.epochs import now_s, to_datetime, to_seconds
from ionoweb.formats.rtcm.messages import EPHEMERIDES
from ionoweb.simulation.day import simulate_day
from ionoweb.simulation.network import numbered_name
from ionoweb.simulation.scenario import Scenario
from ionoweb.store.accounts import audit
from ionoweb.store.live.networks import change_network, create_network
from ionoweb.store.live.streams import add_streams
from ionoweb.store.models import Campaign, LiveNetwork, LiveSource, Organization
from ionoweb.streams.replay import Burst, ReplayCaster, bursts
from ionoweb.streams.thinning import timed_frames

NAME = "Simulated demonstration"
SOURCE = "Simulated caster of the demonstration"
STATIONS = 12
BACKLOG_S = 3 * 3600.0
REGION = "38,60,-10,26"
SCENARIO = Scenario(systems=("G", "E"), region=(42, 56, -4, 20), swarm_interval_s=None)
_AHEAD_S = 3600.0  # so long before midnight, the next day is simulated
_SAME_SKY_DAYS = 100  # the longest that a simulation goes on for
_PAUSE_S = 60.0


def simulated_logs(day: dt.date) -> dict[str, bytes]:
    """Return a day's logs by station. The same day always gives the same."""
    scenario = dataclasses.replace(SCENARIO, day=day, since=day - dt.timedelta(day.toordinal() % _SAME_SKY_DAYS))
    with tempfile.TemporaryDirectory(dir=settings.SCRATCH_DIR) as folder:
        simulate_day(Path(folder), STATIONS, scenario, rtcm=True)
        return {path.name[:4]: path.read_bytes() for path in sorted(Path(folder, "inputs").glob("*.rtcm3"))}


def _after(log: bytes, start_s: float, since_s: float) -> Iterator[Burst]:
    """Yield a log from a time on. As a caster does, it begins with the newest ephemerides."""
    earlier: dict[bytes, bytes] = {}
    for time_s, data in bursts(log, start_s):
        if time_s > since_s:
            yield time_s, data + b"".join(earlier.values())
            earlier = {}
        elif time_s > since_s - _AHEAD_S:
            frames = timed_frames([(time_s, data)])
            earlier |= {frame[3:6]: frame for _, number, frame in frames if number in EPHEMERIDES}


@transaction.atomic
def _network(organization: Organization, address: str) -> LiveNetwork:
    """Return the demonstration's network, which is made if there is none, and point it at this start's caster."""
    source, _ = LiveSource.objects.update_or_create(name=SOURCE, defaults={"address": address, "is_simulated": True})
    network = LiveNetwork.objects.filter(streams__source=source).order_by("pk").first()
    if network is None:
        source.organizations.add(organization)
        network = create_network(organization, None, NAME, REGION)
        add_streams(network, source, audit.SERVICE, [(numbered_name(index), "") for index in range(STATIONS)])
        about = "The days of a simulated live network. None of it was measured."
        is_public = not organization.barred_because
        Campaign.objects.filter(pk=network.campaign_id).update(description=about, is_public=is_public)
    change_network(network.pk, audit.SERVICE, is_active=True)
    return network


def run_demo(stop: threading.Event) -> None:
    """Send the last hours at once, then follow the clock. At the end the network is paused."""
    while not (organization := Organization.objects.order_by("pk").first()):  # the first start makes one
        if stop.wait(1.0):
            return
    with ReplayCaster({numbered_name(index): b"" for index in range(STATIONS)}) as caster:
        network = _network(organization, caster.address)
        received = dict(network.streams.values_list("mountpoint", "epoch_s"))
        connection.close()
        first_s = now_s() - BACKLOG_S
        day = to_datetime(first_s).date()
        while not stop.is_set():
            if to_seconds(day) > now_s() + _AHEAD_S:
                stop.wait(_PAUSE_S)
                continue
            for name, log in simulated_logs(day).items():
                caster.pace(name, _after(log, to_seconds(day), max(first_s, received.get(name) or 0.0)))
            day += dt.timedelta(1)
        if LiveNetwork.objects.filter(pk=network.pk).exists():
            change_network(network.pk, audit.SERVICE, is_active=False)


def replay() -> None:
    """Run until SIGTERM or SIGINT."""
    stop = threading.Event()
    for number in (signal.SIGTERM, signal.SIGINT):
        signal.signal(number, lambda *_: stop.set())
    run_demo(stop)
