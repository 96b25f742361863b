"""Which of an organization's runs of one day counts: the day's run. Callers check permissions.

A campaign's day has one such run among those with maps, and one among those with biases alone. It is the one that a
member chose, or else the newest that is not a trial. A poor run never is.
"""

import dataclasses
import datetime as dt
from typing import Any

from django.db import transaction
from django.db.models import Case, Exists, F, OuterRef, Q, QuerySet, Subquery, When
from django.db.models.functions import Coalesce
from django.utils import timezone

from ionoweb.errors import InputError
from ionoweb.gnss.signals import QZSS
from ionoweb.pipeline.settings import Settings
from ionoweb.store.accounts import audit
from ionoweb.store.accounts.members import lock_organization
from ionoweb.store.models import Campaign, Run, State
from ionoweb.store.models.runs import ACTIVE

SOUND = Q(state=State.FINISHED) & ~Q(verdict="poor")
_RIVALS = ("organization", "day", "has_maps", "simulated")
_NEVER = dt.datetime(1980, 1, 1, tzinfo=dt.UTC)


def first_if(*conditions: Any, **equal: Any) -> Case:
    """Return an ordering that puts the rows that match before the rest."""
    return Case(When(Q(*conditions, **equal), then=0), default=1)


def _rivals(runs: QuerySet[Run]) -> QuerySet[Run]:
    return runs.filter(SOUND, **{name: OuterRef(name) for name in _RIVALS})


def days_run() -> Subquery:
    """Return, for a query of runs, the id of the day's run in each one's campaign."""
    # Where only trials are left the first counts, so that no trial ever takes another's place.
    age = Case(When(is_trial=True, then=F("pk")), default=-F("pk"))
    ranked = _rivals(Run.objects.filter(campaign=OuterRef("campaign"))).order_by(
        F("chosen_at").desc(nulls_last=True), "is_trial", age
    )
    return Subquery(ranked.values("pk")[:1])


def passed_over(runs: QuerySet[Run]) -> Exists:
    """Return, for a query of these runs, whether each one's organization last chose another of them for the day."""
    return Exists(_rivals(runs).filter(chosen_at__gt=Coalesce(OuterRef("chosen_at"), _NEVER)))


def own_precedence(runs: QuerySet[Run]) -> tuple[Any, ...]:
    """Return the ordering of one organization's runs of a day, with the one that counts first."""
    return first_if(pk=days_run()), passed_over(runs), "-station_count", "-id"


def _follows(new: Settings, old: Settings) -> bool:
    """Return whether a run takes over from another: it sees more of the day, or as much by the same estimate."""
    new_end, old_end = new.until or "24:00", old.until or "24:00"
    systems = old.systems if {*new.systems} == {*old.systems, QZSS} else new.systems  # earlier versions lacked it
    alike = dataclasses.replace(new, reference=old.reference, agency=old.agency, systems=systems)
    return new_end > old_end or alike == old


def would_be_trial(campaign: Campaign, day: dt.date, settings: Settings) -> bool:
    """Return whether the day has, or is getting, a run that a new one with these settings should not displace."""
    runs = campaign.runs.filter(day=day).exclude(archive_request__has_key="superseded")
    standing = runs.filter(Q(pk=days_run()) | Q(state__in=ACTIVE, is_trial=False))
    return bool(standing) and not any(_follows(settings, run.settings) for run in standing)


def inherited_choice(campaign: Campaign, day: dt.date, settings: Settings) -> dt.datetime | None:
    """Return `chosen_at` for a new run that repeats a chosen, damaged one, so that it takes over once it finishes."""
    for run in campaign.runs.filter(day=day).order_by("-chosen_at"):
        if run.chosen_at and _follows(settings, run.settings):
            return run.chosen_at + dt.timedelta(microseconds=1) if run.damage else None
    return None


def _with_rivals(run: Run) -> QuerySet[Run]:
    return Run.objects.filter(campaign=run.campaign_id, **{name: getattr(run, name) for name in _RIVALS})


@transaction.atomic
def choose_run(run: Run, actor: audit.Actor) -> None:
    """Make this the day's run of its campaign and its organization, until a member decides otherwise."""
    if run.state != State.FINISHED:
        raise InputError(f"Run {run.pk} is {run.state}, so it has no results. Choose a finished run.")
    if run.verdict == "poor":
        raise InputError(f"Run {run.pk} is graded poor, so it cannot stand for its day. Its report says what to mend.")
    if run.damage:
        raise InputError(f"Run {run.pk} is damaged. Run the day again, and choose the new run.")
    lock_organization(run.organization_id)
    rivals = _with_rivals(run)
    rivals.exclude(chosen_at=None).update(chosen_at=None)
    run.chosen_at = timezone.now()
    rivals.filter(pk=run.pk).update(chosen_at=run.chosen_at)
    audit.record(actor, "run.chosen", f"Chose run {run.pk} for {run.day}.", run.organization)


@transaction.atomic
def undo_choice(run: Run, actor: audit.Actor) -> None:
    """Leave it to the usual rule whether this is the day's run."""
    if run.chosen_at and _with_rivals(run).filter(chosen_at__lte=run.chosen_at).update(chosen_at=None):
        run.chosen_at = None
        audit.record(actor, "run.unchosen", f"Undid the choice of run {run.pk} for {run.day}.", run.organization)
