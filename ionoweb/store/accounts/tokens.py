"""API tokens."""

import datetime as dt

from django.contrib.auth.models import User
from django.db import transaction
from django.utils import timezone

from ionoweb.errors import InputError
from ionoweb.store.accounts import audit
from ionoweb.store.accounts.secrets import hashed, new_secret
from ionoweb.store.models import ApiToken

MOST_TOKENS = 100
_NOTED_EVERY = dt.timedelta(minutes=1)  # so that reading does not write on every call


@transaction.atomic
def create_token(user: User, name: str) -> tuple[ApiToken, str]:
    """Return a new token and its secret, which cannot be had again."""
    if ApiToken.objects.filter(user=user).count() >= MOST_TOKENS:
        raise InputError(f"An account may have {MOST_TOKENS} tokens. Revoke one that is no longer used.")
    secret = f"iow_{new_secret()}"
    token = ApiToken.objects.create(user=user, name=name, secret_sha256=hashed(secret), ending=secret[-4:])
    # Not its name, which may speak of the user's work for another organization.
    audit.record_for_account(user, "token.made", f"Made an API token that ends in {token.ending}.", user)
    return token, secret


@transaction.atomic
def revoke_token(token: ApiToken, actor: audit.Actor) -> None:
    """Make a token useless, at once."""
    token.delete()
    text = f"Revoked the API token of {token.user} that ends in {token.ending}."
    audit.record_for_account(actor, "token.revoked", text, token.user)


def token_user(secret: str) -> User | None:
    """Return the active user whose token this is, and note its use."""
    token = ApiToken.objects.select_related("user").filter(secret_sha256=hashed(secret), user__is_active=True).first()
    if token is None:
        return None
    now = timezone.now()
    if token.used_at is None or now - token.used_at > _NOTED_EVERY:
        ApiToken.objects.filter(pk=token.pk).update(used_at=now)
    return token.user
