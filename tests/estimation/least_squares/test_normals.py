"""The banded accumulation and solution against plain dense least squares."""

import numpy as np
import pytest

from ionoweb.estimation.configuration import COEFFICIENT_EPOCHS
from ionoweb.estimation.least_squares import equations as module
from ionoweb.estimation.least_squares.equations import Equations, accumulate, evaluate
from ionoweb.estimation.least_squares.harmonics import harmonics
from ionoweb.estimation.least_squares.helmert import Component, estimate_variances
from ionoweb.estimation.least_squares.normals import Border, solve
from ionoweb.estimation.least_squares.priors import BorderPrior

DEGREE, SIZE, BIASES, STEP_S = 2, 9, 5, 900.0
EPOCHS = 96


def arcs(random, count, columns, noise=1.0, correlation=0.6):
    """Day-long arcs whose observations are Markov noise, and the covariance that one of them has."""
    rows = count * EPOCHS
    chain = correlation ** np.abs(np.subtract.outer(np.arange(EPOCHS), np.arange(EPOCHS)))
    sigma = np.linspace(1, 2, EPOCHS)
    covariance = chain * np.outer(sigma, sigma)
    return Equations(
        since_s=np.tile(np.arange(EPOCHS) * STEP_S, count),
        lat_rad=random.uniform(-1.5, 1.5, rows),
        lon_rad=random.uniform(-3, 3, rows),
        gain=random.uniform(1, 3, rows),
        columns=np.repeat(np.resize(columns, count), EPOCHS)[:, None],
        weights=np.full((rows, 1), -2.85),
        observed_tecu=noise * random.multivariate_normal(np.zeros(EPOCHS), covariance, count).ravel(),
        sigma_tecu=np.tile(sigma, count),
        correlation=np.tile(np.append(0, np.full(EPOCHS - 1, correlation)), count),
    ), covariance


def dense_design(rows):
    hats = np.maximum(1 - np.abs(rows.since_s[:, None] / 7200 - np.arange(COEFFICIENT_EPOCHS)), 0)
    basis = harmonics(DEGREE, rows.lat_rad, rows.lon_rad) * rows.gain[:, None]
    band = (hats[:, :, None] * basis[:, None]).reshape(len(hats), -1)
    return np.hstack([band, np.eye(BIASES + 1)[rows.columns[:, 0], 1:] * rows.weights])


@pytest.mark.parametrize("block_rows", [2048, 7])
def test_estimate_covariance_squares_and_trace_equal_the_dense_ones(monkeypatch, block_rows):
    monkeypatch.setattr(module, "BLOCK_ROWS", block_rows)
    border = Border()
    columns = border.allocate(BIASES)
    rows, covariance = arcs(np.random.default_rng(1), 10, columns)
    normals = accumulate(rows, DEGREE)
    estimate = solve([(normals, 4.0)], border)

    design, weight = dense_design(rows), np.kron(np.eye(10), np.linalg.inv(covariance))
    inverse = np.linalg.inv(4 * design.T @ weight @ design)
    unknowns = 4 * inverse @ design.T @ weight @ rows.observed_tecu
    np.testing.assert_allclose(np.append(estimate.coefficients, estimate.border[1:]), unknowns, atol=1e-9)
    np.testing.assert_allclose(evaluate(rows, estimate), design @ unknowns, atol=1e-9)
    band, ours = (
        inverse[:-BIASES, :-BIASES].reshape(COEFFICIENT_EPOCHS, SIZE, COEFFICIENT_EPOCHS, SIZE),
        estimate.covariance,
    )
    np.testing.assert_allclose(ours.diagonal, [band[k, :, k] for k in range(COEFFICIENT_EPOCHS)], atol=1e-11)
    np.testing.assert_allclose(ours.upper, [band[k, :, k + 1] for k in range(COEFFICIENT_EPOCHS - 1)], atol=1e-11)
    np.testing.assert_allclose(ours.cross[1:].reshape(BIASES, -1), inverse[-BIASES:, :-BIASES], atol=1e-11)
    np.testing.assert_allclose(ours.border[1:, 1:], inverse[-BIASES:, -BIASES:], atol=1e-11)
    residuals = rows.observed_tecu - design @ unknowns
    assert estimate.squares(normals) == pytest.approx(residuals @ weight @ residuals)
    assert 4 * estimate.trace(normals) == pytest.approx(len(unknowns))


def test_helmert_finds_the_variances_of_two_groups():
    random, border = np.random.default_rng(2), Border()
    columns = border.allocate(BIASES)
    loose = BorderPrior(border)
    loose.add_loose(columns, 100.0)
    groups = [Component(str(noise), (accumulate(arcs(random, 20, columns, noise)[0], DEGREE),)) for noise in (0.5, 3)]
    _, (quiet, noisy, _) = estimate_variances(
        [*groups, Component("prior", (loose.normals(DEGREE),), estimated=False)], border
    )
    assert (quiet.variance**0.5, noisy.variance**0.5) == pytest.approx((0.5, 3), rel=0.08)
    assert quiet.redundancy + noisy.redundancy == pytest.approx(
        40 * EPOCHS - COEFFICIENT_EPOCHS * SIZE - BIASES, abs=0.1
    )
    assert quiet.redundancy < noisy.redundancy
