"""Which run stands for each day in a campaign's summary."""

import datetime as dt
from dataclasses import dataclass
from typing import Any

from django.db.models import Q, QuerySet

from ionoweb.store import checksums
from ionoweb.store.models import Run, State
from ionoweb.store.runs import soundness
from ionoweb.store.runs.choice import SOUND, days_run, first_if
from ionoweb.store.runs.damage import note_damage
from ionoweb.store.storage.checked import DamageError

# Only these parts of each report are read, since a year of whole reports would take too long.
_OF_REPORT = {
    "text": "report__verdict__text",
    "skipped": "report__skipped",
    "kp_max": "report__solar__kp_max",
    "error_tecu": "report__validation__dstec__overall__rms_tecu__ours",
}


@dataclass(frozen=True)
class Day:
    run: Run
    outcome: str  # the verdict's level, or else damaged, or the run's state
    text: str = ""
    skipped: tuple[dict[str, str], ...] = ()
    kp_max: float | None = None
    error_tecu: float | None = None

    @property
    def date(self) -> dt.date:
        return self.run.day

    @property
    def has_result(self) -> bool:
        return self.outcome in ("good", "fair", "poor")


def _is_damaged(run: Run) -> bool:
    try:
        soundness.check_rows(run, soundness.SUMMARY)
    except DamageError as error:
        note_damage(error)
        return True
    return False


def summarised_days(runs: QuerySet[Run]) -> list[Day]:
    """Return each day with the day's run, preferring one with maps. Failing that, it has a poor run or an attempt.

    Simulated runs count only while there is no real result.
    """
    finished = Q(state=State.FINISHED)
    if runs.filter(finished, simulated=False).exists():
        runs = runs.filter(simulated=False)
    ordering = first_if(SOUND), first_if(finished), "-has_maps", first_if(pk=days_run()), "-id"
    chosen = list(runs.select_related("campaign", "organization").order_by("day", *ordering).distinct("day"))
    ids = [run.pk for run in chosen if run.state == State.FINISHED]
    doubted = checksums.changed_owners(soundness.SUMMARY, ids)
    rows = Run.objects.filter(pk__in=ids).values_list("pk", *_OF_REPORT.values())
    facts: dict[int, dict[str, Any]] = {pk: dict(zip(_OF_REPORT, values, strict=True)) for pk, *values in rows}

    def day(run: Run) -> Day:
        if run.pk not in facts:
            return Day(run, run.state, run.error)
        if run.damage or (run.pk in doubted and _is_damaged(run)):
            return Day(run, "damaged")
        return Day(run, run.verdict, **facts[run.pk])

    return [day(run) for run in chosen]
