"""Recording each backup and each check, and telling the operator of those that went badly."""

import contextlib
import datetime as dt
from collections.abc import Iterator, Sequence

from django.db import Error
from django.utils import timezone

from ionoweb.store.accounts.notices import tell_operator
from ionoweb.store.models import Upkeep
from ionoweb.store.models.text import storable

_MOST_KEPT, _MOST_TOLD = 1000, 20


def _first(lines: Sequence[str], most: int) -> list[str]:
    more = f"And {len(lines) - most:,} more, which `ionoweb manage verify` lists."
    return [*lines[:most], *[more] * (len(lines) > most)]


def record_upkeep(kind: str, started_at: dt.datetime, summary: str, findings: Sequence[str], damaged: bool) -> None:
    """Record a backup or a check that ran to its end."""
    Upkeep.objects.create(
        kind=kind,
        started_at=started_at,
        outcome=Upkeep.Outcome.DAMAGED if damaged else Upkeep.Outcome.SOUND,
        summary=storable(summary),
        findings=_first(findings, _MOST_KEPT),
    )
    if damaged:
        tell_operator(f"A {kind} found damaged data", "\n\n".join([summary, *_first(findings, _MOST_TOLD)]))


@contextlib.contextmanager
def record_failure(kind: str) -> Iterator[dt.datetime]:
    """Yield the time at which a backup or a check starts, and record it as failed if the block raises."""
    started_at = timezone.now()
    try:
        yield started_at
    except Exception as error:
        summary = storable(f"The {kind} stopped before its end: {error}")
        with contextlib.suppress(Error):  # the database may be what failed
            Upkeep.objects.create(kind=kind, started_at=started_at, outcome=Upkeep.Outcome.FAILED, summary=summary)
            tell_operator(f"A {kind} failed", summary)
        raise
