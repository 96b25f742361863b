"""The settings of a run, declared once for the command line, the web form, the API and the report."""

import contextlib
import dataclasses
import datetime as dt
import math
import re
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass
from typing import Any

from ionoweb.errors import InputError
from ionoweb.gnss.signals import SYSTEM_NAMES
from ionoweb.pipeline.registry import method_named, methods

BUILT_IN_BACKGROUNDS = ("pyiri", "iri2016")


@dataclass(frozen=True)
class Region:
    """A box in degrees. It crosses the date line when `west` is greater than `east`."""

    south: float
    north: float
    west: float
    east: float

    def __str__(self) -> str:
        return f"{self.south:g},{self.north:g},{self.west:g},{self.east:g}"


@dataclass(frozen=True)
class Option:
    """How one setting is shown, and read from text. `parse` raises ValueError with what it expects."""

    label: str
    meaning: str
    parse: Callable[[str], Any]
    metavar: str = ""
    choices: Callable[[], Collection[str]] = tuple  # none for free text
    names_file: bool = False  # the value is the key of a Source: a path in the shell, a checksum on the web
    unit: str = ""  # as it follows a value


def _number(low: float, high: float) -> Callable[[str], float]:
    def parse(text: str) -> float:
        if not re.fullmatch(r"[-+]?(\d+\.?\d*|\.\d+)", text.strip()) or not low <= float(text) <= high:
            raise ValueError(f"a number from {low:g} to {high:g}")
        return float(text)

    return parse


def _names(text: str) -> tuple[str, ...]:
    return tuple(dict.fromkeys(name.strip().upper() for name in text.split(",") if name.strip()))


def _systems(text: str) -> tuple[str, ...]:
    if not _names(text) or not set(_names(text)) <= set("GRECJ"):
        raise ValueError("letters from G, R, E, C and J, with commas between them")
    return tuple(system for system in "GRECJ" if system in _names(text))


def _region(text: str) -> Region:
    try:
        south, north, west, east = (float(part) for part in text.split(","))
    except ValueError:
        raise ValueError("four numbers in degrees, S,N,W,E") from None
    if not (-90 <= south < north <= 90 and -180 <= west <= 360 and -180 <= east <= 360 and west != east):
        raise ValueError("S,N,W,E in degrees, with S below N, and W and E different and within -180 to 360")
    return Region(south, north, west - 360 * (west >= 180), east - 360 * (east > 180))


def _clock(text: str) -> str:
    match = re.fullmatch(r"(\d{1,2}):([0-5]\d)", text.strip())
    if not match or not 0 < 60 * int(match[1]) + int(match[2]) <= 24 * 60:
        raise ValueError("a time of day from 00:01 to 24:00")
    return f"{int(match[1]):02d}:{match[2]}"


def split_anchor(text: str) -> tuple[str, str, float]:
    """Return an anchor's station, constellation and bias in ns. A name alone has no constellation, and NaN."""
    name, equals, value = text.partition("=")
    station, _, system = name.partition(":")
    return station.strip(), system.strip() or "G" * bool(equals), float(value) if equals else math.nan


def _anchors(text: str) -> tuple[str, ...]:
    try:
        anchors = [split_anchor(anchor) for anchor in _names(text)]
    except ValueError:
        anchors = [("", "", math.nan)]
    if not all(name and (not system or (system in SYSTEM_NAMES and math.isfinite(ns))) for name, system, ns in anchors):
        raise ValueError("NAME=NS for GPS, NAME:E=NS for another constellation, or NAME with a file of receiver biases")
    return _names(text)


def _agency(text: str) -> str:
    if not re.fullmatch(r"[A-Za-z0-9]{3}", text):
        raise ValueError("three letters or digits")
    return text.upper()


def _option(default: Any, label: str, meaning: str, parse: Callable[[str], Any] = str, **more: Any) -> Any:
    return dataclasses.field(default=default, metadata={"option": Option(label, meaning, parse, **more)})


