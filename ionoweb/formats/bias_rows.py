"""Bias tables row by row, and the rows that the older formats can hold."""

import dataclasses
import datetime as dt
import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple, Protocol, Self

import numpy as np

from ionoweb.common.columns import take
from ionoweb.formats.epochs import DAY_S, span_text, to_seconds
from ionoweb.formats.records import Biases

# What the names of IONEX and Bernese tables stand for, by system.
LEGACY_PAIRS = {
    "P1-P2": {"G": ("C1W", "C2W"), "R": ("C1P", "C2P")},
    "P1-C1": {"G": ("C1W", "C1C"), "R": ("C1P", "C1C")},
    "P2-C2": {"G": ("C2W", "C2X"), "R": ("C2P", "C2C")},
}


class _Cells(NamedTuple):
    system: str
    satellite: str
    station: str
    obs1: str
    obs2: str
    value_ns: float
    sigma_ns: float = math.nan
    start_s: float = math.nan
    end_s: float = math.nan


class BiasRow(_Cells):
    """One bias. It unpacks and compares as nine cells; `svn`, the satellite's vehicle, is an attribute beside them."""

    svn: str = ""

    def __new__(cls, *cells: Any, svn: str = "", **named: Any) -> Self:
        row = super().__new__(cls, *cells, **named)
        row.svn = svn
        return row

    def __init__(self, *cells: Any, svn: str = "", **named: Any) -> None:
        """Only declares the arguments to type checkers: `__new__` has used them."""

    def _replace(self, **changes: Any) -> Self:
        return type(self)(**{**self._asdict(), "svn": self.svn, **changes})

    def __repr__(self) -> str:
        return f"{super().__repr__()[:-1]}, svn={self.svn!r})"

    @property
    def is_general(self) -> bool:
        """False for a receiver's bias that holds for one satellite only."""
        return not (self.satellite and self.station)


def bias_table(rows: Iterable[BiasRow], notes: Iterable[str] = (), legacy: bool = False) -> Biases:
    """Return rows as columns."""
    listed = list(rows)
    columns: dict[str, Any] = {
        name: np.array([row[index] for row in listed], kind)
        for index, (name, kind) in enumerate(_Cells.__annotations__.items())
    }
    return Biases(**columns, notes=tuple(notes), legacy=legacy, svn=np.array([row.svn for row in listed], str))


def stored_rows(biases: Biases) -> list[BiasRow]:
    """Return the rows in the table's own order."""
    columns = (getattr(biases, name).tolist() for name in (*BiasRow._fields, "svn"))
    return [BiasRow(*cells, svn=svn) for *cells, svn in zip(*columns, strict=True)]


def bias_rows(biases: Biases) -> list[BiasRow]:
    """Return the rows, satellites before stations and each in a fixed order."""
    return sorted(
        stored_rows(biases), key=lambda row: (row.station, "GRECJ".find(row.system) % 6, *row[:5], row.start_s)
    )


class Spanned(Protocol):
    @property
    def start_s(self) -> float: ...
    @property
    def end_s(self) -> float: ...


def limits_s(row: Spanned) -> tuple[float, float]:
    """Return a row's start and end, infinite where it does not say."""
    return -math.inf if math.isnan(row.start_s) else row.start_s, math.inf if math.isnan(row.end_s) else row.end_s


def overlap_s(one: Spanned, other: Spanned) -> float:
    """Return how long two rows are both valid, or minus the time between them."""
    starts_s, ends_s = zip(limits_s(one), limits_s(other), strict=True)
    return min(ends_s) - max(starts_s)


def on_days(biases: Biases, first_day: dt.date, last_day: dt.date) -> Biases:
    """Return the biases with their spans cut to these days. A row that names no time in them holds throughout."""
    first_s, last_s = to_seconds(first_day), to_seconds(last_day) + DAY_S
    start_s, end_s = np.fmax(biases.start_s, first_s), np.fmin(biases.end_s, last_s)
    inside = start_s < end_s
    return dataclasses.replace(
        biases, start_s=np.where(inside, start_s, first_s), end_s=np.where(inside, end_s, last_s)
    )


def during(biases: Biases, start_s: float, end_s: float) -> Biases:
    """Return the rows that are valid at some time inside the span, or that do not say when they are valid."""
    return take(biases, ~((biases.end_s <= start_s) | (biases.start_s >= end_s)))


