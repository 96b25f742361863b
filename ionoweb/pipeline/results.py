"""What the stages of a job hand on."""

import datetime as dt
from dataclasses import dataclass, field
from typing import Any

from ionoweb.common.columns import Bools, Floats, Ints, Strings
from ionoweb.common.released import with_released_names
from ionoweb.formats.records import Biases, Maps
from ionoweb.gnss.records import Station, StationPhase, StationTec
from ionoweb.gnss.signals import QZSS
from ionoweb.pipeline.report import Report


@dataclass(frozen=True)
class StationOutcome:
    """A station's slant TEC, or the reason why it has none."""

    name: str
    tec: StationTec | None
    problem: str = ""


@dataclass(frozen=True)
class CalibratedTec:
    """A station's lines of sight with the biases taken off, sorted by arc and then by time."""

    station: Station
    satellite: Strings
    arc: Ints
    time_s: Floats
    elevation_deg: Floats
    azimuth_deg: Floats
    pierce_lat_deg: Floats
    pierce_lon_deg: Floats
    stec_tecu: Floats
    vtec_tecu: Floats
    residual_tecu: Floats  # slant: measured minus model
    used: Bools  # false for outliers, and at test stations

    @property
    def for_maps(self) -> Bools:
        """The rows that may make or test a map: QZSS's only if there are no others, for the map gave their biases."""
        others = self.satellite.astype("U1") != QZSS
        return others | (not others.any())


@dataclass(frozen=True)
class SwarmTrack:
    spacecraft: str
    time_s: Floats
    lat_deg: Floats
    lon_deg: Floats
    vtec_tecu: Floats  # above the orbit


@dataclass(frozen=True)
class MapLayers:
    """A run's maps, and further fields on the same grid and epochs.

    `layers` may hold `background`, `reference` and `swarm_change` in TECU, and `constraint`: the share of the prior
    variance that the data removed, from 0 to 1.
    """

    maps: Maps
    layers: dict[str, Floats] = field(default_factory=dict)
    analyses: int | None = None  # of a nowcast: the epochs after this many are forecasts

    def __getattr__(self, name: str) -> Any:
        """Give the maps' own arrays directly, such as `vtec_tecu` and `lat_deg`."""
        if name in Maps.__dataclass_fields__:
            return getattr(self.maps, name)
        raise AttributeError(name)


@with_released_names
@dataclass(frozen=True)
class DayResult:
    day: dt.date
    maps: MapLayers | None  # None where the method makes no map
    biases: Biases
    slant_tec: tuple[CalibratedTec, ...]
    swarm: tuple[SwarmTrack, ...]
    report: Report
    plots: dict[str, Any] = field(default_factory=dict)  # JSON series for the run page, too long for the report
    phase: tuple[StationPhase, ...] = ()  # of each station that was used, for ROTI and dTEC


@dataclass(frozen=True)
class Product:
    """A file to download."""

    kind: str  # ionex, sinex, dcb, csv or report; a run may have several of a kind
    name: str
    media_type: str
    data: bytes
    short_name: str = ""  # the older IGS name, where software needs it
    folder: str = ""  # a further form lies in a subfolder, so that scripts find one file of a kind at the top

    @property
    def paths(self) -> list[str]:
        """Where the file goes in a day's folder or ZIP, under each of its names."""
        return [f"{self.folder}/{name}".lstrip("/") for name in (self.name, self.short_name) if name]
