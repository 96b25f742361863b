"""The operator's site: who may enter, its addresses and its first page."""

from collections.abc import Callable
from typing import Any

from django.contrib import admin
from django.contrib.auth.decorators import login_required
from django.contrib.auth.models import User
from django.db.models import Count
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.template.response import TemplateResponse
from django.urls import include, path, reverse

from frontend.operating import organizations, records, runs, sources, users
from frontend.operating.lists import Listing
from ionoweb.site.health import live_workers, readiness
from ionoweb.store import models
from ionoweb.store.models.runs import ACTIVE

LISTS: dict[Any, type[Listing]] = {
    User: users.Users,
    models.Organization: organizations.Organizations,
    models.Campaign: organizations.Campaigns,
    models.Catalogue: organizations.Catalogues,
    models.LiveSource: sources.Sources,
    models.Run: runs.Queue,
    models.Upkeep: records.BackupsAndChecks,
    models.Notice: records.Notices,
    models.AuditEntry: records.AuditLog,
}


def _overview() -> dict[str, Any]:
    active = models.Run.objects.filter(state__in=ACTIVE).order_by()
    working = models.Step.objects.filter(status=models.Step.Status.WORKING)
    return {
        "ready": readiness(),
        "workers": [(worker, working.filter(host=worker.host)) for worker in live_workers()],
        "runs": dict(active.values_list("state").annotate(Count("pk"))),
        "upkeep": {kind: models.Upkeep.objects.filter(kind=kind).first() for kind in models.Upkeep.Kind.values},
        "notices": models.Notice.objects.all()[:5],
        "featured": models.Organization.objects.filter(is_featured=True),
    }


class OperatorSite(admin.AdminSite):
    """Has no sign-in of its own, so the site's limit on attempts holds for operators too."""

    site_title = site_header = "IonoWeb"
    enable_nav_sidebar = False

    def has_permission(self, request: HttpRequest) -> bool:
        return request.user.is_active and request.user.is_superuser

    def admin_view(self, view: Callable[..., Any], cacheable: bool = False) -> Any:
        guarded = super().admin_view(view, cacheable)

        def refusing(request: HttpRequest, *args: Any, **named: Any) -> HttpResponse:
            if not self.has_permission(request):
                return render(request, "operating/refused.html", status=403)
            return guarded(request, *args, **named)

        return login_required(refusing)

    def get_urls(self) -> list[Any]:
        return [
            path("", self.admin_view(self.index), name="index"),
            path("jsi18n/", self.admin_view(self.i18n_javascript), name="jsi18n"),  # the lists' script needs it
            *(path(f"{kind.slug}/", include(self.get_model_admin(model).urls)) for model, kind in LISTS.items()),
        ]

    def get_app_list(self, request: HttpRequest, app_label: str | None = None) -> list[Any]:
        return []

    def each_context(self, request: HttpRequest) -> dict[str, Any]:
        sections = [(f"{reverse('admin:index')}{kind.slug}/", kind.title) for kind in LISTS.values()]
        return super().each_context(request) | {"sections": sections}

    def index(self, request: HttpRequest, extra_context: dict[str, Any] | None = None) -> TemplateResponse:
        context = self.each_context(request) | _overview() | {"title": "Overview"}
        return TemplateResponse(request, "operating/overview.html", context)


site = OperatorSite()
site.disable_action("delete_selected")
for _model, _listing in LISTS.items():
    site.register(_model, _listing)
