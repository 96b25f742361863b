import sys
from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from django.core.management import BaseCommand

from ionoweb.cli.management import installation
from ionoweb.cli.services.startup import database_running
from ionoweb.errors import InputError
from ionoweb.store.upkeep.inventory import tables_are_current


class Command(BaseCommand):
    help = "Check all stored data, or a backup. The exit status is 1 if anything is damaged."
    requires_system_checks: list[str] = []

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("backup", nargs="?", type=Path, help="check this file in place of the stored data")

    def _check_backup(self, file: Path) -> None:
        try:
            backup = installation.checked_backup(file)
        except InputError as error:
            self.stdout.write(str(error))
            sys.exit(installation.DAMAGED)
        sound = f"{file} is sound: all its {len(backup.checksums)} members have their checksums."
        self.stdout.write(sound if backup.has_manifest else installation.without_manifest(backup))

    def handle(self, backup: Path | None, **options: Any) -> None:
        if backup:
            self._check_backup(backup)
            return
        installation.require_installation()
        with database_running():
            if not tables_are_current():
                raise InputError("The data is from an earlier version. Start `ionoweb up` once, which upgrades it.")
            installation.verify_and_report(self.stdout)
