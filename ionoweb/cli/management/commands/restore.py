from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from django.conf import settings
from django.core.management import BaseCommand

from ionoweb.cli.management import installation
from ionoweb.cli.services.startup import database_running, migrate
from ionoweb.errors import InputError
from ionoweb.store.backups import restore_backup


class Command(BaseCommand):
    help = "Check a backup, restore it into a new data folder or an empty database, and bring it up to this release."
    requires_system_checks: list[str] = []

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("file", type=Path)

    def handle(self, file: Path, **options: Any) -> None:
        backup = installation.checked_backup(file)  # before a database is made
        try:
            with database_running():
                with installation.progress_of("Restoring the backup") as progress:
                    restore_backup(backup, progress)
                migrate()
                self.stdout.write(f"Restored {file}. Start the service with the data folder {settings.DATA_DIR}.")
                if not backup.has_manifest:
                    self.stdout.write(installation.without_manifest(backup))
                installation.verify_and_report(self.stdout)
        except OSError as error:
            raise InputError(f"The backup {file} was not restored: {error}.") from None
