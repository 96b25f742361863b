"""VTEC and its uncertainty at any place and time of the day, from an estimate."""

from dataclasses import dataclass

import numpy as np

from ionoweb.common.columns import Floats
from ionoweb.estimation.global_model.field import SHAPE_SIGMAS, Field, Places
from ionoweb.estimation.least_squares.equations import blocks_by_interval, evaluate, intervals
from ionoweb.estimation.least_squares.harmonics import harmonics
from ionoweb.estimation.least_squares.normals import Estimate
from ionoweb.formats.records import Maps

# Values well above this pass unchanged; lower ones are bent smoothly so that they stay above zero.
SOFT_FLOOR_TECU = 0.5
LEAST_DETAIL = 0.7  # of the roughness assumed, however small the residuals are
DISTURBED_SHARE = 0.5


def positive(vtec_tecu: Floats) -> Floats:
    """Return VTEC kept above zero. The change is 0.06 TECU at 1 TECU, and 0.01 at 5."""
    return (vtec_tecu + np.hypot(vtec_tecu, SOFT_FLOOR_TECU)) / 2


@dataclass(frozen=True)
class Grid:
    time_s: Floats
    lat_deg: Floats
    lon_deg: Floats

    @property
    def shape(self) -> tuple[int, int, int]:
        return len(self.time_s), len(self.lat_deg), len(self.lon_deg)

    def nodes(self) -> list[Floats]:
        """Return the time, latitude and longitude of every node."""
        return [axis.ravel() for axis in np.meshgrid(self.time_s, self.lat_deg, self.lon_deg, indexing="ij")]

    def maps(self, vtec_tecu: Floats, rms_tecu: Floats | None = None) -> Maps:
        """Return values at the nodes as maps."""
        rms_tecu = None if rms_tecu is None else rms_tecu.reshape(self.shape)
        return Maps(self.time_s, self.lat_deg, self.lon_deg, vtec_tecu.reshape(self.shape), rms_tecu)


@dataclass(frozen=True)
class Solution:
    field: Field
    estimate: Estimate
    prior_variance: float  # of the correction in units of its scale, as the data rescaled it
    noise_factor: float  # residuals over the noise assumed
    calm: Estimate | None = None  # before the disturbed rays entered at full weight

    def vtec_tecu(self, places: Places) -> Floats:
        return positive(places.background_tecu + evaluate(places, self.estimate))

    def variance(self, places: Places) -> Floats:
        """Return F C F' in TECU²: the uncertainty of the model itself."""
        covariance, shapes = self.estimate.covariance, self.field.columns
        assert covariance is not None
        first, later = intervals(places.since_s)
        variance = np.sum(places.weights @ covariance.border[np.ix_(shapes, shapes)] * places.weights, axis=1)
        for k, block in blocks_by_interval(first):
            for weight in np.unique(later[block]):
                rows, a, b = block[later[block] == weight], 1 - weight, weight
                square = a * a * covariance.diagonal[k] + 2 * a * b * covariance.upper[k]
                square += b * b * covariance.diagonal[k + 1]
                cross = a * covariance.cross[shapes, k] + b * covariance.cross[shapes, k + 1]
                basis = harmonics(self.field.configuration.degree, places.lat_rad[rows], places.lon_rad[rows])
                spread = np.einsum("ij,ij->i", basis @ square, basis) * places.gain[rows] ** 2
                variance[rows] += spread + 2 * places.gain[rows] * np.sum(
                    basis @ cross.T * places.weights[rows], axis=1
                )
        return np.maximum(variance, 0)

    def rms_tecu(self, places: Places, variance: Floats) -> Floats:
        """Return the deviation from the true VTEC: the model's `variance`, and the detail that it cannot hold."""
        if self.calm:
            # The harmonics carry a storm far beyond the rays that saw it, and there it is little more than a guess.
            moved_tecu = evaluate(places, self.estimate) - evaluate(places, self.calm)
            variance = variance + (DISTURBED_SHARE * moved_tecu) ** 2
        if not self.field.configuration.noise.correlation_s:
            return np.sqrt(variance)
        detail_tecu = max(self.noise_factor, LEAST_DETAIL) * self.field.roughness_tecu(places)
        return np.hypot(np.sqrt(variance), detail_tecu)

    def constraint(self, places: Places, variance: Floats) -> Floats:
        """Return the share of the prior variance that the data removed, which left `variance`."""
        shapes = places.weights**2 @ SHAPE_SIGMAS[: len(self.field.columns)] ** 2
        return np.clip(1 - variance / (places.gain**2 * self.prior_variance + shapes), 0, 1)
