"""A run's maps as the viewer takes them: layers of 16-bit counts, and the day at a point."""

import datetime as dt
from dataclasses import dataclass
from typing import Any

import numpy as np

from ionoweb.common.columns import Floats
from ionoweb.common.packing import to_json
from ionoweb.errors import InputError
from ionoweb.formats.epochs import to_seconds
from ionoweb.formats.records import Maps
from ionoweb.gnss.magnetic import dip_equator
from ionoweb.gnss.map_lookup import vtec_at
from ionoweb.pipeline.results import MapLayers
from ionoweb.store.runs.rasters import all_layers

MISSING = -32768
_SERIES_STEP_S = 600


@dataclass(frozen=True)
class Layer:
    label: str
    meaning: str
    step: float  # the value of one count; VTEC and RMS have IONEX's, so the map shows what the file holds
    field: str = "vtec"
    minus: str = ""


LAYERS = {
    "vtec": Layer("Vertical TEC", "The map itself.", 0.1),
    "anomaly": Layer("Anomaly, TECU", "The map minus the median of the organization's earlier days.", 0.02),
    "anomaly_percent": Layer("Anomaly, per cent", "The anomaly as a share of that median.", 0.1),
    "rms": Layer("Uncertainty (RMS)", "The map's standard deviation.", 0.1, "rms"),
    "background": Layer("Background", "The model that the observations correct.", 0.1, "background"),
    "correction": Layer("Correction", "The map minus the background.", 0.02, minus="background"),
    "reference": Layer("Reference", "The map that this one is compared with.", 0.1, "reference"),
    "minus_reference": Layer("Minus the reference", "The map minus the reference.", 0.02, minus="reference"),
    "minus_run": Layer("Minus another run", "The map minus another run's, at the same time of day.", 0.02),
    "swarm_change": Layer("Change made by Swarm", "The map with Swarm minus the map without.", 0.01, "swarm_change"),
    "constraint": Layer("Constraint", "The share of the prior variance that the data removed.", 0.001, "constraint"),
    "anomaly_days": Layer("Earlier days", "How many earlier days measured this place at this time of day.", 1),
    "distance": Layer("Distance", "To the nearest line of sight within about an hour, in km, up to 3,000.", 10),
}
NOT_DRAWN = ("constraint", "anomaly_days", "distance")  # the viewer offers the other layers


def layers_of(maps: MapLayers) -> dict[str, Layer]:
    """Return the layers that can be made from these maps."""
    fields = {"", *all_layers(maps)}
    return {name: layer for name, layer in LAYERS.items() if {layer.field, layer.minus} <= fields}


def describe_grid(maps: MapLayers, day: dt.date) -> dict[str, Any]:
    """Return the axes and the layers of a run's maps. Times are seconds since the day's first midnight."""
    grid = maps.maps
    return {
        "day": day.isoformat(),
        "time_s": (grid.time_s - to_seconds(day)).tolist(),
        "lat_deg": np.round(grid.lat_deg, 6).tolist(),
        "lon_deg": np.round(grid.lon_deg, 6).tolist(),
        "height_km": grid.height_km,
        "analyses": maps.analyses,
        "steps": {name: layer.step for name, layer in layers_of(maps).items()},
        "magnetic_equator_lat_deg": np.round(dip_equator(day)[0], 2).tolist(),
    }


def on_grid_of(grid: Maps, other: Maps, days_later: int, epochs: slice) -> Floats:
    """Return another day's VTEC on this grid, at the same times of day."""
    times_s = grid.time_s[epochs] + 86400.0 * days_later
    values = np.array([vtec_at(other, time_s, grid.lat_deg[:, None], grid.lon_deg) for time_s in times_s])
    if not np.isfinite(values).any():
        raise InputError("The two runs' maps share no place and time of day. Choose another run.")
    return values


def stored_layer(maps: MapLayers, name: str, epochs: slice) -> Floats:
    """Return a layer that needs nothing but these maps."""
    layer, fields = LAYERS[name], all_layers(maps)
    values = fields[layer.field][epochs]
    return values - fields[layer.minus][epochs] if layer.minus else values


def layer_counts(name: str, values: np.ndarray) -> bytes:
    """Return a layer's values as little-endian 16-bit counts."""
    least = 1 if name in ("vtec", "rms") else MISSING + 1  # IONEX holds nothing below one count
    counts = np.clip(np.rint(values * (1 / LAYERS[name].step)), least, 32767)
    return np.nan_to_num(counts, nan=MISSING).astype("<i2").tobytes()


def point_series(maps: MapLayers, day: dt.date, lat_deg: float, lon_deg: float) -> dict[str, Any]:
    """Return VTEC, its RMS, the background and the reference at a point, at every map and every ten minutes."""
    grid, fields = maps.maps, all_layers(maps)
    time_s = np.union1d(grid.time_s, np.arange(grid.time_s[0], grid.time_s[-1], _SERIES_STEP_S))
    series = {
        f"{name}_tecu": np.round(vtec_at(grid, time_s, lat_deg, lon_deg, fields[name]), 3)
        for name in ("vtec", "rms", "background", "reference")
        if name in fields
    }
    if not np.isfinite(series["vtec_tecu"]).any():
        raise InputError("That point lies outside the map. Choose one within its region.")
    return to_json({"time_s": time_s - to_seconds(day), **series})
