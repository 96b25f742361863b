"""What a release of some runs would hold. Nothing is written here."""

import datetime as dt
import hashlib
import itertools
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from ionoweb.common.columns import Ints, take
from ionoweb.errors import InputError
from ionoweb.estimation.combination.mean import Combination, combine
from ionoweb.formats.bias_rows import bias_rows, longest_spans, on_days
from ionoweb.formats.epochs import to_datetime
from ionoweb.formats.records import Biases
from ionoweb.gnss.bias_vehicles import change_text, with_vehicles
from ionoweb.gnss.signals import SYSTEM_NAMES
from ionoweb.pipeline.reporting.credits import credit_remarks, satellite_p1_c1, with_nominal_sigmas
from ionoweb.store.models import Organization, Run, State
from ionoweb.store.releases.equipment import Equipment, changes, equipment_of, has_moved, when_changed
from ionoweb.store.releases.origins import Origins, origins_of
from ionoweb.store.runs import soundness
from ionoweb.store.runs.results import load_biases

MOST_RUNS = 200
_ZERO_MEAN = (
    "The satellite biases of each system and pair of codes sum to zero, BeiDou-2 and BeiDou-3 apart. A pair that "
    "closes a loop follows from the others instead."
)
_HELD = "That of the runs, which hold satellites or a receiver at given values. Where theirs differ, the median."


@dataclass(frozen=True)
class Draft:
    organization: Organization
    runs: tuple[Run, ...]  # by day
    left_out: tuple[str, ...]
    biases: Biases
    days: Ints  # that went into each bias
    equipment: tuple[Equipment, ...]  # of each station on its first day, and whenever it changed
    datum: str
    notes: tuple[str, ...]
    origins: Origins

    @property
    def first_day(self) -> dt.date:
        return self.runs[0].day

    @property
    def last_day(self) -> dt.date:
        return self.runs[-1].day

    @property
    def simulated(self) -> bool:
        return self.runs[0].simulated

    @property
    def fingerprint(self) -> str:
        return hashlib.sha256(repr(([run.pk for run in self.runs], self.left_out)).encode()).hexdigest()

    @property
    def credits(self) -> list[str]:
        """Sentences that name the copied values and their sources."""
        derived = satellite_p1_c1(longest_spans(self.biases))
        return credit_remarks([*bias_rows(self.biases), *bias_rows(derived)], self.origins.credits)


def _check_runs(organization: Organization, runs: Sequence[Run]) -> None:
    if not 0 < len(runs) <= MOST_RUNS:
        raise InputError(f"Choose from 1 to {MOST_RUNS} finished runs, of one day or of one month.")
    for run in runs:
        if run.organization_id != organization.pk:
            raise InputError(f"Run {run.pk} belongs to another organization. Choose runs of {organization}.")
        if run.state != State.FINISHED:
            raise InputError(f"The run of {run.day} is {run.state}, so it has no biases. Choose finished runs.")
    if runs[0].day.replace(day=1) != runs[-1].day.replace(day=1):
        raise InputError(f"The runs go from {runs[0].day} to {runs[-1].day}. Choose runs of one calendar month.")
    if len({run.simulated for run in runs}) > 1:
        days = ", ".join(str(run.day) for run in runs if run.simulated)
        raise InputError(f"The runs of {days} are simulated and the others are not. Choose runs of one kind.")


def _equipment_notes(equipment: Sequence[Equipment]) -> list[str]:
    """Return what changed at the stations. Raises InputError if one name stands for two sites."""
    notes = []
    for before, after in itertools.pairwise(equipment):
        if before.station == after.station and has_moved(before, after):
            raise InputError(
                f"{after.station} is at different places in the runs of {before.day} and {after.day}, so it is not one "
                "receiver. Do not publish it, or rename one of the two in its campaign and run that day again."
            )
        if before.station == after.station:
            notes += [f"{after.station} on {after.day}: {text}." for text in changes(before, after)]
    return notes


def _one_day(biases: Biases, day: dt.date) -> Combination:
    known = with_vehicles(on_days(take(biases, np.isfinite(biases.value_ns)), day, day))
    return Combination(known, np.ones(len(known.value_ns), int))


def _span_notes(biases: Biases) -> list[str]:
    """Return a note for each time at which a PRN or a receiver has one bias before and another after."""
    notes = []
    for before, after in itertools.pairwise(row for row in bias_rows(biases) if row.is_general):
        if before[:5] == after[:5]:
            start = f"{to_datetime(after.start_s):%Y-%m-%d %H:%M}"
            if after.station:
                notes.append(f"{after.station} has another {SYSTEM_NAMES[after.system]} bias from {start}.")
            else:
                notes.append(f"{after.satellite} has another bias from {start}: {change_text(before.svn, after.svn)}.")
    closing = "Bias-SINEX has a bias for each span. The CSV and Bernese files have only that of the longest."
    return [*dict.fromkeys(notes), closing] if notes else []


def station_names(runs: Iterable[Run]) -> list[str]:
    """Return the stations that have a bias in any of the runs."""
    return sorted({name for run in runs for name in run.biases.values_list("station", flat=True).distinct()} - {""})


def draft_release(organization: Organization, runs: Iterable[Run], left_out: Collection[str] = ()) -> Draft:
    """Return one run's biases as they are, or the robust mean of several, without the stations not to publish.

    Raises InputError if the runs cannot make one release.
    """
    ordered = tuple(sorted(set(runs), key=lambda run: (run.day, run.pk)))
    _check_runs(organization, ordered)
    absent = tuple(sorted({name.strip().upper() for name in left_out}))
    for run, rows in itertools.product(ordered, (soundness.SUMMARY, soundness.STATIONS)):
        soundness.check_rows(run, rows)
    tables = [load_biases(run) for run in ordered]
    if unknown := set(absent).difference(*(table.station.tolist() for table in tables)) | set(absent) & {""}:
        raise InputError(f"These runs have no station '{min(unknown)}'. Check the name.")
    tables = [take(table, ~np.isin(table.station, absent)) for table in tables]
    names = {name for table in tables for name in table.station.tolist()}
    equipment = when_changed(equipment_of(ordered, names))
    notes = [f"The verdict on the run of {run.day} is poor." for run in ordered if run.verdict == "poor"]
    notes += _equipment_notes(equipment)
    origins = origins_of(zip(ordered, tables, strict=True), absent)

    if len(ordered) == 1:
        result, datum = _one_day(tables[0], ordered[0].day), origins.runs[0].datum
    else:
        free = [run for run, table in zip(ordered, tables, strict=True) if (table.station == "").any()]
        zero_mean = any(not run.settings.satellite_biases for run in free)
        result, datum = combine(tables, [run.day for run in ordered], zero_mean), _ZERO_MEAN if zero_mean else _HELD
    if not len(result.days):
        raise InputError("No bias is left to publish. Leave fewer stations out, or choose other runs.")
    notes += [*result.biases.notes, *_span_notes(result.biases)]
    biases = with_nominal_sigmas(result.biases, origins.credits)
    return Draft(organization, ordered, absent, biases, result.days, equipment, datum, tuple(notes), origins)
