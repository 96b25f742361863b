"""What the path of a log says about its date and its station. A log's messages name neither."""

import contextlib
import datetime as dt
import re

_NEAREST_PARTS = 5  # of a path, as in tiba/2026/04/17/00.rtcm3
_YEAR, _AFTER = r"(?<!\d)(?P<year>199\d|20[0-7]\d)", r"(?:\d\d){0,3}(?!\d)"  # hours, minutes and seconds may follow
_DATES = (
    re.compile(_YEAR + r"(?P<mark>[-_./]?)(?P<month>[01]\d)(?P=mark)(?P<day>[0-3]\d)" + _AFTER),
    re.compile(_YEAR + r"[-_./]?(?P<doy>[0-3]\d\d)" + _AFTER),
)
_NO_STATION = re.compile(
    r"(rtcm?|msm|ntrip|gnss|gps|logs?|data|raw|streams?|obs|inputs?|uploads?|downloads?|files?|part|hours?|hourly|"
    r"days?|daily|doy|week|utc|gpst|tmp|temp|home|copy|jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)\d*|.\d?\d?",
    re.IGNORECASE,
)


def _parts(path: str) -> list[str]:
    return path.replace("\\", "/").split("/")[-_NEAREST_PARTS:]


def named_date(path: str) -> dt.date | None:
    """Return the last date in a path, written as 2026-04-17, 20260417, 2026/107 or 2026107."""
    dates = {}
    for pattern in _DATES:
        for match in pattern.finditer("/".join(_parts(path))):
            found = match.groupdict()
            with contextlib.suppress(ValueError):
                if "doy" in found:
                    dates[match.start()] = dt.datetime.strptime(found["year"] + found["doy"], "%Y%j").date()
                else:
                    dates[match.start()] = dt.date(int(found["year"]), int(found["month"]), int(found["day"]))
    return dates[max(dates)] if dates else None


def named_station(path: str) -> tuple[str, bool]:
    """Return the word that may name a log's station, or a blank, and whether it is in the file's own name.

    It is the first such word of the file's name, or else of the nearest folder's or archive's.
    """
    for height, part in enumerate(reversed(_parts(path))):
        for word in re.findall(r"[^\W_]+", re.sub(r"(\.[A-Za-z]\w*)+$", "", part)):
            if word.isascii() and word[0].isalpha() and not _NO_STATION.fullmatch(word):
                return word[:4].upper() + re.sub(r"\d\d.*", "", word[4:]).upper(), not height  # less a day or an hour
    return "", False
