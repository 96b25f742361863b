"""The ephemerides that the simulated satellites broadcast."""

import numpy as np

from ionoweb.common.columns import take
from ionoweb.formats.epochs import BEIDOU_BEHIND_GPS_S, DAY_S, WEEK_S, leap_seconds
from ionoweb.formats.records import GlonassEphemerides, KeplerEphemerides, Navigation
from ionoweb.gnss.orbits.broadcast import BEIDOU_RATE_RAD_PER_S
from ionoweb.gnss.orbits.physics import EARTH_GM_M3_PER_S2, EARTH_RATE_RAD_PER_S
from ionoweb.simulation.satellites import Constellation

KEPLER_STEP_S = 7200.0
GLONASS_STEP_S = 1800.0


def _kepler(satellites: Constellation, start_s: float) -> KeplerEphemerides:
    epochs_s = start_s + np.arange(0, DAY_S + 1, KEPLER_STEP_S)
    rows, own_s = np.tile(np.arange(len(satellites.prn)), len(epochs_s)), epochs_s.repeat(len(satellites.prn))
    is_beidou = np.strings.startswith(satellites.satellites[rows], "C")
    time_s, none = own_s + BEIDOU_BEHIND_GPS_S * is_beidou, np.zeros(len(rows))
    since_s, radius_m = time_s - satellites.start_s, satellites.radius_m[rows]
    week_turn_rad = np.where(is_beidou, BEIDOU_RATE_RAD_PER_S, EARTH_RATE_RAD_PER_S) * (own_s % WEEK_S)
    return KeplerEphemerides(
        satellite=satellites.satellites[rows],
        time_s=time_s,
        healthy=np.ones(len(rows), bool),
        clock_time_s=time_s,
        clock=np.column_stack([satellites.clocks_s(rows, time_s), satellites.clock_rate[rows], none]),
        second_of_week=own_s % WEEK_S,
        root_axis=np.sqrt(radius_m),
        eccentricity=none,
        mean_anomaly_rad=np.radians(satellites.from_node_deg[rows])
        + np.sqrt(EARTH_GM_M3_PER_S2 / radius_m**3) * since_s,
        motion_change_rad_per_s=none,
        perigee_rad=none,
        node_rad=np.radians(satellites.node_lon_deg[rows]) - EARTH_RATE_RAD_PER_S * since_s + week_turn_rad,
        node_rate_rad_per_s=none,
        inclination_rad=np.radians(satellites.inclination_deg[rows]),
        inclination_rate_rad_per_s=none,
        latitude_terms_rad=np.zeros((len(rows), 2)),
        radius_terms_m=np.zeros((len(rows), 2)),
        inclination_terms_rad=np.zeros((len(rows), 2)),
    )


def _glonass(satellites: Constellation, start_s: float) -> GlonassEphemerides:
    epochs_s = start_s + leap_seconds(start_s) + np.arange(GLONASS_STEP_S / 2, DAY_S, GLONASS_STEP_S)
    rows, time_s = np.tile(np.arange(len(satellites.prn)), len(epochs_s)), epochs_s.repeat(len(satellites.prn))
    return GlonassEphemerides(
        satellite=satellites.satellites[rows],
        time_s=time_s,
        healthy=np.ones(len(rows), bool),
        clock=np.column_stack([satellites.clocks_s(rows, time_s), satellites.clock_rate[rows]]),
        position_m=satellites.positions_m(rows, time_s),
        velocity_m_per_s=satellites.positions_m(rows, time_s + 0.5) - satellites.positions_m(rows, time_s - 0.5),
        lunisolar_m_per_s2=np.zeros((len(rows), 3)),
        channel=satellites.channel[rows],
    )


def broadcast_orbits(satellites: Constellation, start_s: float) -> Navigation:
    """Return a day's ephemerides. GLONASS's are up to 50 m off, since their user adds the Earth's flattening."""
    is_glonass = np.strings.startswith(satellites.satellites, "R")
    return Navigation(_kepler(take(satellites, ~is_glonass), start_s), _glonass(take(satellites, is_glonass), start_s))
