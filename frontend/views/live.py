"""Live networks: their list, the page of one, and the admins' forms."""

from django.conf import settings
from django.contrib.auth.decorators import login_required
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.urls import path

from frontend.listing import page_of
from frontend.lookups import find_network
from frontend.settings_form import REGIONS
from ionoweb.store.accounts.permissions import organizations_of, role_in
from ionoweb.store.live.networks import visible_networks
from ionoweb.store.live.streams import sources_for
from ionoweb.store.models import Role


def network_list(request: HttpRequest) -> HttpResponse:
    context = {
        "page": page_of(request, visible_networks(request.user), "name", "organization__name"),
        "can_add": organizations_of(request.user, Role.ADMIN).exists(),
    }
    return render(request, "live/list.html", context)


def network_page(request: HttpRequest, network_id: int) -> HttpResponse:
    network = find_network(request, network_id)
    role = role_in(request.user, network.organization)
    context = {"network": network, "is_insider": role is not None, "is_admin": role == Role.ADMIN}
    return render(request, "live/network.html", context | {"can_mail": settings.EMAIL_ENABLED})


@login_required
def network_form(request: HttpRequest, network_id: int | None = None) -> HttpResponse:
    context = {
        "network": network_id and find_network(request, network_id, Role.ADMIN),
        "organizations": organizations_of(request.user, Role.ADMIN),
        "regions": REGIONS,
    }
    return render(request, "live/form.html", context)


@login_required
def network_sources(request: HttpRequest, network_id: int) -> HttpResponse:
    network = find_network(request, network_id, Role.ADMIN)
    sources, used = sources_for(network.organization), set(network.streams.values_list("source", flat=True))
    casters = [source for source in sources if not source.is_folder]
    context = {
        "network": network,
        "casters": casters,
        "folders": [source for source in sources if source.is_folder and source.pk not in used],
        "in_use": [source for source in casters if source.pk in used],
    }
    return render(request, "live/sources.html", context)


urlpatterns = [
    path("live/", network_list, name="live"),
    path("live/<int:network_id>/", network_page, name="live-network"),
    path("live/new/", network_form, name="live-new"),
    path("live/<int:network_id>/edit/", network_form, name="live-edit"),
    path("live/<int:network_id>/sources/", network_sources, name="live-sources"),
]
