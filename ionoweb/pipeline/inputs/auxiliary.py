"""The files that go with a day's observations: orbits, biases, Swarm, indices, and those that the settings name."""

import datetime as dt
import math
from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace

from ionoweb.common.phrases import listed
from ionoweb.formats.epochs import DAY_S, to_datetime
from ionoweb.formats.identify import KIND_NAMES
from ionoweb.gnss.orbits.gaps import LONGEST_BRIDGE_S
from ionoweb.gnss.signals import SYSTEM_NAMES
from ionoweb.pipeline.inputs.spans import Span, day_span, days_text, length_s, shared, source_spans, united
from ionoweb.pipeline.plans import Source
from ionoweb.pipeline.settings import BUILT_IN_BACKGROUNDS, OPTIONS, Settings

ORBIT_KINDS = ("orbits", "navigation")
_NO_ORBITS = "There are no orbits for"
_ORBIT_MARGIN_S = 2 * 3600.0  # a broadcast message serves so long, and interpolation near midnight reaches so far
_TOO_LITTLE_COVERED = 0.2
_WELL_COVERED = 0.95
_LEAST_SWARM_S = 60.0  # its files are days of UTC, and so end a few seconds into the next day of GPS time


def kind_name(source: Source) -> str:
    """Return what a file is, such as `an SP3 orbit file`."""
    return KIND_NAMES["rtcm" if source.log else source.kind]


def is_missing_orbits(line: str) -> bool:
    """Return whether a line of `DayPlan.missing` is the one that asks for orbits."""
    return line.startswith(_NO_ORBITS)


def logs_as_orbits(sources: Sequence[Source]) -> Iterator[Source]:
    """Yield each log of observations that also holds ephemerides, as the navigation file that it is too."""
    for source in sources:
        if source.kind == "observations" and source.log and source.log.orbit_spans_s:
            signals: dict[str, tuple[str, ...]] = dict.fromkeys(source.log.orbit_systems, ())
            yield replace(source, kind="navigation", notes=(), signals=signals, spans_s=source.log.orbit_spans_s)


def _orbit_spans(source: Source) -> list[Span]:
    """Return the times that a file serves. SP3 serves its short gaps, and one step past its ends."""
    if source.kind == "navigation":
        return united(source_spans(source), _ORBIT_MARGIN_S)
    excess_s = max(LONGEST_BRIDGE_S / 2 - (source.interval_s or 0.0), 0.0)
    bridged = united(source_spans(source), LONGEST_BRIDGE_S / 2)
    return [(first_s + excess_s, last_s - excess_s) for first_s, last_s in bridged]


def _uncovered(wanted: Sequence[Span], covered: Sequence[Span]) -> str:
    """Return the hours of one day that are wanted and not covered."""
    edges_s = [-math.inf, *(time_s for span in united(covered) for time_s in span), math.inf]
    gaps = shared(wanted, list(zip(edges_s[::2], edges_s[1::2], strict=True)))
    return listed([f"{to_datetime(start):%H:%M}-{to_datetime(end):%H:%M}" for start, end in gaps if end - start >= 60])


def _no_orbits(day: dt.date, systems: Collection[str], given: Sequence[Source]) -> str:
    names = " or ".join(name for system, name in SYSTEM_NAMES.items() if system in systems)
    held = [
        f"{source.name} covers {days_text(source)}"
        + ("" if set(source.signals) & set(systems) else ", for other constellations")
        for source in given
    ]
    cause = f": {listed(held)}" if held else ""
    served = [span for source in given if set(source.signals) & set(systems) for span in source_spans(source)]
    own_s, around_s = (length_s(shared(served, united([day_span(day)], margin_s))) for margin_s in (0.0, DAY_S))
    doubt = " The orbits are of an adjacent day, so the date in the observation files may also be wrong."
    return (
        f"{_NO_ORBITS} the observations of {day}{cause}. Add an SP3 or RINEX navigation file of that day, for {names}."
        + doubt * (around_s - own_s > max(own_s, _ORBIT_MARGIN_S))
    )


