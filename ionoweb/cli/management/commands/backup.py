import sys
from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from django.core.management import BaseCommand

from ionoweb.cli.management import installation
from ionoweb.cli.services.startup import database_running
from ionoweb.errors import InputError
from ionoweb.store.backups import write_backup


class Command(BaseCommand):
    help = "Write the database and every stored file into one tar file. The service may be running or stopped."
    requires_system_checks: list[str] = []

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("file", type=Path, help="compressed if its name ends in .gz")

    def handle(self, file: Path, **options: Any) -> None:
        installation.require_installation()
        if not file.parent.is_dir():
            raise InputError(f"The backup {file} was not written: there is no folder {file.parent}. Make it first.")
        try:
            with database_running(), installation.progress_of("Writing the backup") as progress:
                written = write_backup(file, progress)
        except OSError as error:
            raise InputError(f"The backup {file} was not written: {error}.") from None
        self.stdout.write("\n".join([*(error.finding for error in written.damage), written.summary]))
        if written.damage:
            sys.exit(installation.DAMAGED)
