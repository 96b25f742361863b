from typing import Any

from django.conf import settings
from django.contrib.auth.models import User
from django.core.management.base import BaseCommand, CommandParser

from ionoweb.errors import InputError
from ionoweb.store.accounts import audit, operating


class Command(BaseCommand):
    help = "Give an account the operator's pages, and enable it if it was disabled."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("username")

    def handle(self, *args: Any, username: str, **options: Any) -> None:
        user = User.objects.filter(username=username).first()
        if user is None:
            raise InputError(f"No account is named {username}. Make one with `ionoweb manage createsuperuser`.")
        operating.enable(user, audit.COMMAND_LINE)
        operating.set_operator(user, True, audit.COMMAND_LINE)
        self.stdout.write(f"{username} is an operator: {settings.PUBLIC_URL}/operator/")
