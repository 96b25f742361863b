"""Who may see or change what. Only membership counts: a superuser sees no more than anyone else."""

import functools
from collections.abc import Callable
from typing import Any

from django.contrib.auth.models import AnonymousUser, User
from django.core.exceptions import PermissionDenied
from django.db import connection
from django.db.models import Q, QuerySet

from ionoweb.store.models import Campaign, InputFile, Membership, Organization, Role, Run

Visitor = Any  # a user, or Django's AnonymousUser

# In the model's order, which `from_db` relies on.
_RESULT_COLUMNS = ("id", "day", "state", "has_maps", "result_folder", "software_version", "format_version")


def _memberships(user: Visitor, at_least: str = Role.VIEWER) -> QuerySet[Membership]:
    if not (user.is_authenticated and user.is_active):
        return Membership.objects.none()
    return Membership.objects.filter(user=user, role__in=Role.values[Role.values.index(at_least) :])


def organizations_of(user: Visitor, at_least: str = Role.VIEWER) -> QuerySet[Organization]:
    """Return the organizations in which the user has this role or a higher one."""
    return Organization.objects.filter(pk__in=_memberships(user, at_least).values("organization"))


def role_in(user: Visitor, organization: Organization) -> str | None:
    """Return the user's role, or None for an outsider."""
    return _memberships(user).filter(organization=organization).values_list("role", flat=True).first()


def has_role(user: Visitor, organization: Organization, at_least: str) -> bool:
    """Return whether the user has this role or a higher one. Members upload and run; admins publish and invite."""
    return _memberships(user, at_least).filter(organization=organization).exists()


def require_role(user: Visitor, organization: Organization, at_least: str) -> None:
    """Raise PermissionDenied unless the user has this role or a higher one."""
    if not has_role(user, organization, at_least):
        raise PermissionDenied(f"This needs the role {at_least} in the organization. Ask one of its admins.")


def can_manage(user: Visitor, campaign: Campaign) -> bool:
    """Return whether the user may rename or delete a campaign: an admin, or the member who made it."""
    return has_role(user, campaign.organization, Role.MEMBER if campaign.created_by_id == user.pk else Role.ADMIN)


def require_manager(user: Visitor, campaign: Campaign) -> None:
    """Raise PermissionDenied unless `can_manage`."""
    if not can_manage(user, campaign):
        raise PermissionDenied("Only an admin, or the member who made the campaign, may do this. Ask one of them.")


def can_make_public(user: Visitor, campaign: Campaign) -> bool:
    """Return whether the user manages a campaign, and its organization's admins have not kept this to themselves."""
    reserved = campaign.organization.only_admins_make_public
    return has_role(user, campaign.organization, Role.ADMIN) if reserved else can_manage(user, campaign)


def owned_by(user: Visitor, at_least: str = Role.VIEWER) -> Q:
    """Return a filter, for any table, that keeps the rows of the user's organizations."""
    return Q(organization__in=_memberships(user, at_least).values("organization"))


def visible_campaigns(user: Visitor) -> QuerySet[Campaign]:
    """Return the campaigns of the user's organizations, and the public ones."""
    return Campaign.objects.filter(owned_by(user) | Q(is_public=True)).select_related("organization")


def visible_runs(user: Visitor) -> QuerySet[Run]:
    """Return the runs of the visible campaigns. Reach maps, stations, biases and products only through these."""
    return Run.objects.filter(owned_by(user) | Q(campaign__is_public=True)).select_related("campaign", "organization")


@functools.lru_cache(maxsize=1024)
def _visible_runs_sql(user_id: int | None) -> tuple[str, tuple[Any, ...]]:
    """Return the text of `visible_runs`, which would double a map's cost if it were made for each request."""
    runs = visible_runs(User(pk=user_id) if user_id else AnonymousUser())
    return runs.order_by().values_list(*_RESULT_COLUMNS).query.sql_with_params()


def visible_result(user: Visitor, run_id: int) -> Run | None:
    """Return one of `visible_runs`, loaded with only what opens its result."""
    sql, values = _visible_runs_sql(user.pk if user.is_active else None)
    with connection.cursor() as cursor:
        cursor.execute(f"SELECT * FROM ({sql}) AS run WHERE id = %s", [*values, run_id])
        row = cursor.fetchone()
    return Run.from_db(connection.alias, _RESULT_COLUMNS, row) if row else None


Narrowing = Callable[[QuerySet[Run], int], QuerySet[Run]]


@functools.lru_cache(maxsize=1024)
def _narrowed_sql(user_id: int | None, narrow: Narrowing, run_id: int, folder: str) -> tuple[str, tuple[Any, ...]]:
    runs = visible_runs(User(pk=user_id) if user_id else AnonymousUser())
    return narrow(runs, run_id).values_list("id", "result_folder").query.sql_with_params()


def visible_folders(user: Visitor, narrow: Narrowing, run: Run) -> dict[int, str]:
    """Return quickly, by id, the result folders of those `visible_runs` that `narrow` picks for a finished run.

    The query's text is kept, so it may depend only on what never changes in that run.
    """
    with connection.cursor() as cursor:
        cursor.execute(*_narrowed_sql(user.pk if user.is_active else None, narrow, run.pk, run.result_folder))
        return dict(cursor.fetchall())


def visible_files(user: Visitor) -> QuerySet[InputFile]:
    """Return the input files of the user's organizations. Those of a public campaign stay private."""
    return InputFile.objects.filter(owned_by(user))
