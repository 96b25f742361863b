"""Priors as normal equations. They make the adjustment regular for one station as for hundreds."""

from dataclasses import dataclass

import numpy as np

from ionoweb.common.columns import Floats, Ints
from ionoweb.estimation.least_squares.normals import OBSERVED, Blocks, Border, Normals, inverse_root


@dataclass(frozen=True)
class FieldPrior:
    """The coefficients as a Markov chain over the coefficient epochs, which keeps the normal equations banded."""

    covariance: Floats  # at one epoch
    lagged: Floats  # between an epoch's coefficients and those of the epoch before

    def normals(self) -> Normals:
        size, first = len(self.covariance), inverse_root(self.covariance)
        transition = self.lagged @ first.T @ first
        later = inverse_root(self.covariance - transition @ self.lagged.T)
        earlier = later @ transition
        blocks = Blocks.zeros(size, 0)
        blocks.diagonal[0] = first.T @ first
        blocks.diagonal[1:] += later.T @ later
        blocks.diagonal[:-1] += earlier.T @ earlier
        blocks.upper[:] = -earlier.T @ later
        return Normals(blocks, np.empty(0, int), len(blocks.diagonal) * size)


class BorderPrior:
    """Collects what the families of the border know beforehand."""

    def __init__(self, border: Border) -> None:
        self._matrix = np.zeros((border.size, border.size))

    def add_loose(self, columns: Ints, sigma: Floats | float) -> None:
        """Say that unknowns are independent and near zero."""
        self._matrix[columns, columns] += np.asarray(sigma, float) ** -2

    def add_joint(self, columns: Ints, mean: Floats, covariance: Floats) -> None:
        """Say that unknowns have this mean and covariance."""
        design, where = np.column_stack([mean, np.eye(len(columns))]), np.append(OBSERVED, columns)
        self._matrix[np.ix_(where, where)] += design.T @ np.linalg.solve(covariance, design)

    def add_difference(self, first: int, second: int, mean: float, sigma: float) -> None:
        """Say that one unknown less another has this mean and deviation."""
        row, where = np.array([mean, 1.0, -1.0]) / sigma, [OBSERVED, first, second]
        self._matrix[np.ix_(where, where)] += np.outer(row, row)

    def normals(self, degree: int) -> Normals:
        size = len(self._matrix)
        empty = Blocks.zeros((degree + 1) ** 2, size)
        return Normals(Blocks(empty.diagonal, empty.upper, empty.cross, self._matrix), np.arange(size), size - 1)
