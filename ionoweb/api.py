"""What a Python user needs, in one import. Each name is loaded when it is first used, and none loads Django."""

import importlib
import os
import tempfile
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ionoweb.errors import InputError

if TYPE_CHECKING:
    from ionoweb.pipeline.results import DayResult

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
    "pipeline.products": "write_products",
    "pipeline.results": "DayResult",
    "simulation.day": "simulate_day",
    "simulation.scenario": "Scenario",
    "validation.biases": "compare_biases",
    "validation.maps": "compare_maps",
}
_MODULES = {name: module for module, names in _NAMES.items() for name in names.split()}
__all__ = ["InputError", "process"]
__all__.extend(_MODULES)


def _text(value: Any) -> str:
    if isinstance(value, Mapping):
        return ",".join(f"{name}={number}" for name, number in value.items())
    return ",".join(map(str, value)) if isinstance(value, list | tuple) else "" if value is None else str(value)


def process(inputs: str | os.PathLike[str] | Iterable[str | os.PathLike[str]], **settings: Any) -> "list[DayResult]":
    """Return the result of each day that the files, folders and archives hold, in order.

    The settings are the command line's options, such as `systems=("G", "E")`, `region=(45, 58, -5, 15)` or
    `method="dcb", anchor={"DELF": -10.4}`. Bad input raises InputError.
    """
    from ionoweb.archives.completion import complete_plan
    from ionoweb.jobs import plan_job
    from ionoweb.pipeline.local import run_day
    from ionoweb.pipeline.settings import parse_settings

    paths = [Path(inputs)] if isinstance(inputs, str | os.PathLike) else list(map(Path, inputs))
    asked = parse_settings({name: _text(value) for name, value in settings.items()})
    with tempfile.TemporaryDirectory(prefix="ionoweb-") as scratch:
        chosen, days = plan_job(paths, asked, Path(scratch))
        return [run_day(complete_plan(day, Path(scratch), chosen), chosen) for day in days]


def _from_path(reader: Any) -> Any:
    """Return a reader that takes a file's path, or its name and bytes, compressed or not."""

    def read(path: str | os.PathLike[str], data: bytes | None = None, **options: Any) -> Any:
        from ionoweb.formats.containers import decompress

        name, stored = Path(path).name, Path(path) if data is None else data
        try:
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
