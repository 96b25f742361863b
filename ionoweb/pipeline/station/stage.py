"""The stage that runs once per station: read, clean and level."""

import functools
import hashlib
import json
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

import ionoweb
from ionoweb.common.packing import to_json
from ionoweb.errors import InputError
from ionoweb.formats.parsing.compression import Stored
from ionoweb.formats.records import Observations
from ionoweb.formats.rinex_obs import Select
from ionoweb.formats.rinex_obs.merging import keep_epochs
from ionoweb.gnss.arcs.signal_checks import checked_columns
from ionoweb.gnss.arcs.tally import (
    NO_ORBIT,
    NO_ORBITS,
    NO_SIGNALS,
    NOT_CHOSEN,
    OTHER_SYSTEM,
    SHORT_ARC,
    SIGNAL_FAULTS,
    WRONG_ORBIT,
    Tally,
)
from ionoweb.gnss.records import StationTec
from ionoweb.gnss.sampling import NORMAL_POINT_S
from ionoweb.gnss.signals import SYSTEM_NAMES, every_code, wanted_codes
from ionoweb.gnss.station.site import NOT_CHECKED, locate_station
from ionoweb.gnss.station.slant_tec import station_tec
from ionoweb.pipeline.inputs.context import DayContext, cutoff_s
from ionoweb.pipeline.plans import Source, StationPlan
from ionoweb.pipeline.results import StationOutcome
from ionoweb.pipeline.settings import Settings
from ionoweb.pipeline.station.files import read_station

# Faster sampling adds nothing to a level, because multipath changes over minutes.
READ_INTERVAL_S = 30.0

_Observe = Callable[[Select], Observations]


def _files(plan: StationPlan) -> str:
    more = len(plan.sources) - 1
    return plan.sources[0].name + (f" (with {more} more of {plan.name})" if more else "")


def _why_not_in_use(system: str, codes: Sequence[str], context: DayContext, settings: Settings) -> str:
    if system not in SYSTEM_NAMES:
        return OTHER_SYSTEM
    if system not in context.systems:
        return NO_ORBITS if system in settings.systems_in_use() else NOT_CHOSEN
    return "" if wanted_codes(system, codes) else NO_SIGNALS


def _observations(
    plan: StationPlan, context: DayContext, settings: Settings, observe: _Observe, tally: Tally
) -> Observations:
    """Return the constellations in use, with their columns checked. The tally accounts for the others."""

    wanted = every_code if settings.signals == "all" else wanted_codes

    def select(system: str, codes: Sequence[str]) -> Sequence[str]:
        # One column is enough to learn which satellites there are.
        return codes[:1] if _why_not_in_use(system, codes, context, settings) else wanted(system, codes)

    observations = observe(select)
    observations = keep_epochs(observations, observations.time_s <= cutoff_s(context, settings))
    if not len(observations.time_s):
        raise InputError(f"{_files(plan)} has no observation before {settings.until}. Give a later time.")
    tally.notes += observations.notes
    systems = {}
    for system, observed in observations.systems.items():
        if reason := _why_not_in_use(system, observed.codes, context, settings):
            for prn in np.unique(observed.prn):
                tally.pass_over(reason, f"{system}{prn:02d}")
        else:
            systems[system] = checked_columns(system, observed, tally.notes)
    if not systems:
        names = ", ".join(SYSTEM_NAMES[system] for system in context.systems)
        raise InputError(
            f"{_files(plan)} has no code and phase on two frequencies for the constellations in use ({names}). "
            "Export it with both frequencies, or add orbits for the constellations that it tracks."
        )
    return replace(observations, systems=systems)


