"""The GPS time of each observation message, which itself holds only a time of week or of day."""

from ionoweb.formats.epochs import BEIDOU_BEHIND_GPS_S, leap_seconds
from ionoweb.formats.rtcm.messages import LEGACY, OBSERVATIONS

HOUR_MS = 3_600_000
DAY_MS = 24 * HOUR_MS
WEEK_MS = 7 * DAY_MS
MOSCOW_MS = 3 * HOUR_MS  # GLONASS time is this far ahead of UTC
BEIDOU_MS = round(1000 * BEIDOU_BEHIND_GPS_S)

_ANY_WEDNESDAY_MS = 2300 * WEEK_MS + WEEK_MS // 2
_MOST_LEAP_MS = 20_000


def nearest(remainder: float, period: float, near: float) -> float:
    """Return the time that is nearest to `near` of all with this remainder."""
    return remainder + period * round((near - remainder) / period)


class Clock:
    """Follows a stream's time from message to message, and so across the end of a week.

    `near_s` must be within 3 days of the first message, or within 12 hours if that is one of GLONASS. Without it the
    times lie in an arbitrary week.
    """

    def __init__(self, near_s: float | None) -> None:
        self.now_ms = None if near_s is None else round(1000 * near_s)
        self.beidou_in_gps_time = 0  # messages
        self._is_dated = near_s is not None
        self._starts_ms: dict[int, int] = {}  # the first time, by how much the message told: the lowest key is best
        self._epoch_ms: int | None = None  # of the last GPS-like message, while more of its epoch are announced
        self._beidou_ms = BEIDOU_MS
        self._leap_ms: int | None = None

    @property
    def start_ms(self) -> int | None:
        """The time of the first observations that tell as much of their date as any."""
        return self._starts_ms[min(self._starts_ms)] if self._starts_ms else None

    @property
    def period_ms(self) -> int:
        """After how long the messages' times repeat."""
        return WEEK_MS if min(self._starts_ms, default=0) < 2 else DAY_MS

    def read(self, number: int, payload: bytes) -> int | None:
        """Return the time of the next observation message, or None if its time is impossible."""
        system, word = OBSERVATIONS[number], int.from_bytes(payload[3:7], "big")
        near_ms = _ANY_WEDNESDAY_MS if self.now_ms is None else self.now_ms
        if system == "R":
            weekday, stated_ms, goes_on = (
                (7, word >> 5, word & 16) if number in LEGACY else (word >> 29, word >> 2 & (1 << 27) - 1, word & 2)
            )
            if stated_ms >= DAY_MS + 1000:
                return None
            time_ms, rank = self._glonass(weekday, stated_ms, near_ms), 1 + (weekday == 7)
        else:
            stated_ms, goes_on, rank = word >> 2, word & 2, 0
            if stated_ms >= WEEK_MS:
                return None
            time_ms = int(nearest(stated_ms, WEEK_MS, near_ms))
            if system == "C":
                time_ms = self._beidou(time_ms)
            else:
                self._epoch_ms = time_ms
        if not goes_on:
            self._epoch_ms = None
        self._starts_ms.setdefault(rank, time_ms)
        self.now_ms = time_ms
        return time_ms

    def _beidou(self, stated_ms: int) -> int:
        # Early receivers wrote GPS time here. The other messages of the same epoch show it.
        if self._epoch_ms is not None and self._epoch_ms - stated_ms in (0, BEIDOU_MS):
            self._beidou_ms = self._epoch_ms - stated_ms
        self.beidou_in_gps_time += not self._beidou_ms
        return stated_ms + self._beidou_ms

    def _glonass(self, weekday: int, stated_ms: int, near_ms: int) -> int:
        utc_ms = int(nearest(stated_ms - MOSCOW_MS, DAY_MS, near_ms))
        # Some encoders get the weekday wrong, so it counts only at the start and after a pause.
        if weekday < 7 and (self.now_ms is None or abs(utc_ms - near_ms) > HOUR_MS):
            utc_ms = int(nearest(weekday * DAY_MS + stated_ms - MOSCOW_MS, WEEK_MS, near_ms))
        if not self._is_dated and self._epoch_ms is not None and 0 <= self._epoch_ms - utc_ms <= _MOST_LEAP_MS:
            self._leap_ms = self._epoch_ms - utc_ms  # no date, so no table of leap seconds
        return utc_ms + (1000 * leap_seconds(utc_ms / 1000) if self._leap_ms is None else self._leap_ms)