def orbits_for(
    day: dt.date, observed: Sequence[Span], systems: Collection[str], sources: Sequence[Source]
) -> tuple[tuple[Source, ...], tuple[str, ...], tuple[str, ...]]:
    """Return a day's orbit files, then what is missing, then notes. Files that barely reach the day count as none."""
    given = [source for source in sources if source.kind in ORBIT_KINDS]
    around = united([day_span(day)], _ORBIT_MARGIN_S)
    near = tuple(source for source in given if shared(source_spans(source), around))
    covered = [span for source in near if set(source.signals) & set(systems) for span in _orbit_spans(source)]
    wanted = shared(united(observed, 1.0), [day_span(day)])
    share = length_s(shared(wanted, covered)) / length_s(wanted)
    if share < _TOO_LITTLE_COVERED:
        return (), (_no_orbits(day, systems, given),), ()
    note = (
        f"The orbits ({listed([source.name for source in near])}) cover only {share:.0%} of the time observed on "
        f"{day}, and not {_uncovered(wanted, covered) or 'all of it'}. Add orbits for the whole day to use the rest."
    )
    return near, (), (note,) if share < _WELL_COVERED else ()


def _ties_codes(source: Source) -> bool:
    """Return whether a bias file has two codes of one band, as P1-C1 does."""
    return any(len({code[1:2] for code in codes}) < len(codes) for codes in source.signals.values())


def code_biases_for(day: dt.date, sources: Sequence[Source]) -> tuple[Source, ...]:
    """Return the bias files that relate the codes of one band on a day."""
    start_s, end_s = day_span(day)
    return tuple(
        source
        for source in sources
        if source.kind == "biases"
        and _ties_codes(source)
        and (source.first_s or 0) < end_s
        and (source.last_s or math.inf) > start_s
    )


def swarm_for(day: dt.date, sources: Sequence[Source]) -> tuple[Source, ...]:
    """Return a day's Swarm files. Of two that hold the same satellite and time, the later version by name stays."""
    kept: list[Source] = []
    for source in sorted(sources, key=lambda source: source.name.rpartition("/")[2], reverse=True):
        if source.kind == "swarm":
            own = shared(source_spans(source), [day_span(day)])
            others = [span for other in kept if other.station == source.station for span in source_spans(other)]
            if length_s(own) > _LEAST_SWARM_S >= length_s(shared(own, others)):
                kept.append(source)
    return tuple(reversed(kept))


def named_problems(settings: Settings, sources: Sequence[Source]) -> Iterator[str]:
    """Yield what is wrong with the files that the settings name."""
    by_key = {source.key: source for source in sources}
    for field, option in OPTIONS.items():
        key = getattr(settings, field)
        if not option.names_file or not key or key in BUILT_IN_BACKGROUNDS:
            continue
        kinds = ("ionex",) if field == "background" else ("ionex", "biases")
        wanted = " or ".join(KIND_NAMES[kind] for kind in kinds)
        if key not in by_key:
            yield f"{option.label}: {key} is not among the files. Add it, or choose {wanted} that is."
        elif by_key[key].kind == "unusable":
            yield f"{option.label}: {by_key[key].problem}"
        elif by_key[key].kind not in kinds:
            yield f"{option.label}: {by_key[key].name} is {kind_name(by_key[key])}. Choose {wanted}."


def why_unused(source: Source, days: Sequence[dt.date]) -> str:
    """Return why a sound file other than observations serves none of the days."""
    name = source.name
    if source.kind == "ionex":
        return f"{name} is a map, and maps never steer the estimate. To use it, name it as the reference or background."
    if source.kind == "biases" and not _ties_codes(source):
        return (
            f"{name} holds only biases between frequencies, such as P1-P2, which are estimated from the observations. "
            "To use it, name it as the reference or as the fixed satellite biases."
        )
    if not days:
        return f"{name} is {kind_name(source)}, but there are no usable observations. Add RINEX observation files."
    if source.kind == "swarm" and any(swarm_for(day, [source]) for day in days):
        return f"{name} repeats the times of another file of Swarm {source.station}, which is used. Remove one of them."
    observed = listed([str(day) for day in days])
    return (
        f"{name} covers {days_text(source)}, which does not serve the observations of {observed}. "
        "Give the file for the day and constellations observed."
    )
