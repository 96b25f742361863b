"""VTEC as a background plus a regional correction: at each epoch from the past alone, or from the whole day."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from ionoweb.common.columns import Floats, Ints, take
from ionoweb.estimation.global_model.solution import positive
from ionoweb.estimation.regional.basis import Design, RegionalBasis
from ionoweb.estimation.regional.configuration import NOISE_FLOOR_TECU, NOISE_MEMORY_S, NOISE_SHARE
from ionoweb.estimation.regional.kalman import Filter, FilterState, predict, smooth

BackgroundAt = Callable[[Floats, Floats, Floats], Floats]  # VTEC at times, latitudes and longitudes

# The variance assumed counts as this many observations, so that the first few cannot claim to be exact.
ASSUMED_COUNT = 50.0


@dataclass(frozen=True)
class Departures:
    """Lines of sight of any stations, sorted by arc and then by time."""

    arc: Ints  # unique over all stations
    time_s: Floats
    lat_deg: Floats  # of the pierce point
    lon_deg: Floats
    mapping: Floats
    background_tecu: Floats  # vertical
    departure_tecu: Floats  # slant: measured minus the background
    level_sigma_tecu: Floats  # the error that the whole arc shares
    azimuth_deg: Floats
    excess_tecu: Floats  # the part of the departure that the plasmasphere adds beyond the single layer


def step_numbers(time_s: Floats, epochs_s: Floats) -> Ints:
    """Return the first epoch at or after each time, give or take a receiver's clock error."""
    return np.searchsorted(epochs_s, time_s - 0.5)


def _whitened(basis: RegionalBasis, departures: Departures, later: Floats) -> tuple[Floats, Floats]:
    """Return rows over two states and their observations. Errors run as a Markov chain along each arc."""
    design = basis.design(departures.lat_deg, departures.lon_deg, departures.background_tecu)
    own_tecu2 = (NOISE_SHARE * departures.background_tecu + NOISE_FLOOR_TECU) ** 2 + design.unresolved_tecu2
    # A low ray is both longer and further from what a thin shell can describe.
    fading_tecu, level_tecu = departures.mapping**2 * np.sqrt(own_tecu2), departures.level_sigma_tecu
    sigma_tecu = np.hypot(fading_tecu, level_tecu)
    # The chain has the variance and the covariance between neighbours of a fading error plus a constant one.
    kept = np.exp(-np.abs(np.diff(departures.time_s)) / NOISE_MEMORY_S)
    shared_tecu2 = (np.diff(departures.arc) == 0) * (kept * fading_tecu[1:] * fading_tecu[:-1] + level_tecu[1:] ** 2)
    correlation = np.append(0.0, shared_tecu2 / (sigma_tecu[1:] * sigma_tecu[:-1]))

    slant = basis.slant_rows(design, departures.mapping, departures.azimuth_deg, departures.background_tecu)
    observed_tecu = departures.departure_tecu - basis.under_plasmasphere * departures.excess_tecu
    rows = np.column_stack([slant * (1 - later)[:, None], slant * later[:, None], observed_tecu])
    rows /= sigma_tecu[:, None]
    rows[1:] -= correlation[1:, None] * rows[:-1]
    rows /= np.sqrt(1 - correlation**2)[:, None]
    return rows[:, :-1], rows[:, -1]


def step_equations(basis: RegionalBasis, departures: Departures, epochs_s: Floats) -> Iterator[tuple[Floats, Floats]]:
    """Yield, for each of evenly spaced epochs, the equations of the data since the one before, for `Filter.step`."""
    steps, step_s = step_numbers(departures.time_s, epochs_s), epochs_s[1] - epochs_s[0]
    for step, epoch_s in enumerate(epochs_s):
        due = steps == step
        if not due.any():
            yield np.empty((0, 2 * basis.size)), np.empty(0)
            continue
        # Each arc's last point of the step before comes along, only to start the chain.
        needed = due | np.append(due[1:] & (np.diff(departures.arc) == 0) & (steps[:-1] == step - 1), False)
        own = take(departures, needed)
        rows, observed = _whitened(basis, own, np.clip(1 + (own.time_s - epoch_s) / step_s, 0, 1))
        yield rows[due[needed]], observed[due[needed]]


