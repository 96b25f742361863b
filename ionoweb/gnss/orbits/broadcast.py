"""Positions and clocks from broadcast ephemerides, by the equations of the systems' interface documents."""

import math

import numpy as np

from ionoweb.common.columns import Bools, Floats, concatenate, take
from ionoweb.common.compiled import kernel
from ionoweb.formats.records import GlonassEphemerides, KeplerEphemerides
from ionoweb.gnss.orbits.physics import (
    AGREEMENT_M,
    EARTH_GM_M3_PER_S2,
    EARTH_RATE_RAD_PER_S,
    possible_radius,
    relativity_s,
    turned,
)
from ionoweb.gnss.signals import LIGHT_M_PER_S

Ephemerides = KeplerEphemerides | GlonassEphemerides

_GPS_GM_M3_PER_S2 = 3.986005e14
BEIDOU_RATE_RAD_PER_S = _GLONASS_RATE_RAD_PER_S = 7.292115e-5
_GLONASS_J2_M2 = 1.0826257e-3 * 6378136.0**2
_GEO_TILT_RAD = math.radians(5)
_LONGEST_STEP_S = 300.0
_NEIGHBOURS = np.arange(-2, 3)


def reach_s(ephemerides: Ephemerides) -> float:
    """Return how far from its epoch a message is used. Errors stay near or below a kilometre, which TEC cannot feel."""
    return 3600.0 * (2 if isinstance(ephemerides, GlonassEphemerides) else 4)


def states(ephemerides: Ephemerides, time_s: Floats) -> Floats:
    """Return x, y, z in metres and the clock in seconds, by each row at its own time. All rows are one satellite's."""
    with np.errstate(all="ignore"):  # a damaged message gives NaN
        if isinstance(ephemerides, GlonassEphemerides):
            return _glonass_states(ephemerides, time_s)
        return _kepler_states(ephemerides, time_s)


def sound(ephemerides: Ephemerides) -> Bools:
    """Return which of one satellite's messages, in time order, give an orbit that the neighbouring ones confirm."""
    count = len(ephemerides.time_s)
    rows = np.arange(count)[:, None] + _NEIGHBOURS
    inside = (rows >= 0) & (rows < count)
    rows = rows.clip(0, count - 1)
    near = inside & (np.abs(ephemerides.time_s[rows] - ephemerides.time_s[:, None]) <= reach_s(ephemerides))
    position_m = np.full((*rows.shape, 3), np.nan)
    position_m[near] = states(take(ephemerides, rows[near]), ephemerides.time_s[near.nonzero()[0]])[:, :3]
    possible = possible_radius(position_m)
    position_m[~possible] = np.nan
    agreeing = np.linalg.norm(position_m - position_m[:, 2:3], axis=-1) < AGREEMENT_M
    return possible[:, 2] & (agreeing.sum(axis=1) >= np.minimum(possible.sum(axis=1), 2))


def changes_s(healthy: Ephemerides, flagged: Ephemerides) -> Floats:
    """Return the epochs of each two successive messages that give other orbits or clocks, as two vehicles do.

    A new vehicle begins with flagged messages. But those between two healthy ones that agree are merely wrong.
    """
    epochs_s, differ = _successive(healthy)
    start_s, end_s = epochs_s[~differ].T
    enclosed = ((flagged.time_s[:, None] >= start_s) & (flagged.time_s[:, None] <= end_s)).any(axis=1)
    if not enclosed.all():
        epochs_s, differ = _successive(concatenate([healthy, take(flagged, ~enclosed)]))
    return epochs_s[differ]


def _successive(ephemerides: Ephemerides) -> tuple[Floats, Bools]:
    """Return the epochs of each two successive messages whose reaches meet, and whether they disagree."""
    order = np.argsort(ephemerides.time_s, kind="stable")
    pairs = np.column_stack([order[:-1], order[1:]])[np.diff(ephemerides.time_s[order]) <= 2 * reach_s(ephemerides)]
    epochs_s = ephemerides.time_s[pairs]
    before, after = np.split(states(take(ephemerides, pairs.T.ravel()), np.tile(epochs_s.mean(axis=1), 2)), 2)
    possible = possible_radius(before[:, :3]) & possible_radius(after[:, :3])
    with np.errstate(all="ignore"):
        return epochs_s, possible & (np.abs((after - before) * [1, 1, 1, LIGHT_M_PER_S]).max(axis=1) > AGREEMENT_M)


