"""Whether a file's columns hold what their names say. What can be mended with certainty is, with a note."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ionoweb.common.columns import Floats
from ionoweb.common.phrases import listed
from ionoweb.formats.records import SystemObservations
from ionoweb.gnss.arcs.levelling import MULTIPATH_S
from ionoweb.gnss.arcs.tracks import Arc
from ionoweb.gnss.signals import LIGHT_M_PER_S, MILLISECOND_M, SYSTEM_NAMES, frequency_hz

# A code within this of a whole number of milliseconds from another is taken to be off by just that.
_NEAR_MILLISECOND_M = 1000.0
# Over a change of range this long, noise and the ionosphere move a column against the others by under 0.05 %.
_SHORTEST_STEP_M = 3000.0
_FEWEST_STEPS = 20
_MEDIAN_OVER_MEAN = 1.25  # of their sigmas
_MOST_STEPS = 2000
# The columns of a system share one wavelength, but for the channels of GLONASS.
_TOLERANCE = {"R": 4e-3}
_USUAL_TOLERANCE = 2e-5


def _steps(observed: SystemObservations) -> Floats:
    """Return a sample of every column's changes from a satellite's epoch to its next."""
    order = np.argsort(observed.prn, kind="stable")
    pairs = np.flatnonzero((np.diff(observed.prn[order]) == 0) & (np.diff(observed.epoch[order]) == 1))
    pairs = pairs[:: max(1, len(pairs) // _MOST_STEPS)]
    return observed.values[order[pairs + 1]] - observed.values[order[pairs]]


def _ratios(steps_m: Floats, reference: int) -> Floats:
    """Return how fast each column runs against the reference, or NaN where too little of it shows that."""
    long = steps_m[np.abs(steps_m[:, reference]) > _SHORTEST_STEP_M]
    ratios = np.sort(long / long[:, [reference]], axis=0)
    counts = np.isfinite(ratios).sum(axis=0)
    middle = ratios[counts // 2, np.arange(len(counts))] if len(long) else counts
    return np.where(counts >= _FEWEST_STEPS, middle, np.nan)


def _wavelengths_m(system: str, codes: Sequence[str]) -> Floats:
    return np.array([1.0 if code[0] == "C" else LIGHT_M_PER_S / frequency_hz(system, code[1]) for code in codes])


def _exchanged(ratios: Floats, wavelengths_m: Floats, column: int, tolerance: float) -> int | None:
    """Return the column that holds this one's values, if this one holds that one's."""
    factors = wavelengths_m[column] / wavelengths_m
    fits = (np.abs(ratios[column] / factors - 1) < tolerance) & (np.abs(ratios * factors - 1) < tolerance)
    return int(fits.argmax()) if fits.any() else None


def checked_columns(system: str, observed: SystemObservations, notes: list[str]) -> SystemObservations:
    """Return the observations with reversed signs and exchanged columns mended, and other senseless columns blank.

    Every code and phase follows the satellite's range, so all must change at one rate once they are in metres.
    """
    codes, name = observed.codes, SYSTEM_NAMES[system]
    wavelengths_m, tolerance = _wavelengths_m(system, codes), _TOLERANCE.get(system, _USUAL_TOLERANCE)
    is_code = np.array([code[0] == "C" for code in codes])
    sample = observed.values[:: max(1, len(observed.prn) // _MOST_STEPS)]
    signs = np.where(is_code & ((sample < 0).sum(axis=0) > (sample > 0).sum(axis=0)), -1.0, 1.0)
    like_ranges = ((np.abs(sample) > 1.5e7) & (np.abs(sample) < 5e7)).sum(axis=0) > np.isfinite(sample).sum(axis=0) / 2
    steps_m = _steps(observed) * wavelengths_m * signs
    by_reference = {column: _ratios(steps_m, column) for column in np.flatnonzero(is_code).tolist()}

    def trust(column: int) -> tuple[bool, int]:
        return bool(like_ranges[column]), int(np.sum(np.abs(np.abs(by_reference[column]) - 1) < tolerance))

    reference = max(by_reference, key=trust)
    ratios = by_reference[reference]
    signs[~is_code & (np.abs(ratios + 1) < tolerance)] = -1
    wrong = np.flatnonzero(np.abs(ratios * np.where(is_code, 1, signs) - 1) > tolerance).tolist()
    if not wrong and (signs > 0).all():
        return observed
    source, values = np.arange(len(codes)), observed.values * signs
    if reversed_codes := [code for code, sign in zip(codes, signs, strict=True) if sign < 0]:
        notes.append(f"The sign of {name} {' '.join(reversed_codes)} is reversed in the file, and was turned back.")
    for column in wrong:
        if (other := _exchanged(ratios, wavelengths_m, column, tolerance)) is None:
            values[:, column] = np.nan
            notes.append(
                f"{name} {codes[column]} was not used: it changes {ratios[column]:.6g} times as fast as it should "
                f"beside {codes[reference]}. Check the unit, the scale factor and the frequency of both."
            )
        else:
            source[column] = other
            if column < other:
                notes.append(f"{name} {codes[column]} and {codes[other]} are exchanged in the file, and were put back.")
    return replace(observed, values=values[:, source], lock_lost=observed.lock_lost[:, source])


def without_milliseconds(system: str, observed: SystemObservations, notes: list[str]) -> SystemObservations:
    """Return the observations with every code within a millisecond of light of the satellite's first code.

    Some receivers and converters resolve a code's whole milliseconds wrongly. Only differences of codes give TEC, so
    it does not matter which of them was right.
    """
    columns = [column for column, code in enumerate(observed.codes) if code[0] == "C"]
    code_m = observed.values[:, columns]
    with np.errstate(invalid="ignore"):
        if not (np.fmax.reduce(code_m, axis=1) - np.fmin.reduce(code_m, axis=1) > MILLISECOND_M / 2).any():
            return observed
    apart_m = code_m - code_m[np.arange(len(code_m)), np.isfinite(code_m).argmax(axis=1)][:, None]
    whole_m = np.round(apart_m / MILLISECOND_M) * MILLISECOND_M
    off = (np.abs(apart_m - whole_m) < _NEAR_MILLISECOND_M) & (whole_m != 0)
    if not off.any():
        return observed
    values = observed.values.copy()
    values[:, columns] -= np.where(off, whole_m, 0.0)
    satellites = [f"{system}{prn:02d}" for prn in np.unique(observed.prn[off.any(axis=1)])]
    notes.append(
        f"The codes of {listed(satellites, 12)} differ by whole milliseconds of light. Those were taken out, "
        f"in {int(off.any(axis=1).sum()):,} observations."
    )
    return replace(observed, values=values)


@dataclass(frozen=True)
class Agreement:
    """How the TEC of the codes follows that of the phases along a station's arcs, each figure with its sigma."""

    slope: tuple[float, float]  # 1 if they measure the same, -1 if the codes are exchanged
    drift_tecu: tuple[float, float]  # of code less phase, over the largest change of range in a pass


