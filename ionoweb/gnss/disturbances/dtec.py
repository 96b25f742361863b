"""Slant TEC within a band of periods.

Each edge of the band is a Whittaker smoother: the curve z that minimises |y - z|² + λ |third differences of z|². Inside
a track that is a third-order Butterworth filter run both ways. At its ends it needs no invented data.
"""

import numpy as np

from ionoweb.common.columns import Floats, Ints
from ionoweb.gnss.disturbances.bands import Band
from ionoweb.gnss.disturbances.phase import Phase, along_tracks_s

_DIFFERENCE = np.array([-1.0, 3.0, -3.0, 1.0])
_ORDER = len(_DIFFERENCE) - 1
# Nearer than this share of the longest period to a track's end, a wave cannot be told from the trend.
END_SHARE = 1 / 6


def _faster_than(period: float, track: Ints, values: Floats) -> Floats:
    """Return evenly spaced values less their smooth curve. The period is in samples."""
    from scipy.linalg import solveh_banded  # late, so that reading stations can begin without SciPy

    weights = (track[_ORDER:] == track[:-_ORDER]) / (2 * np.sin(np.pi / period)) ** (2 * _ORDER)
    diagonals = np.zeros((_ORDER + 1, len(values)))
    for away in range(_ORDER + 1):
        products = _DIFFERENCE[away:] * _DIFFERENCE[: _ORDER + 1 - away]
        diagonals[away, : len(values) - away] = np.convolve(weights, products)
    diagonals[0] += 1
    # Solving for the small remainder, and not for the curve, keeps the digits.
    right = np.convolve(weights * np.diff(values, _ORDER), _DIFFERENCE)
    return solveh_banded(diagonals, right, lower=True, check_finite=False)


def dtec_tecu(phase: Phase, interval_s: float, band: Band) -> Floats:
    """Return each row's slant TEC in the band. It is NaN near a track's ends, and if the sampling is too slow."""
    along_s = along_tracks_s(phase.track, phase.time_s)
    firsts = np.flatnonzero(np.diff(phase.track, prepend=-1))
    rows = np.diff(firsts, append=len(along_s))
    first_s, last_s = along_s[firsts], along_s[firsts + rows - 1]
    inside_s = np.minimum(along_s - np.repeat(first_s, rows), np.repeat(last_s, rows) - along_s)
    known = inside_s >= END_SHARE * 60 * band.longest_min - 1
    sizes = np.rint((last_s - first_s) / interval_s).astype(int) + 1
    if interval_s > 1.01 * band.slowest_sampling_s or not known.any() or sizes.sum() <= _ORDER:
        return np.full(len(along_s), np.nan)
    track = np.repeat(np.arange(len(sizes)), sizes)
    even_s = first_s[track] + interval_s * (np.arange(len(track)) - (np.cumsum(sizes) - sizes)[track])
    detrended = _faster_than(60 * band.longest_min / interval_s, track, np.interp(even_s, along_s, phase.stec_tecu))
    passed = detrended - _faster_than(60 * band.shortest_min / interval_s, track, detrended)
    return np.where(known & (sizes > _ORDER).repeat(rows), np.interp(along_s, even_s, passed), np.nan)
