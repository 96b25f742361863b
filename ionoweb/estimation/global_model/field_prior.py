"""The prior of the map's coefficients: the learned covariance of the background's error, or the paper's lack of one."""

import functools
from collections.abc import Sequence

import numpy as np

from ionoweb.background.error_fields import ErrorField
from ionoweb.common.columns import Floats
from ionoweb.estimation.configuration import EPOCH_INTERVAL_S
from ionoweb.estimation.least_squares.harmonics import degrees_and_orders, harmonics
from ionoweb.estimation.least_squares.priors import FieldPrior
from ionoweb.formats.epochs import DAY_S

_LATITUDES, _LONGITUDES = 40, 80  # enough to integrate the shortest field against degree 15
LOOSE_SHARE = 2.0


def _by_order(field: ErrorField, degree: int) -> list[Floats]:
    """Return the covariance between the degrees of each order. Orders are independent, as no longitude is special."""
    sines, weights = np.polynomial.legendre.leggauss(_LATITUDES)
    lat_rad, apart_rad = np.arcsin(sines), np.arange(_LONGITUDES) * 2 * np.pi / _LONGITUDES
    waves = np.fft.rfft(field.between(lat_rad[:, None, None], lat_rad[:, None], apart_rad)).real / _LONGITUDES
    meridian = harmonics(degree, lat_rad, np.zeros(_LATITUDES)) * weights[:, None] / 2
    cosines = (meridian[:, _cosines(order, degree)] for order in range(degree + 1))
    return [field.share**2 * own.T @ waves[..., m] @ own / (2 if m else 1) for m, own in enumerate(cosines)]


def _cosines(order: int, degree: int) -> np.ndarray:
    return np.arange(order, degree + 1) ** 2 + max(2 * order - 1, 0)


@functools.lru_cache(maxsize=4)
def learned_prior(fields: Sequence[ErrorField], degree: int) -> FieldPrior:
    """Return the chain that has the fields' covariance at one epoch, and between one epoch and the next."""
    covariance, lagged = np.zeros((2, (degree + 1) ** 2, (degree + 1) ** 2))
    for field in fields:
        # The harmonics follow the Sun, so a field that does not drifts east among them.
        drift_rad = (1 - field.with_sun) * 2 * np.pi * EPOCH_INTERVAL_S / DAY_S
        for order, own in enumerate(_by_order(field, degree)):
            cosine, sine, waves = np.cos(order * drift_rad), np.sin(order * drift_rad), 2 if order else 1
            turn = np.array([[cosine, -sine], [sine, cosine]])[:waves, :waves]
            at = np.add.outer(np.arange(waves), _cosines(order, degree)).ravel()
            covariance[np.ix_(at, at)] += np.kron(np.eye(waves), own)
            lagged[np.ix_(at, at)] += field.kept(EPOCH_INTERVAL_S) * np.kron(turn, own)
    return FieldPrior(covariance, lagged)


def loose_prior(degree: int) -> FieldPrior:
    """Return a prior that does nothing but keep the equations regular where there are no data."""
    variances = (1.0 + degrees_and_orders(degree)[0]) ** -3
    variances[0] = variances[1:].sum() / 4
    covariance = np.diag(variances * LOOSE_SHARE**2 / variances[1:].sum())
    return FieldPrior(covariance, np.zeros_like(covariance))
