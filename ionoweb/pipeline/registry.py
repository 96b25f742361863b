"""The methods. The command line, the form, the API and the worker all know them from here alone.

Nothing heavy is imported, so that help is instant: a method's code may be named as `module:function`.
"""

import functools
import importlib
import os
import pkgutil
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

from ionoweb.errors import InputError

Code = Callable[..., Any] | str

BACKGROUND, ADJUSTING, MAPPING, VALIDATING = "Computing the background", "Adjusting", "Making maps", "Validating"
NEIGHBOURS = "Solving the neighbouring days"
COMMON_SETTINGS = (
    "method",
    "preset",
    "systems",
    "elevation_mask_deg",
    "background",
    "reference",
    "satellite_biases",
    "agency",
)
_MAP_SETTINGS = "region", "grid_step_deg", "grid_interval_min", "hold_out", "join_days"


@dataclass(frozen=True)
class Method:
    name: str  # in the settings, the API and the database
    label: str
    summary: str  # one sentence, for the form and the command's help
    solve: Code  # (DayInputs, Progress) -> DayResult
    command: str = ""  # of `ionoweb`, if it is not the name
    settings: tuple[str, ...] = ()  # those that it reads besides COMMON_SETTINGS
    needs_region: bool = False
    check: Code | None = None  # (Settings, station names); refuses a run before any observation is read
    # What `solve` tells its Progress, with each stage's rough share of the time.
    stages: Mapping[str, float] = field(default_factory=lambda: {ADJUSTING: 0.6, MAPPING: 0.15, VALIDATING: 0.1})
    products: tuple[str, ...] = ("ionex", "sinex", "dcb", "csv", "report")
    near_real_time: bool = False  # its products are named so
    neighbours: tuple[int, ...] = ()  # the days that it joins its own to: -1 is the day before
    report_part: str = ""  # its key in the report's details, and the template in runs/parts that shows it

    def takes(self, setting: str) -> bool:
        return setting in COMMON_SETTINGS or setting in self.settings


_METHODS: dict[str, Method] = {}


def resolved(code: Code) -> Callable[..., Any]:
    """Return the function, importing it if it is only named."""
    return pkgutil.resolve_name(code) if isinstance(code, str) else code


def register_method(method: Method) -> None:
    """Add a method. Call it when the module that defines the method is imported."""
    if method.name in _METHODS:
        raise ValueError(f"There is a method '{method.name}' already.")
    _METHODS[method.name] = method


@functools.cache
def load_extensions() -> None:
    """Import the modules that IONOWEB_EXTENSIONS names, so that they register what they add."""
    for name in os.environ.get("IONOWEB_EXTENSIONS", "").replace(",", " ").split():
        try:
            importlib.import_module(name)
        except ImportError as error:
            raise InputError(f"IONOWEB_EXTENSIONS names {name}, which cannot be imported: {error}.") from None


def methods() -> Mapping[str, Method]:
    """Return every method by its name."""
    load_extensions()
    return _METHODS


def method_named(name: str) -> Method:
    """Return a method, or raise InputError if there is none of that name."""
    if name not in methods():
        raise InputError(f"Method cannot be '{name}'. Give one of {', '.join(methods())}.")
    return methods()[name]


register_method(
    Method(
        "map",
        "Maps and biases",
        "VTEC maps with satellite and receiver biases, from one adjustment. Right for most jobs.",
        "ionoweb.pipeline.methods.regional_map:global_or_regional_map",
        command="process",
        settings=(*_MAP_SETTINGS, "signals"),
        neighbours=(-1, 1),
        report_part="regional",
    )
)
register_method(
    Method(
        "nowcast",
        "Nowcast and forecast",
        "A Kalman filter over a region, with forecasts up to five hours ahead.",
        "ionoweb.pipeline.methods.nowcast:nowcast",
        settings=(*_MAP_SETTINGS, "receiver_biases", "until"),
        needs_region=True,
        near_real_time=True,
        neighbours=(-1,),
        report_part="nowcast",
    )
)
register_method(
    Method(
        "dcb",
        "Single-difference biases",
        "Receiver biases from baselines, tied to a station whose bias you know. No map.",
        "ionoweb.pipeline.methods.single_differences.job:receiver_biases",
        settings=("receiver_biases", "anchor", "signals"),
        check="ionoweb.pipeline.methods.single_differences.anchors:check_anchors",
        stages={ADJUSTING: 0.75, VALIDATING: 0.1},
        products=("sinex", "dcb", "csv", "report"),
        report_part="single_differences",
    )
)
