"""Campaigns: an organization's sets of input files, with the runs made from them."""

import datetime as dt
from typing import Annotated

from django.core.exceptions import PermissionDenied
from django.db.models import QuerySet
from django.http import HttpRequest
from ninja import Field, Router, Schema, Status
from pydantic import AfterValidator, StringConstraints

from frontend.api.common.auth import ANYONE
from frontend.api.common.paging import paged
from frontend.listing import search
from frontend.lookups import caller, find_campaign
from ionoweb.errors import InputError
from ionoweb.store.accounts.permissions import can_make_public, organizations_of, require_manager, visible_campaigns
from ionoweb.store.campaigns.editing import delete_campaign
from ionoweb.store.campaigns.sharing import set_public
from ionoweb.store.models import Campaign, Organization, Role
from ionoweb.store.models.text import storable

router = Router(tags=["Campaigns"])

Name = Annotated[str, StringConstraints(strip_whitespace=True, min_length=1, max_length=200), AfterValidator(storable)]
Description = Annotated[str, StringConstraints(max_length=5000), AfterValidator(storable)]


class CampaignOut(Schema):
    id: int
    name: str
    description: str
    organization: str = Field(description="Its slug.")
    is_public: bool
    created_at: dt.datetime

    @staticmethod
    def resolve_organization(campaign: Campaign) -> str:
        return campaign.organization.slug


class CampaignIn(Schema):
    name: Name
    description: Description = ""
    organization: str = Field("", description="Its slug. Not needed if you are a member of only one.")


class CampaignChange(Schema):
    name: Name | None = None
    description: Description | None = None
    is_public: bool | None = Field(None, description="Anyone may see a public campaign's results, but not its files.")


def _organization(request: HttpRequest, slug: str) -> Organization:
    mine = [each for each in organizations_of(request.user, Role.MEMBER) if slug in ("", each.slug)]
    if not mine:
        raise PermissionDenied("A campaign needs the role member in its organization. Ask one of its admins.")
    if len(mine) > 1:
        raise InputError(f"You belong to several organizations. Name one of {', '.join(each.slug for each in mine)}.")
    return mine[0]


@router.get("/campaigns", response=list[CampaignOut], auth=ANYONE)
@paged
def list_campaigns(request: HttpRequest, q: str = "") -> QuerySet[Campaign]:
    """Your organizations' campaigns and the public ones, newest first."""
    return search(visible_campaigns(request.user), q, "name", "description", "organization__name")


@router.post("/campaigns", response={201: CampaignOut})
def create_campaign(request: HttpRequest, body: CampaignIn) -> Status[Campaign]:
    """Make an empty private campaign."""
    owner = _organization(request, body.organization)
    texts = body.dict(include={"name", "description"})
    return Status(201, Campaign.objects.create(organization=owner, created_by_id=request.user.pk, **texts))


@router.get("/campaigns/{int:campaign_id}", response=CampaignOut, auth=ANYONE)
def get_campaign(request: HttpRequest, campaign_id: int) -> Campaign:
    """One campaign."""
    return find_campaign(request, campaign_id)


@router.patch("/campaigns/{int:campaign_id}", response=CampaignOut)
def change_campaign(request: HttpRequest, campaign_id: int, body: CampaignChange) -> Campaign:
    """Rename a campaign, or make it public or private. For admins, and the member who made it."""
    campaign = find_campaign(request, campaign_id)
    require_manager(request.user, campaign)
    if body.is_public and not campaign.is_public and not can_make_public(request.user, campaign):
        raise PermissionDenied(f"In {campaign.organization}, only an admin may make a campaign public. Ask one.")
    if body.is_public is not None:
        set_public(campaign, body.is_public, caller(request))
    Campaign.objects.filter(pk=campaign.pk).update(**body.dict(exclude_none=True, exclude={"is_public"}))
    return find_campaign(request, campaign_id)


@router.delete("/campaigns/{int:campaign_id}", response={204: None})
def remove_campaign(request: HttpRequest, campaign_id: int) -> Status[None]:
    """Delete a campaign with its files and results, for good. For admins, and the member who made it."""
    campaign = find_campaign(request, campaign_id)
    require_manager(request.user, campaign)
    delete_campaign(campaign, caller(request))
    return Status(204, None)
