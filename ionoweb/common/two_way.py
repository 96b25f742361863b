"""A robust fit of value = part of its row + part of its column, for a table with gaps."""

from dataclasses import dataclass

import numpy as np

from ionoweb.common.columns import Floats, Ints

FULL_WEIGHT_SIGMAS = 2.5
_MOST_ITERATIONS = 30


@dataclass(frozen=True)
class TwoWay:
    parts: Floats  # of the rows, with a mean of zero
    sigmas: Floats
    residuals: Floats  # of the values


def robust_weights(residuals: Floats, sigmas: Floats, power: int = 1) -> Floats:
    """Return weights that are less for outliers: Huber's at a power of 1, and none for a gross one at 2."""
    return sigmas**-2 / np.maximum(np.abs(residuals) / (FULL_WEIGHT_SIGMAS * sigmas), 1) ** power


def fit_two_way(row: Ints, column: Ints, values: Floats, sigmas: Floats, spread: float) -> TwoWay:
    """Return the rows' parts. Rows and columns count from zero, and each has a value.

    The columns' parts are free. The rows' have a prior of zero with the deviation `spread`, which decides only between
    groups of rows that share no column. A row's sigma is at least what the scatter of its own values says.
    """
    shape = int(row.max()) + 1, int(column.max()) + 1
    cell, weights, power = row * shape[1] + column, sigmas**-2, 1
    for _ in range(_MOST_ITERATIONS):
        table = np.bincount(cell, weights, shape[0] * shape[1]).reshape(shape)
        totals = table.sum(axis=0)
        normal = np.diag(table.sum(axis=1) + spread**-2) - (table / totals) @ table.T
        centred = values - (np.bincount(column, weights * values) / totals)[column]
        covariance = np.linalg.inv(normal)
        parts = covariance @ np.bincount(row, weights * centred)
        residuals = centred - parts[row] + (parts @ table / totals)[column]
        before, weights = weights, robust_weights(residuals, sigmas, power)
        if np.abs(weights / before - 1).max() < 0.05:
            if power == 2:
                break
            # Huber's weights have one solution, from which the harder ones can safely start.
            weights, power = robust_weights(residuals, sigmas, 2), 2
    variances = np.diag(covariance) - 2 * covariance.mean(axis=1) + covariance.mean()
    shares = weights / np.bincount(row, weights)[row]
    squares = np.bincount(row, shares**2)
    scatter = np.bincount(row, (shares * residuals) ** 2) / np.maximum(1 - squares, 1e-3)
    return TwoWay(parts - parts.mean(), np.sqrt(np.maximum(variances, scatter)), residuals)
