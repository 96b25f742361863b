"""Each kind of auxiliary file, declared once: what it holds, which days it serves, and how it enters the estimate."""

import datetime as dt
import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ionoweb.common.columns import Floats
from ionoweb.errors import InputError
from ionoweb.formats.bias_files import read_biases
from ionoweb.formats.bias_rows import span_s
from ionoweb.formats.epochs import to_datetime
from ionoweb.formats.identify import add_kind
from ionoweb.formats.indices import read_indices
from ionoweb.formats.ionex import read_ionex
from ionoweb.formats.records import Navigation
from ionoweb.formats.satellite_metadata import read_satellite_metadata
from ionoweb.formats.swarm import read_swarm
from ionoweb.gnss.signals import SYSTEM_NAMES
from ionoweb.gnss.topside import VERTICAL_MASK_DEG, Topside, joined, topside, vertical
from ionoweb.pipeline.inputs.auxiliary import code_biases_for, swarm_for
from ionoweb.pipeline.inputs.context import navigation_of, sp3_of
from ionoweb.pipeline.inputs.spans import Span, day_span, shared, source_spans, spans_of
from ionoweb.pipeline.plans import Source
from ionoweb.pipeline.registry import Code, load_extensions
from ionoweb.pipeline.settings import Settings

Facts = dict[str, Any]  # fields of Source

FEWEST_SWARM_POINTS = 10
_HOUR_S = 3600.0
_LONGEST_STEP_S = 6 * _HOUR_S


def touching(day: dt.date, sources: Sequence[Source]) -> list[Source]:
    """Return the files that hold some time of the day."""
    return [source for source in sources if shared(source_spans(source), [day_span(day)])]


@dataclass(frozen=True)
class InputKind:
    name: str
    survey: Callable[[str, bytes], Facts]  # from a file's name and bytes; raises InputError if it cannot be read
    choose: Callable[[dt.date, Sequence[Source]], Sequence[Source]] | None = touching  # those that serve a day
    plan_field: str = "others"  # of DayPlan, where they are kept
    is_text: bool = True
    # For observations: one file's within a span, the day's records from those, and the class that estimates with one.
    read: Callable[[str, bytes, Span, Settings], Any] | None = None
    join: Callable[[list[Any]], list[Any]] = list
    source: Code | None = None  # (record, Field, Border) -> ObservationSource


def time_facts(time_s: Floats, gap_s: float) -> Facts:
    """Return the facts of sorted times, in which a pause of `gap_s` is a gap."""
    step_s = round(float(np.median(np.diff(time_s))), 3) if len(time_s) > 1 else None
    return {
        "epochs": len(time_s),
        "first_s": float(time_s[0]),
        "last_s": float(time_s[-1]),
        "interval_s": step_s,
        "spans_s": spans_of(time_s, max(gap_s, min(3 * (step_s or 0), _LONGEST_STEP_S))),
    }


def _systems(satellites: Sequence[str]) -> dict[str, tuple[str, ...]]:
    return dict.fromkeys(sorted({satellite[0] for satellite in satellites}), ())


def navigation_facts(navigation: Navigation) -> Facts:
    """Return the facts of a file of ephemerides."""
    facts = {"signals": _systems(navigation.satellites), "interval_s": None, "notes": navigation.notes}
    return time_facts(navigation.time_s, 4 * _HOUR_S) | facts


def _navigation(name: str, data: bytes) -> Facts:
    return navigation_facts(navigation_of(name, data))


def _orbits(name: str, data: bytes) -> Facts:
    orbits = sp3_of(name, data)
    return time_facts(orbits.time_s, _HOUR_S) | {"signals": _systems(orbits.satellites.tolist()), "notes": orbits.notes}


def _ionex(name: str, data: bytes) -> Facts:
    ionex = read_ionex(name, data)
    return time_facts(ionex.maps.time_s, _LONGEST_STEP_S) | {"notes": ionex.notes}


def _biases(name: str, data: bytes) -> Facts:
    biases = read_biases(name, data)
    first_s, last_s = (time_s if math.isfinite(time_s) else None for time_s in span_s(biases))
    signals = {}
    for system in np.unique(biases.system).tolist():
        rows = biases.system == system
        signals[system] = tuple(code for code in np.union1d(biases.obs1[rows], biases.obs2[rows]).tolist() if code)
    return {"first_s": first_s, "last_s": last_s, "signals": signals, "notes": biases.notes}


def _swarm(name: str, data: bytes) -> Facts:
    tec = read_swarm(name, data)
    facts = {"station": tec.spacecraft, "simulated": tec.simulated, "notes": tec.notes}
    return time_facts(np.unique(tec.time_s), _HOUR_S) | facts


def _indices(name: str, data: bytes) -> Facts:
    indices = read_indices(name, data)
    return time_facts(indices.time_s, math.inf) | {"notes": indices.notes}


def _satellites(name: str, data: bytes) -> Facts:
    table = read_satellite_metadata(name, data)
    span = {"first_s": float(table.start_s.min()), "last_s": table.known_until_s}
    return span | {
        "signals": _systems([prn for prn in table.satellite.tolist() if prn[0] in SYSTEM_NAMES]),
        "notes": table.notes,
    }


def _topside(name: str, data: bytes, span_s: Span, settings: Settings) -> Topside:
    rays = topside(read_swarm(name, data), *span_s)
    if len(vertical(rays).time_s) < FEWEST_SWARM_POINTS:
        raise InputError(
            f"{name} has under {FEWEST_SWARM_POINTS} minutes of TEC above {VERTICAL_MASK_DEG:g} degrees on "
            f"{to_datetime(span_s[0]):%Y-%m-%d}. Give the whole day's file."
        )
    return rays


def _by_spacecraft(files: list[Topside]) -> list[Topside]:
    names = sorted({one.spacecraft for one in files})
    return [joined([one for one in files if one.spacecraft == name]) for name in names]


_SWARM_SOURCE = "ionoweb.estimation.global_model.swarm:swarm_observations"
_KINDS = {
    kind.name: kind
    for kind in (
        InputKind("navigation", _navigation, None),  # chosen with the orbits, by the hours observed
        InputKind("orbits", _orbits, None),
        InputKind("ionex", _ionex, None),  # only where a setting names it
        InputKind("biases", _biases, code_biases_for, "code_biases"),
        InputKind("swarm", _swarm, swarm_for, "swarm", False, _topside, _by_spacecraft, _SWARM_SOURCE),
        InputKind("indices", _indices, lambda day, sources: sources, "indices"),
        InputKind("satellites", _satellites, lambda day, sources: sources, "satellites"),
    )
}


def register_kind(kind: InputKind, label: str, signature: bytes) -> None:
    """Add a kind of file. `label` is such as `an altimeter file`, and `signature` a pattern in its first lines."""
    add_kind(kind.name, label, signature)
    _KINDS[kind.name] = kind


def kinds() -> Mapping[str, InputKind]:
    """Return every kind of auxiliary file by its name."""
    load_extensions()
    return _KINDS


def chosen_files(day: dt.date, sources: Sequence[Source]) -> dict[str, Any]:
    """Return the fields of a day's plan that hold its auxiliary files, but for the orbits."""
    chosen: dict[str, tuple[Source, ...]] = {}
    for kind in kinds().values():
        if kind.choose:
            own = kind.choose(day, [source for source in sources if source.kind == kind.name])
            chosen[kind.plan_field] = (*chosen.get(kind.plan_field, ()), *own)
    return chosen
