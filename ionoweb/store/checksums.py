"""Checksums of the parts of a result or a release. They are recorded in the transaction that stores it."""

import hashlib
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field

from django.db import connection, transaction
from django.db.models import BigIntegerField, Q
from django.db.models.functions import Coalesce

from ionoweb.store.models import BiasRelease, Checksum, Run
from ionoweb.store.storage.checked import CHANGED, CheckedFile, DamageError, Subject

Owner = Run | BiasRelease

_NO_ROWS = hashlib.sha256().hexdigest()


@dataclass(frozen=True)
class Rows:
    """An owner's rows in one table. Stored checksums hold only while these columns, and their types, stay the same."""

    label: str
    table: str
    owner_column: str
    columns: str

    def checksums(self, owner_ids: Collection[int]) -> dict[int, str]:
        """Return each owner's checksum as it is now. PostgreSQL's binary form is the same in every version."""
        with connection.cursor() as cursor:
            cursor.execute(
                f"SELECT {self.owner_column}, encode(sha256(string_agg(row, '' ORDER BY id)), 'hex') FROM ("
                f"SELECT {self.owner_column}{', id' * (self.owner_column != 'id')}, "
                f"sha256(record_send(ROW({self.columns}))) AS row FROM {self.table} "
                f"WHERE {self.owner_column} = ANY(%s) OFFSET 0) AS hashed GROUP BY 1",
                [list(owner_ids)],
            )
            return dict.fromkeys(owner_ids, _NO_ROWS) | dict(cursor.fetchall())


@dataclass
class Contents:
    """The files that something stored consists of, and the damage that was seen without reading them."""

    files: list[CheckedFile] = field(default_factory=list)
    faults: list[DamageError] = field(default_factory=list)


def record(owner: Owner, tables: Sequence[Rows] = (), files: Mapping[str, str] | None = None) -> None:
    """Store the checksums of these files, and of the owner's rows in these tables. None is ever replaced."""
    parts = {rows.table: rows.checksums([owner.pk])[owner.pk] for rows in tables} | dict(files or {})
    link = {"run" if isinstance(owner, Run) else "release": owner, "organization_id": owner.organization_id}
    entries = [Checksum(part=part, sha256=sha256, **link) for part, sha256 in parts.items()]
    Checksum.objects.bulk_create(entries, batch_size=2000, ignore_conflicts=True)


def recorded(owner: Owner, *parts: str) -> dict[str, str]:
    """Return the stored checksums of these parts, or by default of all."""
    entries = owner.checksums.filter(part__in=parts) if parts else owner.checksums.all()
    return dict(entries.values_list("part", "sha256"))


@transaction.atomic
def record_late(owner: Owner, tables: Sequence[Rows] = (), files: Mapping[str, str] | None = None) -> None:
    """Like `record`, for an owner that was stored without checksums, and that may have been deleted meanwhile."""
    if type(owner).objects.select_for_update(no_key=True).filter(pk=owner.pk).values_list("pk"):
        record(owner, tables, files)


def check_rows(owner: Owner, rows: Rows, subject: Subject, sha256: str | None, agree: Callable[[], bool]) -> None:
    """Raise DamageError unless the rows have this checksum. Without one, they get it if they `agree` with the files."""
    place = f"the table {rows.table}, where {rows.owner_column} = {owner.pk}"
    if sha256 is not None:
        if rows.checksums([owner.pk])[owner.pk] != sha256:
            raise DamageError(subject, CHANGED, place)
        return
    try:
        agreed = agree()
    except DamageError as error:
        raise DamageError(subject, "it has no checksum, and the file to compare it with is damaged", place) from error
    if not agreed:
        raise DamageError(subject, "it differs from the file that was stored with it", place)
    record_late(owner, [rows])


def changed_owners(rows: Rows, owner_ids: Collection[int]) -> set[int]:
    """Return those of many owners whose rows do not have their recorded checksum, or have none."""
    entries = Checksum.objects.filter(Q(run__in=owner_ids) | Q(release__in=owner_ids), part=rows.table)
    stored = dict(entries.values_list(Coalesce("run", "release", output_field=BigIntegerField()), "sha256"))
    return {pk for pk, sha256 in rows.checksums(owner_ids).items() if stored.get(pk) != sha256}
