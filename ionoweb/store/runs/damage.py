"""What follows when damage is met in use."""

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
