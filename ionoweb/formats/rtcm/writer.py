"""Observations and ephemerides as the RTCM 3 stream that a receiver would send, with MSM7."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
from pyrtcm import RTCM_DATA_FIELDS, RTCM_PAYLOADS_GET
from pyrtcm.rtcmtypes_core import INTS

from ionoweb.common.columns import Bools, Floats, Ints, take
from ionoweb.formats.epochs import DAY_S, WEEK_S, leap_seconds
from ionoweb.formats.records import GlonassEphemerides, KeplerEphemerides, Navigation, Observations
from ionoweb.formats.rtcm.cells import fine_lock_ms
from ionoweb.formats.rtcm.clock import BEIDOU_MS, DAY_MS, MOSCOW_MS, WEEK_MS
from ionoweb.formats.rtcm.dating import MJD_OF_ORIGIN
from ionoweb.formats.rtcm.ephemerides import (
    FIRST_WEEKS,
    GLONASS_CLOCK_UNITS,
    GLONASS_STATE,
    GLONASS_STEP_S,
    field_name,
)
from ionoweb.formats.rtcm.frames import framed
from ionoweb.formats.rtcm.messages import CALENDAR, LIGHT_MILLISECOND_M, MSM_BASES, SIGNALS, wavelength_m

STATION_EVERY_S = 60.0
EPHEMERIDES_EVERY_S = 600.0
_MOST_CELLS = 64
_LONGEST_PAUSE_S = 300.0  # within a pass
_LARGEST_STEP_MS = 1.5 / 1024  # the rough range's rounding, and a slip of 150 m
_LOCKS_MS = [fine_lock_ms(indicator) for indicator in range(705)]
_KEPLER_NUMBERS = {"G": 1019, "E": 1046, "C": 1042}
_ISSUE_FIELDS = {"G": ("DF071", "DF085"), "E": ("DF290",), "C": ("DF492", "DF497")}
_HEALTH_FIELDS = {"G": "DF102", "E": "DF287", "C": "DF515"}


def _field_bits(name: str, value: Any) -> str:
    kind, width, unit, _ = RTCM_DATA_FIELDS[name]
    whole = ord(value) if isinstance(value, str) else round(value / (unit or 1))
    return f"{(abs(whole) | (whole < 0) << width - 1 if kind == INTS else whole) % (1 << width):0{width}b}"


def message(number: int, fields: Mapping[str, Any]) -> bytes:
    """Return any message but an MSM, from its values in pyrtcm's units. Repeated ones are sequences; others are 0."""
    fields, parts = {**fields, "DF002": number}, []
    for name, group in RTCM_PAYLOADS_GET[str(number)].items():
        if isinstance(group, tuple):
            rows = range(fields.get(group[0], 0))
            parts += [_field_bits(key, fields[key][row] if key in fields else 0) for row in rows for key in group[1]]
        else:
            parts.append(_field_bits(name, fields.get(name, 0)))
    text = "".join(parts)
    return framed(np.packbits(np.frombuffer(text.encode(), np.uint8) & 1).tobytes())


def _station(observations: Observations, station_id: int) -> bytes:
    header, fields = observations.header, dict[str, Any](DF003=station_id)
    texts = header.antenna_type, header.receiver_type, header.firmware, header.receiver_number
    for (length, letters), text in zip(((29, 30), (227, 228), (229, 230), (231, 232)), texts, strict=True):
        fields |= {f"DF{length:03d}": len(text[:31]), f"DF{letters:03d}": text}
    fields |= dict(zip(("DF025", "DF026", "DF027"), header.position_m or (), strict=False))
    fields |= {
        name: system in observations.systems for name, system in (("DF022", "G"), ("DF023", "R"), ("DF024", "E"))
    }
    return (message(1005, fields) if header.position_m else b"") + message(1033, fields)


