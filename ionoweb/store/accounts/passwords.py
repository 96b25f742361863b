"""Links that set a new password. Each works once: it is signed with the old password's hash."""

import logging

from django.conf import settings
from django.contrib.auth.models import User
from django.contrib.auth.tokens import default_token_generator
from django.core.mail import send_mail
from django.utils.http import urlsafe_base64_encode

_log = logging.getLogger(__name__)


def reset_link(user: User) -> str:
    """Return the link, at the configured address and never at one that a request names."""
    account = urlsafe_base64_encode(str(user.pk).encode())
    return f"{settings.PUBLIC_URL}/reset/{account}/{default_token_generator.make_token(user)}/"


def mail_reset_links(email: str) -> None:
    """Mail a link for each active account with this address. A failure is only logged: it would betray the account."""
    for user in User.objects.filter(email__iexact=email, is_active=True).exclude(email=""):
        if not user.has_usable_password() and user.identities.exists():
            continue  # made by single sign-on, and a password would outlast the provider's consent
        text = (
            f"Open this link to choose a new password for the account {user.username}:\n\n{reset_link(user)}\n\n"
            f"It works once, within {settings.PASSWORD_RESET_TIMEOUT // 3600} hours. "
            "If you did not ask for it, do nothing: your password stays as it is.\n"
        )
        try:
            send_mail("A new password for IonoWeb", text, None, [user.email])
        except OSError:
            _log.exception("The reset mail for %s could not be sent.", user.username)