@dataclass(frozen=True)
class Variances:
    left_tecu2: Floats
    prior_tecu2: Floats

    @property
    def constraint(self) -> Floats:
        """The share of the prior variance that the data removed."""
        return np.clip(1 - self.left_tecu2 / self.prior_tecu2, 0, 1)


@dataclass(frozen=True)
class RegionalField:
    """The field at one epoch, and at any lead after it."""

    time_s: float
    state: FilterState
    basis: RegionalBasis
    background: BackgroundAt
    variance_factor: float  # of the innovations, over what the configuration assumes

    def _design(self, lat_deg: Floats, lon_deg: Floats, lead_s: float) -> tuple[Floats, Design]:
        background_tecu = self.background(np.full(len(lat_deg), self.time_s + lead_s), lat_deg, lon_deg)
        return background_tecu, self.basis.design(lat_deg, lon_deg, background_tecu)

    def vtec_tecu(self, lat_deg: Floats, lon_deg: Floats, lead_s: float = 0.0) -> Floats:
        background_tecu, design = self._design(lat_deg, lon_deg, lead_s)
        return positive(background_tecu + design.rows @ (self.basis.transition(lead_s) @ self.state.mean))

    def variances(self, lat_deg: Floats, lon_deg: Floats, lead_s: float = 0.0) -> Variances:
        design = self._design(lat_deg, lon_deg, lead_s)[1]
        covariance = (predict(self.state, self.basis.transition(lead_s)) if lead_s else self.state).covariance
        left_tecu2 = np.einsum("ij,ij->i", design.rows @ covariance, design.rows) + design.unresolved_tecu2
        return Variances(left_tecu2, design.prior_tecu2)


class Assimilation:
    """One pass over a day's departures from a background, at evenly spaced epochs."""

    def __init__(
        self, basis: RegionalBasis, background: BackgroundAt, departures: Departures, epochs_s: Floats
    ) -> None:
        self._basis, self._background, self._departures, self._epochs_s = basis, background, departures, epochs_s

    def _steps(self) -> Iterator[tuple[float, Filter]]:
        kalman = Filter(self._basis.transition(self._epochs_s[1] - self._epochs_s[0]))
        equations = step_equations(self._basis, self._departures, self._epochs_s)
        for time_s, (rows, observed) in zip(self._epochs_s.tolist(), equations, strict=True):
            kalman.step(rows, observed)
            yield time_s, kalman

    def _field(self, time_s: float, state: FilterState, factor: float) -> RegionalField:
        return RegionalField(time_s, state, self._basis, self._background, factor)

    def filtered(self) -> Iterator[RegionalField]:
        """Yield the field at each epoch, given the data up to that epoch."""
        for time_s, kalman in self._steps():
            state = kalman.state()
            yield self._field(time_s, state, _variance_factor(kalman, state))

    def smoothed(self, progress: Callable[[float], None] = lambda share: None) -> Iterator[RegionalField]:
        """Yield the field at each epoch, given all data, from the last epoch back. `progress` follows the way out."""
        links = []
        for _, kalman in self._steps():
            links.append(kalman.link())
            progress(len(links) / len(self._epochs_s))
        last = kalman.state()
        factor = _variance_factor(kalman, last)
        for time_s, state in zip(self._epochs_s[::-1].tolist(), smooth(last, links[1:]), strict=True):
            yield self._field(time_s, state, factor)


def _variance_factor(kalman: Filter, state: FilterState) -> float:
    return (kalman.squares(state) + ASSUMED_COUNT) / (kalman.count + ASSUMED_COUNT)
