"""Calibrated slant TEC as observations of a local correction: STEC = M * (first guess + correction)."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ionoweb.columns import Floats, Ints, take
from ionoweb.estimation.local_basis import LocalBasis
from ionoweb.estimation.local_recipe import NOISE_FLOOR_TECU, NOISE_MEMORY_S, NOISE_SHARE


@dataclass(frozen=True)
class Departures:
    """Lines of sight of any stations, sorted by arc and then by time."""

    arc: Ints  # unique over all stations
    time_s: Floats
    lat_deg: Floats  # of the pierce point
    lon_deg: Floats
    mapping: Floats
    guess_tecu: Floats  # vertical
    departure_tecu: Floats  # slant: measured minus the first guess
    level_sigma_tecu: Floats  # the error that the whole arc shares


def step_numbers(time_s: Floats, epochs_s: Floats) -> Ints:
    """Return the first epoch at or after each time, give or take a receiver's clock error."""
    return np.searchsorted(epochs_s, time_s - 0.5)


def _whitened(basis: LocalBasis, sights: Departures, later: Floats) -> tuple[Floats, Floats]:
    """Return rows over two states and their observations. Errors run as a Markov chain along each arc."""
    design = basis.design(sights.lat_deg, sights.lon_deg, sights.guess_tecu)
    own_tecu2 = (NOISE_SHARE * sights.guess_tecu + NOISE_FLOOR_TECU) ** 2 + design.unresolved_tecu2
    # A low ray is both longer and further from what a thin shell can describe.
    fading_tecu, level_tecu = sights.mapping**2 * np.sqrt(own_tecu2), sights.level_sigma_tecu
    sigma_tecu = np.hypot(fading_tecu, level_tecu)
    # The chain has the variance and the covariance between neighbours of a fading error plus a constant one.
    kept = np.exp(-np.abs(np.diff(sights.time_s)) / NOISE_MEMORY_S)
    shared_tecu2 = (np.diff(sights.arc) == 0) * (kept * fading_tecu[1:] * fading_tecu[:-1] + level_tecu[1:] ** 2)
    correlation = np.append(0.0, shared_tecu2 / (sigma_tecu[1:] * sigma_tecu[:-1]))

    slant = design.rows * sights.mapping[:, None]
    rows = np.column_stack([slant * (1 - later)[:, None], slant * later[:, None], sights.departure_tecu])
    rows /= sigma_tecu[:, None]
    rows[1:] -= correlation[1:, None] * rows[:-1]
    rows /= np.sqrt(1 - correlation**2)[:, None]
    return rows[:, :-1], rows[:, -1]


def step_equations(basis: LocalBasis, sights: Departures, epochs_s: Floats) -> Iterator[tuple[Floats, Floats]]:
    """Yield, for each of evenly spaced epochs, the equations of the sights since the one before, for `Filter.step`."""
    steps, step_s = step_numbers(sights.time_s, epochs_s), epochs_s[1] - epochs_s[0]
    for step, epoch_s in enumerate(epochs_s):
        due = steps == step
        if not due.any():
            yield np.empty((0, 2 * basis.size)), np.empty(0)
            continue
        # Each arc's last sight of the step before comes along, only to start the chain.
        needed = due | np.append(due[1:] & (np.diff(sights.arc) == 0) & (steps[:-1] == step - 1), False)
        own = take(sights, needed)
        rows, observed = _whitened(basis, own, np.clip(1 + (own.time_s - epoch_s) / step_s, 0, 1))
        yield rows[due[needed]], observed[due[needed]]
