"""What pseudoranges say about positions: the station's to tens of metres, and whether each orbit is right."""

from dataclasses import dataclass

import numpy as np

from ionoweb.columns import Floats, Ints
from ionoweb.formats.records import Observations
from ionoweb.gnss.orbits import Orbits, clocks_s, positions_m
from ionoweb.gnss.signals import BAND_PAIRS, LIGHT_M_PER_S

EARTH_ROTATION_RAD_PER_S = 7.2921151467e-5
EPOCHS = 24
FEWEST_SATELLITES = 5
LARGEST_MISFIT_M = 100.0
LARGEST_DILUTION = 10.0
# An orbit this far off still moves a pierce point by no more than a kilometre.
WRONG_RANGE_M = 20_000.0


@dataclass(frozen=True)
class Fix:
    position_m: Floats
    spread_m: float  # a quarter of the epochs lie farther than this from the position


def _ranges(observations: Observations, system: str, orbits: Orbits) -> tuple[Ints, Floats, Floats]:
    """Return the satellites and, per chosen epoch for each, the pseudorange less its clock and the place of sending."""
    observed = observations.systems[system]
    epochs = np.unique(np.linspace(0, len(observations.time_s) - 1, EPOCHS).astype(int))
    rows = np.flatnonzero(np.isin(observed.epoch, epochs))
    code_m = np.full(len(rows), np.nan)
    for column, code in enumerate(observed.codes):
        if code[0] == "C":
            code_m = np.where(np.isnan(code_m), observed.values[rows, column], code_m)
    rows, code_m = rows[np.isfinite(code_m)], code_m[np.isfinite(code_m)]
    prns = np.unique(observed.prn[rows])
    range_m, sender_m = np.full((len(epochs), len(prns)), np.nan), np.full((len(epochs), len(prns), 3), np.nan)
    for column, prn in enumerate(prns):
        own, satellite = observed.prn[rows] == prn, f"{system}{prn:02d}"
        epoch = observed.epoch[rows[own]]
        sent_s = observations.time_s[epoch] - code_m[own] / LIGHT_M_PER_S
        place = np.searchsorted(epochs, epoch)
        range_m[place, column] = code_m[own] + LIGHT_M_PER_S * clocks_s(orbits, satellite, sent_s)
        sender_m[place, column] = positions_m(orbits, satellite, sent_s)
    return prns, range_m, sender_m


def _solve_epochs(range_m: Floats, sender_m: Floats) -> Floats:
    """Return the positions of the epochs that have a sound one, by Gauss-Newton on all epochs at once."""
    seen = np.isfinite(range_m + sender_m[..., 0])
    enough = seen.sum(axis=1) >= FEWEST_SATELLITES
    seen, range_m, sender_m = seen[enough], np.nan_to_num(range_m[enough]), np.nan_to_num(sender_m[enough], nan=1.5e7)
    state_m = np.zeros((len(seen), 4))
    for _ in range(7):
        sight_m = sender_m - state_m[:, None, :3]
        distance_m = np.linalg.norm(sight_m, axis=-1)
        swept_m2 = sender_m[..., 0] * state_m[:, 1:2] - sender_m[..., 1] * state_m[:, 0:1]
        sagnac_m = EARTH_ROTATION_RAD_PER_S / LIGHT_M_PER_S * swept_m2
        misfit_m = (range_m - distance_m - sagnac_m - state_m[:, 3:]) * seen
        design = np.concatenate([-sight_m / distance_m[..., None], np.ones((*seen.shape, 1))], axis=-1)
        inverse = np.linalg.pinv(design * seen[..., None])
        state_m += (inverse @ misfit_m[..., None])[..., 0]
    fits = np.abs(misfit_m).max(axis=1, initial=0) < LARGEST_MISFIT_M
    return state_m[fits & (np.linalg.norm(inverse, axis=(1, 2)) < LARGEST_DILUTION), :3]


def solve_position(observations: Observations, orbits: Orbits) -> Fix | None:
    """Return the position from the first constellation that gives one, or None where none does."""
    for system in BAND_PAIRS:
        if system in observations.systems and len(observations.systems[system].prn):
            solved_m = _solve_epochs(*_ranges(observations, system, orbits)[1:])
            if len(solved_m) >= min(3, len(observations.time_s)):
                middle_m = np.median(solved_m, axis=0)
                return Fix(middle_m, float(np.percentile(np.linalg.norm(solved_m - middle_m, axis=1), 75)))
    return None


def misplaced_satellites(observations: Observations, system: str, position_m: Floats, orbits: Orbits) -> set[int]:
    """Return the satellites whose pseudoranges repeatedly contradict their orbits, when the others' agree."""
    prns, range_m, sender_m = _ranges(observations, system, orbits)
    misfit_m = range_m - np.linalg.norm(sender_m - position_m, axis=-1)
    misfit_m = misfit_m[np.isfinite(misfit_m).sum(axis=1) >= FEWEST_SATELLITES - 1]
    if not len(misfit_m):
        return set()
    wrong = np.abs(misfit_m - np.nanmedian(misfit_m, axis=1)[:, None]) > WRONG_RANGE_M
    return set(prns[wrong.sum(axis=0) >= 2].tolist())
