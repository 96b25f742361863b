"""Adding the stations' phase to a finished run. It gains one file, and nothing that it had is changed."""

import hashlib
from collections.abc import Callable, Sequence

from django.db import transaction
from django.db.models import F

from ionoweb.common.packing import pack
from ionoweb.errors import InputError
from ionoweb.gnss.records import StationPhase
from ionoweb.store import checksums
from ionoweb.store.campaigns import quotas
from ionoweb.store.models import Run, State, Step
from ionoweb.store.runs.result_files import PHASE, Phases
from ionoweb.store.runs.results import has_phase
from ionoweb.store.runs.states import require_inputs
from ionoweb.store.storage import files

READY, COMPUTING, ABSENT = "ready", "computing", "absent"


def phase_state(run: Run) -> str:
    """Return whether a finished run's ROTI and dTEC are ready, being computed, or absent."""
    computing = run.steps.exists()  # asked first, since one transaction ends the step and adds the file
    return READY if has_phase(run) else COMPUTING if computing else ABSENT


@transaction.atomic
def queue_phase(run: Run) -> bool:
    """Add the step that computes a finished run's phase, and return whether it was needed."""
    state = Run.objects.select_for_update(no_key=True).filter(pk=run.pk).values_list("state", flat=True).first()
    if state != State.FINISHED:
        raise InputError(f"The run of {run.day} has not finished. Every run that finishes now has ROTI and dTEC.")
    if phase_state(run) != ABSENT:
        return False
    require_inputs(run, "Upload it again, or run the day anew without it.")
    quotas.check_storage(run.organization, "The file for ROTI and dTEC")
    Run.objects.filter(pk=run.pk).update(error="")
    Step.objects.create(organization_id=run.organization_id, run=run, kind=Step.Kind.PHASE)
    return True


@transaction.atomic
def save_phase(run: Run, stations: Sequence[StationPhase], guard: Callable[[], None]) -> None:
    """Store the file and end the step. `guard` locks the run, so that no other task writes the same name meanwhile."""
    data = pack(Phases(tuple(stations)))
    guard()
    files.write(f"{run.result_folder}/{PHASE}", data)
    checksums.record(run, files={PHASE: hashlib.sha256(data).hexdigest()})
    Run.objects.filter(pk=run.pk).update(result_bytes=F("result_bytes") + len(data))
    run.steps.all().delete()
