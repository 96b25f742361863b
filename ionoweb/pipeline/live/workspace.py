"""A live network's state on disk: its decoded observations, its orbits and its calibration.

Every file is replaced whole, so a killed process leaves none half written. One that is damaged counts as missing.
"""

import logging
import math
import shutil
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TypeVar

import numpy as np

from ionoweb.common.caching import write_whole
from ionoweb.common.columns import concatenate, take
from ionoweb.common.packing import pack, unpack
from ionoweb.formats.records import GlonassEphemerides, KeplerEphemerides, Navigation, Observations, PreciseOrbits
from ionoweb.formats.rinex_obs.merging import join, keep_epochs

log = logging.getLogger(__name__)

Record = TypeVar("Record")
Ephemerides = TypeVar("Ephemerides", KeplerEphemerides, GlonassEphemerides)

HOUR_S = 3600
KEPT_S = 26 * HOUR_S  # a calibration takes the whole day so far
_CLOCK_ERROR_S = 0.5


def _pooled(known: Ephemerides, new: Ephemerides) -> Ephemerides:
    both = concatenate([known, new])
    names = [f"{row}" for row in zip(both.satellite, both.time_s, both.healthy, strict=True)]
    return take(both, np.unique(names, return_index=True)[1])


@dataclass(frozen=True)
class Workspace:
    folder: Path

    def load(self, kind: type[Record], name: str | Path) -> Record | None:
        try:
            return unpack(kind, (self.folder / name).read_bytes())
        except FileNotFoundError:
            return None
        except (OSError, EOFError, ValueError, KeyError, TypeError, zipfile.BadZipFile):
            log.warning("%s is damaged or unreadable, and is not used", self.folder / name)
            return None

    def save(self, name: str | Path, record: object) -> None:
        write_whole(self.folder / name, pack(record))

    def stations(self) -> list[str]:
        return sorted(path.name for path in self.folder.glob("stations/*"))

    def _hours(self, station: str) -> dict[int, Path]:
        paths = (self.folder / "stations" / station).glob("*.hour")
        return {int(path.stem): path.relative_to(self.folder) for path in sorted(paths)}

    def add_observations(self, station: str, new: Observations) -> None:
        """Store a station's epochs, a file for each hour. Of an epoch that comes twice, the first stays."""
        hours = (new.time_s // HOUR_S).astype(int)
        for hour in np.unique(hours).tolist():
            name, part = f"stations/{station}/{hour}.hour", keep_epochs(new, hours == hour)
            known = self.load(Observations, name)
            self.save(name, replace(join([known, part]) if known else part, notes=()))

    def observations(self, station: str, start_s: float, end_s: float) -> Observations | None:
        """Return a station's epochs from one time to another, both included."""
        start_s, end_s = start_s - _CLOCK_ERROR_S, end_s + _CLOCK_ERROR_S
        names = (name for hour, name in self._hours(station).items() if start_s // HOUR_S <= hour <= end_s // HOUR_S)
        parts = (self.load(Observations, name) for name in names)
        cut = [keep_epochs(part, (part.time_s >= start_s) & (part.time_s <= end_s)) for part in parts if part]
        # The newest first, whose header has the station's present position.
        return join(kept[::-1]) if (kept := [part for part in cut if len(part.time_s)]) else None

    def newest_s(self, station: str) -> float:
        """Return the time of a station's last epoch, or minus infinity."""
        parts = (self.load(Observations, name) for name in reversed(self._hours(station).values()))
        return next((float(part.time_s[-1]) for part in parts if part), -math.inf)

    def add_navigation(self, new: Navigation) -> None:
        known = self.navigation() or new
        self.save("navigation", Navigation(_pooled(known.kepler, new.kepler), _pooled(known.glonass, new.glonass)))

    def navigation(self) -> Navigation | None:
        return self.load(Navigation, "navigation")

    def add_precise_orbits(self, name: str, orbits: PreciseOrbits) -> None:
        self.save(f"orbits/{orbits.time_s[-1] // HOUR_S:.0f}.{name}", orbits)

    def precise_orbits(self) -> Iterator[PreciseOrbits]:
        return filter(None, (self.load(PreciseOrbits, path) for path in sorted(self.folder.glob("orbits/*.*.sp3"))))

    def remove_station(self, station: str) -> None:
        shutil.rmtree(self.folder / "stations" / station, ignore_errors=True)

    def forget_before(self, time_s: float) -> None:
        """Delete what is too old for a map of this time or later."""
        oldest_s = time_s - KEPT_S
        for path in (*self.folder.glob("stations/*/*.hour"), *self.folder.glob("orbits/*.*.sp3")):
            if int(path.name.split(".")[0]) < oldest_s // HOUR_S:
                path.unlink()
        for station in self.stations():
            if not self._hours(station):
                self.remove_station(station)
        if known := self.navigation():
            kepler, glonass = known.kepler, known.glonass
            recent = take(kepler, kepler.time_s > oldest_s), take(glonass, glonass.time_s > oldest_s)
            self.save("navigation", Navigation(*recent))
