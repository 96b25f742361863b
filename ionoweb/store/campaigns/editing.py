"""Planning, correcting and deleting campaigns. Callers check permissions."""

import contextlib
import datetime as dt
import math
import re
import tempfile
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path

from django.conf import settings as site_settings
from django.db import transaction

from ionoweb.common.packing import to_json
from ionoweb.errors import InputError
from ionoweb.pipeline.plans import Correction, Plan, Read
from ionoweb.pipeline.settings import Settings
from ionoweb.store.accounts import audit
from ionoweb.store.models import Campaign, Deletion, InputFile, LiveNetwork, Run
from ionoweb.store.storage import files
from ionoweb.store.storage.checked import CheckedFile, Subject

IN_MEMORY_BYTES = 32 << 20
_RADIUS_M = (6.34e6, 6.39e6)  # of any place on the ground


def plan_files(inputs: Iterable[InputFile], settings: Settings) -> Plan:
    """Return how these files divide into days and stations. Settings name files by their checksums."""
    from ionoweb.pipeline.planning import plan_days  # loads the compiled readers, which most requests do without

    ordered = sorted(inputs, key=lambda file: (file.name, file.sha256))
    corrections = {file.sha256: file.correction for file in ordered if file.correction != Correction()}
    return plan_days([file.source for file in ordered], settings, corrections)


def plan_campaign(campaign: Campaign, settings: Settings = Settings()) -> Plan:
    """Return how a campaign's files divide into days and stations, with the user's corrections."""
    return plan_files(campaign.files.all(), settings)


def correct_file(file: InputFile, correction: Correction) -> None:
    """Store a station's name or position in place of the header's. An empty Correction goes back to the header."""
    if file.kind != "observations":
        raise InputError(f"{file.name} holds no observations, so it has no station to correct.")
    if not re.fullmatch(r"([A-Za-z0-9]{4})?", correction.station):
        raise InputError(f"A station cannot be named '{correction.station}'. Give four letters or digits.")
    if correction.position_m and not _RADIUS_M[0] < math.hypot(*correction.position_m) < _RADIUS_M[1]:
        raise InputError(f"The position given for {file.name} is not on the ground. Check its units and its height.")
    file.correction_json = to_json(Correction(correction.station.upper(), correction.position_m))
    file.save(update_fields=["correction_json"])


def date_file(file: InputFile, date: dt.date) -> None:
    """Look at an RTCM log again, as one that begins within three days of a date."""
    from ionoweb.pipeline.inputs.survey import survey_file  # loads the compiled readers, which most requests do without

    if not (log := file.source.log) or log.dated_by == "messages":
        raise InputError(f"{file.name} tells its own date, which cannot be changed.")
    with streaming_reader(file.campaign) as read:
        source = survey_file(file.sha256, file.name, read(file.sha256), date, log.path)
    if source.kind != file.kind:
        raise InputError(source.problem)
    file.source_json = to_json(source)
    file.save(update_fields=["source_json"])


def input_file(campaign: Campaign, sha256: str, name: str | None = None) -> CheckedFile:
    """Return one of a campaign's stored files."""
    name = name or campaign.files.filter(sha256=sha256).values_list("name", flat=True).first() or sha256
    remedy = "Upload it again, which mends it, and then try again."
    return CheckedFile(campaign.input_path(sha256), sha256, Subject(f"{name} in the campaign {campaign}", remedy))


def input_reader(campaign: Campaign) -> Read:
    """Return the function that gives the pipeline this campaign's files, and no other's."""

    def read(key: str) -> bytes:
        return input_file(campaign, key).read()

    return read


@contextlib.contextmanager
def streaming_reader(campaign: Campaign) -> Iterator[Callable[[str], bytes | Path]]:
    """Yield an `input_reader` that gives a large file as a path, so that a day at 1 Hz never lies in memory whole."""
    with contextlib.ExitStack() as copies:

        def read(key: str) -> bytes | Path:
            file = input_file(campaign, key)
            if file.size() <= IN_MEMORY_BYTES:
                return file.read()
            copy = copies.enter_context(tempfile.NamedTemporaryFile(dir=site_settings.SCRATCH_DIR))
            file.copy_to(copy)
            copy.flush()
            return Path(copy.name)

        yield read


def delete_campaign(campaign: Campaign, actor: audit.Actor = audit.SERVICE) -> None:
    """Delete a campaign with its files, runs and results. Tasks at work on it stop when they next report."""
    if network := LiveNetwork.objects.filter(campaign=campaign).first():
        raise InputError(f"The live network “{network}” stores its days here. An admin must delete that first.")
    folder = campaign.folder
    with transaction.atomic():
        # The locks wait for a result that is being stored, whose rows would otherwise be missed.
        list(Campaign.objects.select_for_update(no_key=True).filter(pk=campaign.pk).values_list("pk"))
        list(Run.objects.select_for_update(no_key=True).filter(campaign=campaign).values_list("pk"))
        Deletion.objects.create(organization_id=campaign.organization_id, folder=folder)
        text = f"Deleted the campaign “{campaign.name}” ({campaign.pk}) with all its files and runs."
        audit.record(actor, "campaign.deleted", text, campaign.organization)
        campaign.delete()
        transaction.on_commit(lambda: files.remove_folder(folder), robust=True)
