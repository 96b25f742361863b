"""One day of a stream's logs as one small log. The messages are chosen by their first bits, and never changed.

No slip is lost: each message gives how long its signals have been tracked, and a reader compares that with the time
since the epoch before.
"""

import math
from collections.abc import Iterable, Iterator

from ionoweb.formats.epochs import DAY_S
from ionoweb.formats.rinex_obs.merging import EARLY_S
from ionoweb.formats.rtcm import messages
from ionoweb.formats.rtcm.clock import Clock
from ionoweb.formats.rtcm.frames import Framer, Frames
from ionoweb.formats.rtcm.messages import EPHEMERIDES, OBSERVATIONS
from ionoweb.formats.rtcm.stream import ephemeris_content
from ionoweb.streams.spool import Piece

INTERVAL_S = 30.0
_READ_BYTES = 1 << 20
_SHORTEST_BYTES = 8
_ABOUT_THE_STATION = {*messages.POSITIONS, *messages.EQUIPMENT, messages.CALENDAR, messages.TEXT}


def _each(frames: Frames) -> Iterator[tuple[int, bytes]]:
    for number, start, end in zip(frames.number.tolist(), frames.start.tolist(), frames.end.tolist(), strict=True):
        yield number, frames.data[start - 3 : end + 3]


def timed_frames(chunks: Iterable[tuple[float, bytes]]) -> Iterator[tuple[float, int, bytes]]:
    """Yield each sound frame after its time and its number. A chunk comes with its approximate time.

    A message without observations has the time of the last one that had some, or else that of its chunk.
    """
    framer, clock, clock_s = Framer(), Clock(None), None

    def timed(frames: Frames) -> Iterator[tuple[float, int, bytes]]:
        for number, frame in _each(frames):
            is_whole = len(frame) >= _SHORTEST_BYTES + 6
            if number not in OBSERVATIONS or (is_whole and clock.read(number, frame[3:10]) is not None):
                yield (clock.now_ms or 0) / 1000, number, frame

    for near_s, chunk in chunks:
        if near_s != clock_s:
            clock, clock_s = Clock(near_s), near_s
        yield from timed(framer.feed(chunk))
    yield from timed(framer.feed(b"", is_last=True))


def _chunks(pieces: Iterable[Piece]) -> Iterator[tuple[float, bytes]]:
    for piece in pieces:
        with piece.path.open("rb") as log:
            while chunk := log.read(_READ_BYTES):
                yield piece.received_s, chunk


def thinned_day(pieces: Iterable[Piece], start_s: float) -> bytes:
    """Return each system's first epoch of every 30 s of a day, each ephemeris once, and the station's facts.

    What a caster sent twice is kept once. The result is empty if it would have no observations and no ephemerides.
    """
    kept: list[bytes] = []
    firsts: dict[tuple[int, str], float] = {}
    seen: set[tuple[int, bytes]] = set()
    is_of_use = False
    for time_s, number, frame in timed_frames(_chunks(pieces)):
        if not start_s <= time_s + EARLY_S < start_s + DAY_S:
            continue
        slot = math.floor((time_s + EARLY_S) / INTERVAL_S)
        if number in EPHEMERIDES:
            key = 0, ephemeris_content(number, frame[3:-3])
        elif number in _ABOUT_THE_STATION or (
            number in OBSERVATIONS and firsts.setdefault((slot, OBSERVATIONS[number]), time_s) == time_s
        ):
            key = slot, frame
        else:
            continue
        if key not in seen:
            seen.add(key)
            kept.append(frame)
            is_of_use |= number not in _ABOUT_THE_STATION
    return b"".join(kept) if is_of_use else b""
