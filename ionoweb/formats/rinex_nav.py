"""RINEX navigation files, versions 2 to 4: the ephemerides of GPS, GLONASS, Galileo, BeiDou and QZSS."""

import functools
from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ionoweb.common.columns import Floats, Strings
from ionoweb.errors import InputError
from ionoweb.formats.epochs import BEIDOU_BEHIND_GPS_S, WEEK_S, leap_seconds
from ionoweb.formats.identify import FETCH_AGAIN, damaged, lines_and_tail, unreadable_note, wrong_kind
from ionoweb.formats.parsing.fields import LARGEST_NUMBER, calendar_seconds, comma_note, number, satellite_id
from ionoweb.formats.records import NO_CHANNEL, GlonassEphemerides, KeplerEphemerides, Navigation

_SYSTEM_OF_TYPE = {"N": "G", "G": "R", "E": "E", "L": "E", "H": "S", "J": "J", "I": "I"}
_MESSAGES_READ = {"LNAV", "FDMA", "INAV", "FNAV", "D1", "D2"}
_WIDTH = 19
# A QZSS satellite sends either L1 C/A or L1 C/B, and flags the other in its health word for good.
_QZSS_USUAL_HEALTH = (1, 16)
_PLAIN = bytes.maketrans(b"Dd,\0", b"EE.?")

# Fields are numbered through a message, four to a line; field 0 is the epoch.
_KEPLER_FIELDS = 28
_KEPLER_NEEDED = (7, 9, 11, 12, 14, 16, 18)
_GLONASS_FIELDS = 16
_GLONASS_NEEDED = (4, 5, 8, 9, 12, 13)


class _Message(NamedTuple):
    line: int
    satellite: str
    epoch_s: float
    text: str  # of the fields after the epoch


class _Table(NamedTuple):
    satellite: Strings
    fields: Floats  # [message, field]
    unreadable: list[int]  # the first lines of those that are left out


def read_navigation(name: str, data: bytes) -> Navigation:
    """Return the ephemerides of a navigation file. Only the fields that the orbit needs must be filled."""
    lines, tail = lines_and_tail(data)
    top = next((index for index, line in enumerate(lines[:50]) if "RINEX VERSION" in line[60:]), None)
    if top is None or lines[top][20].upper() not in _SYSTEM_OF_TYPE:
        raise wrong_kind(name, data, "navigation")
    try:
        version = number(lines[top][:9], 2.0)
    except ValueError:
        raise damaged(name, top, "the RINEX version") from None
    body = next((index + 1 for index, line in enumerate(lines) if "END OF HEADER" in line), len(lines))
    margin = 4 if version >= 3 else 3
    cut_inside_field = bool(tail.strip()) and (len(tail.rstrip()) - margin) % _WIDTH != 0
    lines += [] if cut_inside_field else [tail]
    messages, unreadable, others = _read_messages(lines, body, margin, _SYSTEM_OF_TYPE[lines[top][20].upper()])
    kepler = _table([each for each in messages if each.satellite[0] != "R"], _KEPLER_FIELDS, _KEPLER_NEEDED)
    glonass = _table([each for each in messages if each.satellite[0] == "R"], _GLONASS_FIELDS, _GLONASS_NEEDED)
    if not len(kepler.satellite) + len(glonass.satellite):
        raise InputError(f"{name} holds no complete ephemeris of GPS, GLONASS, Galileo, BeiDou or QZSS. {FETCH_AGAIN}")
    notes = unreadable_note(sorted(unreadable + kepler.unreadable + glonass.unreadable), "or incomplete ephemerides")
    if others:
        counts = ", ".join(f"{count} of {kind}" for kind, count in sorted(others.items()))
        notes.append(f"Messages of other systems or types are not used: {counts}.")
    notes += comma_note(["".join(lines[body:])])
    notes += ["The file is cut short inside its last line."] * cut_inside_field
    return Navigation(
        _kepler(kepler.satellite, kepler.fields), _glonass(glonass.satellite, glonass.fields), tuple(notes)
    )


def _blocks(lines: list[str], body: int) -> Iterator[tuple[int, int, str]]:
    """Yield the numbers of each message's first line and of the one after its last, and its RINEX 4 label if any."""
    starts = [index for index, line in enumerate(lines[body:], body) if line[:3] != "   " and line[:3].strip()]
    for start, end in zip(starts, [*starts[1:], len(lines)], strict=False):
        if lines[start][0] != ">":
            yield start, end, lines[start - 1] if lines[start - 1][:1] == ">" else ""


