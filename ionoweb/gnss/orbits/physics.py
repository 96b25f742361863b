"""What every satellite orbit obeys."""

import numpy as np

from ionoweb.common.columns import Bools, Floats
from ionoweb.gnss.signals import LIGHT_M_PER_S

EARTH_GM_M3_PER_S2 = 3.986004418e14
EARTH_RATE_RAD_PER_S = 7.2921151467e-5

# Two sources further apart than this disagree. It is 0.06 degree from the ground, and far above any honest error.
AGREEMENT_M = 20e3


def possible_radius(position_m: Floats) -> Bools:
    """Return whether positions lie between the lowest perigee and the highest apogee of navigation satellites."""
    with np.errstate(over="ignore"):
        radius_m = np.sqrt(np.einsum("...i,...i->...", position_m, position_m))
    return (radius_m > 22e6) & (radius_m < 46.5e6)


def turned(vectors: Floats, angle_rad: Floats) -> Floats:
    """Return rows of x, y, z turned eastward about the z axis."""
    x, y, z = vectors.T
    cos, sin = np.cos(angle_rad), np.sin(angle_rad)
    return np.column_stack([cos * x - sin * y, sin * x + cos * y, z])


def relativity_s(position_dot_velocity_m2_per_s: Floats) -> Floats:
    """Return the periodic part of a satellite's clock that its orbit's eccentricity causes."""
    return -2 * position_dot_velocity_m2_per_s / LIGHT_M_PER_S**2
