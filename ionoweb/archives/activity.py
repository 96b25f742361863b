"""Kp and F10.7 of any day, without a download: from the package's table, and from indices fetched before."""

import dataclasses
import datetime as dt
from collections.abc import Sequence
from dataclasses import dataclass

from ionoweb.archives.products import INDICES
from ionoweb.archives.records import Wanted
from ionoweb.archives.sources.finder import Finder, NotFound
from ionoweb.archives.transport.access import Access
from ionoweb.background.solar import observed_on, shipped_indices
from ionoweb.common.caching import cached
from ionoweb.formats.containers import decompress
from ionoweb.formats.epochs import to_seconds
from ionoweb.formats.indices import SolarIndices, read_indices


@dataclass(frozen=True)
class Activity:
    day: dt.date
    kp_max: float | None
    f107_sfu: float | None  # None where it would be a guess


def _fetched_indices(access: Access, day: dt.date) -> list[SolarIndices]:
    try:
        download = Finder(dataclasses.replace(access, offline=True)).fetch(Wanted(INDICES, day))
    except NotFound:
        return []
    name, key = download.origin.name, download.origin.sha256
    return [cached(SolarIndices, "indices", key, lambda: read_indices(name, decompress(name, download.data)))]


def activity(days: Sequence[dt.date], access: Access) -> list[Activity]:
    """Return the highest Kp and the observed F10.7 of each day."""
    is_recent = to_seconds(max(days)) > shipped_indices().time_s[-1]
    extra = _fetched_indices(access, max(days)) if is_recent else []
    f107_sfu, kp_max = observed_on(days, extra)
    return list(map(Activity, days, kp_max, f107_sfu))