def _read_messages(
    lines: list[str], body: int, margin: int, system: str
) -> tuple[list[_Message], list[int], Counter[str]]:
    """Return the messages of use, the first lines of those that are unreadable, and the counts of other kinds."""
    messages: list[_Message] = []
    unreadable: list[int] = []
    others: Counter[str] = Counter()
    satellite_of, time_of = functools.cache(satellite_id), functools.cache(lambda text: calendar_seconds(text.split()))
    for start, end, label in _blocks(lines, body):
        try:
            satellite = satellite_of(lines[start][:3], system)
            kind = label[10:14].strip()
            if satellite[0] in "GRECJ" and (not label or kind in _MESSAGES_READ):
                text = _text(lines[start:end], margin, _GLONASS_FIELDS if satellite[0] == "R" else _KEPLER_FIELDS)
                messages.append(_Message(start, satellite, time_of(text[:_WIDTH]), text[_WIDTH:]))
            else:
                others[f"{satellite[0]} {kind}".strip()] += 1
        except ValueError:
            unreadable.append(start)
    return messages, unreadable, others


def _text(block: list[str], margin: int, fields: int) -> str:
    """Return a message's fields side by side, each at its full width."""
    block, width = list(filter(str.strip, block)), 4 * _WIDTH
    # At most one line follows those that are read. Any other count means that lines were lost.
    if not fields // 4 <= len(block) <= fields // 4 + 1:
        raise ValueError(block)
    return "".join([line[margin : margin + width].ljust(width) for line in block[: fields // 4]])


def _numbers(texts: NDArray[np.bytes_]) -> Floats:
    """Return rows of fields as `number` reads them, with infinity in a row that it would refuse."""
    try:
        blank = np.strings.isspace(texts)
        values = np.where(blank, b"0", texts).astype(float)
    except ValueError:
        rows = [_numbers(row[None]) for row in texts] if len(texts) > 1 else [np.full(texts.shape, np.inf)]
        return np.concatenate(rows)
    return np.where(blank, np.nan, np.where(np.abs(values) < LARGEST_NUMBER, values, np.inf))


def _table(messages: list[_Message], count: int, needed: tuple[int, ...]) -> _Table:
    text = "".join([message.text for message in messages]).encode("latin-1").translate(_PLAIN)
    with np.errstate(over="ignore"):
        values = _numbers(np.frombuffer(text, f"S{_WIDTH}").reshape(-1, count - 1))
    fields = np.column_stack([[message.epoch_s for message in messages], values])
    bad = np.isinf(fields).any(axis=1) | np.isnan(fields[:, needed]).any(axis=1)
    satellite = np.array([message.satellite for message in messages], "U3")
    return _Table(satellite[~bad], fields[~bad], [messages[row].line for row in np.flatnonzero(bad)])


def _kepler(satellite: Strings, table: Floats) -> KeplerEphemerides:
    table = np.nan_to_num(table)
    clock_time_s = table[:, 0] + BEIDOU_BEHIND_GPS_S * np.strings.startswith(satellite, "C")
    # The week comes from the epoch, since writers disagree on how to count it.
    ahead_s = (table[:, 12] - table[:, 0] + WEEK_S / 2) % WEEK_S - WEEK_S / 2
    return KeplerEphemerides(
        satellite=satellite,
        time_s=clock_time_s + ahead_s,
        healthy=(table[:, 25] == 0)
        | (np.strings.startswith(satellite, "J") & np.isin(table[:, 25], _QZSS_USUAL_HEALTH)),
        clock_time_s=clock_time_s,
        clock=table[:, 1:4],
        second_of_week=table[:, 12],
        root_axis=table[:, 11],
        eccentricity=table[:, 9],
        mean_anomaly_rad=table[:, 7],
        motion_change_rad_per_s=table[:, 6],
        perigee_rad=table[:, 18],
        node_rad=table[:, 14],
        node_rate_rad_per_s=table[:, 19],
        inclination_rad=table[:, 16],
        inclination_rate_rad_per_s=table[:, 20],
        latitude_terms_rad=table[:, [8, 10]],
        radius_terms_m=table[:, [17, 5]],
        inclination_terms_rad=table[:, [13, 15]],
    )


def _glonass(satellite: Strings, table: Floats) -> GlonassEphemerides:
    channel = table[:, 11] - 256 * (table[:, 11] > 127)  # some receivers write it as an unsigned byte
    table = np.nan_to_num(table)
    return GlonassEphemerides(
        satellite=satellite,
        time_s=table[:, 0] + np.array([leap_seconds(utc_s) for utc_s in table[:, 0]]),
        healthy=table[:, 7] == 0,
        clock=table[:, 1:3],
        position_m=table[:, 4::4] * 1e3,
        velocity_m_per_s=table[:, 5::4] * 1e3,
        lunisolar_m_per_s2=table[:, 6::4] * 1e3,
        channel=np.where((channel >= -7) & (channel <= 24), channel, NO_CHANNEL).astype(int),
    )
