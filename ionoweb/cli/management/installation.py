"""What the commands that back up, restore and verify an installation share."""

import contextlib
import functools
import sys
from collections.abc import Callable, Iterator
from pathlib import Path

from django.conf import settings
from django.core.management.base import OutputWrapper

from ionoweb.cli.progress import show_progress
from ionoweb.errors import InputError
from ionoweb.site.environment import text
from ionoweb.store.upkeep.backup_file import Backup, check_backup
from ionoweb.store.upkeep.verification import verify

DAMAGED = 1  # the exit status


def require_installation() -> None:
    """Raise InputError if the data folder has never been used."""
    if not (text("DATABASE_URL") or (settings.DATA_DIR / "postgres" / "cluster").exists()):
        raise InputError(f"{settings.DATA_DIR} holds no installation. Set IONOWEB_DATA_DIR to the data folder.")


@contextlib.contextmanager
def progress_of(stage: str) -> Iterator[Callable[[float], None]]:
    """Yield the function that moves a progress bar, which is wiped afterwards."""
    try:
        yield functools.partial(show_progress, stage)
    finally:
        show_progress()


def checked_backup(file: Path) -> Backup:
    """Return a backup in which no damage was found, or raise InputError."""
    try:
        with progress_of("Checking the backup") as progress:
            return check_backup(file, progress)
    except OSError as error:
        raise InputError(f"The backup {file} cannot be read: {error.strerror}.") from None


def without_manifest(backup: Backup) -> str:
    """Return the warning for a backup of an earlier version."""
    return (
        f"{backup.path} could not be checked: IonoWeb {backup.description['software_version']} wrote it without "
        "checksums. It is not cut short, but a changed byte in it may go unnoticed."
    )


def verify_and_report(out: OutputWrapper) -> None:
    """Check the stored data, print what was found, and exit if any of it is damaged."""
    with progress_of("Checking the stored data") as progress:
        findings = verify(progress)
    out.write("\n".join([*findings.lines, findings.summary]))
    if findings.damage:
        sys.exit(DAMAGED)
