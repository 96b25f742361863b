"""One station's slant TEC, ready for any of the estimators."""

from dataclasses import dataclass, field

from ionoweb.common.columns import Floats, Ints, Strings


@dataclass(frozen=True)
class Station:
    name: str  # four upper-case characters, unique within a run
    position_m: tuple[float, float, float]
    lat_deg: float  # geodetic
    lon_deg: float
    height_m: float
    marker_number: str = ""
    receiver_type: str = ""
    firmware: str = ""
    antenna_type: str = ""
    simulated: bool = False


@dataclass(frozen=True)
class Arcs:
    """Stretches of unbroken phase, a row each."""

    satellite: Strings
    obs1: Strings  # the two codes that the phase was levelled to
    obs2: Strings
    channel: Ints  # GLONASS frequency channel, else 0
    tecu_per_ns: Floats
    level_sigma_tecu: Floats
    roti_tecu_min: Floats  # the highest, or zero where the sampling is too slow for it
    first_s: Floats
    last_s: Floats
    # The times for which the arc's two biases hold, as [arc, 2]. An end is infinite where nothing changes.
    receiver_span_s: Floats
    satellite_span_s: Floats
    svn: Strings  # the vehicle, blank where it is not known

    @property
    def middle_s(self) -> Floats:
        return (self.first_s + self.last_s) / 2


@dataclass(frozen=True)
class LevelledTec:
    """Lines of sight, sorted by arc and then by time.

    True slant TEC is `stec_tecu + tecu_per_ns * (satellite bias + receiver bias)`.
    """

    arc: Ints  # row of Arcs
    time_s: Floats
    elevation_deg: Floats
    azimuth_deg: Floats
    pierce_lat_deg: Floats  # geocentric
    pierce_lon_deg: Floats
    range_m: Floats
    stec_tecu: Floats  # phase, levelled to code
    roti_tecu_min: Floats  # the deviation of the phase's rate over the last five minutes, or NaN


@dataclass(frozen=True)
class IntraFrequencyMeans:
    """Mean differences between two codes of one band, in which the ionosphere cancels: a row per satellite and pair."""

    satellite: Strings
    obs1: Strings
    obs2: Strings
    value_ns: Floats


@dataclass(frozen=True)
class FurtherCodes:
    """The codes besides an arc's own two: a row per arc and code.

    With the arc's codes 1 and 2, the value is bias(partner - code) - share * bias(1 - 2), of satellite and receiver
    together. The share is `delay_share`, so the ionosphere cancels.
    """

    arc: Ints
    partner: Strings  # the arc's second code if that is on the same band, and else its first
    code: Strings
    value_ns: Floats
    sigma_ns: Floats
    swing_ns: Floats  # the deviation of the receiver's part over the day, where that is notable
    brief: tuple[str, ...] = ()  # what was seen too briefly, such as "G01 C5X"
    notes: tuple[str, ...] = ()


@dataclass(frozen=True)
class Rejection:
    """Data that was rejected. `count` is in observations: one satellite at one epoch."""

    reason: str
    count: int


@dataclass(frozen=True)
class BiasJump:
    """A step of a receiver's bias that was measured against unbroken phase."""

    system: str
    obs1: str
    obs2: str
    time_s: float  # the first epoch after it
    step_ns: float
    scatter_ns: float  # among the satellites


@dataclass(frozen=True)
class StationPhase:
    """All of a station's phase at every epoch, for ROTI and dTEC. `disturbances.phase` packs and unpacks the rows."""

    station: Station
    interval_s: float
    start_s: float
    satellite: Strings  # of each track
    rows: Ints  # in each track
    data: Ints


@dataclass(frozen=True)
class StationTec:
    station: Station
    arcs: Arcs
    slant_tec: LevelledTec
    intra_frequency: IntraFrequencyMeans
    observations: int  # read, before any was rejected
    slips: int
    code_noise_tecu: float
    rejections: tuple[Rejection, ...] = ()
    unused_satellites: dict[str, tuple[str, ...]] = field(default_factory=dict)  # by reason
    notes: tuple[str, ...] = ()
    jumps: tuple[BiasJump, ...] = ()
    position_checked: bool = True
    phase: StationPhase | None = None
    further: FurtherCodes | None = None
