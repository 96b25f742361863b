"""A baseline's biases, fitted together with a surface of VTEC over its two stations.

    difference of the stations = M1 V(p1, t) - M2 V(p2, t) - (bias 1 - bias 2) + the arc's error of level
    mean of the stations       = (M1 V(p1, t) + M2 V(p2, t)) / 2 + a free constant for each arc

V is a cubic in the place p of the pierce point, with hourly coefficients. The differences alone hardly tell a lasting
gradient of V from a bias. The change of the mean along each arc does, and it needs no bias of any kind.
"""

import math

import numpy as np
from scipy import linalg, sparse

from ionoweb.common.columns import Floats, Ints, take
from ionoweb.common.robust import SIGMA_PER_MAD
from ionoweb.estimation.single_difference.baselines import FEWEST_ARCS, FEWEST_POINTS, OUTLIER_SIGMAS, Differences, Fit
from ionoweb.formats.epochs import DAY_S

KNOT_S = 3600.0
MEMORY_S = 4 * 3600.0
DEGREE_SIGMAS_TECU = (30.0, 6.0, 1.5, 0.5)  # of V's coefficients beforehand, per power of 1000 km
# The vertical TEC that the surface misses on an ordinary day. A rougher day widens the deviations above in proportion.
ORDINARY_ROUGHNESS_TECU = 0.5
LEAST_ROUGHNESS_TECU = 0.02
CORRELATED_POINTS = 10.0  # errors last along an arc, and neighbouring rays share them
LOOSE_SIGMA_TECU = 1e4
# Per km of baseline, what is not known of the plasmasphere, and the share of the roughness that mimics a bias.
PLASMASPHERE_TECU_PER_KM = 0.6e-3
ROUGHNESS_PER_KM = 2e-3
ROUNDS = 6
_POWERS = np.array([(east, total - east) for total in range(len(DEGREE_SIGMAS_TECU)) for east in range(total + 1)])


def _indicators(column: Ints) -> sparse.csr_array:
    return sparse.csr_array((np.ones(len(column)), (np.arange(len(column)), column)))


