"""What the live path hands on. Nothing heavy is imported here, so that the web server can read it."""

import datetime as dt
from dataclasses import dataclass

from ionoweb.common.columns import Floats
from ionoweb.formats.epochs import to_datetime
from ionoweb.formats.records import Biases
from ionoweb.gnss.disturbances.points import Points
from ionoweb.pipeline.results import MapLayers

WINDOW_S = 4 * 3600.0  # of the observations in a map
USED, LEARNING, NOT_USED = "used", "learning", "not used"


def day_of(time_s: float) -> dt.date:
    """Return the day whose data end at a time. Midnight belongs to the day before."""
    return to_datetime(time_s - 1).date()


@dataclass(frozen=True)
class KnownBiases:
    """The biases of an earlier day."""

    source: str  # in words, such as "release 12"
    end_s: float
    biases: Biases
    learning: tuple[str, ...] = ()  # the stations whose values are still weak
    is_live: bool = False  # learned by the network itself, and not stored anywhere else


@dataclass(frozen=True)
class Outlier:
    station: str
    satellite: str
    first_s: float
    last_s: float


@dataclass(frozen=True)
class Calibration:
    time_s: float  # no later observation went into it
    known: KnownBiases | None
    biases: Biases | None = None  # None while the day is too young for an adjustment
    error_size: float = 1.0  # of the background's errors, over the usual
    own: tuple[str, ...] = ()  # the stations with no known bias, which were estimated
    learning: tuple[str, ...] = ()  # the stations whose biases still rest on too few hours
    outliers: tuple[Outlier, ...] = ()
    warnings: tuple[str, ...] = ()


@dataclass(frozen=True)
class LiveStation:
    name: str
    state: str
    note: str = ""
    lat_deg: float | None = None
    lon_deg: float | None = None
    last_s: float | None = None  # of its newest line of sight in the map


@dataclass(frozen=True)
class LiveMap:
    time_s: float
    layers: MapLayers  # the analysis, then the forecasts
    distance_km: Floats  # from each node to the nearest recent line of sight
    roti: Points  # of the last five minutes
    stations: tuple[LiveStation, ...]
    biases: str  # where they come from, in words
    simulated: bool
    warnings: tuple[str, ...] = ()
