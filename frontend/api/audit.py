"""An organization's audit log."""

import datetime as dt

from django.db.models import QuerySet
from django.http import HttpRequest
from ninja import Field, Router, Schema

from frontend.api.common.paging import paged
from frontend.api.organizations import find_organization
from frontend.listing import search
from ionoweb.store.models import AuditEntry, Role

router = Router(tags=["Organizations"])

AUDIT_SEARCH = ("actor", "action", "text", "at")


class AuditEntryOut(Schema):
    id: int
    at: dt.datetime
    actor: str = Field(description="The name of whoever did it.")
    action: str = Field(examples=["release.published"])
    text: str


@router.get("/organizations/{slug:slug}/audit-log", response=list[AuditEntryOut])
@paged
def list_audit_log(request: HttpRequest, slug: str, q: str = "") -> QuerySet[AuditEntry]:
    """Who did what in the organization, newest first. For admins."""
    return search(
        AuditEntry.objects.filter(organization=find_organization(request, slug, Role.ADMIN)), q, *AUDIT_SEARCH
    )
