"""The operator's lists of organizations, and of what they have made public."""

from typing import Any

from django import forms
from django.conf import settings
from django.contrib import admin
from django.contrib.admin.helpers import ActionForm
from django.contrib.auth.models import User
from django.db.models import Q, QuerySet
from django.http import HttpRequest, HttpResponse
from django.urls import reverse
from django.utils.html import format_html

from frontend.lookups import caller
from frontend.operating.lists import Listing
from ionoweb.errors import InputError
from ionoweb.store.accounts import members
from ionoweb.store.accounts.organizations import change_organization
from ionoweb.store.campaigns import quotas, sharing
from ionoweb.store.models import Campaign, Catalogue, Organization, Role, Run
from ionoweb.store.models.runs import ACTIVE
from ionoweb.store.models.text import storable


class ReasonForm(ActionForm):
    reason = forms.CharField(label="Reason for taking down:", required=False, max_length=300)


class Shareable(Listing):
    """A list of what the operator can take off the public pages."""

    action_form = ReasonForm
    actions: Any = ("take_down", "allow_again")

    @admin.display(description="Taken down because", ordering="barred_because")
    def taken_down(self, row: Any) -> str:
        return row.barred_because

    @admin.action(description="Take off the public pages")
    def take_down(self, request: HttpRequest, rows: QuerySet[Any]) -> None:
        reason = " ".join(storable(request.POST.get("reason", "")).split())
        self.for_each(request, rows, lambda row, by: sharing.take_down(row, reason, by), "Taken off the public pages")

    @admin.action(description="Allow to be made public again")
    def allow_again(self, request: HttpRequest, rows: QuerySet[Any]) -> None:
        self.for_each(request, rows, sharing.allow_again, "May be made public again")


def _admins(organization: Organization) -> list[str]:
    admins = organization.memberships.filter(role=Role.ADMIN, user__is_active=True)
    return list(admins.values_list("user__username", flat=True))


def _invite_admin(organization: Organization, operator: User) -> str:
    if admins := _admins(organization):
        raise InputError(f"It has an admin, {admins[0]}, who can invite others.")
    _, secret = members.invite(organization, operator, Role.ADMIN, "a new admin", days=7)
    return settings.PUBLIC_URL + reverse("invitation", args=[secret])


class Organizations(Shareable):
    slug, title = "organizations", "Organizations"
    about = "Open one to feature it, or to change its limits, its name or its code."
    views = ("changelist", "change")
    list_display = ("name", "slug_shown", "agency_code", "is_featured", "admins", "storage", "waiting", "taken_down")
    list_display_links = ("name",)
    search_fields = ("name", "slug", "agency_code")
    fields = ("name", "agency_code", "is_featured", "storage", "storage_limit_gb", "waiting", "queued_runs_limit")
    readonly_fields = ("storage", "waiting")
    actions = (*Shareable.actions, "invite_admin")

    def save_model(self, request: HttpRequest, obj: Organization, form: Any, change: Any) -> None:
        change_organization(obj.pk, caller(request), **{name: form.cleaned_data[name] for name in form.changed_data})

    @admin.display(description="Address", ordering="slug")
    def slug_shown(self, organization: Organization) -> str:
        return organization.slug

    def admins(self, organization: Organization) -> str:
        return ", ".join(_admins(organization)) or "None"

    def storage(self, organization: Organization) -> str:
        stored, limit = quotas.stored_bytes(organization), quotas.storage_limit_bytes(organization)
        return f"{stored / 1e9:,.2f} of {limit / 1e9:,g} GB"

    @admin.display(description="Waiting runs")
    def waiting(self, organization: Organization) -> str:
        count = Run.objects.filter(organization=organization, state__in=ACTIVE).count()
        return f"{count:,} of {quotas.queue_limit(organization):,}"

    @admin.action(description="Invite an admin, where none is left")
    def invite_admin(self, request: HttpRequest, rows: QuerySet[Organization]) -> HttpResponse | None:
        advice = "Whoever opens a link becomes an admin. It is not shown again, and works once within 7 days."
        return self.links_for(request, rows, _invite_admin, "Invitations", advice)


class _Public(Shareable):
    list_display = ("page", "organization", "is_public", "taken_down")
    list_select_related = ("organization",)

    def get_queryset(self, request: HttpRequest) -> QuerySet[Any]:
        """Return nothing that was always private."""
        return super().get_queryset(request).filter(Q(is_public=True) | ~Q(barred_because=""))


def _link_if_public(row: Campaign | Catalogue, url: str) -> str:
    return format_html('<a href="{}">{}</a>', url, row) if row.is_public else str(row)


class Campaigns(_Public):
    slug, title = "campaigns", "Public campaigns"
    about = "One that you take down becomes private with all its runs, and stays so until you allow it again."
    search_fields = ("name", "organization__name")

    @admin.display(description="Campaign", ordering="name")
    def page(self, campaign: Campaign) -> str:
        return _link_if_public(campaign, reverse("campaign", args=[campaign.pk]))


class Catalogues(_Public):
    slug, title = "catalogues", "Public catalogues"
    about = "One that you take down is for its members only, until you allow it again. Its releases do not change."
    search_fields = ("organization__name",)

    @admin.display(description="Catalogue")
    def page(self, catalogue: Catalogue) -> str:
        return _link_if_public(catalogue, reverse("catalogue", args=[catalogue.organization.slug]))
