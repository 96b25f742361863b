"""The runs that the form of a new release ticks by itself."""

import datetime as dt
from dataclasses import dataclass

from django.db.models import QuerySet

from ionoweb.errors import InputError
from ionoweb.pipeline.reporting.credits import BiasKey
from ionoweb.store.models import Organization, Run
from ionoweb.store.releases.addresses import Change, address_changes, releases_of, standing
from ionoweb.store.releases.drafts import draft_release
from ionoweb.store.runs.choice import SOUND, first_if, own_precedence
from ionoweb.store.storage.checked import DamageError


@dataclass(frozen=True)
class Suggestion:
    runs: frozenset[int]
    losses: tuple[Change, ...] = ()  # why there are no runs: every choice that was tried would lose these


def _losses(organization: Organization, runs: list[Run]) -> tuple[Change, ...]:
    try:
        return tuple(change for change in address_changes(draft_release(organization, runs)) if change.lost)
    except (InputError, DamageError):  # the preview says why these runs make no release
        return ()


def _keys(run: Run) -> set[BiasKey]:
    rows = run.biases.filter(value_ns__isnull=False)
    return set(rows.values_list("system", "satellite", "station", "obs1", "obs2"))


def suggest_runs(organization: Organization, runs: QuerySet[Run]) -> Suggestion:
    """Return each day's run among those of one month, or others where that would lose a published bias."""
    sound = runs.filter(SOUND, damage="")
    # A run with maps has the satellites' biases too.
    ranked = list(sound.order_by("day", first_if(has_maps=True), *own_precedence(sound)))
    usual: dict[dt.date, Run] = {run.day: run for run in reversed(ranked)}
    chosen: list[Run] = list(usual.values())
    restoring: list[Run] = []
    while standing(organization).exists() and (losses := _losses(organization, chosen)):
        replaced = releases_of(organization).filter(number__in=[change.release for change in losses])
        published = {source["id"] for sources in replaced.values_list("runs", flat=True) for source in sources}
        lost, count = {key for change in losses for key in change.lost}, len(restoring)
        for run in sorted(ranked, key=lambda run: run.pk not in published):
            if lost and run not in restoring and not lost.isdisjoint(keys := _keys(run)):
                restoring.append(run)
                lost -= keys
        if lost or len(restoring) == count:
            return Suggestion(frozenset(), losses)
        days = {run.day for run in restoring}
        restoring += [run for run in ranked if run.pk in published and run not in restoring and run.day not in days]
        days = {run.day for run in restoring}
        chosen = restoring + [run for day, run in usual.items() if day not in days]
    return Suggestion(frozenset(run.pk for run in chosen))
