"""A wave's speed along a line: the slope in a keogram at which different lines of sight agree best.

Each point is moved in time by its distance times a trial slowness. A track is never compared with itself, since that
would give the speed of its own pierce point.
"""

from dataclasses import dataclass

import numpy as np

from ionoweb.common.columns import Floats, Ints
from ionoweb.gnss.disturbances.points import Points, step_s

FEWEST_TRACKS = 4
LEAST_CORRELATION = 0.5
# No other slope may reach this share of the best correlation.
RIVAL_SHARE = 0.7
# Among a few tracks, some slope always lines up two of them. Chance seldom reaches this many sigmas.
LEAST_SIGMAS = 2.5
SLOWEST_M_S = 50.0
_MOST_TRIALS = 300  # in each direction
_MOST_TRACKS = 80


@dataclass(frozen=True)
class Speed:
    """Positive from the line's start toward its end. It is NaN if the points do not settle it, and `note` says why."""

    m_s: float = np.nan
    correlation: float = np.nan
    # The strongest crest passes this place at this time.
    crest_s: float = np.nan
    crest_km: float = np.nan
    note: str = ""


def _binned(track: Ints, steps: Floats, *weights: Floats) -> list[Floats]:
    """Return each weight's sums as [track, step]. A point is shared between the two steps beside it."""
    whole, part = np.divmod(steps - steps.min(), 1)
    shape = track.max() + 1, int(whole.max()) + 2
    at = track * shape[1] + whole.astype(int)
    both = np.concatenate([at, at + 1])
    return [np.bincount(both, np.concatenate([w - w * part, w * part]), np.prod(shape)).reshape(shape) for w in weights]


def _correlation(track: Ints, steps: Floats, value: Floats) -> float:
    """Return the correlation of all pairs of points that fall on one step and are of different tracks."""
    counts, sums, squares = _binned(track, steps, np.ones(len(value)), value, value**2)
    products = np.sum(sums.sum(axis=0) ** 2) - np.vdot(sums, sums)
    power = squares.sum(axis=0) @ counts.sum(axis=0) - np.vdot(squares, counts)
    # As if each point had one more partner that tells nothing, so that a few chance pairs cannot win.
    return float(products / (power + squares.sum() / 4 + 1e-12))


def _sigmas(sums: Floats) -> float:
    """Return how far the tracks' agreement stands out from what random signs would give them."""
    products = np.triu(sums @ sums.T, 1)
    return float(products.sum() / np.linalg.norm(products))


def _doubt(correlations: Floats, best: int) -> str:
    if correlations[best] < LEAST_CORRELATION:
        return "No single wave stands out along this line in this time."
    rivals = np.flatnonzero(correlations > RIVAL_SHARE * correlations[best])
    if np.any(np.diff(rivals) > 1) or rivals[0] == 0 or rivals[-1] == len(correlations) - 1:
        return "Several speeds fit about as well. More stations along the line would tell them apart."
    if len(correlations) // 2 in rivals:
        return "The change comes at almost the same time all along the line, so it gives no speed."
    return ""


def wave_speed(points: Points, along_km: Floats) -> Speed:
    """Return the speed of the strongest wave in dTEC along a line, on which the points lie at `along_km`."""
    if points.band is None:
        return Speed(note="A speed is measured in dTEC only.")
    rays = np.unique(points.ray)
    if len(rays) < FEWEST_TRACKS:
        return Speed(note=f"A speed needs at least {FEWEST_TRACKS} lines of sight along the line.")
    rows = np.isin(points.ray, rays[:: -(-len(rays) // _MOST_TRACKS)])
    track, step = np.unique(points.ray[rows], return_inverse=True)[1], step_s(points.band)
    time_s, along_m, value = points.time_s[rows], 1e3 * along_km[rows], points.value[rows].astype(float)

    def correlations(slownesses: Floats) -> Floats:
        return np.array([_correlation(track, (time_s - each * along_m) / step, value) for each in slownesses])

    spacing = 60 * points.band.shortest_min / 3 / max(float(np.ptp(along_m)), 1e5)
    count = int(np.clip(np.ceil(1 / SLOWEST_M_S / spacing), 3, _MOST_TRIALS))
    coarse = correlations(trials := spacing * np.arange(-count, count + 1))
    if note := _doubt(coarse, best := int(coarse.argmax())):
        return Speed(note=note)
    fine = correlations(trials := trials[best] + spacing * np.linspace(-1, 1, 41))
    slowness = float(trials[fine.argmax()])
    at_start_s = time_s - slowness * along_m
    if _sigmas(sums := _binned(track, at_start_s / step, value)[0]) < LEAST_SIGMAS:
        return Speed(note="Too few lines of sight show the same wave to rule out chance.")
    crest_s = at_start_s.min() + step * sums.sum(axis=0).argmax()
    middle_m = float(np.median(along_m))
    return Speed(1 / slowness, float(fine.max()), float(crest_s + slowness * middle_m), middle_m / 1e3)
