"""Organizations, their people and their invitations."""

import datetime as dt
from typing import Annotated, Any, Literal

from django.conf import settings
from django.db.models import QuerySet
from django.http import HttpRequest
from django.shortcuts import get_object_or_404
from django.urls import reverse
from ninja import Field, Router, Schema, Status
from ninja.errors import HttpError
from pydantic import StringConstraints

from frontend.accounts import AccountForm
from frontend.api.accounts import require_valid
from frontend.api.common.auth import ANYONE
from frontend.api.common.paging import paged
from frontend.api.common.texts import Label, Title
from frontend.listing import search
from frontend.lookups import caller
from ionoweb.errors import InputError
from ionoweb.store.accounts import members, organizations
from ionoweb.store.accounts.permissions import Visitor, organizations_of, require_role
from ionoweb.store.models import Invitation, Membership, Organization, Role

router = Router(tags=["Organizations"])

MEMBER_SEARCH = ("user__username", "user__email", "role")
MOST_ORGANIZATIONS = 10  # each has a quota of its own

AgencyCode = Annotated[str, StringConstraints(strip_whitespace=True, to_upper=True, pattern=r"^[A-Za-z0-9]{3}$")]


class OrganizationOut(Schema):
    slug: str = Field(alias="organization.slug", description="Its name in addresses, which never changes.")
    name: str = Field(alias="organization.name")
    agency_code: str = Field(alias="organization.agency_code")
    role: Role = Field(description="Yours.")
    only_admins_make_public: bool = Field(alias="organization.only_admins_make_public")
    is_featured: bool = Field(alias="organization.is_featured", description="The operator chooses.")


class OrganizationIn(Schema):
    name: Title
    agency_code: AgencyCode = Field("IOW", description="Three letters or digits that begin the products' names.")


class OrganizationChange(Schema):
    name: Title | None = None
    agency_code: AgencyCode | None = Field(None, description="Releases keep the code that they were published under.")
    only_admins_make_public: bool | None = Field(None, description="Otherwise a campaign's maker may too.")


class MemberOut(Schema):
    id: int
    username: str = Field(alias="user.username")
    email: str = Field(alias="user.email")
    role: Role


class RoleIn(Schema):
    role: Role


class InvitationIn(Schema):
    role: Role = Role.MEMBER
    invitee: Label = Field("", description="A reminder of whom it is for. Whoever has the link can use it.")
    days: int = Field(7, ge=1, le=90, description="Until it expires.")


class InvitationOut(Schema):
    id: int
    role: Role
    invitee: str
    status: Literal["open", "accepted", "revoked", "expired"]
    expires_at: dt.datetime


class NewInvitation(InvitationOut):
    link: str = Field(description="It works once, and is not shown again.")


class Acceptance(Schema):
    token: str = Field(description="The last part of the link.")
    username: str = Field("", description="Of a new account, if you are not signed in.")
    password: str = ""
    email: str = ""


def find_organization(request: HttpRequest, slug: str, at_least: Role = Role.VIEWER) -> Organization:
    """Return one of the caller's organizations, in which they must have this role. Any other is not found."""
    organization = get_object_or_404(organizations_of(request.user), slug=slug)
    require_role(request.user, organization, at_least)
    return organization


def memberships_of(user: Visitor) -> QuerySet[Membership]:
    """Return a user's memberships, by the organizations' names."""
    return Membership.objects.filter(user=user).select_related("organization").order_by("organization__name", "id")


@router.get("/organizations", response=list[OrganizationOut])
@paged
def list_organizations(request: HttpRequest, q: str = "") -> QuerySet[Membership]:
    """The organizations that you belong to."""
    return search(memberships_of(request.user), q, "organization__name")


@router.post("/organizations", response={201: OrganizationOut})
def make_organization(request: HttpRequest, body: OrganizationIn) -> Status[Membership]:
    """Make an organization, with you as its admin."""
    user: Any = request.user
    if not user.is_superuser and organizations_of(user, Role.ADMIN).count() >= MOST_ORGANIZATIONS:
        raise InputError(f"You are admin of {MOST_ORGANIZATIONS} organizations. Ask the operator to make another.")
    made = organizations.create_organization(body.name, user, body.agency_code)
    return Status(201, memberships_of(user).get(organization=made))


