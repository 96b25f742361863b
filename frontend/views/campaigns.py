"""The list of campaigns, and the page on which files are dropped, checked and started."""

from typing import Any

from django.contrib.auth.decorators import login_required
from django.core.exceptions import PermissionDenied
from django.db.models import Count, Max, Min
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.urls import path
from django.utils import timezone

from frontend.listing import page_of
from frontend.lookups import find_campaign
from frontend.settings_form import campaign_form
from frontend.understanding import understand
from frontend.views.runs import page_of_runs
from ionoweb.archives.transport.access import is_offline
from ionoweb.store.accounts.permissions import (
    can_make_public,
    can_manage,
    has_role,
    organizations_of,
    visible_campaigns,
)
from ionoweb.store.campaigns.sharing import why_barred
from ionoweb.store.campaigns.upload_parts import PART_BYTES
from ionoweb.store.models import Campaign, Role, State


def campaigns(request: HttpRequest) -> HttpResponse:
    rows = visible_campaigns(request.user).annotate(
        run_count=Count("runs"), first_day=Min("runs__day"), last_day=Max("runs__day")
    )
    context = {
        "page": page_of(request, rows.order_by("-id"), "name", "description", "organization__name"),
        "may_upload": organizations_of(request.user, Role.MEMBER).exists(),
    }
    return render(request, "campaigns/list.html", context)


@login_required
def new_campaign(request: HttpRequest) -> HttpResponse:
    organizations = list(organizations_of(request.user, Role.MEMBER))
    if not organizations:
        raise PermissionDenied
    name = f"Upload of {timezone.now():%Y-%m-%d %H:%M}"
    return render(
        request, "campaigns/new.html", {"organizations": organizations, "name": name, "part_bytes": PART_BYTES}
    )


def _inputs(campaign: Campaign) -> dict[str, Any]:
    understood = understand(campaign)
    return {
        "file_count": campaign.files.count(),
        "understood": understood,
        "stations": [station.dict() for station in understood.stations],
        "startable": [day for day in understood.days if not day.obstacles],
        "settings_form": campaign_form(campaign),
        "offline": is_offline(),
        "part_bytes": PART_BYTES,
    }


def campaign(request: HttpRequest, campaign_id: int) -> HttpResponse:
    found = find_campaign(request, campaign_id)
    insider = has_role(request.user, found.organization, Role.VIEWER)
    context = {
        "campaign": found,
        "insider": insider,
        "may_run": has_role(request.user, found.organization, Role.MEMBER),
        "may_publish": has_role(request.user, found.organization, Role.ADMIN),
        "may_manage": can_manage(request.user, found),
        "page": page_of_runs(request, found.runs.all()),
        "has_maps": found.runs.filter(has_maps=True).exists(),
        "has_results": found.runs.filter(state=State.FINISHED).exists(),
        "may_make_public": can_make_public(request.user, found),
        "barred": insider and why_barred(found),
    }
    return render(request, "campaigns/campaign.html", context | (_inputs(found) if insider else {}))


def campaign_files(request: HttpRequest, campaign_id: int) -> HttpResponse:
    found = find_campaign(request, campaign_id, Role.VIEWER)
    context = {
        "campaign": found,
        "may_run": has_role(request.user, found.organization, Role.MEMBER),
        "page": page_of(request, found.files.all(), "name", "kind", "sha256"),
    }
    return render(request, "campaigns/files.html", context)


urlpatterns = [
    path("campaigns/", campaigns, name="campaigns"),
    path("campaigns/new/", new_campaign, name="new-campaign"),
    path("campaigns/<int:campaign_id>/", campaign, name="campaign"),
    path("campaigns/<int:campaign_id>/files/", campaign_files, name="campaign-files"),
]
