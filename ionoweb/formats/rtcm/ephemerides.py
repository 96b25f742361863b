"""The ephemerides of GPS, GLONASS, Galileo, BeiDou and QZSS, as a RINEX navigation file gives them."""

import datetime as dt
import functools
import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from ionoweb.common.columns import Floats
from ionoweb.formats.epochs import BEIDOU_BEHIND_GPS_S, DAY_S, WEEK_S, leap_seconds, to_seconds
from ionoweb.formats.records import NO_CHANNEL, GlonassEphemerides, KeplerEphemerides, Navigation
from ionoweb.formats.rtcm.clock import MOSCOW_MS, nearest
from ionoweb.formats.rtcm.messages import EPHEMERIDES, Fields, decoded
from ionoweb.formats.rtcm.stream import Received

GPS_ERA_S = 1024 * WEEK_S  # after which GPS's week number repeats
FIRST_WEEKS = {"G": 0, "E": 1024, "C": 1356, "J": 0}  # the GPS week in which each system's count begins
KEPLER_FIELDS = {  # the numbers of the data fields, for GPS, Galileo, BeiDou and QZSS
    "prn": (9, 252, 488, 429),
    "week": (76, 289, 489, 452),
    "toe": (93, 304, 505, 442),
    "toc": (81, 293, 493, 430),
    "af0": (84, 296, 496, 433),
    "af1": (83, 295, 495, 432),
    "af2": (82, 294, 494, 431),
    "root_axis": (92, 303, 504, 441),
    "eccentricity": (90, 301, 502, 439),
    "mean_anomaly": (88, 299, 500, 437),
    "motion_change": (87, 298, 499, 436),
    "perigee": (99, 310, 511, 448),
    "node": (95, 306, 507, 444),
    "node_rate": (100, 311, 512, 449),
    "inclination": (97, 308, 509, 446),
    "inclination_rate": (79, 292, 491, 450),
    "cuc": (89, 300, 501, 438),
    "cus": (91, 302, 503, 440),
    "crc": (98, 309, 510, 447),
    "crs": (86, 297, 498, 435),
    "cic": (94, 305, 506, 443),
    "cis": (96, 307, 508, 445),
}
GLONASS_CLOCK_UNITS = {"DF124": -(2.0**-30), "DF121": 2.0**-40}  # offset and drift, which pyrtcm does not scale
GLONASS_STEP_S = 900
GLONASS_STATE = ("DF112", "DF115", "DF118", "DF111", "DF114", "DF117", "DF113", "DF116", "DF119")  # in km
_HEALTH = ("DF102", "DF108", "DF287", "DF288", "DF314", "DF315", "DF316", "DF317", "DF515")
_QZSS_HEALTHY = (0, 1, 16)  # a satellite sends either L1 C/A or L1 C/B, and flags the other
_WEEK_END_S = 6 * 3600.0  # so near to it, the week of sending and that of the epoch may differ
_MEDIAN_OF = 15


class Ephemeris(NamedTuple):
    satellite: str
    healthy: bool
    epoch_s: float  # in GPS time, but only within its week. For GLONASS it is in UTC, within its day.
    stated_s: float | None  # its epoch with the week or day that the message states, in GPS's first era for GPS
    values: tuple[float, ...]


def field_name(quantity: str, system: str) -> str:
    """Return the data field that holds one of KEPLER_FIELDS."""
    return f"DF{KEPLER_FIELDS[quantity]['GECJ'.index(system)]:03d}"


def _glonass(fields: Fields, healthy: bool) -> Ephemeris | None:
    of_day_s, state = GLONASS_STEP_S * fields["DF110"], [1e3 * fields[name] for name in GLONASS_STATE]
    if not fields["DF038"] or not any(state) or of_day_s > DAY_S:
        return None
    epoch_s, stated_s = of_day_s - MOSCOW_MS / 1000, None
    if fields["DF131"] and fields["DF134"] and fields["DF129"]:  # the count of four years, and the day within them
        stated_s = to_seconds(dt.date(1992 + 4 * fields["DF134"], 1, 1)) + (fields["DF129"] - 1) * DAY_S + epoch_s
    clock = [fields[name] * unit for name, unit in GLONASS_CLOCK_UNITS.items()]
    channel = fields["DF040"] - 7 if fields["DF040"] <= 20 else NO_CHANNEL
    return Ephemeris(f"R{fields['DF038']:02d}", healthy, epoch_s, stated_s, (*clock, *state, channel))


@functools.lru_cache(maxsize=16384)  # the stations of a network all send the same ones
def ephemeris(number: int, payload: bytes) -> Ephemeris | None:
    """Return what a message holds, or None if that is no orbit."""
    system, fields = EPHEMERIDES[number], decoded(payload)
    if fields is None:
        return None
    healthy = not any(fields.get(name) for name in _HEALTH) and fields.get("DF454", 0) in _QZSS_HEALTHY
    if system == "R":
        return _glonass(fields, healthy)
    values = {quantity: fields[field_name(quantity, system)] for quantity in KEPLER_FIELDS}
    if not (values["prn"] and values["root_axis"] and max(values["toe"], values["toc"]) < WEEK_S):
        return None
    epoch_s = values["toe"] + BEIDOU_BEHIND_GPS_S * (system == "C")
    stated_s = (values["week"] + FIRST_WEEKS[system]) * WEEK_S + epoch_s
    return Ephemeris(f"{system}{values['prn']:02d}", healthy, epoch_s, stated_s, tuple(values.values()))


