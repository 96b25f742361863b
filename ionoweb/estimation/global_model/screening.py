"""Faulty arcs, poor stations and disturbed hours, found in the residuals of a coarse solution.

The phase gives an arc its shape, and the code only its level. So an arc whose shape the model follows, but not its
level, has a faulty code. Where the model cannot follow the shapes either, the ionosphere is disturbed: those rays are
sound, and only lose weight.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ionoweb.common.columns import Bools, Floats, Ints, take
from ionoweb.common.robust import SIGMA_PER_MAD
from ionoweb.estimation.biases.receivers import ReceiverBiases
from ionoweb.estimation.biases.satellites import SatelliteBiases
from ionoweb.estimation.global_model.ground import GroundEquations
from ionoweb.estimation.least_squares.equations import Equations, residuals
from ionoweb.estimation.least_squares.families import Family, ObservationSource
from ionoweb.estimation.least_squares.normals import Estimate
from ionoweb.gnss.records import StationTec

OUTLIER_SIGMAS = 6.0
# A residual within the noise assumed beforehand is never an outlier, however quiet the rest of the station is.
SMALLEST_SCALE = 0.5
# A station whose residuals are up to this many times the network's keeps its weight.
TOLERATED_RATIO = 1.5
# So does an hour whose residuals are up to this many times the station's, and a ray's up to twice that.
CALM_RATIO = 3.0
# A disturbance holds the levels off the map by no more than this many times the shapes.
LEVELS_PER_SHAPE = 2.0
# An irregularity may hold an arc's level off the map by what its ROTI gives in this many minutes.
IRREGULAR_MIN = 20.0
# No satellite's bias is this far from the middle of its constellation's. The largest known are about half of it.
LARGEST_SATELLITE_NS = {"G": 35.0, "R": 45.0, "E": 80.0, "C": 130.0, "J": 35.0}
STORM_NS = 200.0  # the most slant TEC that a storm can add
FREE_LEVEL_TECU = 100.0
BEST_AGREEMENT = 0.35
FEWEST_VOTES = 20
SURE_ERROR_TECU = 8.0  # makes of receiver differ by less than this on a satellite
_HALF_HOUR_S = 1800.0


def robust_scale(values: Floats) -> float:
    """Return the standard deviation about zero, from the median."""
    return SIGMA_PER_MAD * float(np.median(np.abs(values))) if len(values) else 0.0


def group_medians(group: Ints, values: Floats, weights: Floats, size: int) -> Floats:
    """Return the weighted median of each group's values, and zero for a group without weight."""
    if not len(values):
        return np.zeros(size)
    order = np.lexsort((values, group))
    totals = np.bincount(group, weights, size)
    middle = np.searchsorted(np.cumsum(weights[order]), np.cumsum(totals) - totals / 2)
    return np.where(totals > 0, values[order][np.minimum(middle, len(order) - 1)], 0.0)


@dataclass(frozen=True)
class ArcLevels:
    """How far each arc lies from the solution, for the arcs of all stations."""

    station: Ints
    arc: Ints
    satellite: Ints  # the columns of its two biases
    receiver: Ints
    rows: Floats  # how many it has
    middle_s: Floats
    tecu_per_ns: Floats
    largest_ns: Floats
    residual_tecu: Floats
    sigma_tecu: Floats  # what the model's own error explains


def shapes(arc: Ints, residual: Floats) -> Floats:
    """Return residuals less the median of their arc: the part that only the phase has a say in."""
    return residual - group_medians(arc, residual, np.ones(len(arc)), arc.max(initial=0) + 1)[arc]


def _hourly_scales(equations: GroundEquations, residual_tecu: Floats) -> Floats:
    """Return, for each row, how badly the model follows the station's rays within half an hour of it."""
    standard, ones = residual_tecu / equations.sigma_tecu, np.ones(len(residual_tecu))
    shape = shapes(equations.arc, residual_tecu) / equations.sigma_tecu
    scales = np.zeros(len(standard))
    for shift in (0.0, 0.5):
        slot = (equations.since_s / (2 * _HALF_HOUR_S) + shift).astype(int)
        middle = SIGMA_PER_MAD * group_medians(slot, np.abs(standard), ones, slot.max() + 1)
        spread = np.sqrt(np.bincount(slot, shape**2) / np.maximum(np.bincount(slot), 1))
        scales += np.clip(middle, spread, LEVELS_PER_SHAPE * spread)[slot] / 2
    return scales


