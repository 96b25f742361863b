"""Lasting changes in the series of one bias: jumps and drifts.

A series is in time order and has no NaN. Its `stretch` numbers rise wherever the way of estimating changed, since the
level may then change by itself.
"""

import math
from statistics import fmean
from typing import NamedTuple

import numpy as np
from scipy.special import stdtrit

from ionoweb.common.columns import Floats, Ints
from ionoweb.common.robust import SIGMA_PER_MAD

LEAST_JUMP_NS = 0.5
CONFIRMATIONS = 3
LEAST_POINTS = 8  # from which the series' own scatter is known better than from its sigmas
_LEVEL_POINTS = 15
_NEAR_POINTS = 30  # that tell the scatter, and that a drift is looked for in
_LEAST_RAMP_POINTS = 4
_CHANCE = 1e-4  # that noise alone passes one test, in one direction
_LEAST_NOISES = 3.4  # however many points there are
# Scatter up to this is new each day. The rest is the ionosphere's and lingers, so that several days count as one.
# Lingering errors look like a drift far more often than like a jump, so the test for drifts allows for more of them.
_FRESH_FOR_JUMPS_NS, _FRESH_FOR_DRIFTS_NS = 0.4, 0.3
_LINGERING_DAYS = 5


class Jump(NamedTuple):
    at: int  # the first point on the new level
    size_ns: float


class Drift(NamedTuple):
    at: int  # the first point off the old level
    last: int
    size_ns: float  # by the last point


class _Ramp(NamedTuple):
    at: int
    size_ns: float
    variance: float  # of the size, over that of one point
    squares_ns2: float


def scatter_ns(value_ns: Floats, stretch: Ints) -> float:
    """Return the deviation of one point, from differences within stretches. Spikes and steps do not count."""
    lags = range(1, CONFIRMATIONS + 1)  # errors linger, so neighbours alone understate them
    changes_ns = np.abs(np.concatenate([(value_ns[n:] - value_ns[:-n])[stretch[n:] == stretch[:-n]] for n in lags]))
    if not len(changes_ns):
        return math.nan
    usual_ns = changes_ns[changes_ns <= 4 * SIGMA_PER_MAD * np.median(changes_ns)]
    return math.sqrt(usual_ns @ usual_ns / len(usual_ns) / 2)


def _least_ns(fresh_ns: float, noise_ns: float, freedom: int, variance: float) -> float:
    """Return what noise hardly ever gives, for an estimate with this variance over that of one fresh point."""
    fresh_ns2 = min(noise_ns, fresh_ns) ** 2
    lingering_ns2 = (noise_ns**2 - fresh_ns2) * _LINGERING_DAYS
    fresh, lingering = stdtrit(np.array([freedom, freedom / 2]), _CHANCE)  # the noise itself is only estimated
    return max(math.sqrt(variance * (fresh**2 * fresh_ns2 + lingering**2 * lingering_ns2)), _LEAST_NOISES * noise_ns)


def _centred(values: Floats, stretch: Ints) -> Floats:
    """Return the values, by points on the last axis, less the mean of their stretch."""
    alike = stretch[:, None] == stretch
    return values - values @ (alike / alike.sum(axis=0))


def _best_ramp(time: Floats, value_ns: Floats, stretch: Ints) -> _Ramp:
    """Return the line that fits best among those that are level up to a point, and slope from there to the end."""
    starts = time[:-_LEAST_RAMP_POINTS, None]
    shapes = _centred(np.maximum(time - starts, 0) / (time[-1] - starts), stretch)
    value_ns, weights = _centred(value_ns, stretch), np.maximum(np.sum(shapes**2, axis=1), 1e-9)
    sizes_ns = shapes @ value_ns / weights
    best = int(np.argmax(sizes_ns**2 * weights))
    squares_ns2 = max(float(value_ns @ value_ns - sizes_ns[best] ** 2 * weights[best]), 0.0)
    return _Ramp(best + 1, float(sizes_ns[best]), 1 / float(weights[best]), squares_ns2)


