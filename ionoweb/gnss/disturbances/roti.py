"""The rate-of-TEC index (Pi et al. 1997), which shows irregularities from the phase alone."""

import numpy as np

from ionoweb.common.columns import Floats
from ionoweb.gnss.disturbances.phase import Phase, along_tracks_s

WINDOW_S = 300.0
FEWEST_RATES = 4


def roti_tecu_min(phase: Phase) -> Floats:
    """Return the deviation of the rate of TEC over the window that ends at each row, or NaN where it holds too few.

    Only the rate across a slip or a missing epoch is left out, so the slip does not show and its surroundings do.
    """
    along_s = along_tracks_s(phase.track, phase.time_s)
    rate = np.zeros(len(along_s))
    np.divide(60 * np.diff(phase.stec_tecu), np.diff(along_s), rate[1:], where=phase.measured[1:])
    first = np.searchsorted(along_s, along_s - WINDOW_S - 1)
    sums = np.cumsum([phase.measured, rate, rate**2], axis=1, dtype=float)
    count, total, squares = sums - sums[:, first]
    count = np.where(count >= FEWEST_RATES, count, np.nan)
    return np.sqrt(np.maximum(squares / count - (total / count) ** 2, 0.0))
