"""A stream's newest epoch and its satellites, from the first bits of its messages."""

from ionoweb.formats.rtcm import messages
from ionoweb.formats.rtcm.clock import Clock
from ionoweb.formats.rtcm.frames import Framer
from ionoweb.formats.rtcm.messages import EPHEMERIDES, LEGACY, OBSERVATIONS, bits

_SHORTEST_BYTES = 8
_SYSTEM_LASTS_MS = 60_000  # not every system comes at every epoch


class Pulse:
    """Follows one connection. Times are in GPS seconds."""

    def __init__(self, now_s: float) -> None:
        self.epoch_s: float | None = None
        self.delay_s: float | None = None
        self.interval_s: float | None = None  # between the last two epochs
        self.observed_s: float | None = None  # when the last observations came
        self.numbers: set[int] = set()  # of the messages so far
        self.sound_s: float | None = None  # when the last sound message came, or else the first byte
        self.noise_bytes = 0  # since the last sound message
        self.simulated = False
        self._framer, self._clock = Framer(), Clock(now_s)
        self._newest_ms = 0
        self._masks: dict[str, tuple[int, int]] = {}  # by system: its last time, and a bit for each satellite

    @property
    def satellites(self) -> dict[str, int]:
        recent = (item for item in self._masks.items() if abs(self._newest_ms - item[1][0]) <= _SYSTEM_LASTS_MS)
        return {system: mask.bit_count() for system, (_, mask) in recent if mask}

    @property
    def has_ephemerides(self) -> bool:
        return not self.numbers.isdisjoint(EPHEMERIDES)

    @property
    def losses(self) -> tuple[int, int]:
        """How many messages failed their checksum, and how many bytes belong to no sound message."""
        return self._framer.damaged, self._framer.skipped_bytes

    def feed(self, data: bytes, now_s: float) -> None:
        frames = self._framer.feed(data)
        self.noise_bytes = self._framer.trailing_bytes
        if len(frames.number) or self.sound_s is None:
            self.sound_s = now_s
        for number, start, end in zip(frames.number.tolist(), frames.start.tolist(), frames.end.tolist(), strict=True):
            self.numbers.add(number)
            if number in OBSERVATIONS and end - start >= _SHORTEST_BYTES:
                self._observe(number, frames.data[start : min(end, start + 18)], now_s)
            elif number in messages.EQUIPMENT or number == messages.TEXT:
                self.simulated |= b"SIMULATED" in frames.data[start:end]

    def _observe(self, number: int, header: bytes, now_s: float) -> None:
        if (time_ms := self._clock.read(number, header)) is None:
            return
        system, self.observed_s = OBSERVATIONS[number], now_s
        before_ms, before = self._masks.get(system, (None, 0))
        if number in LEGACY:  # gives only a count, which must not add to that of an MSM
            mask = (1 << bits(header, 55 if system == "G" else 52, 5)) - 1 << 64
        else:
            mask = bits(header, 73, 64)
        if before_ms == time_ms:
            mask = (before | mask) & (1 << 64) - 1 or max(before, mask)
        elif before_ms is not None and time_ms > before_ms:
            self.interval_s = (time_ms - before_ms) / 1000
        self._masks[system] = time_ms, mask
        if time_ms != self._newest_ms:
            self._newest_ms, self.epoch_s, self.delay_s = time_ms, time_ms / 1000, now_s - time_ms / 1000
