"""A caster's source table: the list of its mountpoints."""

import contextlib
import re
from dataclasses import dataclass

from ionoweb.errors import InputError
from ionoweb.formats.rtcm.messages import EPHEMERIDES, OBSERVATIONS

MOST_BYTES = 8 << 20
MOST_MOUNTPOINTS = 20_000
MOUNTPOINT = re.compile(r"\w[\w.+()-]{0,99}", re.ASCII)
_LONGEST_FIELD = 200
_FIELDS = 16


@dataclass(frozen=True)
class Mountpoint:
    name: str
    station: str  # a suggestion for its four characters
    place: str
    format: str
    systems: str
    country: str
    lat_deg: float | None
    lon_deg: float | None
    needs_login: bool
    note: str  # what the table shows that it lacks. Tables are often wrong, so it can still be chosen.


@dataclass(frozen=True)
class SourceTable:
    mountpoints: tuple[Mountpoint, ...]
    notes: tuple[str, ...]


def station_name(mountpoint: str) -> str:
    """Return a mountpoint's first four letters or digits, which by custom name its station."""
    return re.sub(r"[^A-Z0-9]", "", mountpoint.upper())[:4].ljust(4, "0")


def _position(lat: str, lon: str) -> tuple[float | None, float | None]:
    with contextlib.suppress(ValueError):
        lat_deg, lon_deg = float(lat), float(lon)
        if abs(lat_deg) <= 90 and abs(lon_deg) <= 360 and (lat_deg or lon_deg):
            return lat_deg, round((lon_deg + 180) % 360 - 180, 6)
    return None, None


def _note(form: str, details: str, carriers: str, needs_position: str) -> str:
    numbers = {int(number) for number in re.findall(r"(?<![0-9(])[0-9]{4}(?![0-9])", details)}
    if not re.match(r"RTCM[ _]?V?3", form, re.IGNORECASE):
        return "It is not RTCM 3."
    if numbers and numbers.isdisjoint(OBSERVATIONS):
        return "It has no observations." if numbers.isdisjoint(EPHEMERIDES) else "It has ephemerides only."
    if needs_position == "1":
        return "It is a virtual or nearest station, which needs a rover's position."
    return "It has one frequency only." if carriers == "1" else ""


def _mountpoint(line: bytes) -> Mountpoint | None:
    try:
        text = line.decode()
    except UnicodeDecodeError:
        text = line.decode("latin-1")
    raw = [*text.split(";", _FIELDS), *[""] * _FIELDS][:_FIELDS]
    fields = ["".join(filter(str.isprintable, field[:_LONGEST_FIELD])).strip() for field in raw]
    _, name, place, form, _, carriers, systems, _, country, lat, lon, needs_position, _, _, _, login = fields
    if not MOUNTPOINT.fullmatch(name) or not form:
        return None
    note = _note(form, raw[4], carriers, needs_position)
    return Mountpoint(name, station_name(name), place, form, systems, country, *_position(lat, lon), login != "N", note)


def read_source_table(body: bytes) -> SourceTable:
    """Return the mountpoints of a table, each once and by name."""
    if len(body) > MOST_BYTES:
        raise InputError(f"Its source table is larger than {MOST_BYTES >> 20} MiB. Type the mountpoints' names.")
    lines = body.splitlines()
    streams = [line for line in lines if line.startswith(b"STR;")]
    if len(streams) > MOST_MOUNTPOINTS:
        raise InputError(f"Its source table has more than {MOST_MOUNTPOINTS:,} mountpoints. Type their names.")
    is_whole = any(line.strip() == b"ENDSOURCETABLE" for line in lines)
    if not (streams or is_whole):
        raise InputError("Its answer is not a source table. Ask the operator to check its address.")
    found = [one for one in map(_mountpoint, streams) if one]
    notes = ["The table is cut short, so mountpoints may be missing."] * (not is_whole)
    if len(found) < len(streams):
        notes.append(f"Lines that cannot be read, and are not listed: {len(streams) - len(found):,}.")
    by_name = {one.name: one for one in reversed(found)}
    return SourceTable(tuple(by_name[name] for name in sorted(by_name)), tuple(notes))
