"""VTEC as a first guess plus a local correction: at each epoch from the past alone, or from the whole day."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from ionoweb.columns import Floats
from ionoweb.estimation.kalman import Filter, State, predict, smooth
from ionoweb.estimation.local_basis import Design, LocalBasis
from ionoweb.estimation.local_equations import Departures, step_equations
from ionoweb.estimation.solution import positive

Guess = Callable[[Floats, Floats, Floats], Floats]
"""Returns the first guess of VTEC at times, latitudes and longitudes."""

# The variance assumed counts as this many observations, so that the first few cannot claim to be exact.
ASSUMED_COUNT = 50.0


@dataclass(frozen=True)
class Variances:
    left_tecu2: Floats
    prior_tecu2: Floats

    @property
    def constraint(self) -> Floats:
        """The share of the prior variance that the data removed."""
        return np.clip(1 - self.left_tecu2 / self.prior_tecu2, 0, 1)


@dataclass(frozen=True)
class LocalField:
    """The field at one epoch, and at any lead after it."""

    time_s: float
    state: State
    basis: LocalBasis
    guess: Guess
    variance_factor: float  # of the innovations, over what the recipe assumes

    def _design(self, lat_deg: Floats, lon_deg: Floats, lead_s: float) -> tuple[Floats, Design]:
        guess_tecu = self.guess(np.full(len(lat_deg), self.time_s + lead_s), lat_deg, lon_deg)
        return guess_tecu, self.basis.design(lat_deg, lon_deg, guess_tecu)

    def vtec_tecu(self, lat_deg: Floats, lon_deg: Floats, lead_s: float = 0.0) -> Floats:
        guess_tecu, design = self._design(lat_deg, lon_deg, lead_s)
        return positive(guess_tecu + design.rows @ (self.basis.transition(lead_s) @ self.state.mean))

    def variances(self, lat_deg: Floats, lon_deg: Floats, lead_s: float = 0.0) -> Variances:
        design = self._design(lat_deg, lon_deg, lead_s)[1]
        covariance = (predict(self.state, self.basis.transition(lead_s)) if lead_s else self.state).covariance
        left_tecu2 = np.einsum("ij,ij->i", design.rows @ covariance, design.rows) + design.unresolved_tecu2
        return Variances(left_tecu2, design.prior_tecu2)


class Assimilation:
    """One pass over a day's departures from a first guess, at evenly spaced epochs."""

    def __init__(self, basis: LocalBasis, guess: Guess, sights: Departures, epochs_s: Floats) -> None:
        self._basis, self._guess, self._sights, self._epochs_s = basis, guess, sights, epochs_s

    def _steps(self) -> Iterator[tuple[float, Filter]]:
        kalman = Filter(self._basis.transition(self._epochs_s[1] - self._epochs_s[0]))
        equations = step_equations(self._basis, self._sights, self._epochs_s)
        for time_s, (rows, observed) in zip(self._epochs_s.tolist(), equations, strict=True):
            kalman.step(rows, observed)
            yield time_s, kalman

    def _field(self, time_s: float, state: State, factor: float) -> LocalField:
        return LocalField(time_s, state, self._basis, self._guess, factor)

    def filtered(self) -> Iterator[LocalField]:
        """Yield the field at each epoch, given the sights up to that epoch."""
        for time_s, kalman in self._steps():
            state = kalman.state()
            yield self._field(time_s, state, _variance_factor(kalman, state))

    def smoothed(self, progress: Callable[[float], None] = lambda share: None) -> Iterator[LocalField]:
        """Yield the field at each epoch, given all sights, from the last epoch back. `progress` follows the way out."""
        links = []
        for _, kalman in self._steps():
            links.append(kalman.link())
            progress(len(links) / len(self._epochs_s))
        last = kalman.state()
        factor = _variance_factor(kalman, last)
        for time_s, state in zip(self._epochs_s[::-1].tolist(), smooth(last, links[1:]), strict=True):
            yield self._field(time_s, state, factor)


def _variance_factor(kalman: Filter, state: State) -> float:
    return (kalman.squares(state) + ASSUMED_COUNT) / (kalman.count + ASSUMED_COUNT)