def _median_slope(pairs: Sequence[tuple[Floats, Floats]]) -> tuple[float, float]:
    """Return the weighted median of the slopes of several series, and its sigma from their scatter."""
    weights = np.array([np.var(x) * len(x) for x, _ in pairs])
    if not weights.sum() > 0:
        return np.nan, np.inf
    slopes = np.array([(x - x.mean()) @ y for x, y in pairs]) / np.maximum(weights, 1e-300)
    weights = np.sqrt(weights)  # so that no single pass decides

    def median(values: Floats) -> float:
        order = np.argsort(values)
        return float(values[order][np.searchsorted(np.cumsum(weights[order]), weights.sum() / 2)])

    count = weights.sum() ** 2 / np.sum(weights**2)
    middle = median(slopes)
    return middle, 1.9 * median(np.abs(slopes - middle)) / count**0.5 if count >= 3 else np.inf


def _least_slope_sigma(arcs: Sequence[Arc]) -> float:
    """Return the sigma that the codes' multipath leaves. A few short arcs can agree far better than that by chance."""
    weight = 0.0
    for arc in arcs:
        x, y = (values - values.mean() for values in (arc.phase_tecu, arc.code_minus_phase_tecu))
        noise = max(y @ y - (x @ y) ** 2 / max(x @ x, 1e-300), 1e-12)
        weight += x @ x / noise * max(min(len(x), float(np.ptp(arc.time_s)) / MULTIPATH_S) - 2, 1)  # a line takes two
    return float(_MEDIAN_OVER_MEAN * weight**-0.5) if weight else np.inf


def agreement(arcs: Sequence[Arc]) -> Agreement:
    """Return how well code and phase agree, over all arcs of one pair of signals."""
    slope, sigma = _median_slope([(arc.phase_tecu, arc.code_minus_phase_tecu) for arc in arcs])
    pass_m = max(float(np.ptp(arc.range_m)) for arc in arcs)
    drift = _median_slope([(arc.range_m / pass_m, arc.code_minus_phase_tecu) for arc in arcs])
    return Agreement((slope + 1, max(sigma, _least_slope_sigma(arcs))), drift)