def timed_by_epochs(received: Sequence[Received], near_s: float) -> list[Received]:
    """Return the messages of a log without observations, with times of coming that follow their own epochs.

    The first is within half a week of `near_s`, or half a day if all are GLONASS's. A median ignores stale messages.
    """
    found = [ephemeris(each.number, each.payload) for each in received]
    rows = [row for row, one in enumerate(found) if one and one.satellite[0] != "R"]
    period_s = WEEK_S if rows else DAY_S
    rows = rows or [row for row, one in enumerate(found) if one]
    if not rows:
        return []
    epoch_s = np.unwrap([one.epoch_s for row in rows if (one := found[row])], period=period_s)
    padded_s = np.pad(epoch_s, _MEDIAN_OF // 2, "symmetric")
    median_s = np.median(np.lib.stride_tricks.sliding_window_view(padded_s, _MEDIAN_OF), axis=1)
    time_s = np.interp(np.arange(len(found)), rows, median_s - median_s[0] + nearest(median_s[0], period_s, near_s))
    return [each._replace(time_ms=1000 * at_s) for each, at_s in zip(received, time_s.tolist(), strict=True)]


def _time_s(one: Ephemeris, received_s: float) -> float:
    """Return the GPS time of a message's epoch."""
    if one.satellite[0] == "R" or one.stated_s is None:
        utc_s = nearest(one.epoch_s, DAY_S, received_s)
        return utc_s + leap_seconds(utc_s)
    stated_s, near_s = nearest(one.stated_s, GPS_ERA_S, received_s), nearest(one.epoch_s, WEEK_S, received_s)
    at_week_end = abs(math.remainder(one.epoch_s, WEEK_S)) < _WEEK_END_S
    return near_s if at_week_end and abs(stated_s - near_s) < 1.5 * WEEK_S else stated_s


def _kepler(found: Sequence[Ephemeris], time_s: Floats) -> KeplerEphemerides:
    table = np.array([one.values for one in found], float).reshape(-1, len(KEPLER_FIELDS))
    column = dict(zip(KEPLER_FIELDS, table.T, strict=True))

    def side_by_side(*names: str) -> Floats:
        return np.column_stack([column[name] for name in names])

    return KeplerEphemerides(
        satellite=np.array([one.satellite for one in found], "U3"),
        time_s=time_s,
        healthy=np.array([one.healthy for one in found], bool),
        clock_time_s=time_s + (column["toc"] - column["toe"] + WEEK_S / 2) % WEEK_S - WEEK_S / 2,
        clock=side_by_side("af0", "af1", "af2"),
        second_of_week=column["toe"],
        root_axis=column["root_axis"],
        eccentricity=column["eccentricity"],
        mean_anomaly_rad=np.pi * column["mean_anomaly"],
        motion_change_rad_per_s=np.pi * column["motion_change"],
        perigee_rad=np.pi * column["perigee"],
        node_rad=np.pi * column["node"],
        node_rate_rad_per_s=np.pi * column["node_rate"],
        inclination_rad=np.pi * column["inclination"],
        inclination_rate_rad_per_s=np.pi * column["inclination_rate"],
        latitude_terms_rad=side_by_side("cuc", "cus"),
        radius_terms_m=side_by_side("crc", "crs"),
        inclination_terms_rad=side_by_side("cic", "cis"),
    )


def _state_vectors(found: Sequence[Ephemeris], time_s: Floats) -> GlonassEphemerides:
    table = np.array([one.values for one in found], float).reshape(-1, 12)
    return GlonassEphemerides(
        satellite=np.array([one.satellite for one in found], "U3"),
        time_s=time_s,
        healthy=np.array([one.healthy for one in found], bool),
        clock=table[:, :2],
        position_m=table[:, 2:5],
        velocity_m_per_s=table[:, 5:8],
        lunisolar_m_per_s2=table[:, 8:11],
        channel=table[:, 11].astype(int),
    )


def navigation(received: Iterable[Received]) -> Navigation:
    """Return the ephemerides of one or more dated streams, each once."""
    timed: dict[Ephemeris, float] = {}
    empty = 0
    for each in received:
        if (one := ephemeris(each.number, each.payload)) and each.time_ms is not None:
            timed.setdefault(one, _time_s(one, each.time_ms / 1000))
        empty += one is None
    kepler, glonass = (
        [one for one in timed if (one.satellite[0] == "R") == is_glonass] for is_glonass in (False, True)
    )
    return Navigation(
        _kepler(kepler, np.array([timed[one] for one in kepler], float)),
        _state_vectors(glonass, np.array([timed[one] for one in glonass], float)),
        (f"Ephemerides that are empty or unreadable, and were not used: {empty:,}.",) if empty else (),
    )