def _calendar(time_s: float, station_id: int) -> bytes:
    days, seconds = divmod(time_s - leap_seconds(time_s), DAY_S)
    fields = {"DF003": station_id, "DF051": MJD_OF_ORIGIN + days, "DF052": seconds // 1, "DF054": leap_seconds(time_s)}
    return message(CALENDAR, fields)


def _kepler(one: KeplerEphemerides) -> bytes:
    """Return the message of a table with one row."""
    system, toe_s = one.satellite[0][0], one.second_of_week[0]
    semicircles = {
        "mean_anomaly": one.mean_anomaly_rad,
        "motion_change": one.motion_change_rad_per_s,
        "perigee": one.perigee_rad,
        "node": one.node_rad,
        "node_rate": one.node_rate_rad_per_s,
        "inclination": one.inclination_rad,
        "inclination_rate": one.inclination_rate_rad_per_s,
    }
    terms = np.concatenate(
        [one.clock[0], one.latitude_terms_rad[0], one.radius_terms_m[0], one.inclination_terms_rad[0]]
    )
    values = {
        "prn": int(one.satellite[0][1:]),
        "week": round((one.time_s[0] - toe_s) / WEEK_S) - FIRST_WEEKS[system],
        "toe": toe_s,
        "toc": (toe_s + one.clock_time_s[0] - one.time_s[0]) % WEEK_S,
        "root_axis": one.root_axis[0],
        "eccentricity": one.eccentricity[0],
        **{name: angle_rad[0] / np.pi for name, angle_rad in semicircles.items()},
        **dict(zip(("af0", "af1", "af2", "cuc", "cus", "crc", "crs", "cic", "cis"), terms, strict=True)),
    }
    fields = {field_name(quantity, system): value for quantity, value in values.items()}
    fields |= dict.fromkeys(_ISSUE_FIELDS[system], toe_s // 3600) | {_HEALTH_FIELDS[system]: int(not one.healthy[0])}
    return message(_KEPLER_NUMBERS[system], fields)


def _glonass(one: GlonassEphemerides) -> bytes:
    of_day_s = int(one.time_s[0] - leap_seconds(one.time_s[0]) + MOSCOW_MS / 1000) % int(DAY_S)
    state_km = np.concatenate([one.position_m[0], one.velocity_m_per_s[0], one.lunisolar_m_per_s2[0]]) / 1e3
    fields = {
        "DF038": int(one.satellite[0][1:]),
        "DF040": one.channel[0] + 7,
        "DF107": of_day_s // 3600 << 7 | of_day_s // 60 % 60 << 1,
        "DF108": int(not one.healthy[0]),
        "DF110": of_day_s // GLONASS_STEP_S,
        **dict(zip(GLONASS_STATE, state_km, strict=True)),
        **{name: value / unit for (name, unit), value in zip(GLONASS_CLOCK_UNITS.items(), one.clock[0], strict=True)},
    }
    return message(1020, fields)


def _ephemerides(navigation: Navigation, time_s: Floats) -> Iterator[bytes]:
    """Yield for each time the nearest ephemeris of every satellite."""
    sent: list[list[bytes]] = [[] for _ in time_s]
    tables: Any = ((navigation.kepler, _kepler), (navigation.glonass, _glonass))
    for table, encode in tables:
        for satellite in np.unique(table.satellite):
            rows = np.flatnonzero(table.satellite == satellite)
            chosen = rows[np.abs(table.time_s[rows] - time_s[:, None]).argmin(axis=1)].tolist()
            made = {row: encode(take(table, slice(row, row + 1))) for row in set(chosen)}
            for own, row in zip(sent, chosen, strict=True):
                own.append(made[row])
    return map(b"".join, sent)


def _steps(values_ms: Floats, unit_ms: float, width: int) -> Ints:
    """Return values in a signed field's steps, with its most negative number for those that it cannot hold."""
    steps, none = np.round(values_ms / unit_ms), -(1 << width - 1)
    return np.where(np.abs(steps) < -none, steps, none).astype(int)


def _columns(observations: Observations, system: str, signals: list[str]) -> dict[str, Ints]:
    """Return the fields of MSM7 with a row for each epoch and satellite, in that order."""
    observed = take(rows := observations.systems[system], np.lexsort((rows.epoch, rows.prn)))
    count, time_s = len(observed.prn), observations.time_s[observed.epoch]
    channel = np.array([observations.header.glonass_channels.get(prn, 0) for prn in range(100)])[observed.prn]
    padded = np.column_stack([observed.values, np.full(count, np.nan)])
    codes, phases = ([(*observed.codes, kind + each).index(kind + each) for each in signals] for kind in "CL")
    cycle_ms = np.array([[wavelength_m(system, each[0], at) for each in signals] for at in range(-7, 14)])[channel + 7]
    cycle_ms /= LIGHT_MILLISECOND_M
    code_ms, phase_ms = padded[:, codes] / LIGHT_MILLISECOND_M, padded[:, phases] * cycle_ms
    rough = np.round(1024 * np.fmax.reduce(code_ms, axis=1))
    code_ms, phase_ms = code_ms - rough[:, None] / 1024, phase_ms - rough[:, None] / 1024

    def first_rows(begins: Bools) -> Ints:
        return np.maximum.accumulate(np.where(begins, np.arange(count)[:, None], 0))

    rises = (np.diff(observed.prn, prepend=0) != 0) | (np.diff(time_s, prepend=0) > _LONGEST_PAUSE_S)
    begins = rises[:, None] | ~(np.abs(np.diff(phase_ms, axis=0, prepend=np.nan)) < _LARGEST_STEP_MS)
    # A phase must stay within a kilometre of its code, so it loses the whole cycles that a pass or a great slip brings.
    phase_ms -= np.take_along_axis(np.round(phase_ms / cycle_ms), first_rows(begins), 0) * cycle_ms
    locked = first_rows(begins | np.column_stack([observed.lock_lost, rises])[:, phases])
    lock_ms = 1000 * (time_s[:, None] - time_s[locked] + (observations.header.interval_s or 0) / 2)
    rough = np.where(np.isnan(rough), 255 << 10, rough).astype(int)
    fields = {
        "epoch": observed.epoch,
        "prn": observed.prn,
        "DF397": rough >> 10,
        "DF419": (channel + 7) * (system == "R"),
        "DF398": rough & 1023,
        "DF405": _steps(code_ms, 2.0**-29, 20),
        "DF406": _steps(phase_ms, 2.0**-31, 24),
        "DF407": np.searchsorted(_LOCKS_MS, lock_ms, side="right") - 1,
    }
    order = np.lexsort((observed.prn, observed.epoch))
    return {name: column[order] for name, column in fields.items()}


def _epoch_field(system: str, time_s: Floats) -> Ints:
    time_ms = np.round(1000 * time_s).astype(np.int64)
    if system != "R":
        return (time_ms - BEIDOU_MS * (system == "C")) % WEEK_MS
    weekday, of_day_ms = np.divmod((time_ms - 1000 * leap_seconds(time_s[0]) + MOSCOW_MS) % WEEK_MS, DAY_MS)
    return weekday << 27 | of_day_ms


def _packed(count: int, fields: list[tuple[Any, int]]) -> Ints:
    """Return a row of bytes for each message. A field is one value or a row of them for each, and a width."""
    parts = []
    for values, width in fields:
        rows = np.reshape(values, (count, -1)) if np.ndim(values) else np.full((count, 1), values)
        words = np.ascontiguousarray(rows).astype(">i4").view(np.uint8).reshape(count, -1, 4)
        parts.append(np.unpackbits(words, axis=2)[:, :, 32 - width :].reshape(count, -1))
    return np.packbits(np.hstack(parts), axis=1)


def _msm7(
    observations: Observations, system: str, station_id: int, followed: Bools
) -> Iterator[tuple[int, int, bytes]]:
    """Yield one system's messages, each after its epoch and first row. `followed` marks epochs that go on."""
    held = {code[1:] for code in observations.systems[system].codes}
    signals = {number: signal for number, signal in sorted(SIGNALS[system].items()) if signal in held}
    column = _columns(observations, system, list(signals.values()))
    epoch = column["epoch"]
    first = np.flatnonzero((np.arange(len(epoch)) - np.searchsorted(epoch, epoch)) % (_MOST_CELLS // len(signals)) == 0)
    sizes, goes_on = np.diff(first, append=len(epoch)), followed[epoch[first]] | (np.diff(epoch[first], append=-1) == 0)
    for size in np.unique(sizes).tolist():
        own = sizes == size
        rows, count = first[own, None] + np.arange(size), int(own.sum())
        each_cell = np.ones((count, size * len(signals)), int)
        fields = [
            (MSM_BASES[system] + 7, 12),
            (station_id, 12),
            (_epoch_field(system, observations.time_s[epoch[first[own]]]), 30),
            (goes_on[own], 1),
            (0, 18),
            ((column["prn"][rows, None] == np.arange(1, 65)).any(axis=1), 1),
            (np.tile(np.isin(np.arange(1, 33), list(signals)), (count, 1)), 1),
            (each_cell, 1),
            *((column[name][rows], RTCM_DATA_FIELDS[name][1]) for name in ("DF397", "DF419", "DF398")),
            (np.full(rows.shape, -(1 << 13)), 14),  # no Doppler
            *((column[name][rows], RTCM_DATA_FIELDS[name][1]) for name in ("DF405", "DF406", "DF407")),
            (0 * each_cell, 11),  # no half cycles, and no signal strength
            (-(1 << 14) * each_cell, 15),
        ]
        for row, payload in zip(first[own].tolist(), _packed(count, fields), strict=True):
            yield int(epoch[row]), row, framed(payload.tobytes())


def write_log(observations: Observations, navigation: Navigation | None = None, station_id: int = 0) -> bytes:
    """Return a log of the codes and phases of GPS, GLONASS, Galileo and BeiDou. A phase may lose whole cycles."""
    time_s = observations.time_s
    bursts: dict[int, list[bytes]] = defaultdict(list)

    def due(every_s: float) -> Ints:
        return np.flatnonzero(np.diff(time_s // every_s, prepend=-1))

    followed = np.zeros(len(time_s), bool)
    for system in (system for system in "CERG" if system in observations.systems):
        for epoch, _, sent in sorted(_msm7(observations, system, station_id, followed), reverse=True):
            bursts[epoch].insert(0, sent)
        followed[observations.systems[system].epoch] = True
    station = _station(observations, station_id)
    for epoch in due(STATION_EVERY_S).tolist():
        bursts[epoch] += station, _calendar(time_s[epoch], station_id)
    if navigation:
        epochs = due(EPHEMERIDES_EVERY_S)
        for epoch, sent in zip(epochs.tolist(), _ephemerides(navigation, time_s[epochs]), strict=True):
            bursts[epoch].append(sent)
    return b"".join(sent for epoch in sorted(bursts) for sent in bursts[epoch])
