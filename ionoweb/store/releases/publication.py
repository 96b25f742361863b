"""Publishing and withdrawing releases. Callers check that the user may publish."""

import hashlib
from collections.abc import Collection

from django.contrib.auth.models import User
from django.db import transaction
from django.db.models import Max, Q, QuerySet
from django.utils import timezone

from ionoweb.common.packing import to_json
from ionoweb.errors import InputError
from ionoweb.formats.bias_rows import bias_rows, on_days, stored_rows
from ionoweb.formats.records import Biases
from ionoweb.store import checksums
from ionoweb.store.accounts import audit
from ionoweb.store.accounts.members import lock_organization
from ionoweb.store.accounts.permissions import Visitor, organizations_of
from ionoweb.store.models import BiasRelease, Catalogue, Organization, ReleasedBias
from ionoweb.store.models.text import storable
from ionoweb.store.releases import soundness
from ionoweb.store.releases.addresses import Change, address_changes, releases_of
from ionoweb.store.releases.downloads import store_files
from ionoweb.store.releases.drafts import Draft
from ionoweb.store.runs.bias_tables import BIAS_COLUMNS, part_of_days, stored_table, to_columns


def visible_catalogues(user: Visitor) -> QuerySet[Organization]:
    """Return the organizations whose releases the user may see. Reach releases only through these."""
    return Organization.objects.filter(Q(pk__in=organizations_of(user)) | Q(catalogue__is_public=True))


def is_public(organization: Organization) -> bool:
    """Return whether anyone may see the organization's releases."""
    return Catalogue.objects.filter(organization=organization, is_public=True).exists()


def released_rows(release: BiasRelease) -> QuerySet[ReleasedBias]:
    """Return the rows of a release's biases. Raises DamageError unless they are those that were published."""
    soundness.check_rows(release)
    return release.biases.all()


def released_biases(release: BiasRelease) -> Biases:
    """Return a release's biases."""
    return on_days(stored_table(released_rows(release).values_list(*BIAS_COLUMNS)), release.first_day, release.last_day)


def already_published(draft: Draft, fingerprint: str = "") -> BiasRelease | None:
    """Return the standing release of the same runs and stations, unless it was withheld from some address."""
    same = releases_of(draft.organization).filter(fingerprint=fingerprint or draft.fingerprint)
    return same.filter(withdrawn_at=None).first()


def bias_entries(draft: Draft) -> list[ReleasedBias]:
    """Return a draft's biases as unsaved rows, satellites first."""
    days = {row[:5] + row[7:]: count for row, count in zip(stored_rows(draft.biases), draft.days.tolist(), strict=True)}
    entries = []
    for row in bias_rows(draft.biases):
        entry = ReleasedBias(organization=draft.organization, **to_columns(row), days=days[row[:5] + row[7:]])
        entry.valid_from, entry.valid_until = part_of_days(row.start_s, row.end_s, draft.first_day, draft.last_day)
        entry.source = storable(draft.origins.sources[row[:5]])
        entries.append(entry)
    return entries


def _unconfirmed(changes: list[Change], may_replace: Collection[int] | None) -> list[Change]:
    """Return the losses that the publisher has not agreed to. Raises InputError if they were asked, and said no."""
    losses = [each for each in changes if each.needs_consent and each.release not in (may_replace or ())]
    if losses and may_replace is not None:
        raise InputError(
            f"This would lose {', and '.join(map(str, losses))}. An admin can see what is lost in the release's "
            "preview, and confirm it there."
        )
    return losses


@transaction.atomic
def publish(
    draft: Draft, user: User, comment: str = "", may_replace: Collection[int] | None = ()
) -> tuple[BiasRelease, bool]:
    """Return the release, and whether it is new. The same runs and stations again give the one that stands.

    Biases may be lost only of the releases whose numbers are in `may_replace`. Any other loss raises InputError.
    But with None, the release is published and withheld from the addresses at which something would be lost.
    """
    lock_organization(draft.organization.pk)
    if existing := already_published(draft):
        return existing, False
    changes = address_changes(draft)
    losses, fingerprint = _unconfirmed(changes, may_replace), draft.fingerprint
    if withheld := [address for change in losses for address in change.addresses]:
        # Another fingerprint, so that the same runs can still be published with a yes.
        fingerprint = hashlib.sha256(f"{fingerprint} withheld".encode()).hexdigest()
        if existing := already_published(draft, fingerprint):
            return existing, False
    entries = bias_entries(draft)
    release = BiasRelease(
        organization=draft.organization,
        number=1 + (releases_of(draft.organization).aggregate(last=Max("number"))["last"] or 0),
        first_day=draft.first_day,
        last_day=draft.last_day,
        simulated=draft.simulated,
        datum=draft.datum,
        comment=comment,
        notes=[*draft.notes, *(f"This release lacks {loss}, so it does not replace it there." for loss in losses)],
        credits=draft.credits,
        withheld_from=withheld,
        runs=[to_json(source) for source in draft.origins.runs],
        stations=[to_json(entry) for entry in draft.equipment],
        left_out=list(draft.left_out),
        bias_count=len(entries),
        fingerprint=fingerprint,
        published_by=user.username,
        published_at=timezone.now(),
    )
    release.files = [to_json(file) for file in store_files(release, draft.biases, draft.origins)]
    release.save()
    for entry in entries:
        entry.release = release
    ReleasedBias.objects.bulk_create(entries, batch_size=5000)
    checksums.record(release, soundness.TABLES)
    days = " to ".join(map(str, sorted({release.first_day, release.last_day})))
    agreed = "".join(f" Accepted the loss of {change}." for change in changes if change.lost and change not in losses)
    text = f"Published release {release.number}, of {days}.{agreed} {comment}".strip()
    audit.record(user, "release.published", text, release.organization)
    return release, True


@transaction.atomic
def withdraw(release: BiasRelease, user: User, reason: str) -> None:
    """Mark a release as not to be used, for good. One that is withdrawn already keeps its first reason."""
    if not reason.strip():
        raise InputError(f"Say why {release} is withdrawn, so that its users know what to do.")
    if BiasRelease.objects.filter(pk=release.pk, withdrawn_at=None).update(
        withdrawn_at=timezone.now(), withdrawn_by=user.username, withdrawal_reason=reason
    ):
        audit.record(user, "release.withdrawn", f"Withdrew release {release.number}: {reason}", release.organization)
    release.refresh_from_db()
