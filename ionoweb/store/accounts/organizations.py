"""Making and changing organizations, and the one-time link that makes the first administrator."""

import itertools
from typing import Any

from django.conf import settings
from django.contrib.auth.models import User
from django.core.exceptions import PermissionDenied
from django.db import connection, transaction
from django.utils.crypto import constant_time_compare, salted_hmac
from django.utils.text import slugify

from ionoweb.store.accounts import audit
from ionoweb.store.accounts.namesakes import check_agency_code, check_name
from ionoweb.store.models import Membership, Organization, Role

DEMO_SLUG = "simulated-example"  # holds the example until the first administrator takes it over


def free_slug(name: str) -> str:
    """Return a slug for the name that no organization has."""
    stem = slugify(name)[:50].strip("-") or "organization"
    slugs = itertools.chain([stem], (f"{stem}-{number}" for number in itertools.count(2)))
    return next(slug for slug in slugs if slug != DEMO_SLUG and not Organization.objects.filter(slug=slug).exists())


def _found(organization: Organization, admin: User) -> None:
    Membership.objects.create(organization=organization, user=admin, role=Role.ADMIN)
    text = f"Made the organization {organization.name}, with the code {organization.agency_code}."
    audit.record(admin, "organization.made", text, organization)


@transaction.atomic
def create_organization(name: str, admin: User, agency_code: str = "IOW") -> Organization:
    """Return a new organization with its first admin."""
    organization = Organization.objects.create(name=name, slug=free_slug(name), agency_code=agency_code)
    _found(organization, admin)
    check_name(organization)
    check_agency_code(organization, agency_code)
    return organization


def _shown(value: object) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    return "the usual" if value is None else f"“{value}”"


@transaction.atomic
def change_organization(organization_id: int, actor: audit.Actor, **columns: Any) -> None:
    """Set an organization's columns, and record those that change."""
    organization = Organization.objects.select_for_update(no_key=True).get(pk=organization_id)
    changed = {name: value for name, value in columns.items() if getattr(organization, name) != value}
    for name, value in changed.items():
        field: Any = Organization._meta.get_field(name)
        text = f"Changed “{field.verbose_name}” from {_shown(getattr(organization, name))} to {_shown(value)}."
        audit.record(actor, "organization.changed", text, organization)
        setattr(organization, name, value)
    organization.save(update_fields=changed)
    if "name" in changed:
        check_name(organization)
    if "agency_code" in changed:
        check_agency_code(organization, organization.agency_code)


def setup_token() -> str | None:
    """Return the secret of the first administrator's link, or None once there is any user."""
    if User.objects.exists():
        return None
    return salted_hmac("ionoweb.first-administrator", "link", algorithm="sha256").hexdigest()[:40]


def setup_link() -> str | None:
    """Return the address at which the first administrator is made, or None once there is any user."""
    token = setup_token()
    return token and f"{settings.PUBLIC_URL}/setup/{token}/"


def is_setup_token(token: str) -> bool:
    """Return whether this is the link's secret, and the link is still unused."""
    expected = setup_token()
    return expected is not None and constant_time_compare(token, expected)


@transaction.atomic
def create_first_admin(
    token: str, *, username: str, password: str, organization_name: str, email: str = "", agency_code: str = "IOW"
) -> User:
    """Return the first user: the operator, and admin of a featured organization that takes over the example."""
    with connection.cursor() as cursor:
        cursor.execute("LOCK TABLE auth_user IN EXCLUSIVE MODE")  # of two requests at once, one wins
    if not is_setup_token(token):
        raise PermissionDenied("This link has been used, or is wrong. Sign in, or ask the administrator to invite you.")
    user = User.objects.create_superuser(username, email, password)
    names: dict[str, Any] = {
        "name": organization_name,
        "slug": free_slug(organization_name),
        "agency_code": agency_code,
    }
    organization, _ = Organization.objects.update_or_create(slug=DEMO_SLUG, defaults=names | {"is_featured": True})
    _found(organization, user)
    return user
