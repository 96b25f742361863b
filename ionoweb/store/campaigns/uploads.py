"""Taking files into a campaign. Callers check permissions."""

import dataclasses
import hashlib
import shutil
import tempfile
from dataclasses import dataclass
from pathlib import Path
from typing import IO

from django.conf import settings
from django.core.files.storage import default_storage
from django.db import transaction

from ionoweb.common.packing import to_json
from ionoweb.errors import InputError
from ionoweb.formats.containers import open_members, shown_path
from ionoweb.pipeline.plans import Source
from ionoweb.store.accounts import audit
from ionoweb.store.campaigns import quotas
from ionoweb.store.campaigns.editing import input_file
from ionoweb.store.models import Campaign, InputFile
from ionoweb.store.models.runs import ACTIVE
from ionoweb.store.models.text import storable
from ionoweb.store.storage import files

UNUSABLE = "unusable"
_LONGEST_NAME = 400


@dataclass(frozen=True)
class Accepted:
    name: str  # as it was sent; a duplicate's file keeps its first name
    file: InputFile
    duplicate: bool  # the campaign already had these bytes


def accept_upload(
    campaign: Campaign, name: str, stream: IO[bytes], origin: str = "", folder: str = ""
) -> list[Accepted]:
    """Store a file, or each file of an archive, from a seekable stream, and return what they are.

    A file that cannot be used is listed as such, with its problem. InputError means a limit or a full disk: what was
    stored until then stays, and sending the upload again adds only the rest. `folder` is where the sender keeps the
    file, which may give an RTCM log its date and its station.
    """
    name = storable(name)[-_LONGEST_NAME:]
    try:
        return [
            _refused(campaign, storable(member.name), member.problem, origin)
            if member.problem
            else _accept_file(campaign, storable(member.name), member.stream, origin, folder)
            for member in open_members(name, stream)
        ]
    except OSError as error:
        if not files.disk_is_full(error):
            raise
        raise InputError(
            f"{name} was not stored: the server's disk is full. Tell the operator, then send it again."
        ) from None


def _refused(campaign: Campaign, name: str, problem: str, origin: str) -> Accepted:
    key = hashlib.sha256(storable(problem).encode()).hexdigest()
    quotas.check_file_count(campaign, name)
    return _record(campaign, Source(key, name, key, 0, UNUSABLE, problem), origin)


def _accept_file(campaign: Campaign, name: str, stream: IO[bytes], origin: str, folder: str) -> Accepted:
    from ionoweb.pipeline.inputs.survey import survey_file  # loads the compiled readers, which most requests do without

    stream.seek(0)
    key = hashlib.sha256()
    while chunk := stream.read(1 << 20):
        key.update(chunk)
    sha256, size = key.hexdigest(), stream.tell()
    if known := campaign.files.filter(sha256=sha256).first():
        if known.kind != UNUSABLE and input_file(campaign, sha256, name).fault():
            files.write(campaign.input_path(sha256), stream)
        return Accepted(name, known, duplicate=True)
    quotas.check_file_count(campaign, name)
    quotas.check_storage(campaign.organization, name, size)
    with tempfile.NamedTemporaryFile(dir=settings.SCRATCH_DIR) as copy:
        stream.seek(0)
        shutil.copyfileobj(stream, copy)
        copy.flush()
        path = f"{shown_path(folder)}/{name}" if folder else name
        source = dataclasses.replace(survey_file(sha256, name, Path(copy.name), None, path), sha256=sha256, size=size)
        if source.kind != UNUSABLE:
            files.write(campaign.input_path(sha256), copy)  # before its row, so that no row lacks its file
    return _record(campaign, source, origin)


def _record(campaign: Campaign, source: Source, origin: str) -> Accepted:
    columns = {"name": source.name, "size": source.size, "kind": source.kind, "source_json": to_json(source)}
    file, created = campaign.files.get_or_create(
        sha256=source.sha256, defaults={"organization_id": campaign.organization_id, "origin": origin, **columns}
    )
    return Accepted(source.name, file, duplicate=not created)


def remove_file(file: InputFile, actor: audit.Actor = audit.SERVICE) -> None:
    """Take a file out of its campaign. Finished runs keep their results."""
    campaign = file.campaign
    if campaign.runs.filter(state__in=ACTIVE).exists():
        raise InputError(f"{file.name} may be in use. Wait for the campaign's runs to end, or cancel them.")
    with transaction.atomic():
        file.delete()
        text = f"Deleted {file.name} from the campaign “{campaign.name}” ({campaign.pk})."
        audit.record(actor, "file.deleted", text, campaign.organization)
    default_storage.delete(campaign.input_path(file.sha256))
