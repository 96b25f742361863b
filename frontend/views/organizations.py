"""A user's organizations, and the page of one: its people, invitations, names and audit log."""

from typing import Any

from django.contrib.auth.decorators import login_required
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.urls import path

from frontend.api.audit import AUDIT_SEARCH
from frontend.api.organizations import MEMBER_SEARCH, find_organization, memberships_of
from frontend.listing import page_of
from ionoweb.store.accounts.members import open_invitations
from ionoweb.store.accounts.permissions import role_in
from ionoweb.store.campaigns.quotas import storage_limit_bytes, stored_bytes
from ionoweb.store.models import AuditEntry, Role


@login_required
def organizations(request: HttpRequest) -> HttpResponse:
    page = page_of(request, memberships_of(request.user), "organization__name", "organization__agency_code")
    return render(request, "organizations/list.html", {"page": page})


@login_required
def organization(request: HttpRequest, slug: str) -> HttpResponse:
    found: Any = find_organization(request, slug)
    role = role_in(request.user, found)
    context = {
        "organization": found,
        "role": role,
        "roles": Role.values,
        "is_admin": role == Role.ADMIN,
        "page": page_of(request, found.memberships.select_related("user").order_by("user__username"), *MEMBER_SEARCH),
        "invitations": open_invitations().filter(organization=found).select_related("created_by"),
        "stored_gb": stored_bytes(found) / 1e9,
        "limit_gb": storage_limit_bytes(found) / 1e9,
    }
    return render(request, "organizations/page.html", context)


@login_required
def audit_log(request: HttpRequest, slug: str) -> HttpResponse:
    found = find_organization(request, slug, Role.ADMIN)
    page = page_of(request, AuditEntry.objects.filter(organization=found), *AUDIT_SEARCH)
    return render(request, "organizations/audit_log.html", {"organization": found, "page": page})


urlpatterns = [
    path("organizations/", organizations, name="organizations"),
    path("organizations/<slug:slug>/", organization, name="organization"),
    path("organizations/<slug:slug>/audit-log/", audit_log, name="audit-log"),
]