@dataclass(frozen=True)
class Settings:
    method: str = _option(
        "map",
        "Method",
        "How the results are estimated.",
        choices=methods,
    )
    preset: str = _option(
        "default",
        "Preset",
        "The default gives the smallest errors at test stations. The other, 'published', follows the paper's method, "
        "but adds a weak prior so that the map can be solved where there is no data.",
        choices=lambda: ("default", "published"),
    )
    systems: tuple[str, ...] = _option(
        ("G", "R", "E", "C", "J"),
        "Constellations",
        "GPS (G), GLONASS (R), Galileo (E), BeiDou (C) and QZSS (J). Each is used wherever it has orbits.",
        _systems,
        metavar="G,R,E,C,J",
    )
    elevation_mask_deg: float = _option(
        10.0,
        "Elevation mask",
        "Lines of sight below this many degrees are not used.",
        _number(5, 40),
        metavar="DEG",
        unit="°",
    )
    region: Region | None = _option(
        None,
        "Region",
        "Make a finer map of this box, in degrees. It crosses the date line when W is greater than E.",
        _region,
        metavar="S,N,W,E",
    )
    grid_step_deg: float = _option(
        1.0,
        "Grid step",
        "Degrees between the nodes of a region.",
        _number(0.1, 5),
        metavar="DEG",
        unit="°",
    )
    grid_interval_min: float = _option(
        15.0,
        "Map interval",
        "Minutes between the maps of a region.",
        _number(5, 120),
        metavar="MIN",
        unit=" minutes",
    )
    background: str = _option(
        "pyiri",
        "Background",
        "The model that the observations correct: pyiri, iri2016 or an IONEX file.",
        metavar="pyiri|iri2016|FILE",
        names_file=True,
    )
    hold_out: tuple[str, ...] = _option(
        (),
        "Test stations",
        "Make the map without these stations, and measure its error at them. By default a large network is tested "
        "on a few of its stations, and the final map uses them all.",
        _names,
        metavar="NAME,...",
    )
    reference: str | None = _option(
        None,
        "Reference",
        "An IONEX or bias file to compare the result with. It never enters the estimate.",
        metavar="FILE",
        names_file=True,
    )
    satellite_biases: str | None = _option(
        None,
        "Fixed satellite biases",
        "Hold the satellite biases at the values in this file, which puts a small network on that file's datum.",
        metavar="FILE",
        names_file=True,
    )
    receiver_biases: str | None = _option(
        None,
        "Known receiver biases",
        "A bias file, such as an earlier day's result, that calibrates a nowcast or gives the anchors' values.",
        metavar="FILE",
        names_file=True,
    )
    until: str | None = _option(
        None, "Until", "Use no observation after this GPS time of day.", _clock, metavar="HH:MM"
    )
    anchor: tuple[str, ...] = _option(
        (),
        "Anchors",
        "Stations whose bias is known, in ns: NAME=NS for GPS, and NAME:E=NS for another constellation. NAME alone "
        "takes the values from the known receiver biases.",
        _anchors,
        metavar="NAME=NS",
    )
    agency: str = _option("IOW", "Agency code", "Three characters that name the products.", _agency, metavar="AAA")
    join_days: str = _option(
        "yes",
        "Join the days",
        "Where the inputs hold neighbouring days, carry the arcs and the map across midnight. Each day keeps its own "
        "biases. The published preset never does this.",
        choices=lambda: ("yes", "no"),
    )
    signals: str = _option(
        "all",
        "Signals",
        "Estimate a bias for all the codes that the stations track, or only for the main pairs, which give the TEC. "
        "The maps are the same either way.",
        choices=lambda: ("all", "main"),
    )

    def file_keys(self) -> tuple[str, ...]:
        """Return the keys of the files that the settings name."""
        values = (getattr(self, name) for name, option in OPTIONS.items() if option.names_file)
        return tuple(dict.fromkeys(value for value in values if value and value not in BUILT_IN_BACKGROUNDS))

    def systems_in_use(self) -> tuple[str, ...]:
        """Return the constellations to use. The paper's method takes GPS alone."""
        return ("G",) if self.preset == "published" and "G" in self.systems else self.systems

    def neighbours_of(self, day: dt.date) -> list[dt.date]:
        """Return the days that a day is joined to, where there are observations of them."""
        joins = self.join_days == "yes" and self.preset != "published"
        return [day + dt.timedelta(offset) for offset in method_named(self.method).neighbours if joins]

    def as_text(self) -> dict[str, str]:
        """Return every setting as `parse_settings` reads it."""
        return {name: _text(getattr(self, name)) for name in OPTIONS}


OPTIONS: dict[str, Option] = {field.name: field.metadata["option"] for field in dataclasses.fields(Settings)}


def methods_taking(setting: str) -> list[str]:
    """Return the names of the methods that read a setting."""
    return [name for name, method in methods().items() if method.takes(setting)]


def _text(value: Any) -> str:
    if isinstance(value, tuple):
        return ",".join(value)
    return "" if value is None else f"{value:g}" if isinstance(value, float) else str(value)


def parse_date(text: str) -> dt.date:
    """Return a checked date, which a user gives beside the settings."""
    with contextlib.suppress(ValueError):
        if 1981 <= (date := dt.date.fromisoformat(text)).year <= 2079:
            return date
    raise InputError(f"The date must be YYYY-MM-DD, in the years 1981 to 2079. It cannot be '{text}'.")


def parse_settings(texts: Mapping[str, str]) -> Settings:
    """Return checked settings. A blank or missing text means the default."""
    values = {}
    for name, text in texts.items():
        if name not in OPTIONS:
            raise InputError(f"There is no setting '{name}'. The settings are {', '.join(OPTIONS)}.")
        if not text.strip():
            continue
        option = OPTIONS[name]
        if option.choices() and text not in option.choices():
            raise InputError(f"{option.label} cannot be '{text}'. Give one of {', '.join(option.choices())}.")
        try:
            values[name] = option.parse(text)
        except ValueError as expected:
            raise InputError(f"{option.label} cannot be '{text}'. Give {expected}.") from None
    return Settings(**values)
