"""Electron content from PyIRI: its layer parameters on a coarse grid, and its profile integrated where it matters."""

import datetime as dt
import functools
import importlib
import math
import sys
import types
from collections.abc import Callable
from typing import Any

import numpy as np

from ionoweb.background.columns import TOP_KM, TOPSIDE_HEIGHTS_KM, ModelColumns, model_axes
from ionoweb.common.columns import Floats

STEPS = (1.0, 3.75, 10.0)  # hours, degrees of latitude and of longitude
CCIR_COEFFICIENTS = 0
TECU_PER_KM_M3 = 1e3 / 1e16
_BOTTOMSIDE_NODES = 5
_Layer = dict[str, Floats]


class _CoefficientReader:
    """Reads a line of PyIRI's coefficients in place of `fortranformat`.

    That pads short lines with None, which turns PyIRI's matrices into Python objects and makes it ten times slower.
    """

    def __init__(self, layout: str) -> None:
        if layout != "(1X,4E15.8)":
            raise NotImplementedError(f"PyIRI asks for the unknown layout {layout}")

    def read(self, line: str) -> list[float]:
        return [float(line[start : start + 15].strip() or math.nan) for start in range(1, 61, 15)]


def _in_time(years: Floats, values: Floats, fill_value: str) -> Callable[[float], Floats]:
    """Return PyIRI's straight lines through the IGRF's epochs. SciPy takes 0.2 s to import them."""

    def at(year: float) -> Floats:
        last = np.clip(np.searchsorted(years, year), 1, len(years) - 1)
        slope = (values[:, last] - values[:, last - 1]) / (years[last] - years[last - 1])
        return values[:, last - 1] + slope * (year - years[last - 1])

    return at


@functools.cache
def _package() -> Any:
    """Return PyIRI, imported without its plots: they would load Matplotlib. They can still be imported later."""
    if "PyIRI" not in sys.modules:
        sys.modules["PyIRI.plotting"] = types.ModuleType("PyIRI.plotting")
        try:
            vars(importlib.import_module("PyIRI")).pop("plotting", None)
        finally:
            del sys.modules["PyIRI.plotting"]
    package: Any = importlib.import_module("PyIRI")
    package.main_library.FortranRecordReader = _CoefficientReader
    package.igrf_library.interpolate = types.SimpleNamespace(interp1d=_in_time)
    return package


def _bottomside_km(f2: _Layer, f1: _Layer, e: _Layer) -> Floats:
    """Return the content below the F2 peak, divided by the peak's density."""
    # With heights counted from the E peak (0) to the F2 peak (1), one set of Gauss nodes serves every profile.
    span_km = f2["hm"] - e["hm"]
    scaled = [
        {key: value / span_km for key, value in layer.items() if key.startswith("B_")}
        | {"Nm": layer["Nm"], "hm": (layer["hm"] - e["hm"]) / span_km}
        for layer in (f2, f1, e)
    ]
    nodes, weights = np.polynomial.legendre.leggauss(_BOTTOMSIDE_NODES)
    density = _package().main_library.reconstruct_density_from_parameters_1level(*scaled, (nodes + 1) / 2)
    return (span_km * np.einsum("h,thp->tp", weights / 2, density) + 2 * e["B_bot"] * e["Nm"]) / f2["Nm"]


def _above_peak_km(thickness_km: Floats, rise_km: Floats) -> Floats:
    """Return the content from the F2 peak up to `rise_km` above it, divided by the peak's density.

    The topside's shape depends on its thickness alone, so it is integrated once into a table.
    """
    step_km = 4.0
    axis_km = np.linspace(np.min(thickness_km), np.max(thickness_km) + 1, 48)
    thickness, rise = np.meshgrid(axis_km, np.arange(step_km / 2, TOP_KM, step_km), indexing="ij")
    shape = _package().main_library.epstein_function_top_array(
        np.full(rise.size, 4.0), 0.0, thickness.ravel(), rise.ravel()
    )
    table_km = np.pad(np.cumsum(shape.reshape(rise.shape), axis=1) * step_km, ((0, 0), (1, 0)))
    y, x = (thickness_km - axis_km[0]) / (axis_km[1] - axis_km[0]), rise_km / step_km
    row, column = y.astype(int), x.astype(int)
    thin, thick = (
        table_km[at, column] + (table_km[at, column + 1] - table_km[at, column]) * (x - column) for at in (row, row + 1)
    )
    return thin + (thick - thin) * (y - row)


def pyiri_columns(day: dt.date, f107_mean_sfu: float) -> ModelColumns:
    """Return a day of PyIRI's electron content."""
    package = _package()
    hours, lat_deg, lon_deg = model_axes(*STEPS)
    lon, lat = (axis.ravel() for axis in np.meshgrid(lon_deg, lat_deg))
    with np.errstate(all="ignore"):  # PyIRI marks a missing F1 layer with NaN
        f2, f1, e, *_ = package.main_library.IRI_density_1day(
            day.year, day.month, day.day, hours, lon, lat, np.empty(0), f107_mean_sfu, package.coeff_dir,
            CCIR_COEFFICIENTS,
        )  # fmt: skip
        bottomside_km = _bottomside_km(f2, f1, e)
    thickness_km = np.where(f2["B_top"] > 0, f2["B_top"], 30.0)  # as PyIRI's own profile does
    rise_km = np.append(TOPSIDE_HEIGHTS_KM, TOP_KM)[:, None, None] - f2["hm"]
    # Near the equator at solar maximum the peak rises above Swarm, into whose share the top of the bottomside falls.
    below_peak_km = 2 * f2["B_bot"] * np.tanh(np.minimum(rise_km, 0) / (2 * f2["B_bot"]))
    up_to_km = bottomside_km + below_peak_km + _above_peak_km(thickness_km, np.maximum(rise_km, 0))
    shape = (len(hours), len(lat_deg), len(lon_deg))
    return ModelColumns(
        (up_to_km[-1] * f2["Nm"] * TECU_PER_KM_M3).reshape(shape).astype(np.float32),
        (1 - up_to_km[:-1] / up_to_km[-1]).reshape(-1, *shape).astype(np.float32),
    )
