"""Observation equations, and their accumulation into normal equations a block at a time."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ionoweb.common.columns import Bools, Floats, Ints
from ionoweb.common.compiled import kernel
from ionoweb.estimation.configuration import COEFFICIENT_EPOCHS, EPOCH_INTERVAL_S
from ionoweb.estimation.least_squares.harmonics import harmonics
from ionoweb.estimation.least_squares.normals import OBSERVED, Blocks, Estimate, Normals

BLOCK_ROWS = 2048


@dataclass(frozen=True)
class Rows:
    """Linear functions of the unknowns: gain * harmonics(lat, lon) * coefficients(time) + weights * border[columns]."""

    since_s: Floats  # the day's first midnight
    lat_rad: Floats  # in the frame of the harmonics
    lon_rad: Floats
    gain: Floats
    columns: Ints  # [row, term]
    weights: Floats


@dataclass(frozen=True)
class Equations(Rows):
    """Rows with their observations. Errors run as a first-order Markov chain from each row to the next."""

    observed_tecu: Floats  # less what the background explains
    sigma_tecu: Floats
    correlation: Floats  # with the row before: zero where an arc starts


def arc_correlation(
    time_s: Floats, same_arc: Bools, fading_tecu: Floats, level_tecu: Floats | float, memory_s: float
) -> Floats:
    """Return the chain with the variance and the neighbours' covariance of a fading error plus each arc's constant."""
    total_tecu, level_tecu = np.hypot(fading_tecu, level_tecu), np.broadcast_to(level_tecu, len(time_s))
    fading = np.exp(-np.abs(np.diff(time_s)) / memory_s) * fading_tecu[1:] * fading_tecu[:-1]
    correlation = np.zeros(len(time_s))
    correlation[1:] = same_arc * (fading + level_tecu[1:] ** 2) / (total_tecu[1:] * total_tecu[:-1])
    return correlation


def intervals(since_s: Floats) -> tuple[Ints, Floats]:
    """Return the set that precedes each time, and the weight of the one that follows."""
    position = np.clip(since_s / EPOCH_INTERVAL_S, 0, COEFFICIENT_EPOCHS - 1)
    first = np.minimum(position.astype(int), COEFFICIENT_EPOCHS - 2)
    return first, position - first


def blocks_by_interval(first: Ints) -> Iterator[tuple[int, Ints]]:
    """Yield each interval with its rows, in their order and a block at a time."""
    for k in range(COEFFICIENT_EPOCHS - 1):
        rows = np.flatnonzero(first == k)
        for start in range(0, len(rows), BLOCK_ROWS):
            yield k, rows[start : start + BLOCK_ROWS]


def evaluate(rows: Rows, estimate: Estimate) -> Floats:
    """Return the rows' values."""
    degree = round(estimate.coefficients.shape[1] ** 0.5) - 1
    first, later = intervals(rows.since_s)
    values = np.empty(len(first))
    for k, block in blocks_by_interval(first):
        ends = harmonics(degree, rows.lat_rad[block], rows.lon_rad[block]) @ estimate.coefficients[k : k + 2].T
        values[block] = ends[:, 0] + later[block] * (ends[:, 1] - ends[:, 0])
    return rows.gain * values + np.sum(rows.weights * estimate.border[rows.columns], axis=1)


def residuals(equations: Equations, estimate: Estimate) -> Floats:
    """Return observed minus modelled, in TECU."""
    return equations.observed_tecu - evaluate(equations, estimate)


def whitening(equations: Equations) -> tuple[Ints, Floats, Floats]:
    """Return each row's interval, and the factors on it and on the row before that give independent unit errors."""
    first, later = intervals(equations.since_s)
    before = np.roll(first, 1)
    # A link is kept only where both rows lie within one interval, which keeps the normal equations banded.
    closes = (first == before + 1) & (later == 0)
    correlation = np.where((first == before) | closes, equations.correlation, 0.0)
    norm = 1 / np.sqrt(1 - correlation**2)
    interval = np.where(correlation > 0, before, first)
    return interval, norm / equations.sigma_tecu, -norm * correlation / np.roll(equations.sigma_tecu, 1)


@kernel
def _design(basis: Floats, place: Ints, own: Floats, previous: Floats) -> Floats:
    """Return whitened rows over two coefficient epochs. `own` and `previous` hold each row's factors for both."""
    size = basis.shape[1]
    design = np.empty((len(place), 2 * size))
    for row in range(len(place)):
        here, before = basis[place[row]], basis[max(place[row] - 1, 0)]
        for half in range(2):
            target, a, b = design[row, half * size : (half + 1) * size], own[row, half], previous[row, half]
            for column in range(size):
                target[column] = a * here[column] + b * before[column]
    return design


def _border_design(equations: Equations, own: Floats, previous: Floats) -> tuple[Ints, sparse.csr_array]:
    """Return the border columns in use, and the whitened rows over them."""
    columns = np.column_stack([np.full(len(own), OBSERVED), equations.columns])
    weights = np.column_stack([equations.observed_tecu, equations.weights])
    in_use = np.bincount(columns.ravel()) > 0
    starts = np.arange(len(own) + 1) * columns.shape[1]
    raw = sparse.csr_array(
        (weights.ravel(), (np.cumsum(in_use) - 1)[columns].ravel(), starts), (len(own), in_use.sum())
    )
    whiten = sparse.diags_array([own, previous[1:]], offsets=[0, -1], shape=(len(own), len(own)), format="csr")
    return np.flatnonzero(in_use), whiten @ raw


def accumulate(equations: Equations, degree: int) -> Normals:
    """Return the normal equations. No more than a block of the design matrix exists at any time."""
    size = (degree + 1) ** 2
    interval, own, previous = whitening(equations)
    columns, border_design = _border_design(equations, own, previous)
    blocks = Blocks.zeros(size, len(columns))
    blocks.border[:] = (border_design.T @ border_design).toarray()

    def on_epochs(rows: Ints, factor: Floats, k: int) -> Floats:
        later = equations.since_s[rows] / EPOCH_INTERVAL_S - k
        return np.column_stack([1 - later, later]) * (factor * equations.gain[rows])[:, None]

    for k, rows in blocks_by_interval(interval):
        needed = np.union1d(rows, rows[previous[rows] != 0] - 1)
        basis = harmonics(degree, equations.lat_rad[needed], equations.lon_rad[needed])
        factors = on_epochs(rows, own[rows], k), on_epochs(rows - 1, previous[rows], k)
        design = _design(basis, np.searchsorted(needed, rows), *factors)
        square = design.T @ design
        blocks.diagonal[k] += square[:size, :size]
        blocks.diagonal[k + 1] += square[size:, size:]
        blocks.upper[k] += square[:size, size:]
        blocks.cross[:, k : k + 2] += (border_design[rows].T @ design).reshape(-1, 2, size)
    return Normals(blocks, columns, len(own))
