"""Daily solar flux and Kp, from GFZ's `Kp_ap_Ap_SN_F107` files and CelesTrak's `SW` files in CSV or fixed columns."""

import csv
import datetime as dt
import math
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from ionoweb.columns import Floats
from ionoweb.errors import InputError
from ionoweb.formats.epochs import to_seconds
from ionoweb.formats.text import text_lines

_Row = tuple[float, float, float, float]
_GFZ_FIELDS = 28
_PLAUSIBLE_SFU = (50.0, 2000.0)


@dataclass(frozen=True)
class SolarIndices:
    """Observed indices, a row per day in time order, with NaN where one is missing. Forecasts are left out."""

    time_s: Floats  # the day's first midnight
    f107_observed_sfu: Floats
    f107_adjusted_sfu: Floats  # to one astronomical unit
    kp_max: Floats
    notes: tuple[str, ...] = ()


def _flux_sfu(text: str) -> float:
    value = float(text.strip() or "nan")
    return value if _PLAUSIBLE_SFU[0] <= value <= _PLAUSIBLE_SFU[1] else math.nan


def _row(date: Sequence[str], observed: str, adjusted: str, kp: Sequence[str], kp_unit: float) -> _Row:
    year, month, day = (int(part) for part in date)
    known_kp = [value for text in kp if text.strip() and 0 <= (value := float(text) * kp_unit) <= 9]
    kp_max = round(max(known_kp, default=math.nan), 1)
    return to_seconds(dt.date(year, month, day)), _flux_sfu(observed), _flux_sfu(adjusted), kp_max


def _gfz_row(line: str) -> _Row:
    fields = line.split()
    if len(fields) != _GFZ_FIELDS:
        raise ValueError(line)
    return _row(fields[:3], fields[25], fields[26], fields[7:15], 1.0)


def _celestrak_text_row(line: str) -> _Row:
    if len(line) < 118:
        raise ValueError(line)
    kp = [line[start : start + 3] for start in range(18, 42, 3)]
    return _row(line[:10].split(), line[112:118], line[92:98], kp, 0.1)


def _celestrak_csv_rows(lines: Sequence[str]) -> tuple[list[str], Callable[[str], _Row]]:
    names = [name.strip() for name in next(csv.reader(lines[:1]))]

    def parse(line: str) -> _Row:
        fields = dict(zip(names, next(csv.reader([line])), strict=True))
        kp = [fields[f"KP{number}"] for number in range(1, 9)]
        return _row(fields["DATE"].split("-"), fields["F10.7_OBS"], fields["F10.7_ADJ"], kp, 0.1)

    return [line for line in lines[1:] if not re.search(r"\bPR[DM]\b", line)], parse


def _observed_lines(lines: list[str]) -> tuple[list[str], Callable[[str], _Row]]:
    """Return the lines that hold observations, and the function that reads one."""
    if "BEGIN OBSERVED" in lines:
        end = lines.index("END OBSERVED") if "END OBSERVED" in lines else None
        return lines[lines.index("BEGIN OBSERVED") + 1 : end], _celestrak_text_row
    if lines and "F10.7_OBS" in lines[0]:
        return _celestrak_csv_rows(lines)
    return lines, _gfz_row


def read_indices(name: str, data: bytes) -> SolarIndices:
    """Return the observed days of a file of indices. Of two rows for one day, the later counts."""
    lines, parse = _observed_lines([line.strip() for line in text_lines(data) if line.strip()[:1] not in ("", "#")])
    rows, damaged = {}, 0
    for line in lines:
        try:
            row = parse(line)
            rows[row[0]] = row
        except (ValueError, KeyError, OverflowError, csv.Error):
            damaged += 1
    if not rows:
        raise InputError(
            f"{name} has no observed day of F10.7 and Kp that can be read. "
            "Give GFZ's Kp_ap_Ap_SN_F107_since_1932.txt or CelesTrak's SW-All.csv."
        )
    time_s, observed_sfu, adjusted_sfu, kp_max = np.array(sorted(rows.values())).T
    notes = (f"{name}: {damaged} of {len(lines)} lines could not be read and were left out.",) if damaged else ()
    return SolarIndices(time_s, observed_sfu, adjusted_sfu, kp_max, notes)