def _level_ns(values_ns: list[float]) -> float:
    """Return the mean without the extremes, which may be spikes."""
    cut = min((len(values_ns) - 1) // 2, 2)
    return fmean(sorted(values_ns)[cut : len(values_ns) - cut])


def _despiked(value_ns: Floats, stretch: Ints) -> Floats:
    """Return the values, with those far from their neighbours replaced by the neighbours' median."""
    around = np.clip(np.arange(len(value_ns))[:, None] + np.arange(-2, 3), 0, len(value_ns) - 1)
    medians_ns = np.median(np.where(stretch[around] == stretch[:, None], value_ns[around], value_ns[:, None]), axis=1)
    return np.where(np.abs(value_ns - medians_ns) > 5 * scatter_ns(value_ns, stretch), medians_ns, value_ns)


def _noise_ns(value_ns: Floats, stretch: Ints, freedom: int) -> float:
    """Return the deviation about the stretches' means. It is bounded by the scatter, since a step may lie ahead."""
    misfit_ns, least_ns = _centred(_despiked(value_ns, stretch), stretch), scatter_ns(value_ns, stretch)
    return min(max(math.sqrt(misfit_ns @ misfit_ns / freedom), least_ns), 1.5 * least_ns)


def _is_abrupt(value_ns: Floats, at: int) -> bool:
    """Return whether a step at this point fits better than a drift."""
    if len(value_ns) <= _LEAST_RAMP_POINTS:
        return True
    order = np.arange(len(value_ns))
    sides = (order >= at).astype(int)
    value_ns = _despiked(value_ns, sides)
    misfit_ns = _centred(value_ns, sides)
    return bool(misfit_ns @ misfit_ns <= _best_ramp(order.astype(float), value_ns, order * 0).squares_ns2)


def find_jumps(value_ns: Floats, sigma_ns: Floats, stretch: Ints | None = None) -> list[Jump]:
    """Return where a series leaves its level abruptly, by more than its noise explains, and stays away.

    It must stay away for three points, or to the end, so that a fresh jump shows at once and a past spike does not.
    """
    stretch = np.zeros(len(value_ns), int) if stretch is None else stretch
    values_ns, ends = value_ns.tolist(), np.searchsorted(stretch, stretch, "right").tolist()
    jumps: list[Jump] = []
    start, order = 0, np.arange(len(value_ns))
    for at in range(1, len(values_ns)):
        if ends[at - 1] == at:
            start = at
            continue
        first, end = max(start, at - _LEVEL_POINTS), min(at + CONFIRMATIONS, ends[at])
        level_ns = _level_ns(values_ns[first:at])
        steps_ns = [later - level_ns for later in values_ns[at:end]]
        size_ns = fmean(steps_ns)
        if abs(size_ns) <= LEAST_JUMP_NS or min(step_ns / size_ns for step_ns in steps_ns) < 0.5:
            continue
        near = slice(max(at - _NEAR_POINTS, 0), at + _NEAR_POINTS)
        levels = (stretch + np.searchsorted([*(jump.at for jump in jumps), at], order, "right"))[near]
        freedom = len(levels) - len(set(levels.tolist()))
        if freedom < LEAST_POINTS - 2:
            least_ns = 5 * float(np.median(np.nan_to_num(sigma_ns[near])))
        else:
            variance = 1 / (at - first) + 1 / (end - at)
            least_ns = _least_ns(_FRESH_FOR_JUMPS_NS, _noise_ns(value_ns[near], levels, freedom), freedom, variance)
        if abs(size_ns) > least_ns and _is_abrupt(value_ns[first:end], at - first):
            jumps.append(Jump(at, size_ns))
            start = at
    return jumps


def find_drifts(day: Ints, value_ns: Floats, stretch: Ints, least_ns: float) -> list[Drift]:
    """Return, for each point by which the series has drifted further than `least_ns` and its noise, that drift.

    A jump must end a stretch, or it may pass for a drift.
    """
    drifts: list[Drift] = []
    if len(value_ns) <= LEAST_POINTS or np.ptp(value_ns) < least_ns:
        return drifts
    value_ns = _despiked(value_ns, stretch)
    for last in range(LEAST_POINTS, len(value_ns)):
        near = slice(max(last + 1 - _NEAR_POINTS, 0), last + 1)
        values_ns = value_ns[near].tolist()
        # A smaller step can tilt the fit that far, so the ends themselves must be apart too.
        moved_ns = _level_ns(values_ns[-CONFIRMATIONS:]) - _level_ns(values_ns[: max(len(values_ns) // 3, 3)])
        freedom = len(values_ns) - len(set(stretch[near].tolist())) - 2
        if abs(moved_ns) < 0.8 * least_ns or freedom < LEAST_POINTS - 2:
            continue
        ramp = _best_ramp(day[near].astype(float), value_ns[near], stretch[near])
        by_noise_ns = _least_ns(_FRESH_FOR_DRIFTS_NS, math.sqrt(ramp.squares_ns2 / freedom), freedom, ramp.variance)
        if ramp.size_ns * moved_ns > 0 and abs(ramp.size_ns) > max(least_ns, by_noise_ns):
            drifts.append(Drift(near.start + ramp.at, last, ramp.size_ns))
    return drifts
