"""Small RTCM 3 logs."""

import datetime as dt
import functools
from dataclasses import replace

import numpy as np

from ionoweb.common.columns import concatenate
from ionoweb.formats.epochs import WEEK_S, leap_seconds
from ionoweb.formats.rtcm.frames import Framer, framed
from ionoweb.formats.rtcm.messages import RANGE_MODULUS_M, wavelength_m
from ionoweb.formats.rtcm.writer import message, write_log
from ionoweb.simulation.broadcast import broadcast_orbits
from ionoweb.simulation.density import make_world
from ionoweb.simulation.observing import observe
from ionoweb.simulation.receivers import make_receiver
from ionoweb.simulation.satellites import make_constellation
from ionoweb.simulation.scenario import Scenario

DAY = dt.date(2017, 9, 28)  # a Thursday
UNDATED = (1013, 1019, 1020, 1042, 1046)  # the messages to remove from a log so that it has no date
_LEGACY_FIELDS = {
    "G": ("DF006", "DF009", "DF011", "DF014", "DF017", "DF012", "DF018", "DF013", "DF019"),
    "R": ("DF035", "DF038", "DF041", "DF044", "DF047", "DF042", "DF048", "DF043", "DF049"),
}


@functools.cache
def observed(systems="G", interval_s=60, day=DAY):
    """Return a quarter of an hour of a simulated station, and the ephemerides."""
    scenario = Scenario(day, systems=tuple(systems), interval_s=interval_s, hours=0.25)
    satellites = {system: make_constellation(scenario, system) for system in systems}
    observations, _ = observe(scenario, make_world(scenario), make_receiver(scenario, 0, 52.0, 4.0), satellites)
    return observations, broadcast_orbits(concatenate(list(satellites.values())), scenario.start_s)


def made_log(systems="G", interval_s=60, day=DAY, without=(), **header):
    observations, navigation = observed(systems, interval_s, day)
    log = write_log(replace(observations, header=replace(observations.header, **header)), navigation)
    return b"".join(sent for number, sent in frames_of(log) if number not in without)


def frames_of(log):
    """Return each message's number and frame."""
    found = Framer().feed(log, is_last=True)
    return [
        (number, log[start - 3 : end + 3])
        for number, start, end in zip(found.number, found.start, found.end, strict=True)
    ]


def with_checksums(data):
    """Return altered bytes with the checksum of each frame made right, so that its content is looked at."""
    parts, at = [], 0
    while (at := data.find(b"\xd3", at)) >= 0:
        length = int.from_bytes(data[at + 1 : at + 3], "big")
        parts += [framed(data[at + 3 : at + 3 + length])] if length < 1024 else []
        at += length + 6 if length < 1024 else 1
    return b"".join(parts)


def legacy_messages(observations, number):
    """Return a legacy message for each epoch, from the last code and phase that the system has on each band."""
    system = "G" if number < 1009 else "R"
    rows, channels, sent = observations.systems[system], observations.header.glonass_channels, []
    column = {code[:2]: rows.values[:, at] for at, code in enumerate(rows.codes)}
    for epoch, time_s in enumerate(observations.time_s):
        own = rows.epoch == epoch
        channel = [channels.get(prn, 0) for prn in rows.prn[own]]
        quotient, remainder_m = np.divmod(range_m := np.round(column["C1"][own] / 0.02) * 0.02, RANGE_MODULUS_M[system])
        cycle_m = {band: np.array([wavelength_m(system, band, at) for at in channel]) for band in "12"}
        ahead_m = [
            ((column[f"L{band}"][own] - range_m / cycle_m[band] + 750) % 1500 - 750) * cycle_m[band] for band in "12"
        ]
        lock = [127] * own.sum()
        values = own.sum(), rows.prn[own], remainder_m, quotient, column["C2"][own] - range_m, *ahead_m, lock, lock
        fields = dict(zip(_LEGACY_FIELDS[system], values, strict=True))
        fields |= {"DF016": [3] * own.sum(), "DF039": [1] * own.sum(), "DF046": [1] * own.sum()}
        times = {"DF004": 1000 * (time_s % WEEK_S), "DF034": 1000 * ((time_s - leap_seconds(time_s) + 10800) % 86400)}
        sent.append(message(number, fields | times | {"DF040": np.add(channel, 7)}))
    return sent
