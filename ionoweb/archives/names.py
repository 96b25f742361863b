"""File names and addresses of a day, in the short and the long naming scheme."""

import datetime as dt
import re
from collections.abc import Iterable

from ionoweb.formats.epochs import ORIGIN

OBSERVATION_FILES = (
    "{STATION}_R_{YYYY}{DDD}0000_01D_30S_MO.crx.gz",
    "{STATION}_S_{YYYY}{DDD}0000_01D_30S_MO.crx.gz",
    "{ssss}{DDD}0.{YY}d.Z",
    "{ssss}{DDD}0.{YY}o.gz",
)
STATION_NAME = re.compile(r"[A-Z0-9]{4}(\d\d[A-Z]{3})?")
_SECONDS = {"S": 1, "M": 60}
_USUAL_INTERVAL_S = 30


def fill(template: str, day: dt.date, station: str = "", satellite: str = "") -> str:
    """Return a template with its fields filled in. An unknown field raises KeyError."""
    week, weekday = divmod((day - ORIGIN.date()).days, 7)
    return template.format_map(
        {
            "YYYY": f"{day:%Y}",
            "YY": f"{day:%y}",
            "MM": f"{day:%m}",
            "DD": f"{day:%d}",
            "DDD": f"{day:%j}",
            "WWWW": f"{week:04d}",
            "D": weekday,
            "STATION": station,
            "SSSS": station[:4],
            "ssss": station[:4].lower(),
            "SAT": satellite,
        }
    )


def spellings(name: str) -> tuple[str, ...]:
    """Return a name and, for `.Z`, its `.gz` twin: archives changed from one to the other on dates of their own."""
    return (name, f"{name[:-2]}.gz") if name.endswith(".Z") else (name,)


def bare(name: str) -> str:
    """Return a name in upper case, without the suffix of its compression."""
    return re.sub(r"\.(GZ|Z|BZ2)$", "", name.upper())


def _observation_file(name: str, day: dt.date) -> tuple[str, tuple[float, ...]] | None:
    """Return the station of a daily observation file of this day, and a rank that is lowest for the best file."""
    stem = re.sub(r"(?<=\.\d\d[DO])\.ZIP$", "", bare(name))
    if long := re.fullmatch(rf"(\w{{9}})_([RSU])_{day:%Y%j}0000_01D_(\d\d)([SM])_([MG])O\.(CRX|RNX)", stem):
        station, origin, count, unit, system, form = long.groups()
        off_usual_s = abs(int(count) * _SECONDS[unit] - _USUAL_INTERVAL_S)
        return station, (0, system != "M", off_usual_s, origin != "R", form != "CRX")
    if short := re.fullmatch(rf"(\w{{4}}){day:%j}0\.{day:%y}([DO])", stem):
        return short[1], (1, short[2] != "D")
    return None


def observation_files(names: Iterable[str], day: dt.date) -> dict[str, list[str]]:
    """Return the day's observation files by four-character station, the best first: long names, 30 s, Hatanaka."""
    ranked = sorted((found[1], name, found[0]) for name in names if (found := _observation_file(name, day)))
    files: dict[str, list[str]] = {}
    for _, name, station in ranked:
        files.setdefault(station[:4], []).append(name)
    return files


def station_of(name: str) -> str:
    """Return the station in an observation file's name: nine characters from a long name, four from a short one."""
    return name[:9].upper() if name[9:10] == "_" else name[:4].upper()


def same_station(first: str, second: str) -> bool:
    """Return whether two names of four or nine characters can mean one station."""
    return first.startswith(second) or second.startswith(first)
