"""The covariance of the background's error, which is the prior of the global map, the regional map and the nowcast.

    error = (background + MEAN_SHARE * its global mean) * sum of independent random fields

Each field has a Gaussian covariance in space and an exponential one in time.
"""

from dataclasses import dataclass

import numpy as np

from ionoweb.common.columns import Floats
from ionoweb.gnss.geometry import EARTH_RADIUS_KM

# Where the background is near zero its error is not.
MEAN_SHARE = 0.7


@dataclass(frozen=True)
class ErrorField:
    length_km: float  # along the magnetic latitudes
    stretch: float  # it is hypot(1, this) times as long as it is wide
    memory_h: float
    with_sun: float  # 1 if it moves west with the Sun, and 0 if it stays in place
    share: float = np.nan  # its deviation

    def kept(self, lead_s: Floats | float) -> Floats:
        """Return the correlation after a lead, for an observer who moves with the field."""
        return np.exp(-np.abs(lead_s) / (3600 * self.memory_h))

    def correlation(self, chord_squared: Floats, apart_rad: Floats) -> Floats:
        """Return the correlation over this chord of the unit sphere, and this gap in magnetic latitude."""
        squared = chord_squared + (self.stretch * apart_rad) ** 2
        return np.exp(-0.5 * (EARTH_RADIUS_KM / self.length_km) ** 2 * squared)

    def between(self, first_lat_rad: Floats, second_lat_rad: Floats, apart_lon_rad: Floats) -> Floats:
        """Return the correlation of places in magnetic coordinates. The arguments broadcast."""
        apart_rad = first_lat_rad - second_lat_rad
        along = np.cos(first_lat_rad) * np.cos(second_lat_rad) * (1 - np.cos(apart_lon_rad))
        return self.correlation(2 * (1 - np.cos(apart_rad) + along), apart_rad)


# Their shares are fitted to the analysis centres' maps.
MAPPED = (
    ErrorField(1400, stretch=0.4, memory_h=5.5, with_sun=0.25),
    ErrorField(1600, stretch=1.7, memory_h=6.5, with_sun=0.8),
    ErrorField(2000, stretch=2.4, memory_h=12, with_sun=0.0),
    ErrorField(5000, stretch=5.0, memory_h=100, with_sun=1.0),
    ErrorField(5000, stretch=1.3, memory_h=10, with_sun=0.25),
)
# What the stations' rays show besides: structure too small or too brief for the centres' maps, and the errors of the
# single layer, which are as wide as they are long. Their shares were chosen on the real days.
UNMAPPED = (
    ErrorField(700, stretch=1.0, memory_h=2, with_sun=0.3, share=0.06),
    ErrorField(2000, stretch=0.5, memory_h=1, with_sun=0.5, share=0.05),
    ErrorField(2500, stretch=0.3, memory_h=24, with_sun=0.0, share=0.03),
    ErrorField(3000, stretch=0.3, memory_h=5, with_sun=1.0, share=0.06),
)


def error_scale_tecu(background_tecu: Floats, mean_tecu: float) -> Floats:
    """Return the TEC of which the fields' deviations are shares."""
    return background_tecu + MEAN_SHARE * mean_tecu
