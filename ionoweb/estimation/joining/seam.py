"""A midnight between two days, as normal equations of one of them.

Both days' maps must agree there, and so must the two halves of each arc. The neighbour's unknowns are eliminated, so
each of the two days finds its own part of one common solution.
"""

import numpy as np
from scipy import linalg, sparse

from ionoweb.common.columns import Floats, Ints
from ionoweb.estimation.joining.edges import POINTS, EdgeDesign
from ionoweb.estimation.joining.records import Edge
from ionoweb.estimation.joining.ties import SATELLITE_TIE_NS, find_ties, orbits_break, steady_satellites
from ionoweb.estimation.least_squares.normals import OBSERVED, Blocks, Estimate, Normals, inverse_root

# Two maps that differ anywhere by more than this many of their sigmas are not of the same ionosphere.
CONTRADICTING_SIGMAS = 5.0
# Of the variance that a station's errors cause, this share is the same on the next day: its geometry and its multipath
# repeat. So a day learns next to nothing from a neighbour that has only some of its stations.
REPEATING_SHARE = 0.9


def _jump_tecu(own: Edge, other: Edge) -> Floats:
    return (other.mean[:POINTS] + other.disturbance_tecu) - (own.mean[:POINTS] + own.disturbance_tecu)


def contradict(own: Edge, other: Edge) -> bool:
    """Return whether two days' maps or orbits are too far apart at their midnight for both to be right."""
    agree = np.abs(_jump_tecu(own, other)) <= CONTRADICTING_SIGMAS * np.hypot(own.rms_tecu, other.rms_tecu)
    return not agree.all() or orbits_break(own, other)


def jump_rms_tecu(own: Edge, other: Edge) -> float:
    """Return how far the two days' maps are apart before they are joined."""
    return float(np.sqrt(np.mean(_jump_tecu(own, other) ** 2)))


def _own_share(edge: Edge, other: Edge) -> float:
    """Return the share of a day's variance that the other day does not have too."""
    return 1 - REPEATING_SHARE * len({*edge.stations} & {*other.stations}) / len(other.stations)


def _information(edge: Edge) -> Floats:
    root = inverse_root(edge.covariance + np.diag(np.pad(edge.slack_tecu**2, (0, len(edge.mean) - POINTS))))
    return root.T @ root


class Seam:
    """Its observations are the jumps of the map, the steps of the ties and the changes of the satellites' biases.

    There are two right-hand sides: without the disturbed rays, which gives the biases, and with them, for the map.
    """

    def __init__(self, own: Edge, design: EdgeDesign, alone: Estimate, other: Edge, side: int) -> None:
        """`side` is 0 where the day lies before the midnight, and 1 where it lies after."""
        self.own, self.other, self._design, self._side = own, other, design, side
        days = (other, own) if side else (own, other)
        self.ties = find_ties(*days)
        self._satellites, changes_ns = steady_satellites(*days)
        self._alone = design.unknowns(alone)
        self._own_rows, self._other_rows = self._rows(own, side), self._rows(other, 1 - side)
        jumps_tecu = np.column_stack([other.mean[:POINTS] - own.mean[:POINTS], _jump_tecu(own, other)])
        steps = np.append(self.ties.step_tecu, changes_ns)
        observed = np.vstack([jumps_tecu * (-1 if side else 1), np.column_stack([steps, steps])])

        # Only what a day has for itself can cause a jump. The weights are relative to that part of this day's variance.
        share = _own_share(own, other)
        steady = sparse.diags_array(np.full(len(changes_ns), SATELLITE_TIE_NS**-2))
        weights = sparse.block_diag(
            [sparse.diags_array(own.slack_tecu**-2), share * self.ties.weights(), steady], "csr"
        )
        near, far = (rows.T @ weights for rows in (self._own_rows, self._other_rows))
        mixed = (far @ self._own_rows).toarray()
        neighbour = share / _own_share(other, own) * _information(other) + far @ self._other_rows
        solved = linalg.cho_solve(linalg.cho_factor(neighbour), np.column_stack([far @ observed, mixed]))
        # The neighbour's edge changes by the first of these, plus the second times the change of the day's own.
        self._other_free, self._other_per_own = -solved[:, :2], -solved[:, 2:]
        self._matrix = design.matrix.T @ (mixed.T @ self._other_per_own + near @ self._own_rows) @ design.matrix
        right = -design.matrix.T @ (near @ observed + mixed.T @ self._other_free)
        self._right = right + (self._matrix @ self._alone)[:, None]

    def _rows(self, edge: Edge, side: int) -> sparse.csr_array:
        """Return how the observations, which are the later day less the earlier, change with an edge."""
        unit, biases = sparse.eye_array(len(edge.mean), format="csr"), edge.ends.biases[self.ties.rows[:, side]]
        ties = (unit[biases[:, 0]] + unit[biases[:, 1]]) * self.ties.tecu_per_ns[:, None]
        return sparse.vstack([unit[:POINTS], ties, unit[self._satellites[:, side]]], "csr") * (1 if side else -1)

    def normals(self, disturbed: bool) -> Normals:
        """Return what the neighbour adds to the day's normal equations."""
        design, right = self._design, self._right[:, int(disturbed)]
        size = len(right) - len(design.columns)
        blocks = Blocks.zeros(size, 1 + len(design.columns))
        blocks.diagonal[design.epoch] = self._matrix[:size, :size]
        blocks.cross[:, design.epoch] = np.vstack([right[:size], self._matrix[size:, :size]])
        blocks.border[1:, 1:] = self._matrix[size:, size:]
        blocks.border[0, 1:] = blocks.border[1:, 0] = right[size:]
        return Normals(blocks, np.append(OBSERVED, design.columns), 0)

    def level_changes(self, joined: Estimate) -> tuple[Ints, Floats]:
        """Return the day's tied ends, and what is added to the level of each so that it meets its other half."""
        own = self._design.matrix @ (self._design.unknowns(joined) - self._alone)
        other = self._other_free[:, 0] + self._other_per_own @ own
        changes = self._own_rows @ own + self._other_rows @ other
        steps_tecu = self.ties.step_tecu + changes[POINTS : POINTS + len(self.ties.rows)]
        errors_tecu = self.ties.levels_tecu2[:, self._side] * (self.ties.weights() @ steps_tecu)
        return self.ties.rows[:, self._side], errors_tecu * (-1 if self._side else 1)
