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

_LATITUDES, _LONGITUDES = 32, 64  # enough to integrate the shortest field against degree 15
LOOSE_SHARE = 2.0


@functools.lru_cache(maxsize=2)
def _zonal_waves(fields: Sequence[ErrorField]) -> tuple[Floats, Floats, Floats]:
    """Return Gauss's latitudes and weights, and the fields' covariance as [field, order, latitude, latitude]."""
    sines, weights = np.polynomial.legendre.leggauss(_LATITUDES)
    lat_rad, apart_rad = np.arcsin(sines), np.linspace(0, np.pi, _LONGITUDES // 2 + 1)[:, None, None]
    values = np.array([field.share**2 * field.between(lat_rad[:, None], lat_rad, apart_rad) for field in fields])
    return lat_rad, weights / 2, np.fft.irfft(values, axis=1)


@functools.lru_cache(maxsize=4)
def learned_prior(fields: Sequence[ErrorField], degree: int) -> FieldPrior:
    """Return the chain that has the fields' covariance at one epoch, and between one epoch and the next."""
    lat_rad, weights, waves = _zonal_waves(fields)
    meridian = harmonics(degree, lat_rad, np.zeros(_LATITUDES)) * weights[:, None]
    kept = np.array([field.kept(EPOCH_INTERVAL_S) for field in fields])
    # The harmonics follow the Sun, so a field that does not drifts east among them.
    drift_rad = np.array([1 - field.with_sun for field in fields]) * 2 * np.pi * EPOCH_INTERVAL_S / DAY_S
    covariance, lagged = np.zeros((2, (degree + 1) ** 2, (degree + 1) ** 2))
    for order in range(degree + 1):  # orders are independent, since no longitude is special
        cosines = np.arange(order, degree + 1) ** 2 + max(2 * order - 1, 0)
        by_field = meridian[:, cosines].T @ waves[:, order] @ meridian[:, cosines] / (2 if order else 1)
        same, turned = (np.tensordot(kept * wave(order * drift_rad), by_field, 1) for wave in (np.cos, np.sin))
        for own in (cosines, cosines + 1) if order else (cosines,):
            covariance[np.ix_(own, own)], lagged[np.ix_(own, own)] = by_field.sum(axis=0), same
        if order:
            lagged[np.ix_(cosines, cosines + 1)], lagged[np.ix_(cosines + 1, cosines)] = -turned, turned
    return FieldPrior(covariance, lagged)


def loose_prior(degree: int) -> FieldPrior:
    """Return a prior that does nothing but keep the equations regular where there are no data."""
    variances = (1.0 + degrees_and_orders(degree)[0]) ** -3
    variances[0] = variances[1:].sum() / 4
    covariance = np.diag(variances * LOOSE_SHARE**2 / variances[1:].sum())
    return FieldPrior(covariance, np.zeros_like(covariance))
