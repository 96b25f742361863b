"""What the readers return and the writers take.

Times are seconds as in `epochs`, satellites are written `G01`, and signals have their RINEX 3 codes whatever the
file's version. `notes` tell the user about anything that was odd or not used.
"""

from collections import Counter
from dataclasses import dataclass, field

import numpy as np

from ionoweb.common.columns import Bools, Floats, Ints, Strings

NO_CHANNEL = 99


@dataclass(frozen=True)
class ObservationHeader:
    version: float
    marker_name: str = ""
    marker_number: str = ""
    receiver_type: str = ""
    receiver_number: str = ""
    firmware: str = ""
    antenna_type: str = ""
    position_m: tuple[float, float, float] | None = None  # None where absent or zero
    interval_s: float | None = None
    codes: dict[str, tuple[str, ...]] = field(default_factory=dict)  # by system letter
    glonass_channels: dict[int, int] = field(default_factory=dict)  # by slot
    comments: tuple[str, ...] = ()
    simulated: bool = False


@dataclass(frozen=True)
class SystemObservations:
    """One constellation: a row per epoch and satellite, in time order, and a column per code."""

    codes: tuple[str, ...]
    epoch: Ints  # index into Observations.time_s
    prn: Ints
    values: Floats  # metres or cycles, NaN where blank or zero
    lock_lost: Bools  # bit 0 of the indicator, or a power failure


@dataclass(frozen=True)
class ReceiverSpan:
    """The receiver that made the observations from some time on."""

    start_s: float
    receiver_type: str
    receiver_number: str


@dataclass(frozen=True)
class Observations:
    header: ObservationHeader
    time_s: Floats  # strictly increasing
    systems: dict[str, SystemObservations]
    notes: tuple[str, ...] = ()
    receivers: tuple[ReceiverSpan, ...] = ()  # in time order, where the header's was not the only one


@dataclass(frozen=True)
class PreciseOrbits:
    time_s: Floats
    satellites: Strings
    position_m: Floats  # [epoch, satellite, 3], Earth-fixed, NaN where missing
    clock_s: Floats  # [epoch, satellite], NaN where missing
    agency: str = ""
    notes: tuple[str, ...] = ()


@dataclass(frozen=True)
class Biases:
    """Code biases, a row each: the delay of `obs1` minus that of `obs2`. Satellite and receiver parts add."""

    system: Strings
    satellite: Strings  # blank for a receiver, unless its bias holds for that one satellite
    station: Strings  # four upper-case characters; blank for a satellite
    obs1: Strings
    obs2: Strings  # blank for an absolute (observable-specific) bias
    value_ns: Floats
    sigma_ns: Floats
    start_s: Floats  # NaN where the file does not say
    end_s: Floats
    notes: tuple[str, ...] = ()
    legacy: bool = False  # IONEX or Bernese: a station's P1-P2 stands for whichever L1 and L2 codes it tracks
    svn: Strings = field(default_factory=lambda: np.array([], str))  # the satellite's vehicle; blank where unknown
    agency: str = ""  # who made the file, if its header says

    def __post_init__(self) -> None:
        if len(self.svn) != len(self.system):
            if any(self.svn):
                raise ValueError(f"A table of {len(self.system)} biases cannot have {len(self.svn)} SVNs.")
            object.__setattr__(self, "svn", np.full(len(self.system), ""))


@dataclass(frozen=True)
class Assignments:
    """Which vehicle transmits as which PRN: a row per PRN and span. The spans of one PRN do not overlap."""

    satellite: Strings
    svn: Strings  # as the IGS writes it: G063, C217
    start_s: Floats
    end_s: Floats  # not part of the span; infinite while the assignment lasts
    known_until_s: float  # later changes cannot be in the table
    notes: tuple[str, ...] = ()


@dataclass(frozen=True)
class Maps:
    """VTEC on a regular grid in geocentric latitude. Both axes ascend; longitudes pass 180 across the date line."""

    time_s: Floats
    lat_deg: Floats
    lon_deg: Floats
    vtec_tecu: Floats  # [epoch, latitude, longitude], NaN where missing
    rms_tecu: Floats | None = None
    height_km: float = 450.0


@dataclass(frozen=True)
class Ionex:
    maps: Maps
    biases: Biases  # may have no rows
    agency: str = ""
    description: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()


@dataclass(frozen=True)
class SwarmTec:
    """Level-2 slant TEC of one Swarm satellite: a row per epoch and GPS satellite, in time order."""

    spacecraft: str  # A, B or C
    time_s: Floats  # GPS time
    prn: Ints
    leo_position_m: Floats  # [row, 3], Earth-fixed
    gps_position_m: Floats
    stec_tecu: Floats  # absolute
    simulated: bool = False
    notes: tuple[str, ...] = ()


@dataclass(frozen=True)
class KeplerEphemerides:
    """GPS, Galileo, BeiDou and QZSS, a row per message. The symbols are those of the interface documents."""

    satellite: Strings
    time_s: Floats  # toe
    healthy: Bools
    clock_time_s: Floats  # toc
    clock: Floats  # [row, 3]: offset in seconds, drift and drift rate
    second_of_week: Floats  # toe, in the system's own time
    root_axis: Floats  # sqrt(A), in m^0.5
    eccentricity: Floats
    mean_anomaly_rad: Floats
    motion_change_rad_per_s: Floats
    perigee_rad: Floats
    node_rad: Floats
    node_rate_rad_per_s: Floats
    inclination_rad: Floats
    inclination_rate_rad_per_s: Floats
    latitude_terms_rad: Floats  # [row, 2]: Cuc, Cus
    radius_terms_m: Floats  # Crc, Crs
    inclination_terms_rad: Floats  # Cic, Cis


@dataclass(frozen=True)
class GlonassEphemerides:
    """Earth-fixed state vectors, a row per message."""

    satellite: Strings
    time_s: Floats
    healthy: Bools
    clock: Floats  # [row, 2]: offset in seconds, and drift
    position_m: Floats  # [row, 3]
    velocity_m_per_s: Floats
    lunisolar_m_per_s2: Floats
    channel: Ints  # NO_CHANNEL where the message does not give it


@dataclass(frozen=True)
class Navigation:
    kepler: KeplerEphemerides
    glonass: GlonassEphemerides
    notes: tuple[str, ...] = ()

    @property
    def satellites(self) -> tuple[str, ...]:
        return tuple(np.union1d(self.kepler.satellite, self.glonass.satellite).tolist())

    @property
    def time_s(self) -> Floats:
        """The distinct epochs of the messages, in order."""
        return np.union1d(self.kepler.clock_time_s, self.glonass.time_s)

    @property
    def glonass_channels(self) -> dict[int, int]:
        return channels_by_slot(self.glonass)


def channels_by_slot(ephemerides: GlonassEphemerides) -> dict[int, int]:
    """Return each slot's frequency channel: the one that most of its messages give."""
    votes = Counter(zip(ephemerides.satellite.tolist(), ephemerides.channel.tolist(), strict=True))
    channels: dict[int, int] = {}
    for (satellite, channel), _ in votes.most_common():
        if channel != NO_CHANNEL:
            channels.setdefault(int(satellite[1:]), channel)
    return dict(sorted(channels.items()))
