"""What stood at a station on each day, since a change of it may change the bias."""

import datetime as dt
from collections.abc import Collection, Iterable
from dataclasses import dataclass

from ionoweb.gnss.geometry import distance_km, unit_vectors
from ionoweb.store.models import Run, RunStation

_SAME_SITE_KM = 1.0
_PARTS = {"receiver_type": "receiver", "firmware": "firmware", "antenna_type": "antenna"}


@dataclass(frozen=True)
class Equipment:
    station: str
    day: dt.date
    receiver_type: str
    firmware: str
    antenna_type: str
    lat_deg: float
    lon_deg: float


def equipment_of(runs: Iterable[Run | int], names: Collection[str]) -> list[Equipment]:
    """Return what the runs saw at these stations."""
    rows = RunStation.objects.filter(run__in=list(runs), name__in=names).order_by("run")
    return [
        Equipment(name, day, receiver, firmware, antenna, place.y, place.x)
        for name, day, receiver, firmware, antenna, place in rows.values_list("name", "run__day", *_PARTS, "location")
    ]


def has_moved(before: Equipment, after: Equipment) -> bool:
    """Return whether the two are of different sites."""
    return bool(distance_km(*(unit_vectors(each.lat_deg, each.lon_deg) for each in (before, after))) > _SAME_SITE_KM)


def changes(before: Equipment, after: Equipment) -> list[str]:
    """Return a phrase for each difference."""
    found = [
        f"{word} changed from {getattr(before, part) or 'unknown'} to {getattr(after, part) or 'unknown'}"
        for part, word in _PARTS.items()
        if getattr(before, part) != getattr(after, part)
    ]
    return found + ["the name now stands for another site"] * has_moved(before, after)


def when_changed(entries: Iterable[Equipment]) -> tuple[Equipment, ...]:
    """Return, by station and day, each station's first entry and those that differ from the one before."""
    kept: list[Equipment] = []
    for entry in sorted(entries, key=lambda entry: (entry.station, entry.day)):
        if not kept or kept[-1].station != entry.station or changes(kept[-1], entry):
            kept.append(entry)
    return tuple(kept)
