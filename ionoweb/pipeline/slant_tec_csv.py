"""Calibrated lines of sight as CSV."""

import numpy as np

from ionoweb.common.columns import Bools, Floats, Ints, Strings
from ionoweb.formats.epochs import ORIGIN
from ionoweb.formats.parsing.fields import csv_text
from ionoweb.pipeline.results import CalibratedTec

_NUMBERS = (
    "elevation_deg",
    "azimuth_deg",
    "pierce_lat_deg",
    "pierce_lon_deg",
    "stec_tecu",
    "vtec_tecu",
    "residual_tecu",
)
HEADER = ",".join(("time_gps", "station", "satellite", "arc", *_NUMBERS, "outlier", "simulated")) + "\n"


def _characters(texts: Strings) -> Ints:
    """Return ASCII texts as rows of bytes, padded with zeros."""
    return np.ascontiguousarray(texts).view(np.uint32).reshape(len(texts), -1).astype(np.uint8)


def _decimals(values: Floats | Ints | Bools, places: int) -> Ints:
    """Return numbers as rows of bytes, padded with zeros. Formatting one at a time is several times slower."""
    usual = np.abs(values) < 1e6
    rest = np.rint(np.abs(np.where(usual, values, 0.0)) * 10**places).astype(np.uint32)
    columns: list[Ints] = []
    while len(columns) <= places + bool(places) or rest.any():
        shown = (rest > 0) | (len(columns) <= places + bool(places))
        rest, digit = np.divmod(rest, 10)
        columns.append((digit.astype(np.uint8) + ord("0")) * shown)
        if len(columns) == places:
            columns.append(np.full(len(values), ord("."), np.uint8))
    text = np.column_stack([(values < 0) * np.uint8(ord("-")), *columns[::-1]]) * usual[:, None]
    if not usual.all():
        others = _characters(np.strings.mod(f"%.{places}f", values[~usual]))
        text = np.pad(text, ((0, 0), (0, others.shape[1])))
        text[~usual, -others.shape[1] :] = others
    return text


def slant_tec_text(slant_tec: CalibratedTec, simulated: bool) -> str:
    """Return a line for each line of sight, in the columns of HEADER."""
    if not (count := len(slant_tec.time_s)):
        return ""

    def constant(text: str) -> Ints:
        return np.tile(np.frombuffer(text.encode(), np.uint8), (count, 1))

    seconds, epoch = np.unique(np.round(slant_tec.time_s).astype("timedelta64[s]"), return_inverse=True)
    cells = [
        _characters(np.datetime_as_string(np.datetime64(ORIGIN) + seconds, "s").astype("U19"))[epoch],
        constant(csv_text(slant_tec.station.name)),
        _characters(slant_tec.satellite),
        _decimals(slant_tec.arc, 0),
        *(_decimals(getattr(slant_tec, column), 3) for column in _NUMBERS),
        _decimals(~slant_tec.used, 0),
    ]
    comma = constant(",")
    text = np.hstack([*(part for cell in cells for part in (cell, comma)), constant(f"{simulated:d}\n")])
    return text[text > 0].tobytes().decode()
