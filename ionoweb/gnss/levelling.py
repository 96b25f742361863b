"""Setting an arc of phase on the level of its code."""

from dataclasses import dataclass

import numpy as np

from ionoweb.columns import Floats

OUTLIER_SIGMAS = 4.0
# Multipath is correlated, so samples closer together than this add no knowledge of the level.
MULTIPATH_S = 300.0


@dataclass(frozen=True)
class Level:
    offset_tecu: float  # added to the phase
    sigma_tecu: float
    noise_tecu: float  # of one code sample at the zenith
    outliers: int


def level_arc(time_s: Floats, code_minus_phase_tecu: Floats, elevation_deg: Floats) -> Level:
    """Return the robust mean of code minus phase, weighted by the square of the sine of the elevation."""
    sine = np.sin(np.radians(elevation_deg))
    scaled = (code_minus_phase_tecu - np.median(code_minus_phase_tecu)) * sine
    noise_tecu = max(1.48 * float(np.median(np.abs(scaled))), 1e-3)
    good = np.abs(scaled) <= OUTLIER_SIGMAS * noise_tecu
    weights = sine**2 * good
    independent = min(1.0, (time_s[-1] - time_s[0]) / (len(time_s) - 1) / MULTIPATH_S)
    return Level(
        offset_tecu=float(weights @ code_minus_phase_tecu / weights.sum()),
        sigma_tecu=float(noise_tecu / np.sqrt(weights.sum() * independent)),
        noise_tecu=noise_tecu,
        outliers=int(np.sum(~good)),
    )
