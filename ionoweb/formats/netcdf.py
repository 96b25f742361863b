"""Maps as NetCDF, in the classic format and by the CF conventions."""

import io
from collections.abc import Mapping
from typing import Any

import numpy as np
from scipy.io import netcdf_file

from ionoweb.common.columns import Floats
from ionoweb.formats.epochs import to_datetime
from ionoweb.formats.parsing.fields import ascii_text
from ionoweb.formats.records import Maps

_FILL = np.float32(-9999.0)
_TECU = "1e16 m-2"
_MEANINGS = {
    "vtec": ("vertical total electron content in TECU", _TECU),
    "rms": ("standard deviation of vtec in TECU", _TECU),
    "background": ("vertical total electron content of the background in TECU", _TECU),
    "reference": ("vertical total electron content of the reference map in TECU", _TECU),
    "swarm_change": ("change that Swarm made to vtec in TECU", _TECU),
    "constraint": ("share of the prior variance that the data removed", "1"),
    "anomaly": ("vtec minus usual in TECU", _TECU),
    "anomaly_percent": ("vtec minus usual, as a share of usual", "percent"),
    "usual": ("median vtec of earlier days, or else the background, in TECU", _TECU),
    "earlier_days": ("number of earlier days that measured this place at this time of day", "1"),
    "distance": ("distance to the nearest line of sight within about an hour", "km"),
}


def add_variable(file: Any, name: str, axes: tuple[str, ...], values: Any, **attributes: Any) -> None:
    """Add a variable with its attributes to an open file."""
    variable = file.createVariable(name, values.dtype.char, axes)
    variable[...] = values
    for key, value in attributes.items():
        setattr(variable, key, value)


def add_field(file: Any, name: str, axes: tuple[str, ...], values: Floats, **attributes: Any) -> None:
    """Add a variable in single precision, with a fill value for NaN."""
    filled = np.where(np.isfinite(values), values, _FILL).astype(np.float32)
    add_variable(file, name, axes, filled, **attributes, _FillValue=_FILL)


def write_netcdf(maps: Maps, layers: Mapping[str, Floats], analyses: int | None, about: Mapping[str, str]) -> bytes:
    """Return a variable for each layer on the maps' grid. Epochs after `analyses` are flagged as forecasts."""
    buffer = io.BytesIO()
    with netcdf_file(buffer, "w", version=2) as file:
        for key, text in {"Conventions": "CF-1.8", **about}.items():
            setattr(file, key, ascii_text(text))
        since = f"seconds since {to_datetime(maps.time_s[0]):%Y-%m-%d %H:%M:%S}"
        for name, values, attributes in (
            ("time", maps.time_s - maps.time_s[0], {"standard_name": "time", "units": since, "calendar": "standard"}),
            ("lat", maps.lat_deg, {"standard_name": "latitude", "units": "degrees_north", "comment": "geocentric"}),
            ("lon", maps.lon_deg, {"standard_name": "longitude", "units": "degrees_east"}),
        ):
            file.createDimension(name, len(values))
            add_variable(file, name, (name,), np.asarray(values, float), **attributes)
        if analyses is not None:
            flags = {"flag_values": np.array([0, 1], np.int8), "flag_meanings": "analysis forecast"}
            add_variable(
                file, "is_forecast", ("time",), (np.arange(len(maps.time_s)) >= analyses).astype(np.int8), **flags
            )
        for name, field in layers.items():
            meaning, units = _MEANINGS.get(name, (name, _TECU))
            add_field(file, name, ("time", "lat", "lon"), field, long_name=meaning, units=units)
        file.shell_height_km = maps.height_km
        file.flush()
        return buffer.getvalue()
