"""What a day takes from the days before and after it. Each of those is solved alone, so no order matters."""

import datetime as dt
from collections.abc import Callable
from dataclasses import dataclass, replace

from ionoweb.common.columns import Floats, Ints, Strings
from ionoweb.errors import InputError
from ionoweb.estimation.joining.records import Edge
from ionoweb.pipeline.plans import DayPlan
from ionoweb.pipeline.settings import Settings

# What another day's files can raise. A cancelled job or an outage is none of these, and stops the day as well.
FAULTS = (InputError, ArithmeticError, LookupError, ValueError, FileNotFoundError)


@dataclass(frozen=True)
class Margin:
    """A day's calibrated lines of sight in the hours next to a midnight, sorted by arc and then by time."""

    station: Strings
    satellite: Strings
    arc: Ints  # unique over all stations
    time_s: Floats
    lat_deg: Floats  # of the pierce point
    lon_deg: Floats
    mapping: Floats
    stec_tecu: Floats
    trend_tecu: Floats  # the day's map at the pierce point, less the map at that place at midnight
    level_sigma_tecu: Floats
    azimuth_deg: Floats
    excess_tecu: Floats  # of the plasmasphere, beyond the single layer


@dataclass(frozen=True)
class DayEnd:
    edge: Edge
    margin: Margin | None  # for a region


@dataclass(frozen=True)
class DayEnds:
    morning: DayEnd
    evening: DayEnd


@dataclass(frozen=True)
class Neighbour:
    """The end of another day that faces this one, or the reason why it has none."""

    day: dt.date
    end: DayEnd | None
    problem: str = ""


def neighbour_settings(other: DayPlan, settings: Settings) -> Settings:
    """Return the settings that a neighbour is solved with: its whole day, without whichever test stations it has."""
    names = {station.name for station in other.stations}
    hold_out = tuple(name for name in settings.hold_out if name in names)
    return replace(settings, hold_out=hold_out, reference=None, until=None)


def _why_unusable(error: Exception) -> str:
    """Return one of FAULTS as a sentence."""
    if isinstance(error, FileNotFoundError):
        return "One of its files is no longer there."
    return str(error) if isinstance(error, InputError) else f"It stopped on an unexpected {type(error).__name__}."


def neighbour(
    plan: DayPlan, other: DayPlan, settings: Settings, solved: Callable[[DayPlan, Settings], DayEnds]
) -> Neighbour:
    """Return the end of `other` that faces the day of `plan`. `solved` reads its stations and calls `solve_ends`."""
    if other.missing:
        return Neighbour(other.day, None, problem=" ".join(other.missing))
    if other.simulated != plan.simulated:
        return Neighbour(other.day, None, problem="One of the two days is simulated, and the other is real.")
    try:
        ends = solved(other, neighbour_settings(other, settings))
    except FAULTS as error:
        return Neighbour(other.day, None, problem=_why_unusable(error))
    return Neighbour(other.day, ends.evening if other.day < plan.day else ends.morning)
