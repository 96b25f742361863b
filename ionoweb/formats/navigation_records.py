"""Broadcast ephemerides, as the navigation reader returns them. All times are GPS time."""

from collections import Counter
from dataclasses import dataclass

import numpy as np

from ionoweb.columns import Bools, Floats, Ints, Strings


@dataclass(frozen=True)
class KeplerEphemerides:
    """GPS, Galileo and BeiDou, a row per message. The symbols are those of the interface documents."""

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


NO_CHANNEL = 99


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