def _surface(differences: Differences) -> tuple[list[sparse.csr_array], Floats]:
    """Return each station's design of V, and the prior precision of V's coefficients."""
    knot, part = np.divmod(differences.time_s / KNOT_S - differences.time_s.min() // KNOT_S, 1)
    knots_s = np.arange(knot.max() + 2) * KNOT_S
    columns = (len(_POWERS) * knot.astype(int)[:, None] + np.arange(2 * len(_POWERS))).ravel()
    rows, designs = np.repeat(np.arange(len(knot)), 2 * len(_POWERS)), []
    for end in (0, 1):
        terms = differences.mapping[:, end, None] * np.prod(differences.offset[:, end, None] ** _POWERS, axis=2)
        values = np.hstack([terms * (1 - part)[:, None], terms * part[:, None]])
        designs.append(sparse.csr_array((values.ravel(), (rows, columns))))
    chain = np.linalg.inv(np.exp(-np.abs(knots_s[:, None] - knots_s) / MEMORY_S))
    return designs, np.kron(chain, np.diag(np.take(DEGREE_SIGMAS_TECU, _POWERS.sum(axis=1)) ** -2.0))


def _with_enough_arcs(differences: Differences) -> Differences:
    """Return the arcs that are long enough, of the constellations that have enough of them."""
    differences = take(differences, np.bincount(differences.arc)[differences.arc] >= FEWEST_POINTS)
    systems, arcs = np.unique(differences.system[np.unique(differences.arc, return_index=True)[1]], return_counts=True)
    return take(differences, np.isin(differences.system, systems[arcs >= FEWEST_ARCS]))


def _fit_together(differences: Differences) -> dict[str, Fit]:
    """Return each constellation's bias. All share the surface, and an arc whose level is far off only shapes that."""
    differences = _with_enough_arcs(differences)
    if not len(differences.arc):
        return {}
    _, first, arc = np.unique(differences.arc, return_index=True, return_inverse=True)
    systems, system = np.unique(differences.system, return_inverse=True)
    (one, two), surface_precision = _surface(differences)
    # The unknowns: the biases, V, each arc's error of level, and each arc's constant.
    blocks = [
        [-_indicators(system), one - two, _indicators(arc), None],
        [None, (one + two) / 2, None, _indicators(arc)],
    ]
    mapping = differences.mapping.mean(axis=1)
    design = sparse.diags_array(np.tile(1 / mapping, 2)) @ sparse.block_array(blocks, format="csr")
    observed = np.array([differences.layer_tecu @ [1, -1], differences.layer_tecu.mean(axis=1)]) / mapping
    halves = design[: len(arc)], design[len(arc) :]
    normals = np.array([(half.T @ half).toarray() for half in halves])
    right = np.array([half.T @ values for half, values in zip(halves, observed, strict=True)])

    level_sigma_tecu, sound = differences.level_sigma_tecu[first], np.ones(len(first), bool)
    roughness_tecu = np.full(2, ORDINARY_ROUGHNESS_TECU)  # of the differences, and of the means
    for done in range(ROUNDS):
        prior = linalg.block_diag(
            np.eye(len(systems)) / LOOSE_SIGMA_TECU**2,
            surface_precision / max(1.0, roughness_tecu[1] / ORDINARY_ROUGHNESS_TECU) ** 2,
            np.diag(np.where(sound, level_sigma_tecu, LOOSE_SIGMA_TECU) ** -2),
            np.eye(len(first)) / LOOSE_SIGMA_TECU**2,
        )
        weights = 1 / (CORRELATED_POINTS * roughness_tecu**2)
        factor = linalg.cho_factor(np.tensordot(weights, normals, 1) + prior)
        unknowns = linalg.cho_solve(factor, weights @ right)
        residuals = observed - (design @ unknowns).reshape(2, -1)
        roughness_tecu = np.maximum(np.sqrt(np.mean(residuals**2, axis=1)), LEAST_ROUGHNESS_TECU)
        levels = sound * np.abs(unknowns[-2 * len(first) : -len(first)]) / level_sigma_tecu
        # The worst arcs go first, because one that is far off drags all the others with it.
        kept = levels <= max(OUTLIER_SIGMAS * max(1.0, SIGMA_PER_MAD * np.median(levels[sound])), levels.max() / 2)
        if done == ROUNDS - 1 or (done > 1 and kept.all()):
            break
        sound &= kept

    variances = np.diag(linalg.cho_solve(factor, np.eye(len(unknowns), len(systems))))
    share_of_day = len(np.unique(differences.time_s // KNOT_S)) * KNOT_S / DAY_S  # part of the error averages out
    hidden = math.hypot(PLASMASPHERE_TECU_PER_KM, ROUGHNESS_PER_KM * roughness_tecu[1]) / share_of_day**0.25
    fitted_tecu, fits = differences.stec_tecu - residuals[0] * mapping, {}
    for at, name in enumerate(systems.tolist()):
        if (own := sound & (system[first] == at)).sum() >= FEWEST_ARCS:
            sigma_tecu = math.sqrt(variances[at] * max(1.0, np.mean(levels[own] ** 2)))
            fits[name] = Fit(
                float(unknowns[at]), sigma_tecu, hidden, take(differences, own[arc]), fitted_tecu[own[arc]]
            )
    return fits


def fit_gradient(differences: Differences) -> dict[str, Fit]:
    """Return each constellation's bias.

    GPS is fitted alone, so that its result does not depend on what else a receiver tracks. The others may have too few
    satellites to shape a surface, and are fitted together with it.
    """
    gps = differences.system == "G"
    return ({} if gps.all() else _fit_together(differences)) | _fit_together(take(differences, gps))
