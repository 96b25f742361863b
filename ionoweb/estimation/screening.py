"""Outliers and poor stations, found in the residuals of a coarse solution."""

from dataclasses import dataclass, replace

import numpy as np

from ionoweb.columns import Floats, take
from ionoweb.estimation.equations import Equations, residuals, whitening
from ionoweb.estimation.ground import GroundEquations
from ionoweb.estimation.normals import Estimate
from ionoweb.estimation.swarm import SwarmOffsets

OUTLIER_SIGMAS = 6.0
# A residual within the noise assumed beforehand is never an outlier, however quiet the rest of the station is.
SMALLEST_SCALE = 0.5
# A station whose residuals are up to this many times the network's keeps its weight.
TOLERATED_RATIO = 1.5


def robust_scale(values: Floats) -> float:
    """Return the standard deviation about zero, from the median."""
    return 1.48 * float(np.median(np.abs(values))) if len(values) else 0.0


@dataclass(frozen=True)
class Screened:
    equations: GroundEquations  # without the outlying arcs
    scale: float  # of the residuals, relative to the noise assumed
    gross: bool  # what was removed weighed enough to have bent the solution


def screen_station(equations: GroundEquations, residual_tecu: Floats) -> Screened:
    """Return a station's equations without the arcs whose level is off or that hold a step: a slip that was missed."""
    arc = equations.arc
    standard = residual_tecu / equations.sigma_tecu
    scale = robust_scale(standard)
    levels = np.bincount(arc, standard) / np.maximum(np.bincount(arc), 1)
    outlying = np.abs(levels) > OUTLIER_SIGMAS * max(scale, SMALLEST_SCALE)

    _, own, previous = whitening(equations)
    steps = (own * residual_tecu + previous * np.roll(residual_tecu, 1)) * (previous != 0)
    # The ionosphere's own steps have long tails, so a step must stand out twice as far.
    limit = 2 * OUTLIER_SIGMAS * max(robust_scale(steps[previous != 0]), SMALLEST_SCALE)
    outlying[arc[np.abs(steps) > limit]] = True
    kept = ~outlying[arc]
    return Screened(take(equations, kept), scale, bool(np.sum(standard[~kept] ** 2) > np.sum(standard[kept] ** 2)))


def weakened(equations: GroundEquations, scale: float, network_scale: float) -> GroundEquations:
    """Return a station's equations with less weight, if they fit far worse than the network's."""
    excess = scale / (TOLERATED_RATIO * max(network_scale, SMALLEST_SCALE))
    return replace(equations, sigma_tecu=equations.sigma_tecu * max(excess, 1.0))


def screen_swarm(family: SwarmOffsets, estimate: Estimate) -> Equations:
    """Return a Swarm satellite's equations, refined by a first solution and without its outliers."""
    rows = family.equations()
    standard = residuals(rows, estimate) / rows.sigma_tecu
    kept = np.abs(standard) <= OUTLIER_SIGMAS * max(robust_scale(standard), SMALLEST_SCALE)
    family.refine(estimate, np.where(kept, standard, np.nan))
    rows = family.equations()
    return take(replace(rows, correlation=rows.correlation * np.roll(kept, 1)), kept)
