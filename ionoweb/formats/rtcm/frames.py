"""The frames around RTCM 3 messages: a preamble, a length, the payload and a checksum."""

from dataclasses import dataclass

import numpy as np

from ionoweb.common.columns import Ints
from ionoweb.common.compiled import checked_kernel

PREAMBLE = 0xD3
LONGEST_BYTES = 1029
_POLYNOMIAL = 0x1864CFB  # CRC-24Q
_AROUND_BYTES = 6  # three before the payload, and three after it
_FEWEST_FRAMES = 3  # that show a log. Random bytes make one frame in 300 GB.


def _remainder(byte: int) -> int:
    value = byte << 16
    for _ in range(8):
        value = value << 1 ^ _POLYNOMIAL * (value >> 23)
    return value


_REMAINDERS = np.array([_remainder(byte) for byte in range(256)], np.int64)


@checked_kernel
def _checksum(data: Ints) -> int:
    value = 0
    for byte in data:
        value = (value << 8 & 0xFFFFFF) ^ _REMAINDERS[value >> 16 ^ byte]
    return value


@checked_kernel
def _find(data: Ints, is_last: bool, in_step: bool, spans: Ints) -> tuple[int, int, int, int, bool]:
    """Fill `spans` with the payloads. Return their count, the bytes dealt with, two counts of failures, `in_step`."""
    at = count = damaged = false_starts = 0
    while at < len(data):
        if data[at] == PREAMBLE and (at + 1 == len(data) or data[at + 1] < 4):
            end = at + _AROUND_BYTES + (256 * data[at + 1] + data[at + 2] if at + 2 < len(data) else 0)
            if end > len(data):
                if not is_last:
                    break
            elif _checksum(data[at:end]) == 0:
                spans[count, 0], spans[count, 1] = at + 3, end - 3
                at, count, in_step = end, count + 1, True
                continue
            elif in_step:
                damaged += 1
            else:
                false_starts += 1
        at, in_step = at + 1, False
    return count, at, damaged, false_starts, in_step


@dataclass(frozen=True)
class Frames:
    """Messages whose checksum holds, a row each."""

    data: bytes
    number: Ints  # of the message's type
    start: Ints  # of its payload in `data`
    end: Ints


class Framer:
    """Finds the messages in bytes that come in pieces of any size, and counts what lies between them."""

    def __init__(self) -> None:
        self.messages = 0
        self.damaged = 0  # frames that follow a sound one, and fail their checksum
        self.false_starts = 0  # other bytes that looked like a frame
        self.skipped_bytes = 0
        self.leading_bytes = self.trailing_bytes = 0  # of those, before the first message and after the last
        self._rest, self._in_step = b"", False

    def feed(self, piece: bytes, is_last: bool = False) -> Frames:
        """Return the messages that this piece completes. After the last piece, no bytes are held back."""
        data = self._rest + piece
        octets, spans = np.frombuffer(data, np.uint8), np.empty((len(data) // _AROUND_BYTES, 2), np.int64)
        count, used, damaged, false_starts, self._in_step = _find(octets, is_last, self._in_step, spans)
        start, end = spans[:count].T
        self._rest = data[used:]
        if not self.messages:
            self.leading_bytes += int(start[0]) - 3 if count else used
        self.trailing_bytes = used - int(end[-1]) - 3 if count else self.trailing_bytes + used
        self.messages += count
        self.damaged += damaged
        self.false_starts += false_starts
        self.skipped_bytes += used - int(np.sum(end - start)) - _AROUND_BYTES * count
        start, end = start[end - start > 2], end[end - start > 2]  # empty frames only keep a connection open
        return Frames(data, octets[start].astype(int) << 4 | octets[start + 1] >> 4, start, end)


def is_rtcm(start: bytes) -> bool:
    """Return whether a file's first bytes are those of a log. It may begin inside a message, or with other data."""
    frames = Framer().feed(start, is_last=True)
    return len(frames.number) >= _FEWEST_FRAMES or 3 in frames.start


def framed(payload: bytes) -> bytes:
    """Return a message as it is sent."""
    front = bytes([PREAMBLE]) + len(payload).to_bytes(2, "big") + payload
    return front + int(_checksum(np.frombuffer(front, np.uint8))).to_bytes(3, "big")
