"""A large upload in numbered parts, so that a broken connection costs one part. Callers check permissions."""

import contextlib
import datetime as dt
import tempfile
import uuid
from collections.abc import Iterator
from typing import IO

from django.conf import settings
from django.core.files.storage import default_storage
from django.utils import timezone

from ionoweb.errors import InputError
from ionoweb.formats.parsing import limits
from ionoweb.store.campaigns import quotas
from ionoweb.store.campaigns.uploads import Accepted, accept_upload
from ionoweb.store.models import Campaign
from ionoweb.store.storage import files
from ionoweb.store.storage.checked import CheckedFile, Subject

PART_BYTES = 16 * limits.MIB
MOST_PARTS = limits.ARCHIVE_BYTES // PART_BYTES
_LIFE = dt.timedelta(days=1)


def _folder(campaign: Campaign, upload: uuid.UUID | str = "") -> str:
    return f"{campaign.folder}/parts/{upload}".rstrip("/")


@contextlib.contextmanager
def _naming_a_full_disk(subject: str) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        if not files.disk_is_full(error):
            raise
        raise InputError(
            f"{subject} was not stored: the server's disk is full. Tell the operator, then retry."
        ) from None


def store_part(campaign: Campaign, upload: uuid.UUID, number: int, stream: IO[bytes], size_bytes: int) -> None:
    """Keep one part, numbered from 0. Sending it again replaces it."""
    if size_bytes > PART_BYTES or not 0 <= number < MOST_PARTS:
        raise InputError(
            f"An upload may have {MOST_PARTS} parts of {limits.size_text(PART_BYTES)}. Divide it otherwise."
        )
    waiting = sum(1 for _ in files.walk(_folder(campaign)))
    quotas.check_storage(campaign.organization, "The upload", waiting * PART_BYTES + size_bytes)
    with _naming_a_full_disk("The upload"):
        path = files.write_named(f"{_folder(campaign, upload)}/{number}-", stream.read())
    for earlier in files.walk(_folder(campaign, upload)):
        if earlier != path and earlier.startswith(f"{_folder(campaign, upload)}/{number}-"):
            default_storage.delete(earlier)


def accept_parts(campaign: Campaign, upload: uuid.UUID, name: str, parts: int, own_folder: str = "") -> list[Accepted]:
    """Join the parts and take them in as `accept_upload` does. They are kept if that fails, for another try."""
    folder = _folder(campaign, upload)
    stored = {part.partition("-")[0]: f"{folder}/{part}" for part in files.listing(folder)[1]}
    if stored.keys() != set(map(str, range(parts))):
        raise InputError(f"{name} did not arrive as {parts} parts numbered from 0. Send it again from its start.")
    with _naming_a_full_disk(name), tempfile.TemporaryFile(dir=settings.SCRATCH_DIR) as whole:
        for number in range(parts):
            subject = Subject(f"Part {number} of {name}", "Send the file again.")
            CheckedFile.named(stored[str(number)], subject).copy_to(whole)
        whole.seek(0)
        accepted = accept_upload(campaign, name, whole, folder=own_folder)
    files.remove_folder(folder)
    return accepted


def remove_abandoned_parts() -> None:
    """Delete the uploads that have had no new part for a day."""
    for campaign in Campaign.objects.only("organization"):
        for upload in files.listing(_folder(campaign))[0]:
            folder = _folder(campaign, upload)
            times = [default_storage.get_modified_time(path) for path in files.walk(folder)]
            if times and max(times) < timezone.now() - _LIFE:
                files.remove_folder(folder)