@router.get("/organizations/{slug:slug}", response=OrganizationOut)
def get_organization(request: HttpRequest, slug: str) -> Membership:
    """One of your organizations."""
    return get_object_or_404(memberships_of(request.user), organization__slug=slug)


@router.patch("/organizations/{slug:slug}", response=OrganizationOut)
def change_organization(request: HttpRequest, slug: str, body: OrganizationChange) -> Membership:
    """Change the name, the agency code, or who may make campaigns public. For admins."""
    organization = find_organization(request, slug, Role.ADMIN)
    organizations.change_organization(organization.pk, caller(request), **body.dict(exclude_none=True))
    return get_organization(request, slug)


@router.get("/organizations/{slug:slug}/members", response=list[MemberOut])
@paged
def list_members(request: HttpRequest, slug: str, q: str = "") -> QuerySet[Membership]:
    """The organization's people."""
    return search(find_organization(request, slug).memberships.select_related("user"), q, *MEMBER_SEARCH)


@router.patch("/organizations/{slug:slug}/members/{int:member_id}", response=MemberOut)
def change_role(request: HttpRequest, slug: str, member_id: int, body: RoleIn) -> Membership:
    """Give someone another role. For admins. The last admin stays one."""
    membership = get_object_or_404(find_organization(request, slug, Role.ADMIN).memberships, pk=member_id)
    members.change_role(membership, body.role, caller(request))
    return membership


@router.delete("/organizations/{slug:slug}/members/{int:member_id}", response={204: None})
def remove_member(request: HttpRequest, slug: str, member_id: int) -> Status[None]:
    """Leave, or as an admin take someone out. The last admin cannot go."""
    membership = get_object_or_404(find_organization(request, slug).memberships, pk=member_id)
    if membership.user_id != request.user.pk:
        require_role(request.user, membership.organization, Role.ADMIN)
    members.remove_member(membership, caller(request))
    return Status(204, None)


@router.get("/organizations/{slug:slug}/invitations", response=list[InvitationOut])
@paged
def list_invitations(request: HttpRequest, slug: str, q: str = "") -> QuerySet[Invitation]:
    """The invitations, newest first. For admins."""
    return search(Invitation.objects.filter(organization=find_organization(request, slug, Role.ADMIN)), q, "invitee")


@router.post("/organizations/{slug:slug}/invitations", response={201: NewInvitation})
def invite(request: HttpRequest, slug: str, body: InvitationIn) -> Status[dict[str, Any]]:
    """Make a link by which one person can join. For admins."""
    user: Any = request.user
    invitation, secret = members.invite(find_organization(request, slug, Role.ADMIN), user, **body.dict())
    link = settings.PUBLIC_URL + reverse("invitation", args=[secret])
    return Status(201, vars(invitation) | {"status": invitation.status, "link": link})


@router.delete("/organizations/{slug:slug}/invitations/{int:invitation_id}", response={204: None})
def revoke_invitation(request: HttpRequest, slug: str, invitation_id: int) -> Status[None]:
    """Revoke an invitation. For admins."""
    organization = find_organization(request, slug, Role.ADMIN)
    members.revoke_invitation(
        get_object_or_404(Invitation, organization=organization, pk=invitation_id), caller(request)
    )
    return Status(204, None)


@router.post("/invitations/accept", response=OrganizationOut, auth=ANYONE)
def accept_invitation(request: HttpRequest, body: Acceptance) -> Membership:
    """Join an organization: as the caller, or else with a new account."""
    invitation = members.find_invitation(body.token)
    if invitation is None:
        raise HttpError(404, members.DEAD_LINK)
    user: Any = request.user
    if not user.is_authenticated:
        fields = body.dict() | dict.fromkeys(("password1", "password2"), body.password)
        if not (body.username and body.password):
            raise InputError("Send a token, or give `username` and `password` for a new account.")
        user = require_valid(AccountForm(fields)).save(commit=False)
    return members.accept_invitation(invitation, user)