def arc_levels(
    station: int,
    tec: StationTec,
    equations: GroundEquations,
    residual_tecu: Floats,
    biases: tuple[SatelliteBiases, ReceiverBiases],
) -> ArcLevels:
    """Return the levels of the arcs of one station, which has this number."""
    arcs, (satellites, receivers) = tec.arcs, biases
    present, first, arc, counts = np.unique(equations.arc, return_index=True, return_inverse=True, return_counts=True)
    weights = equations.sigma_tecu**-2
    level_tecu = np.bincount(arc, weights * residual_tecu) / np.bincount(arc, weights)
    scale = np.maximum.reduceat(_hourly_scales(equations, residual_tecu), first)
    own = np.sqrt(np.bincount(arc, weights * (residual_tecu - level_tecu[arc]) ** 2) / counts)
    sigma_tecu = np.maximum(np.maximum(scale, own), SMALLEST_SCALE) * np.sqrt(counts / np.bincount(arc, weights))
    sigma_tecu += IRREGULAR_MIN / OUTLIER_SIGMAS * arcs.roti_tecu_min[present]
    largest_ns = np.array([LARGEST_SATELLITE_NS[system] for system in equations.system[first]])
    return ArcLevels(
        np.full(len(present), station),
        present,
        satellites.columns(arcs)[present],
        receivers.columns(tec)[present],
        counts.astype(float),
        arcs.middle_s[present],
        arcs.tecu_per_ns[present],
        largest_ns,
        level_tecu,
        sigma_tecu,
    )


def level_errors_tecu(levels: ArcLevels, estimate: Estimate, satellites: SatelliteBiases) -> tuple[Floats, Bools]:
    """Return each arc's level against the biases that most arcs vote for, and whether no satellite can have it.

    Least squares shares one station's fault among all that see the satellite. A vote leaves it with that station.
    """
    size, receiver = len(estimate.border), levels.receiver
    satellite, common_ns, own_ns = satellites.by_vehicle(estimate.border, levels.satellite)
    needed_ns = (
        estimate.border[levels.satellite] + estimate.border[receiver] - levels.residual_tecu / levels.tecu_per_ns
    )
    needed_ns -= own_ns
    link = np.unique(levels.station * size + satellite, return_inverse=True)[1]
    # Each station has one vote on a satellite, and less where the model cannot follow its arcs.
    sureness = np.minimum(2 * np.median(levels.sigma_tecu) / levels.sigma_tecu, 1) ** 2
    votes = sureness * levels.rows / np.bincount(link, levels.rows)[link]
    receivers_ns = group_medians(receiver, needed_ns, votes, size)
    slack_ns = np.maximum(levels.largest_ns, OUTLIER_SIGMAS * levels.sigma_tecu / levels.tecu_per_ns)
    impossible = np.abs(needed_ns - receivers_ns[receiver]) > np.minimum(slack_ns, levels.largest_ns + STORM_NS)
    votes, satellites_ns = votes * ~impossible, common_ns
    for _ in range(3):
        receivers_ns = group_medians(receiver, needed_ns - satellites_ns[satellite], votes, size)
        satellites_ns = group_medians(satellite, needed_ns - receivers_ns[receiver], votes, size)
    return (satellites_ns[satellite] + receivers_ns[receiver] - needed_ns) * levels.tecu_per_ns, impossible