def _kepler_states(rows: KeplerEphemerides, time_s: Floats) -> Floats:
    system = rows.satellite.astype("U1")
    earth_rate = np.where(system == "C", BEIDOU_RATE_RAD_PER_S, EARTH_RATE_RAD_PER_S)
    gm = np.where((system == "G") | (system == "J"), _GPS_GM_M3_PER_S2, EARTH_GM_M3_PER_S2)
    age_s, axis_m, eccentricity = time_s - rows.time_s, rows.root_axis**2, rows.eccentricity
    mean = rows.mean_anomaly_rad + (np.sqrt(gm / axis_m**3) + rows.motion_change_rad_per_s) * age_s
    eccentric = mean
    for _ in range(5):
        step = (eccentric - eccentricity * np.sin(eccentric) - mean) / (1 - eccentricity * np.cos(eccentric))
        eccentric = eccentric - step
        if np.abs(step).max(initial=0) < 1e-6:  # the next step is smaller than this one's square
            break
    true = np.arctan2(np.sqrt(1 - eccentricity**2) * np.sin(eccentric), np.cos(eccentric) - eccentricity)
    latitude = true + rows.perigee_rad
    harmonics = np.column_stack([np.cos(2 * latitude), np.sin(2 * latitude)])
    latitude = latitude + np.sum(rows.latitude_terms_rad * harmonics, axis=1)
    radius_m = axis_m * (1 - eccentricity * np.cos(eccentric)) + np.sum(rows.radius_terms_m * harmonics, axis=1)
    inclination = rows.inclination_rad + rows.inclination_rate_rad_per_s * age_s
    inclination = inclination + np.sum(rows.inclination_terms_rad * harmonics, axis=1)
    in_plane_m = np.column_stack([radius_m * np.cos(latitude), radius_m * np.sin(latitude), np.zeros(len(time_s))])
    node = rows.node_rad + rows.node_rate_rad_per_s * age_s - earth_rate * rows.second_of_week
    inertial_m = turned(_tilted(in_plane_m, inclination), node)
    # BeiDou gives the elements of its geostationary satellites in a frame tilted by 5 degrees.
    geostationary = (system == "C") & (axis_m > 4e7) & (np.abs(rows.inclination_rad) < 0.35)
    position_m = turned(_tilted(inertial_m, _GEO_TILT_RAD * geostationary), -earth_rate * age_s)
    since_s = time_s - rows.clock_time_s
    clock_s = rows.clock[:, 0] + since_s * (rows.clock[:, 1] + since_s * rows.clock[:, 2])
    radial_m2_per_s = np.sqrt(gm * axis_m) * eccentricity * np.sin(eccentric)
    return np.column_stack([position_m, clock_s + relativity_s(radial_m2_per_s)])


def _tilted(vectors: Floats, angle_rad: Floats) -> Floats:
    """Return vectors turned about the x axis."""
    return turned(vectors[:, [1, 2, 0]], angle_rad)[:, [2, 0, 1]]


@kernel
def _glonass_integrate(state: Floats, lunisolar: Floats, step_s: Floats, steps: int) -> None:
    """Advance rows of [position, velocity] in the Earth-fixed frame, by Runge-Kutta of order 4."""
    spin, trial, rates, total = _GLONASS_RATE_RAD_PER_S, np.empty(6), np.empty(6), np.empty(6)
    for row in range(len(state)):
        for stage in range(4 * steps):
            part = stage % 4
            for at in range(6):
                trial[at] = state[row, at] + (step_s[row] * (1.0 if part == 3 else 0.5) * rates[at] if part else 0.0)
            x, y, z = trial[0], trial[1], trial[2]
            radius_m2 = x * x + y * y + z * z
            central = -EARTH_GM_M3_PER_S2 / (radius_m2 * math.sqrt(radius_m2))
            flattening = 1.5 * _GLONASS_J2_M2 * central / radius_m2
            pull = central + flattening * (1 - 5 * z * z / radius_m2)
            rates[0], rates[1], rates[2] = trial[3], trial[4], trial[5]
            rates[3] = (pull + spin * spin) * x + 2 * spin * trial[4] + lunisolar[row, 0]
            rates[4] = (pull + spin * spin) * y - 2 * spin * trial[3] + lunisolar[row, 1]
            rates[5] = (pull + 2 * flattening) * z + lunisolar[row, 2]
            for at in range(6):
                total[at] = total[at] + (1 if part == 3 else 2) * rates[at] if part else rates[at]
                if part == 3:
                    state[row, at] += step_s[row] / 6 * total[at]


def _glonass_states(rows: GlonassEphemerides, time_s: Floats) -> Floats:
    age_s = time_s - rows.time_s
    steps = max(1, math.ceil(np.abs(age_s).max(initial=0) / _LONGEST_STEP_S))
    state = np.ascontiguousarray(np.column_stack([rows.position_m, rows.velocity_m_per_s]), float)
    _glonass_integrate(state, np.ascontiguousarray(rows.lunisolar_m_per_s2, float), age_s / steps, steps)
    return np.column_stack([state[:, :3], rows.clock[:, 0] + rows.clock[:, 1] * age_s])
