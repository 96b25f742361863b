"""Lines of sight as CSV: the calibrated ones, and all that have ROTI or dTEC."""

from collections.abc import Sequence

import numpy as np

from ionoweb.common.columns import Bools, Floats, Ints, Strings
from ionoweb.formats.epochs import ORIGIN
from ionoweb.formats.parsing.fields import csv_text
from ionoweb.gnss.disturbances.bands import Band
from ionoweb.gnss.disturbances.rays import Rays, values_at
from ionoweb.gnss.disturbances.roti import WINDOW_S
from ionoweb.gnss.records import StationPhase
from ionoweb.pipeline.results import CalibratedTec

_SKY = ("elevation_deg", "azimuth_deg", "pierce_lat_deg", "pierce_lon_deg")
_NUMBERS = (*_SKY, "stec_tecu", "vtec_tecu", "residual_tecu")
_DISTURBANCES = ("roti_tecu_min", "dtec_tecu")
_RAY_TERMS = ("roti_window_s", "sampling_s", "band_shortest_min", "band_longest_min", "simulated")
HEADER = ",".join(("time_gps", "station", "satellite", "arc", *_NUMBERS, "outlier", "simulated", *_DISTURBANCES)) + "\n"
RAYS_HEADER = ",".join(("time_gps", "station", "satellite", *_SKY, *_DISTURBANCES, *_RAY_TERMS)) + "\n"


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


def _or_blank(values: Floats) -> Ints:
    return _decimals(np.nan_to_num(values), 4) * np.isfinite(values)[:, None]


def _lines(rows: CalibratedTec | Rays, cells: Sequence[Ints | str]) -> str:
    """Return lines that begin with the time, the station and the satellite. A text is the same in every line."""
    seconds, epoch = np.unique(np.round(rows.time_s).astype("timedelta64[s]"), return_inverse=True)
    times = _characters(np.datetime_as_string(np.datetime64(ORIGIN) + seconds, "s").astype("U19"))[epoch]
    cells = [times, csv_text(rows.station.name), _characters(rows.satellite), *cells]
    parts = [*(part for cell in cells[:-1] for part in (cell, ",")), cells[-1], "\n"]
    text = np.hstack(
        [np.tile(np.frombuffer(p.encode(), np.uint8), (len(epoch), 1)) if isinstance(p, str) else p for p in parts]
    )
    return text[text > 0].tobytes().decode()


def slant_tec_text(slant_tec: CalibratedTec, simulated: bool, phase: StationPhase, band: Band) -> str:
    """Return a line for each line of sight, in the columns of HEADER."""
    if not len(slant_tec.time_s):
        return ""
    numbers = (_decimals(getattr(slant_tec, column), 3) for column in _NUMBERS)
    disturbances = map(_or_blank, values_at(phase, band, slant_tec.satellite, slant_tec.time_s))
    flags = _decimals(~slant_tec.used, 0), f"{simulated:d}"
    return _lines(slant_tec, [_decimals(slant_tec.arc, 0), *numbers, *flags, *disturbances])


def rays_text(rays: Rays, simulated: bool) -> str:
    """Return a line for each line of sight, in the columns of RAYS_HEADER."""
    if not len(rays.time_s):
        return ""
    terms = WINDOW_S, round(rays.interval_s, 1), rays.band.shortest_min, rays.band.longest_min, simulated
    sky = (_decimals(getattr(rays, column), 2) for column in _SKY)
    values = (_or_blank(getattr(rays, column)) for column in _DISTURBANCES)
    return _lines(rays, [*sky, *values, ",".join(f"{term:g}" for term in terms)])
