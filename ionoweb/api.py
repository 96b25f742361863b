"""What a Python user needs, in one import. Each name is loaded when it is first used, and none loads Django."""

import dataclasses
import datetime as dt
import functools
import importlib
import os
import tempfile
import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ionoweb.errors import InputError

if TYPE_CHECKING:
    from ionoweb.pipeline.results import DayResult
    from ionoweb.pipeline.zenith.estimate import ZenithTec

_Inputs = str | os.PathLike[str] | Iterable[str | os.PathLike[str]]

_NAMES = {
    "formats.bernese_dcb": "write_bernese_dcb",
    "formats.bias_files": "read_biases",
    "formats.bias_rows": "bias_rows",
    "formats.bias_sinex": "write_bias_sinex",
    "formats.epochs": "to_datetime to_seconds",
    "formats.ionex": "read_ionex write_ionex",
    "formats.records": "Biases Ionex Maps",
    "formats.rinex_nav": "read_navigation",
    "formats.rinex_obs": "read_observations write_observations",
    "formats.sp3": "read_sp3 write_sp3",
    "formats.swarm": "read_swarm write_swarm",
    "gnss.bias_lookup": "bias_ns",
    "gnss.disturbances.keogram": "keogram",
    "gnss.disturbances.points": "disturbance_cells disturbance_points",
    "gnss.disturbances.rays": "disturbance_rays",
    "gnss.map_lookup": "vtec_at",
    "pipeline.disturbance_netcdf": "write_disturbance_netcdf",
    "pipeline.products": "further_products write_products",
    "pipeline.results": "DayResult",
    "pipeline.zenith.estimate": "ZenithTec zenith_tec",
    "pipeline.zenith.plot": "plot_zenith",
    "pipeline.zenith.table": "zenith_csv",
    "simulation.day": "simulate_day",
    "simulation.scenario": "Scenario",
    "validation.biases": "compare_biases",
    "validation.maps": "compare_maps",
}
_MODULES = {name: module for module, names in _NAMES.items() for name in names.split()}
__all__ = ["InputError", "process", "tec_per_station"]
__all__.extend(_MODULES)


def _text(value: Any) -> str:
    if isinstance(value, Mapping):
        return ",".join(f"{name}={number}" for name, number in value.items())
    return ",".join(map(str, value)) if isinstance(value, list | tuple) else "" if value is None else str(value)


def _days(inputs: _Inputs, settings: Mapping[str, Any]) -> "Iterator[tuple[dt.date, Callable[..., DayResult]]]":
    """Yield each day with the function that processes it, which must be called before the next is taken."""
    from ionoweb.archives.completion import complete_plan
    from ionoweb.jobs import plan_job
    from ionoweb.pipeline.local import run_day
    from ionoweb.pipeline.settings import parse_date, parse_settings

    paths = [Path(inputs)] if isinstance(inputs, str | os.PathLike) else list(map(Path, inputs))
    date = parse_date(_text(given)) if (given := settings.get("date")) else None
    asked = parse_settings({name: _text(value) for name, value in settings.items() if name != "date"})
    with tempfile.TemporaryDirectory(prefix="ionoweb-") as scratch:
        chosen, days = plan_job(paths, asked, Path(scratch), date)
        for day in days:
            yield day.day, functools.partial(run_day, complete_plan(day, Path(scratch), chosen), chosen)


def process(inputs: _Inputs, **settings: Any) -> "list[DayResult]":
    """Return the result of each day that the files, folders and archives hold, in order.

    The settings are the command line's options, such as `systems=("G", "E")`, `region=(45, 58, -5, 15)` or
    `method="dcb", anchor={"DELF": -10.4}`. `date` is for RTCM logs that do not tell their own. Bad input raises
    InputError.
    """
    return [solve() for _, solve in _days(inputs, settings)]


def tec_per_station(inputs: _Inputs, interval_s: int = 300, **settings: Any) -> "ZenithTec":
    """Return VTEC at each station's zenith for all days, every 30, 60 or 300 s. The settings are those of `process`.

    A day that fails is named in a warning and in `failures`. If every day fails, InputError is raised.
    """
    from ionoweb.pipeline.zenith.estimate import joined, zenith_tec

    if interval_s not in (30, 60, 300):
        raise InputError(f"The interval cannot be {interval_s} s. Give 30, 60 or 300.")
    days, failures = [], []
    for day, solve in _days(inputs, settings):
        try:
            days.append(zenith_tec(solve(spacing_s=float(interval_s)), interval_s))
        except InputError as error:
            failures.append(f"{day}: {error}")
    if not days:
        raise InputError("\n".join(failures))
    for failure in failures:
        warnings.warn(failure, stacklevel=2)
    return dataclasses.replace(joined(days), failures=tuple(failures))


def _read_log(reader_name: str, path: Path, stored: Path | bytes, date: Any = None, **options: Any) -> Any:
    """Return what an RTCM 3 log gives in place of a RINEX file, or None if the file is no log."""
    from ionoweb.formats.containers import archive_kind
    from ionoweb.formats.parsing.compression import open_stored, unpacked_start
    from ionoweb.formats.rtcm.frames import is_rtcm

    with open_stored(stored) as stream:
        start = unpacked_start(path.name, stream)
    if not is_rtcm(start) or archive_kind(start):
        return None
    from ionoweb.formats.rtcm import reader
    from ionoweb.pipeline.settings import parse_date

    read: Any = reader.read_log_observations if reader_name == "read_observations" else reader.read_log_navigation
    where = path.absolute() if isinstance(stored, Path) else path
    return read(path.name, stored, date=parse_date(_text(date)) if date else None, path=str(where), **options)


def _from_path(reader: Any) -> Any:
    """Return a reader that takes a file's path, or its name and bytes, compressed or not."""

    def read(path: str | os.PathLike[str], data: bytes | None = None, **options: Any) -> Any:
        from ionoweb.formats.containers import decompress

        name, stored = Path(path).name, Path(path) if data is None else data
        try:
            if reader.__name__ in ("read_observations", "read_navigation"):
                if log := _read_log(reader.__name__, Path(path), stored, **options):
                    return log
                options.pop("date", None)
            # Observations are unpacked as they are read, so that a large file never lies in memory whole.
            return reader(
                name, stored if reader.__name__ == "read_observations" else decompress(name, stored), **options
            )
        except OSError as error:
            raise InputError(f"{path} cannot be opened: {error.strerror}. Check the path.") from None

    read.__name__, read.__doc__ = reader.__name__, reader.__doc__
    return read


def __getattr__(name: str) -> Any:
    if name not in _MODULES:
        raise AttributeError(f"module 'ionoweb.api' has no attribute '{name}'")
    found = getattr(importlib.import_module(f"ionoweb.{_MODULES[name]}"), name)
    globals()[name] = _from_path(found) if name.startswith("read_") else found
    return globals()[name]


def __dir__() -> list[str]:
    return sorted(__all__)
