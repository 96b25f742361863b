from typing import Any

from django.contrib.auth.models import User
from django.core.management.base import BaseCommand, CommandParser

from ionoweb.errors import InputError
from ionoweb.store.accounts import audit
from ionoweb.store.accounts.passwords import reset_link


class Command(BaseCommand):
    help = "Print a link with which a user chooses a new password. It works once."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("username")

    def handle(self, *args: Any, username: str, **options: Any) -> None:
        user = User.objects.filter(username=username, is_active=True).first()
        if user is None:
            raise InputError(f"No active account is named {username}. Look the name up on the organization's page.")
        audit.record_for_account(audit.COMMAND_LINE, "account.reset", f"Made a password link for {user}.", user)
        self.stdout.write(reset_link(user))
