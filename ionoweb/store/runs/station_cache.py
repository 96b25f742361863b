"""Stations' outcomes, kept so that another run of the same organization need not read the files again."""

import hashlib
import secrets
from collections.abc import Iterable

from django.core.files.storage import default_storage
from django.utils import timezone

from ionoweb import __version__
from ionoweb.common.packing import pack, unpack
from ionoweb.pipeline.results import StationOutcome
from ionoweb.store.models import CachedStation, Campaign
from ionoweb.store.runs.damage import note_damage
from ionoweb.store.storage import files
from ionoweb.store.storage.checked import CheckedFile, DamageError, Subject


def _digest(key: str) -> str:
    return hashlib.sha256(f"{__version__} {key}".encode()).hexdigest()


def known_keys(campaign: Campaign, keys: Iterable[str]) -> set[str]:
    """Return those of the keys that the campaign's organization has outcomes for, and count that as a use."""
    by_digest = {_digest(key): key for key in keys}
    rows = CachedStation.objects.filter(organization=campaign.organization_id, key__in=by_digest)
    rows.update(used_at=timezone.now())
    return {by_digest[digest] for digest in rows.values_list("key", flat=True)}


def cached_file(row: CachedStation) -> CheckedFile:
    """Return the file of a cached station."""
    return CheckedFile.named(row.path, Subject("A cached station", "It is read again from its input files."))


def forget(row: CachedStation) -> bool:
    """Delete a cached station, and return whether it was still there as it is."""
    deleted, _ = CachedStation.objects.filter(pk=row.pk, path=row.path).delete()
    if deleted:
        default_storage.delete(row.path)
    return bool(deleted)


def save_outcome(campaign: Campaign, key: str, outcome: StationOutcome) -> None:
    """Store an outcome among the campaign's files. Of two tasks that store the same station, the first counts."""
    path = files.write_named(f"{campaign.folder}/stations/{secrets.token_hex(8)}-", pack(outcome))
    row, _ = CachedStation.objects.get_or_create(
        organization_id=campaign.organization_id, key=_digest(key), defaults={"campaign": campaign, "path": path}
    )
    if row.path != path:
        default_storage.delete(path)


def load_outcome(campaign: Campaign, key: str) -> StationOutcome | None:
    """Return the organization's outcome for this key, or None where it is absent or damaged."""
    row = CachedStation.objects.filter(organization=campaign.organization_id, key=_digest(key)).first()
    try:
        return unpack(StationOutcome, cached_file(row).read()) if row else None
    except DamageError as error:
        if row and forget(row):
            note_damage(error)
        return None
