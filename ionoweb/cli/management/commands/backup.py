from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from django.conf import settings
from django.core.management import BaseCommand

from ionoweb.cli.services.startup import database_running
from ionoweb.errors import InputError
from ionoweb.site.environment import text
from ionoweb.store.backups import write_backup


class Command(BaseCommand):
    help = "Write the database and every stored file into one tar file. The service may be running or stopped."
    requires_system_checks: list[str] = []

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("file", type=Path, help="compressed if its name ends in .gz")

    def handle(self, file: Path, **options: Any) -> None:
        if not (text("DATABASE_URL") or (settings.DATA_DIR / "postgres" / "cluster").exists()):
            raise InputError(f"{settings.DATA_DIR} holds no installation. Set IONOWEB_DATA_DIR to the data folder.")
        if not file.parent.is_dir():
            raise InputError(f"The backup {file} was not written: there is no folder {file.parent}. Make it first.")
        try:
            with database_running():
                count = write_backup(file)
        except OSError as error:
            raise InputError(f"The backup {file} was not written: {error}.") from None
        self.stdout.write(f"Wrote {file}: the database and {count} files.")
