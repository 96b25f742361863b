"""What follows when damage is met in use."""

import datetime as dt
import logging

from ionoweb.store.accounts.notices import remind_operator
from ionoweb.store.models import Run
from ionoweb.store.storage.checked import DamageError

_log = logging.getLogger(__name__)


def note_damage(error: DamageError) -> None:
    """Mark the run that is damaged, if it is one, so that it is not reused. Tell the operator, once in a week."""
    run_id = error.subject.run_id
    if run_id and not Run.objects.filter(pk=run_id).update(damage=error.statement):
        return  # it was deleted while it was being read
    _log.error("%s", error.finding)
    text = f"{error.finding}\n\nRun `ionoweb manage verify` to see whether anything else is damaged."
    remind_operator("Stored data is damaged", text)


def pass_choice_on(run: Run, successor: Run) -> None:
    """If a run that a member chose for its day is damaged, let the run that repeats it take over once it finishes."""
    if run.chosen_at and successor != run and Run.objects.filter(pk=run.pk).exclude(damage="").exists():
        Run.objects.filter(pk=successor.pk).update(chosen_at=run.chosen_at + dt.timedelta(microseconds=1))
