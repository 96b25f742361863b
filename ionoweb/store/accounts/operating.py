"""What the operator does to accounts. Each deed is in the audit log of the account's organizations."""

from django.contrib.auth import SESSION_KEY
from django.contrib.auth.models import User
from django.contrib.sessions.models import Session
from django.db import transaction
from django.utils import timezone

from ionoweb.errors import InputError
from ionoweb.store.accounts import audit
from ionoweb.store.accounts.members import open_invitations
from ionoweb.store.accounts.passwords import reset_link
from ionoweb.store.accounts.secrets import new_secret


def _not_oneself(user: User, actor: audit.Actor, deed: str) -> None:
    if user == actor:  # so the site always keeps an operator who can sign in
        raise InputError(f"You cannot {deed} here. Another operator can.")


def _end_sessions(user: User) -> None:
    sessions = Session.objects.filter(expire_date__gt=timezone.now()).iterator()
    keys = [session.pk for session in sessions if session.get_decoded().get(SESSION_KEY) == str(user.pk)]
    Session.objects.filter(pk__in=keys).delete()


@transaction.atomic
def sign_out_everywhere(user: User, actor: audit.Actor) -> None:
    """End the user's session in every browser. API tokens stay."""
    _end_sessions(user)
    audit.record_for_account(actor, "account.signed_out", f"Signed {user} out everywhere.", user)


@transaction.atomic
def disable(user: User, actor: audit.Actor) -> None:
    """Shut a user out: their password, sessions and tokens stop working, and so do the invitations that they made."""
    _not_oneself(user, actor, "disable your own account")
    if User.objects.filter(pk=user.pk, is_active=True).update(is_active=False):
        _end_sessions(user)  # or they would work again once the account is enabled
        open_invitations().filter(created_by=user).update(revoked_at=timezone.now())
        audit.record_for_account(actor, "account.disabled", f"Disabled the account {user}.", user)


@transaction.atomic
def enable(user: User, actor: audit.Actor) -> None:
    """Let a disabled user sign in again, with the roles and the tokens that they had."""
    if User.objects.filter(pk=user.pk, is_active=False).update(is_active=True):
        audit.record_for_account(actor, "account.enabled", f"Enabled the account {user}.", user)


@transaction.atomic
def reset_password(user: User, actor: audit.Actor) -> str:
    """Return a link that sets a new password. The old one stops working at once, and so do the user's sessions."""
    _not_oneself(user, actor, "reset your own password")
    if not user.is_active:
        raise InputError(f"{user} is disabled. Enable the account first.")
    if user.has_usable_password():
        user.set_password(new_secret())  # an unusable one would mark it as an account of single sign-on
        user.save(update_fields=["password"])
    _end_sessions(user)
    audit.record_for_account(actor, "account.reset", f"Reset the password of {user}.", user)
    return reset_link(user)


@transaction.atomic
def set_operator(user: User, is_operator: bool, actor: audit.Actor) -> None:
    """Give a user the operator's pages, or take them away."""
    if not is_operator:
        _not_oneself(user, actor, "stop being an operator")
    if User.objects.filter(pk=user.pk).exclude(is_superuser=is_operator).update(is_superuser=is_operator):
        text = f"Made {user} an operator." if is_operator else f"Took the operator's rights from {user}."
        audit.record(actor, "operator.changed", text)
