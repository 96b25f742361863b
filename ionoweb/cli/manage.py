"""Run one of Django's commands."""

from collections.abc import Sequence

from django.core.management import execute_from_command_line
from django.db import OperationalError

from ionoweb.errors import InputError
from ionoweb.site.environment import use_settings


def run(words: Sequence[str]) -> None:
    use_settings()
    try:
        execute_from_command_line(["ionoweb manage", *words])
    except OperationalError as error:
        raise InputError(
            f"The database failed: {str(error).splitlines()[0]}\n"
            "Start `ionoweb up` first and set IONOWEB_DATA_DIR to its data folder, or set DATABASE_URL."
        ) from None
