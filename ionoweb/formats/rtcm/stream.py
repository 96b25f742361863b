"""RTCM 3 bytes, in pieces of any size, to timed and thinned messages."""

import math
from collections import Counter, defaultdict
from typing import NamedTuple

import numpy as np

from ionoweb.formats.rinex_obs.merging import EARLY_S
from ionoweb.formats.rtcm import messages
from ionoweb.formats.rtcm.clock import HOUR_MS, Clock
from ionoweb.formats.rtcm.frames import Framer
from ionoweb.formats.rtcm.messages import LEGACY, OBSERVATIONS, Message, bits
from ionoweb.formats.rtcm.stations import Stations

_RECENT_SLOTS = 4
_SKIMMED_IN_FULL = 100  # messages at the start of each piece
_SHORTEST_BYTES = 8


class Received(NamedTuple):
    """A message that holds a date, and the stream's time when it came."""

    number: int
    payload: bytes
    time_ms: float | None  # None before the first observations, if the stream has no approximate time


def ephemeris_content(number: int, payload: bytes) -> bytes:
    """Return what tells an ephemeris from any other. GLONASS's messages also hold the time of their sending."""
    return payload[:3] + bytes([bits(payload, 39, 1)]) + payload[5:31] if number == 1020 else payload


def _is_empty(number: int, payload: bytes) -> bool:
    if number in LEGACY:
        return not bits(payload, 55 if LEGACY[number] == "G" else 52, 5)
    return not bits(payload, 73, 64)


class Stream:
    """Sorts the messages of one stream. What it finds does not depend on how the bytes are cut into pieces.

    `near_s` is the approximate time, as `Clock` needs it. `interval_s` keeps each system's first epoch of each
    interval. `skim` is for those who want only the ephemerides: it returns no observations, and looks at few.
    """

    def __init__(self, near_s: float | None, interval_s: float | None = None, skim: bool = False) -> None:
        self.framer, self.clock, self.stations = Framer(), Clock(near_s), Stations()
        self.ephemerides: dict[bytes, Received] = {}  # each once, in the order of their coming
        self.calendars: list[Received] = []  # one an hour
        self.channels: dict[int, int] = {}  # GLONASS's by slot, from the ephemerides
        self.counts = Counter[int]()  # by message number
        self.unreadable = 0
        self.simulated = False
        self._interval_s, self._skim = interval_s, skim
        self._slots: dict[tuple[int, str], dict[int, int]] = defaultdict(dict)  # the time kept in each recent one
        self._open: list[Message] = []

    def feed(self, piece: bytes, is_last: bool = False) -> list[Message]:
        """Return the kept observations of the epochs that are now complete: those that another has followed."""
        frames, complete = self.framer.feed(piece, is_last), []
        rows = np.column_stack([frames.number, frames.start, frames.end])
        self.counts.update(frames.number.tolist())
        if self._skim:
            is_observed = np.isin(frames.number, list(OBSERVATIONS))
            is_followed = np.append(is_observed[1:], False)
            rows = rows[~(is_observed & is_followed) | (np.arange(len(rows)) < _SKIMMED_IN_FULL)]
        for number, start, end in rows.tolist():
            payload = frames.data[start:end]
            if number not in OBSERVATIONS:
                self._note(number, payload)
            elif len(payload) < _SHORTEST_BYTES or (time_ms := self.clock.read(number, payload)) is None:
                self.unreadable += 1
            elif not self._skim:
                if self._open and self._open[0].time_ms != time_ms:
                    complete += self.flush()
                self._keep(number, payload, time_ms)
        return complete + self.flush() if is_last else complete

    def flush(self) -> list[Message]:
        """Return the observations of the last epoch, without waiting for the next."""
        held, self._open = self._open, []
        return held

    def _keep(self, number: int, payload: bytes, time_ms: int) -> None:
        if _is_empty(number, payload):
            return
        occupation = self.stations.index((payload[1] & 15) << 8 | payload[2])
        if self._interval_s:
            slots = self._slots[occupation, OBSERVATIONS[number]]
            kept_ms = slots.setdefault(math.floor((time_ms / 1000 + EARLY_S) / self._interval_s), time_ms)
            if len(slots) > _RECENT_SLOTS:
                del slots[next(iter(slots))]
            if kept_ms != time_ms:
                return
        self._open.append(Message(time_ms, number, occupation, payload))

    def _note(self, number: int, payload: bytes) -> None:
        now_ms = self.clock.now_ms
        if number in messages.EPHEMERIDES:
            self.ephemerides.setdefault(ephemeris_content(number, payload), Received(number, payload, now_ms))
            if number == 1020 and (channel := bits(payload, 18, 5) - 7) <= 13 and any(payload[6:31]):
                self.channels[bits(payload, 12, 6)] = channel
        elif number in messages.POSITIONS or number in messages.EQUIPMENT:
            self.unreadable += not self.stations.read(number, payload, now_ms)
        elif number == messages.CALENDAR and (
            not self.calendars or (now_ms or 0) - (self.calendars[-1].time_ms or 0) >= HOUR_MS
        ):
            self.calendars.append(Received(number, payload, now_ms))
        if number in (messages.TEXT, *messages.EQUIPMENT):
            self.simulated |= b"SIMULATED" in payload
