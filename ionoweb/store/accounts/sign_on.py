"""Accounts and roles for people whom the provider of single sign-on has vouched for."""

import itertools
import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass

from django.contrib.auth.models import User
from django.db import connection, transaction
from django.db.models import QuerySet

from ionoweb.errors import InputError
from ionoweb.site.sign_on_settings import Grant
from ionoweb.store.accounts import audit, members
from ionoweb.store.accounts.notices import remind_operator
from ionoweb.store.models import Identity, Membership, Organization, Role

ACTOR = "single sign-on"
DISABLED = "Your account here is disabled. Ask the operator of this service."


@dataclass(frozen=True)
class Person:
    """What the provider says of someone. Only the issuer and the subject tell who they are."""

    issuer: str
    subject: str
    name: str
    email: str
    email_is_verified: bool
    groups: tuple[str, ...]


def known_identity(person: Person) -> Identity | None:
    """Return the link to an account of someone who has signed on before."""
    return Identity.objects.select_related("user").filter(issuer=person.issuer, subject=person.subject).first()


def _with_address(person: Person) -> QuerySet[User]:
    return User.objects.filter(email__iexact=person.email).exclude(email="")


def joinable_accounts(person: Person) -> QuerySet[User]:
    """Return the accounts that a newcomer may join, if they also know the password.

    The address alone is not enough, because users here enter their own and nobody verifies it.
    """
    return _with_address(person).filter(is_active=True) if person.email_is_verified else User.objects.none()


def check_newcomer(person: Person) -> None:
    """Raise InputError if someone who has never signed on may not now."""
    if not User.objects.exists():  # or the one-time link would stop working
        raise InputError("This service has no administrator yet. Open the link that it printed when it started.")
    if _with_address(person).filter(is_active=False).exists():
        raise InputError(DISABLED)


def _free_name(person: Person) -> str:
    wanted = unicodedata.normalize("NFKC", person.name or person.email.partition("@")[0])
    stem = re.sub(r"[^\w.@+-]+", "-", wanted)[:140].strip("-") or "user"
    names = itertools.chain([stem], (f"{stem}-{number}" for number in itertools.count(2)))
    return next(name for name in names if not User.objects.filter(username__iexact=name).exists())


@transaction.atomic
def add_identity(person: Person, account: User | None = None) -> Identity:
    """Return a newcomer's link to this account, or to a new one without a password."""
    connection.cursor().execute("LOCK TABLE store_identity IN EXCLUSIVE MODE")  # a double click waits here
    if identity := known_identity(person):
        return identity
    user = account or User.objects.create_user(_free_name(person))
    text = f"Joined the account {user} to single sign-on." if account else f"Made the account {user}."
    audit.record_for_account(ACTOR, "account.joined" if account else "account.made", text, user)
    return Identity.objects.create(user=user, issuer=person.issuer, subject=person.subject)


def roles_of(person: Person, grants: Sequence[Grant]) -> dict[Organization, str]:
    """Return the highest role that the person's groups give in each organization."""
    roles = {}
    for grant in sorted(grants, key=lambda grant: Role.values.index(grant.role)):
        if grant.group not in person.groups:
            continue
        if organization := Organization.objects.filter(slug=grant.organization).first():
            roles[organization] = grant.role
        else:
            text = f"IONOWEB_OIDC_GROUPS names the organization '{grant.organization}', which does not exist."
            remind_operator("Single sign-on could not give a role", text)
    return roles


def _set_role(user: User, organization: Organization, role: str | None) -> bool:
    """Return whether the user now has this role, or none. The last admin stays one."""
    members.lock_organization(organization.pk)
    membership = Membership.objects.filter(organization=organization, user=user).first()
    try:
        if membership and role:
            if membership.role != role:
                members.change_role(membership, role, ACTOR)
        elif membership:
            members.remove_member(membership, ACTOR)
        elif role:
            Membership.objects.create(organization=organization, user=user, role=role)
            audit.record(ACTOR, "member.added", f"Added {user} as {role}.", organization)
    except InputError:
        text = f"The provider's groups do not make {user} an admin of {organization}, but it has no other admin."
        remind_operator("Single sign-on left an admin in place", text)
        return False
    return True


@transaction.atomic
def admit(identity: Identity, person: Person, grants: Sequence[Grant]) -> User:
    """Return the account, with the roles that the provider gives it now. Raises InputError if it is disabled."""
    user = identity.user
    if not user.is_active:
        raise InputError(DISABLED)
    if not user.has_usable_password():
        user.email = person.email if person.email_is_verified else ""
        user.save(update_fields=["email"])
    roles, named = roles_of(person, grants), {grant.organization for grant in grants}
    governed = {*roles, *identity.organizations.filter(slug__in=named)}
    for organization in sorted(governed, key=lambda organization: organization.pk):
        if _set_role(user, organization, roles.get(organization)) and organization not in roles:
            governed.remove(organization)
    identity.organizations.set(governed)
    return user
