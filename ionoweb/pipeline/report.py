"""The layout of `report.json`."""

import datetime as dt
from dataclasses import dataclass, field
from typing import Any, ClassVar, Protocol, Self, TypeVar

from ionoweb import __version__
from ionoweb.common.packing import from_json, to_json
from ionoweb.gnss.records import Rejection, Station
from ionoweb.pipeline.plans import Skipped

FORMAT_VERSION = 1


class Part(Protocol):
    """A record that a report has only where it applies."""

    key: ClassVar[str]


Kind = TypeVar("Kind", bound=Part)


class Parts(dict[str, Any]):
    """Records by their keys. They are held as the JSON that scripts read, and `read` gives one back with its type."""

    @classmethod
    def of(cls, *parts: Part | None) -> Self:
        return cls({part.key: to_json(part) for part in parts if part})

    def read(self, kind: type[Kind]) -> Kind | None:
        return from_json(kind, self[kind.key]) if kind.key in self else None


@dataclass(frozen=True)
class InputRecord:
    name: str
    kind: str
    sha256: str


@dataclass(frozen=True)
class Verdict:
    level: str  # good, fair or poor
    text: str


@dataclass(frozen=True)
class Solar:
    f107_sfu: float  # the day's flux
    f107_mean_sfu: float  # over 81 days
    kp_max: float | None
    source: str = ""  # of the mean: a table, a file or a prediction


@dataclass(frozen=True)
class Group:
    """Observations that share one variance component."""

    name: str  # GPS, Galileo, Swarm A, ...
    observations: int
    redundancy: float
    sigma_factor: float  # estimated over assumed standard deviation
    weight: float  # relative to the first group
    rms_tecu: float
    parameters: dict[str, tuple[float, float]] = field(default_factory=dict)  # its own unknowns: value and sigma


@dataclass(frozen=True)
class PriorSize:
    key: ClassVar[str] = "prior"
    deviation: float  # of the correction to the background, in units of its scale


@dataclass(frozen=True)
class Join:
    """The day before or after, and what became of it."""

    day: dt.date
    used: bool
    reason: str = ""  # why it was not
    stations: tuple[str, ...] = ()  # those of that day that were used
    arcs: int = 0  # that cross the midnight
    jump_tecu: float | None = None  # the RMS of the global map's jump at the midnight, had the days not been joined


@dataclass(frozen=True)
class Joins:
    key: ClassVar[str] = "neighbours"
    days: tuple[Join, ...]


@dataclass(frozen=True)
class SwarmOffsets:
    """What is added to a Swarm satellite's VTEC, per interval, for it to agree with the map."""

    spacecraft: str
    start_hours: tuple[float, ...]
    offset_tecu: tuple[float, ...]
    sigma_tecu: tuple[float, ...]


@dataclass(frozen=True)
class Disturbance:
    """A period in which the ionosphere above a station was irregular, or more than the map could follow."""

    station: str
    lat_deg: float
    lon_deg: float
    start: str  # HH:MM in GPS time
    end: str
    hours: float  # disturbed, without the lulls in between
    roti_tecu_min: float  # the highest
    misfit_tecu: float  # the RMS of VTEC about the map, in the worst quarter of an hour
    vtec_tecu: float  # the highest


@dataclass(frozen=True)
class StationReport:
    station: Station
    signals: tuple[str, ...]  # such as "G C1W-C2W"
    hours: float
    observations: int
    arcs: int
    slips: int
    code_noise_tecu: float
    normal_points: int
    residual_rms_tecu: float
    held_out: bool
    rejections: tuple[Rejection, ...]
    notes: tuple[str, ...]
    # Every satellite in the station's files is in one of these two.
    satellites_used: tuple[str, ...] = ()
    satellites_not_used: dict[str, tuple[str, ...]] = field(default_factory=dict)  # by reason


@dataclass(frozen=True)
class Report:
    day: dt.date
    settings: dict[str, str]
    simulated: bool
    verdict: Verdict
    datum: str
    background: str
    solar: Solar | None
    warnings: tuple[str, ...]
    inputs: tuple[InputRecord, ...]
    skipped: tuple[Skipped, ...]
    stations: tuple[StationReport, ...]
    groups: tuple[Group, ...] = ()
    swarm_offsets: tuple[SwarmOffsets, ...] = ()
    validation: Parts = field(default_factory=Parts)  # Dstec, Positioning, Comparison and SwarmEffect
    details: Parts = field(default_factory=Parts)  # PriorSize, Joins, and the method's own
    software_version: str = __version__
    format_version: int = FORMAT_VERSION
    disturbances: tuple[Disturbance, ...] = ()
    senseless: bool = False  # the result failed the check of physical sense
