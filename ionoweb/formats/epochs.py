"""Times as seconds since 1980-01-06 00:00, counted without leap seconds.

Observations and orbits are in GPS time. Map epochs are UT, as IONEX labels them: the 18 s between the two move the
Sun by less than 0.1 degree, so maps are read at GPS times without a correction.
"""

import bisect
import datetime as dt
import math
import time

ORIGIN = dt.datetime(1980, 1, 6)
DAY_S = 86400.0
WEEK_S = 7 * DAY_S
BEIDOU_BEHIND_GPS_S = 14.0

_LEAP_MONTHS = (
    (1981, 7), (1982, 7), (1983, 7), (1985, 7), (1988, 1), (1990, 1), (1991, 1), (1992, 7), (1993, 7),
    (1994, 7), (1996, 1), (1997, 7), (1999, 1), (2006, 1), (2009, 1), (2012, 7), (2015, 7), (2017, 1),
)  # fmt: skip


def to_seconds(moment: dt.date) -> float:
    """Return the time of a naive datetime, or of a date's first midnight."""
    if not isinstance(moment, dt.datetime):
        moment = dt.datetime.combine(moment, dt.time())
    return (moment - ORIGIN).total_seconds()


def to_datetime(time_s: float) -> dt.datetime:
    """Return a time as a naive datetime."""
    return ORIGIN + dt.timedelta(seconds=float(time_s))


_LEAPS_S = [to_seconds(dt.date(year, month, 1)) for year, month in _LEAP_MONTHS]


def leap_seconds(utc_s: float) -> int:
    """Return GPS time minus UTC."""
    return bisect.bisect_right(_LEAPS_S, utc_s)


def time_text(time_s: float) -> str:
    """Return a time as messages show it, to the nearest second."""
    return f"{to_datetime(round(time_s)):%Y-%m-%d %H:%M:%S}"


def span_text(start_s: float, end_s: float) -> str:
    """Return a span to the minute, such as `2026-04-18 07:00 to 24:00`. An end that is not known is `?`."""
    start, end = (
        f"{to_datetime(time_s):%Y-%m-%d %H:%M}" if math.isfinite(time_s) else "?" for time_s in (start_s, end_s)
    )
    if math.isfinite(end_s) and end_s > start_s and end_s % DAY_S == 0:
        end = f"{to_datetime(end_s - DAY_S):%Y-%m-%d} 24:00"
    return f"{start} to {end.removeprefix(start[:11]) or end}"


def from_unix(unix_s: float) -> float:
    """Return the GPS time of a moment on the computer's clock."""
    utc_s = unix_s + to_seconds(dt.date(1970, 1, 1))
    return utc_s + leap_seconds(utc_s)


def now_s() -> float:
    """Return the present GPS time."""
    return from_unix(time.time())
