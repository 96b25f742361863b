"""What was learned about PyIRI's error from the analysis centres' maps, by `scripts/fit_background.py`.

The table holds many fits. A day gets one that saw no map within BLIND_DAYS of it, and so never its own reference.
"""

import datetime as dt
import functools
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from ionoweb.background.error_fields import MAPPED, UNMAPPED, ErrorField
from ionoweb.common.columns import Floats, Ints

TABLE = Path(__file__).parent / "data" / "learned.npz"
BLIND_DAYS = 120


@dataclass(frozen=True)
class Fits:
    """One row for each fit. Days are ordinals, as `date.toordinal` gives them."""

    first_day: Ints  # it serves from this day until the next row's
    coefficients: Floats  # of the calibration's terms
    shares: Floats  # of the MAPPED fields
    seen: Ints  # [fit, map]: 1 where the map entered the fit
    map_day: Ints  # of each map

    def row(self, day: dt.date) -> int:
        return int(np.searchsorted(self.first_day, day.toordinal(), side="right")) - 1


@functools.cache
def shipped_fits() -> Fits:
    with np.load(TABLE) as arrays:
        return Fits(**arrays)


def calibration_coefficients(day: dt.date) -> Floats:
    fits = shipped_fits()
    return fits.coefficients[fits.row(day)].astype(float)


def error_fields(day: dt.date) -> tuple[ErrorField, ...]:
    """Return the fields of the background's error, with their sizes on an ordinary day."""
    fits = shipped_fits()
    shares = fits.shares[fits.row(day)].tolist()
    return (*(replace(field, share=share) for field, share in zip(MAPPED, shares, strict=True)), *UNMAPPED)
