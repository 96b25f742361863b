"""Casters' passwords. They must be sent again, so they are encrypted, with a key that no backup holds."""

import base64

from cryptography.fernet import Fernet, InvalidToken
from django.utils.crypto import salted_hmac


def _cipher() -> Fernet:
    return Fernet(base64.urlsafe_b64encode(salted_hmac("ionoweb.caster-password", "key", algorithm="sha256").digest()))


def sealed(password: str) -> str:
    """Return what is stored for a password."""
    return _cipher().encrypt(password.encode()).decode() if password else ""


def opened(stored: str) -> str | None:
    """Return a password, or None if it was stored under another secret key."""
    try:
        return _cipher().decrypt(stored).decode() if stored else ""
    except InvalidToken:
        return None