def span_s(biases: Biases) -> tuple[float, float]:
    """Return the earliest start and the latest end, each NaN if no row gives one."""
    return float(np.fmin.reduce(biases.start_s, initial=np.nan)), float(np.fmax.reduce(biases.end_s, initial=np.nan))


def _longest(rows: Iterable[BiasRow]) -> BiasRow:
    return min(rows, key=lambda row: (-overlap_s(row, row), limits_s(row)))


def longest_spans(biases: Biases) -> Biases:
    """Return one row per satellite or receiver and pair, for the formats that have no spans: that of the longest.

    All the rows that stay of a PRN are of one vehicle, so that their differences mean something.
    """
    parts, divided = defaultdict(list), defaultdict(list)
    for row in bias_rows(biases):
        if math.isfinite(row.value_ns):
            parts[row[:5]].append(row)
    for rows in parts.values():
        if not rows[0].station:
            divided[rows[0].satellite].append(rows)
    # A pair that has several spans says best which vehicle stayed longest.
    leading = {
        satellite: _longest(row for rows in own if len(rows) == max(map(len, own)) for row in rows)
        for satellite, own in divided.items()
    }
    kept = []
    for rows in parts.values():
        if lead := None if rows[0].station else leading[rows[0].satellite]:
            rows = [row for row in rows if overlap_s(row, lead) > 0 and len({row.svn, lead.svn} - {""}) < 2]
        kept += [_longest(rows)] if rows else []
    return bias_table(kept, biases.notes, biases.legacy)


def span_remarks(written: Sequence[BiasRow], biases: Biases) -> list[str]:
    """Return sentences on those of the written rows that stand for a bias with several spans."""
    spans = defaultdict(set)
    for row in bias_rows(biases):
        if row.is_general:
            spans[row[:3]].add(limits_s(row))
    told = [
        f"{' '.join(filter(None, (row.station, row.satellite or row.system, row.svn)))}: {span_text(*limits_s(row))}."
        for row in written
        if any(end_s <= row.start_s or start_s >= row.end_s for start_s, end_s in spans[row[:3]])
    ]
    opening = "These biases have several spans, which Bias-SINEX lists. Only the longest is given here:"
    return [opening, *told] if told else []


def legacy_rows(biases: Biases, kind: str) -> list[BiasRow]:
    """Return one row per GPS or GLONASS satellite, and per station and system, for a table such as P1-P2.

    For P1-P2, another pair of L1 and L2 codes stands in where the P codes are missing. Of several spans, the
    longest is taken.
    """
    chosen: dict[tuple[str, str, str], tuple[tuple[bool, bool], BiasRow]] = {}
    for row in stored_rows(longest_spans(biases)):
        pair = LEGACY_PAIRS[kind].get(row.system)
        if pair is None or not row.is_general:
            continue
        if row.obs2[:2] == pair[0][:2] and row.obs1 == pair[1]:
            row = row._replace(obs1=row.obs2, obs2=row.obs1, value_ns=-row.value_ns)
        misfit = (row.obs2 != pair[1], row.obs1 != pair[0])
        stands_in = kind == "P1-P2" and (row.obs1[:2], row.obs2[:2]) == ("C1", "C2")
        owner = (row.system, row.satellite, row.station)
        if (stands_in or not any(misfit)) and (owner not in chosen or misfit < chosen[owner][0]):
            chosen[owner] = (misfit, row)
    return sorted((row for _, row in chosen.values()), key=lambda row: (bool(row.station), row.system, *row[1:3]))


def stand_in_remarks(rows: Iterable[BiasRow], kind: str) -> list[str]:
    """Return sentences that say which codes the rows of a legacy table refer to."""
    others: dict[str, list[str]] = {}
    for row in rows:
        if (row.obs1, row.obs2) != LEGACY_PAIRS[kind][row.system]:
            others.setdefault(f"{row.system} {row.obs1}-{row.obs2}", []).append(row.satellite or row.station)
    gps, glonass = ("-".join(LEGACY_PAIRS[kind][system]) for system in "GR")
    return [
        f"{kind} is {gps} for GPS and {glonass} for GLONASS, in ns.",
        *(f"The bias is {pair} for: {', '.join(names)}." for pair, names in sorted(others.items())),
    ]
