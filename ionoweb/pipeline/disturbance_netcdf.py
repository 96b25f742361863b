"""ROTI and dTEC as NetCDF: every line of sight, and maps of ROTI."""

import io
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from scipy.io import netcdf_file

from ionoweb.common.columns import Floats, Strings, concatenate
from ionoweb.errors import InputError
from ionoweb.formats.epochs import DAY_S, to_datetime
from ionoweb.formats.netcdf import add_field, add_variable
from ionoweb.formats.parsing.fields import ascii_text
from ionoweb.gnss.disturbances.bands import DEFAULT_BAND, Band
from ionoweb.gnss.disturbances.points import LOWEST_ELEVATION_DEG, Cells, disturbance_cells, disturbance_points
from ionoweb.gnss.disturbances.rays import Rays, disturbance_rays, rays_during
from ionoweb.gnss.disturbances.roti import WINDOW_S
from ionoweb.gnss.geometry import SHELL
from ionoweb.gnss.records import StationPhase

MOST_RAYS = 5_000_000  # the file is made in memory
CELL_DEG, MAP_INTERVAL_S = 2.0, 900.0
_ROTI = {"units": "1e16 m-2 min-1", "window_s": WINDOW_S}


def _add_names(file: Any, name: str, axis: str, names: Strings, meaning: str) -> None:
    letters = np.strings.encode(names, "ascii", "replace")
    file.createDimension(f"{name}_letter", letters.itemsize)
    add_variable(file, name, (axis, f"{name}_letter"), letters.view("c").reshape(len(names), -1), long_name=meaning)


def _add_rays(file: Any, stations: Sequence[Rays], day_s: float, clock: Mapping[str, str]) -> None:
    rays = concatenate(stations)
    file.createDimension("station", len(stations))
    file.createDimension("ray", len(rays.time_s))
    _add_names(file, "station_name", "station", np.array([own.station.name for own in stations]), "station")
    sampling_s = np.array([own.interval_s for own in stations])
    add_variable(file, "sampling", ("station",), sampling_s, long_name="time between epochs", units="s")
    number = np.repeat(np.arange(len(stations), dtype=np.int16), [len(own.time_s) for own in stations])
    add_variable(file, "station_index", ("ray",), number, long_name="the ray's station, counted from 0")
    _add_names(file, "satellite", "ray", rays.satellite, "satellite")
    add_variable(file, "ray_time", ("ray",), rays.time_s - day_s, **clock)

    def add(name: str, values: Floats, meaning: str, **attributes: Any) -> None:
        add_field(file, name, ("ray",), values, long_name=meaning, **attributes)

    add("elevation", rays.elevation_deg, "elevation of the satellite", units="degree")
    add("azimuth", rays.azimuth_deg, "azimuth of the satellite", units="degree")
    add("pierce_lat", rays.pierce_lat_deg, "geocentric latitude of the pierce point", units="degrees_north")
    add("pierce_lon", rays.pierce_lon_deg, "longitude of the pierce point", units="degrees_east")
    place = {"coordinates": "ray_time pierce_lat pierce_lon"}
    add("roti", rays.roti_tecu_min, "rate-of-TEC index in TECU a minute", **_ROTI, **place)
    periods = {"shortest_period_min": rays.band.shortest_min, "longest_period_min": rays.band.longest_min}
    add("dtec", rays.dtec_tecu, "slant TEC in a band of periods, in TECU", units="1e16 m-2", **periods, **place)


def _add_maps(file: Any, cells: Cells, day_s: float, clock: Mapping[str, str]) -> None:
    index = []
    for name, values, step, attributes in (
        ("time", cells.time_s - day_s, MAP_INTERVAL_S, {**clock, "comment": "the start of the interval"}),
        ("lat", cells.lat_deg, CELL_DEG, {"standard_name": "latitude", "units": "degrees_north"}),
        ("lon", cells.lon_deg, CELL_DEG, {"standard_name": "longitude", "units": "degrees_east"}),
    ):
        index.append(np.rint((values - values.min()) / step).astype(int))
        file.createDimension(name, int(index[-1].max()) + 1)
        add_variable(file, name, (name,), values.min() + step * np.arange(index[-1].max() + 1), **attributes)
    maps = np.full([each.max() + 1 for each in index], np.nan, np.float32)
    maps[tuple(index)] = cells.median
    meaning = f"median ROTI of the rays above {LOWEST_ELEVATION_DEG:g} degrees, in TECU a minute"
    add_field(file, "roti_map", ("time", "lat", "lon"), maps, long_name=meaning, **_ROTI)


def write_disturbance_netcdf(
    stations: Sequence[StationPhase],
    band: Band | str = DEFAULT_BAND,
    about: Mapping[str, str] | None = None,
    start_s: float = -np.inf,
    end_s: float = np.inf,
) -> bytes:
    """Return the lines of sight from the start until before the end, and their ROTI in cells every 15 minutes."""
    found: list[Rays] = []
    for stored in stations:
        found.append(rays_during(disturbance_rays(stored, band), start_s, end_s))
        if sum(len(rays.time_s) for rays in found) > MOST_RAYS:
            raise InputError(
                f"A NetCDF file holds at most {MOST_RAYS:,} lines of sight. Choose fewer stations or hours, or CSV."
            )
    if not any(len(rays.time_s) for rays in found):
        raise InputError("There is no line of sight in that time. Choose another.")
    day_s = min(stored.start_s + 1 for stored in stations) // DAY_S * DAY_S
    clock = {"standard_name": "time", "units": f"seconds since {to_datetime(day_s):%Y-%m-%d %H:%M:%S}"}
    simulated = {"comment": "Made from simulated data."} if any(own.station.simulated for own in stations) else {}
    buffer = io.BytesIO()
    with netcdf_file(buffer, "w", version=2) as file:
        for key, text in {"Conventions": "CF-1.8", "time_system": "GPS", **simulated, **(about or {})}.items():
            setattr(file, key, ascii_text(text))
        file.shell_height_km = SHELL.height_km
        _add_rays(file, found, day_s, clock)
        cells = disturbance_cells(disturbance_points(stations, None, start_s, end_s), CELL_DEG, MAP_INTERVAL_S)
        if len(cells.time_s):
            _add_maps(file, cells, day_s, clock)
        file.flush()
        return buffer.getvalue()
