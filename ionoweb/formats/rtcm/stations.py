"""Where, and with what equipment, a stream's observations were made. A stream can pass from one station to another."""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

from ionoweb.formats.records import ObservationHeader
from ionoweb.formats.rtcm.messages import POSITIONS, Fields, bits, decoded

OTHER_SITE_M = 1000.0
_TEXTS = {"antenna_type": "DF030", "receiver_type": "DF228", "firmware": "DF230", "receiver_number": "DF232"}


class Site(NamedTuple):
    station_id: int
    position_m: tuple[float, float, float] | None


@dataclass
class Occupation:
    """One receiver at one place, under one station number."""

    station_id: int
    header: ObservationHeader
    is_virtual: bool = False
    placed_ms: float = -math.inf  # when its position was last sent
    until_ms: float = math.inf  # later observations may already be those of the next place

    @property
    def site(self) -> Site:
        return Site(self.station_id, self.header.position_m)

    def is_at(self, site: Site) -> bool:
        """Return whether this is the same place. Without positions, the station numbers must agree."""
        if self.header.position_m and site.position_m:
            return math.dist(self.header.position_m, site.position_m) <= OTHER_SITE_M
        return self.station_id == site.station_id


def _text(fields: Fields, name: str) -> str:
    letters = (value for key, value in fields.items() if key.startswith(f"{name}_"))
    return "".join(letter if letter.isprintable() else " " for letter in letters).strip()[:40]


class Stations:
    """The occupations of a stream, as its messages on position and equipment tell them."""

    def __init__(self) -> None:
        self.occupations: list[Occupation] = []
        self._current: dict[int, int] = {}  # by station number
        self._last: dict[tuple[int, int], tuple[bytes, Fields | None]] = {}  # the same message comes again and again

    def index(self, station_id: int) -> int:
        """Return which occupation a station number stands for now."""
        if station_id not in self._current:
            self._begin(station_id, ObservationHeader(version=3.0))
        return self._current[station_id]

    def read(self, number: int, payload: bytes, now_ms: int | None) -> bool:
        """Take in a message on position or equipment, and return whether it could be read."""
        station_id = bits(payload, 12, 12)
        before, fields = self._last.get((station_id, number), (b"", None))
        if payload != before:
            fields = decoded(payload)
            self._last[station_id, number] = payload, fields
        if fields and number in POSITIONS:
            self._place(self.occupations[self.index(station_id)], fields, -math.inf if now_ms is None else now_ms)
        elif fields and payload != before:
            self._equip(self.occupations[self.index(station_id)], fields)
        return fields is not None

    def _begin(self, station_id: int, header: ObservationHeader) -> Occupation:
        self._current[station_id] = len(self.occupations)
        self.occupations.append(Occupation(station_id, header))
        return self.occupations[-1]

    def _place(self, current: Occupation, fields: Fields, now_ms: float) -> None:
        position_m = round(fields["DF025"], 4), round(fields["DF026"], 4), round(fields["DF027"], 4)
        if not any(position_m):
            return
        if current.header.position_m is None:
            current.header = replace(current.header, position_m=position_m)
        elif math.dist(position_m, current.header.position_m) > OTHER_SITE_M:
            current.until_ms = current.placed_ms
            current = self._begin(current.station_id, replace(current.header, position_m=position_m))
        current.placed_ms, current.is_virtual = now_ms, bool(fields["DF141"])

    def _equip(self, current: Occupation, fields: Fields) -> None:
        stated: Fields = {name: text for name, field in _TEXTS.items() if (text := _text(fields, field))}
        known = {name: text for name in ("receiver_type", "receiver_number") if (text := getattr(current.header, name))}
        if any(stated.get(name, text) != text for name, text in known.items()):
            current = self._begin(current.station_id, current.header)
        current.header = replace(current.header, **stated)