def _refusal(plan: StationPlan, tally: Tally, findings: Sequence[str]) -> InputError:
    """Return why a station has no arc. `findings` are the notes on faults of its signals."""
    reasons = "; ".join(f"{reason}: {count:,}" for reason, count in tally.rejected.most_common())
    if findings:
        return InputError(f"{_files(plan)} cannot be used. {' '.join(findings)} Observations rejected: {reasons}.")
    remedy = "Give at least half an hour of unbroken tracking on two frequencies, with orbits for that time."
    if sum(tally.rejected[reason] for reason in SIGNAL_FAULTS) > tally.rejected[SHORT_ARC]:
        remedy = "Check that each column holds the signal that the header names, in its unit."
    return InputError(
        f"{_files(plan)} has too little usable data: every observation was rejected ({reasons}). {remedy}"
    )


def _tec(plan: StationPlan, context: DayContext, settings: Settings, observe: _Observe, spacing_s: float) -> StationTec:
    tally = Tally()
    observations = _observations(plan, context, settings, observe, tally)
    station, note = locate_station(plan.name, _files(plan), observations, context.orbits, plan.position_m)
    tally.notes += filter(None, [note])
    mask_deg, further = settings.elevation_mask_deg, settings.signals == "all"
    tec = station_tec(station, observations, context.orbits, mask_deg, spacing_s, tally, further)
    with_orbits = sum(len(observed.prn) for observed in observations.systems.values()) - tally.rejected[NO_ORBIT]
    if note == NOT_CHECKED and tally.rejected[WRONG_ORBIT] > with_orbits / 3:
        raise InputError(
            f"{_files(plan)} does not fit the orbits of {context.day}: most satellites are not where its pseudoranges "
            "put them. Its date or time is probably wrong. Check both and its time system, and that the orbits are "
            "of that day."
        )
    if tec is None:
        raise _refusal(plan, tally, [found for found in tally.notes if found not in (note, *observations.notes)])
    return replace(tec, position_checked=note != NOT_CHECKED)


def _outcome(
    plan: StationPlan, context: DayContext, settings: Settings, observe: _Observe, spacing_s: float
) -> StationOutcome:
    try:
        return StationOutcome(plan.name, _tec(plan, context, settings, observe, spacing_s))
    except InputError as error:
        return StationOutcome(plan.name, None, str(error))


def process_station(
    plan: StationPlan,
    context: DayContext,
    settings: Settings,
    read: Callable[[str], Stored],
    spacing_s: float = NORMAL_POINT_S,
) -> StationOutcome:
    """Return a station's slant TEC every `spacing_s`, or the reason why it has none."""
    observe = functools.partial(
        read_station, plan, context.day, read, interval_s=READ_INTERVAL_S, orbits=context.orbits
    )
    return _outcome(plan, context, settings, observe, spacing_s)


def process_observations(
    name: str, observations: Observations, context: DayContext, settings: Settings, spacing_s: float
) -> StationOutcome:
    """Return what `process_station` does, for observations that are already read."""
    plan = StationPlan(name, (Source(key=name, name=name, sha256="", size=0, kind="observations"),))
    return _outcome(plan, context, settings, lambda _: observations, spacing_s)


def code_files() -> list[Path]:
    """Return all the library's source. A list of only the stage's own files would go stale when one moves."""
    return sorted(Path(ionoweb.__file__).parent.rglob("*.py"))


@functools.cache
def code_digest() -> str:
    """Return a digest of the code, so that an upgrade never reuses an older outcome."""
    return hashlib.sha256(b"".join(path.read_bytes() for path in code_files())).hexdigest()


def station_cache_key(plan: StationPlan, context: DayContext, settings: Settings) -> str:
    """Return a digest of all that `process_station` depends on, so that a run with another model can reuse it."""
    files = [(source.name, source.sha256, source.first_s, source.notes) for source in plan.sources]
    day = context.day, context.orbits_sha256, context.systems, settings.systems_in_use(), cutoff_s(context, settings)
    parts = code_digest(), plan.name, plan.position_m, files, day, settings.elevation_mask_deg, settings.signals
    return hashlib.sha256(json.dumps(to_json(parts)).encode()).hexdigest()