def outliers(levels: ArcLevels, errors_tecu: Floats, impossible: Bools) -> Bools:
    """Return the arcs whose level is off, and all of a receiver's bias on which its arcs do not agree."""
    ratios = np.abs(errors_tecu) / levels.sigma_tecu
    # Neighbours share the model's error, so their arcs may agree far better than their sigmas say.
    outvoted = ratios[ratios > 1e-6]
    agreement = np.clip(robust_scale(outvoted), BEST_AGREEMENT, 1) if len(outvoted) >= FEWEST_VOTES else 1.0
    off = impossible | (ratios > OUTLIER_SIGMAS * np.where(np.abs(errors_tecu) > SURE_ERROR_TECU, agreement, 1))
    off_rows, rows = (
        np.bincount(levels.receiver, weights)[levels.receiver] for weights in (levels.rows * off, levels.rows)
    )
    return off | (off_rows > rows / 2)


def phase_only(equations: GroundEquations) -> GroundEquations:
    """Return the equations with the levels of the arcs all but free, so that no code can bend the solution."""
    sigma_tecu = np.hypot(equations.sigma_tecu, FREE_LEVEL_TECU)
    shared_tecu2 = equations.correlation * equations.sigma_tecu * np.roll(equations.sigma_tecu, 1) + FREE_LEVEL_TECU**2
    same_arc = np.append(False, np.diff(equations.arc) == 0)
    return replace(
        equations, sigma_tecu=sigma_tecu, correlation=same_arc * shared_tecu2 / (sigma_tecu * np.roll(sigma_tecu, 1))
    )


@dataclass(frozen=True)
class Screened:
    """A station's sound rows, at the weight that they have in the biases."""

    equations: GroundEquations
    disturbance: Floats  # the factor by which each row's sigma grew because the model cannot follow it
    scale: float  # of the residuals, relative to the noise assumed
    rows: Bools  # which of all the station's rows these are

    def squares(self, all_residuals_tecu: Floats) -> float:
        return float(np.sum((all_residuals_tecu[self.rows] / self.equations.sigma_tecu) ** 2))


def _weakening(ratio: Floats) -> Floats:
    """Return the factor on a sigma: one up to CALM_RATIO, and from there it soon reaches the ratio itself."""
    return np.clip((ratio / CALM_RATIO) ** 3, 1, np.maximum(ratio, 1))


def screen_stations(
    ground: Sequence[GroundEquations], residuals_tecu: Sequence[Floats], levels: ArcLevels, outlying: Bools
) -> list[Screened]:
    """Return each station's equations without the outlying arcs, and with less weight where they fit far worse."""
    kept = []
    for station, (equations, residual_tecu) in enumerate(zip(ground, residuals_tecu, strict=True)):
        rows = ~np.isin(equations.arc, levels.arc[outlying & (levels.station == station)])
        kept.append((take(equations, rows), (residual_tecu / equations.sigma_tecu)[rows], rows))
    scales = [robust_scale(standard) for _, standard, _ in kept]
    usual = max(float(np.median(scales)), SMALLEST_SCALE)
    screened = []
    for (equations, standard, rows), scale in zip(kept, scales, strict=True):
        calm = max(scale, usual)
        disturbance: Floats = np.ones(len(standard))
        if len(standard):
            residual_tecu = standard * equations.sigma_tecu
            own = np.abs(shapes(equations.arc, residual_tecu)) / equations.sigma_tecu
            worst = np.maximum(_hourly_scales(equations, residual_tecu), own / 2)
            disturbance = _weakening(worst / calm)
        doubt = _weakening(np.abs(standard) / 2 / calm)
        factor = max(scale / (TOLERATED_RATIO * usual), 1.0) * np.maximum(disturbance, doubt)
        weakened = replace(equations, sigma_tecu=equations.sigma_tecu * factor)
        screened.append(Screened(weakened, disturbance, scale, rows))
    return screened


def screen_source(source: ObservationSource, families: Sequence[Family], estimate: Estimate) -> Equations:
    """Return a source's equations, refined by a first solution and without its outliers."""
    rows = source.equations(families)
    standard = residuals(rows, estimate) / rows.sigma_tecu
    kept = np.abs(standard) <= OUTLIER_SIGMAS * max(robust_scale(standard), SMALLEST_SCALE)
    source.refine(estimate, np.where(kept, standard, np.nan))
    rows = source.equations(families)
    return take(replace(rows, correlation=rows.correlation * np.roll(kept, 1)), kept)
