"""Publishing, withdrawing and finding releases. Callers check that the user may publish."""

import contextlib
import datetime as dt
import re

from django.contrib.auth.models import User
from django.db import transaction
from django.db.models import Case, F, Max, Q, QuerySet, When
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
from ionoweb.store.releases import soundness
from ionoweb.store.releases.downloads import store_files
from ionoweb.store.releases.drafts import Draft
from ionoweb.store.runs.bias_tables import BIAS_COLUMNS, part_of_days, stored_table, to_columns

# Of releases that end on one day: a day's before a month's, then the newest.
PRECEDENCE = ("-last_day", Case(When(first_day=F("last_day"), then=0), default=1), "-number")


def visible_catalogues(user: Visitor) -> QuerySet[Organization]:
    """Return the organizations whose releases the user may see. Reach releases only through these."""
    return Organization.objects.filter(Q(pk__in=organizations_of(user)) | Q(catalogue__is_public=True))


def is_public(organization: Organization) -> bool:
    """Return whether anyone may see the organization's releases."""
    return Catalogue.objects.filter(organization=organization, is_public=True).exists()


def releases_of(organization: Organization) -> QuerySet[BiasRelease]:
    """Return all releases, the withdrawn too, by falling number."""
    return BiasRelease.objects.filter(organization=organization).select_related("organization").defer("stations")


def standing(organization: Organization, simulated: bool | None = None) -> QuerySet[BiasRelease]:
    """Return the releases that are not withdrawn, those of the latest days first.

    Unless asked for, simulated ones count only while the organization has never published a real one.
    """
    releases = releases_of(organization)
    if simulated is None:
        simulated = not releases.filter(simulated=False).exists()
    return releases.filter(withdrawn_at=None, simulated=simulated).order_by(*PRECEDENCE)


def find_release(organization: Organization, which: str) -> BiasRelease | None:
    """Return the release of a number, or the standing one for `latest`, a date or a month such as 2020-01."""
    if re.fullmatch(r"[0-9]{1,9}", which):
        return releases_of(organization).filter(number=int(which)).first()
    releases = standing(organization)
    if which == "latest":
        return releases.first()
    with contextlib.suppress(ValueError):
        if re.fullmatch(r"[0-9]{4}-[0-9]{2}", which):
            month = dt.date.fromisoformat(f"{which}-01")
            means = releases.filter(first_day__year=month.year, first_day__month=month.month)
            return means.exclude(first_day=F("last_day")).order_by("-number").first()
        day = dt.date.fromisoformat(which)
        return releases.filter(first_day__lte=day, last_day__gte=day).order_by(*PRECEDENCE[1:]).first()
    raise InputError("Name a release by its number, `latest`, a date such as 2020-01-31 or a month such as 2020-01.")


def released_rows(release: BiasRelease) -> QuerySet[ReleasedBias]:
    """Return the rows of a release's biases. Raises DamageError unless they are those that were published."""
    soundness.check_rows(release)
    return release.biases.all()


def released_biases(release: BiasRelease) -> Biases:
    """Return a release's biases."""
    return on_days(stored_table(released_rows(release).values_list(*BIAS_COLUMNS)), release.first_day, release.last_day)


def already_published(draft: Draft) -> BiasRelease | None:
    """Return the standing release of the same runs and stations."""
    return releases_of(draft.organization).filter(fingerprint=draft.fingerprint, withdrawn_at=None).first()


def bias_entries(draft: Draft) -> list[ReleasedBias]:
    """Return a draft's biases as unsaved rows, satellites first."""
    days = {row[:5] + row[7:]: count for row, count in zip(stored_rows(draft.biases), draft.days.tolist(), strict=True)}
    entries = []
    for row in bias_rows(draft.biases):
        entry = ReleasedBias(organization=draft.organization, **to_columns(row), days=days[row[:5] + row[7:]])
        entry.valid_from, entry.valid_until = part_of_days(row.start_s, row.end_s, draft.first_day, draft.last_day)
        entries.append(entry)
    return entries


@transaction.atomic
def publish(draft: Draft, user: User, comment: str = "") -> tuple[BiasRelease, bool]:
    """Return the release, and whether it is new. The same runs and stations again give the one that stands."""
    lock_organization(draft.organization.pk)
    if existing := already_published(draft):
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
        notes=list(draft.notes),
        runs=[to_json(source) for source in draft.sources],
        stations=[to_json(entry) for entry in draft.equipment],
        left_out=list(draft.left_out),
        bias_count=len(entries),
        fingerprint=draft.fingerprint,
        published_by=user.username,
        published_at=timezone.now(),
    )
    release.files = [to_json(file) for file in store_files(release, draft.biases)]
    release.save()
    for entry in entries:
        entry.release = release
    ReleasedBias.objects.bulk_create(entries, batch_size=5000)
    checksums.record(release, soundness.TABLES)
    days = " to ".join(map(str, sorted({release.first_day, release.last_day})))
    text = f"Published release {release.number}, of {days}. {comment}".strip()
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
