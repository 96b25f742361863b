"""A backup: one tar file with every table and every stored file.

Tables are kept as PostgreSQL's COPY text, with the names of the migrations that shaped them. So a backup restores into
any version of PostgreSQL, any kind of storage and any later release.
"""

import contextlib
import os
import re
import shutil
import tarfile
import tempfile
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import IO, Any

from django.conf import settings
from django.core.files.storage import default_storage
from django.core.management.color import no_style
from django.db import DataError, IntegrityError, InternalError, ProgrammingError, connection, transaction
from django.db.migrations.executor import MigrationExecutor

from ionoweb import __version__
from ionoweb.errors import InputError
from ionoweb.store.models import Upkeep
from ionoweb.store.storage import files
from ionoweb.store.storage.checked import CHANGED, MISSING, DamageError
from ionoweb.store.upkeep import inventory
from ionoweb.store.upkeep.backup_file import STORED_FILE, Backup, BackupWriter, check_backup, read_backup
from ionoweb.store.upkeep.records import record_failure, record_upkeep

_NOT_KEPT = {"django_session", "store_step", "store_cachedstation"}  # runs under way start again
_WORKING_FILE = re.compile(r"organizations/\d+/campaigns/\d+/(stations|runs/\d+/work)/.*|.*/\.draft-[^/]*")


@dataclass(frozen=True)
class Written:
    path: Path
    file_count: int
    damage: list[DamageError]  # which the backup holds as it was found

    @property
    def summary(self) -> str:
        wrote = f"Wrote {self.path}: the database and {self.file_count} files."
        renamed = " It holds damaged data, so it has another name and does not replace a sound backup."
        return wrote + renamed * bool(self.damage)


def _copy_command(table: str, columns: list[str], direction: str) -> str:
    quote = connection.ops.quote_name
    return f"COPY {quote(table)} ({', '.join(map(quote, columns))}) {direction}"


def _add_tables(writer: BackupWriter) -> None:
    with connection.cursor() as cursor:
        tables = {
            table: [column.name for column in connection.introspection.get_table_description(cursor, table)]
            for table in sorted(set(connection.introspection.django_table_names(only_existing=True)) - _NOT_KEPT)
        }
        migrations = sorted(MigrationExecutor(connection).loader.applied_migrations)
        writer.describe({"software_version": __version__, "migrations": migrations, "tables": tables})
        for table, columns in tables.items():
            with tempfile.TemporaryFile(dir=settings.SCRATCH_DIR) as rows:
                with cursor.copy(_copy_command(table, columns, "TO STDOUT")) as copy:
                    rows.writelines(copy)
                writer.add(f"tables/{table}", rows)


def _add_files(writer: BackupWriter, progress: Callable[[float], None]) -> dict[str, str]:
    """Return the checksum of each file as it was written."""
    written = {}
    paths = [
        path for path in files.walk() if STORED_FILE.fullmatch(f"files/{path}") and not _WORKING_FILE.fullmatch(path)
    ]
    for done, path in enumerate(paths, 1):
        # If it was deleted meanwhile, and a row still names it, that is found afterwards.
        with contextlib.suppress(FileNotFoundError), default_storage.open(path) as stream:
            written[path] = writer.add(f"files/{path}", stream)
        progress(done / len(paths))
    return written


def _damage(holding: inventory.Holding, written: dict[str, str]) -> list[DamageError]:
    faults = holding.contents.faults + [
        DamageError(file.subject, CHANGED if file.path in written else MISSING, file.path)
        for file in holding.contents.files
        if written.get(file.path) != file.sha256
    ]
    return [] if faults and holding.is_gone() else faults


def _write(path: Path, is_current: bool, progress: Callable[[float], None]) -> Written:
    mode: Any = "w:gz" if path.suffix in (".gz", ".tgz") else "w"
    with tempfile.TemporaryDirectory(prefix=".backup-", dir=path.parent) as folder:
        draft = Path(folder, path.name)
        draft.touch(mode=0o600)
        with tarfile.open(draft, mode) as archive:
            writer = BackupWriter(archive)
            with transaction.atomic():  # before the files: a file is always stored before the row that names it
                connection.cursor().execute("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ")  # all as of one moment
                _add_tables(writer)
                holdings = list(inventory.holdings(with_cache=False)) if is_current else []
            written = _add_files(writer, progress)
            writer.finish()
        with draft.open("rb") as stream:
            os.fsync(stream.fileno())
        damage = [fault for holding in holdings for fault in _damage(holding, written)]
        # An earlier backup of this name may hold the only sound copy.
        return Written(draft.replace(path.with_name(f"damaged-{path.name}") if damage else path), len(written), damage)


def write_backup(path: Path, progress: Callable[[float], None] = lambda share: None) -> Written:
    """Write a backup while the service runs, and check what goes into it. `.gz` asks for compression."""
    if not inventory.tables_are_current():  # a backup before an upgrade
        return _write(path, False, progress)
    with record_failure(Upkeep.Kind.BACKUP) as started_at:
        written = _write(path, True, progress)
    findings = [error.finding for error in written.damage]
    record_upkeep(Upkeep.Kind.BACKUP, started_at, written.summary, findings, bool(findings))
    return written


def _make_tables(description: dict[str, Any]) -> list[Any]:
    """Make the tables as they were, empty, and return their models."""
    executor = MigrationExecutor(connection)
    wanted = {tuple(name) for name in description["migrations"]}
    if wanted - executor.loader.disk_migrations.keys():
        raise InputError(f"The backup is from IonoWeb {description['software_version']}. Upgrade, and restore it then.")
    order = executor.migration_plan(executor.loader.graph.leaf_nodes(), clean_start=True)
    state = executor.migrate([], [step for step in order if (step[0].app_label, step[0].name) in wanted])
    return list(state.apps.get_models(include_auto_created=True))


def _restore_member(name: str, stream: IO[bytes], description: dict[str, Any]) -> None:
    if stored := STORED_FILE.fullmatch(name):
        with tempfile.SpooledTemporaryFile(32 << 20, dir=str(settings.SCRATCH_DIR)) as copy:
            shutil.copyfileobj(stream, copy)
            copy.seek(0)
            files.write(stored[1], copy)
        return
    table = name.removeprefix("tables/")
    with (
        connection.cursor() as cursor,
        cursor.copy(_copy_command(table, description["tables"][table], "FROM STDIN")) as rows,
    ):
        while chunk := stream.read(1 << 20):
            rows.write(chunk)


def restore_backup(backup: Path | Backup, progress: Callable[[float], None] = lambda share: None) -> None:
    """Fill an empty database and the storage from a backup, which is checked first. Run the migrations afterwards."""
    if connection.introspection.django_table_names(only_existing=True):
        raise InputError("The database is not empty. Restore into a new data folder or a new database.")
    backup = check_backup(backup) if isinstance(backup, Path) else backup
    description = backup.description
    try:
        with transaction.atomic(), connection.wrap_database_errors:
            models = _make_tables(description)
            read_backup(backup, lambda name, stream: _restore_member(name, stream, description), progress)
            with connection.cursor() as cursor:
                for statement in connection.ops.sequence_reset_sql(no_style(), models):
                    cursor.execute(statement)
    except (DataError, IntegrityError, InternalError, ProgrammingError) as error:
        raise InputError(
            f"The database refuses the tables in {backup.path}: {str(error).splitlines()[0]}. "
            "If the backup is damaged, copy it again or use another."
        ) from None
