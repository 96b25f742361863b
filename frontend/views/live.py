"""Live networks: their list, and the page of one."""

from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.urls import path

from frontend.listing import page_of
from frontend.lookups import find_network
from ionoweb.store.accounts.permissions import role_in
from ionoweb.store.live.networks import visible_networks
from ionoweb.store.models import Role


def network_list(request: HttpRequest) -> HttpResponse:
    context = {"page": page_of(request, visible_networks(request.user), "name", "organization__name")}
    return render(request, "live/list.html", context)


def network_page(request: HttpRequest, network_id: int) -> HttpResponse:
    network = find_network(request, network_id)
    role = role_in(request.user, network.organization)
    context = {"network": network, "is_insider": role is not None, "is_admin": role == Role.ADMIN}
    return render(request, "live/network.html", context)


urlpatterns = [
    path("live/", network_list, name="live"),
    path("live/<int:network_id>/", network_page, name="live-network"),
]
