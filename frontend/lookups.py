"""What an address names, if the caller may see it. All else is "not found", so that nothing private shows."""

from django.contrib.auth.models import User
from django.http import Http404, HttpRequest
from django.shortcuts import get_object_or_404

from ionoweb.pipeline.results import MapLayers
from ionoweb.store.accounts.permissions import require_role, visible_campaigns, visible_result, visible_runs
from ionoweb.store.live.networks import visible_networks
from ionoweb.store.models import Campaign, LiveNetwork, Role, Run, RunStation
from ionoweb.store.models.text import storable
from ionoweb.store.runs.results import load_maps, stations_of


def find_campaign(request: HttpRequest, campaign_id: int, at_least: Role | None = None) -> Campaign:
    """Return a visible campaign. With `at_least`, the caller must also have that role in its organization."""
    campaign = get_object_or_404(visible_campaigns(request.user), pk=campaign_id)
    if at_least:
        require_role(request.user, campaign.organization, at_least)
    return campaign


def find_run(request: HttpRequest, run_id: int, at_least: Role | None = None) -> Run:
    """Return a visible run. With `at_least`, the caller must also have that role in its organization."""
    run = get_object_or_404(visible_runs(request.user), pk=run_id)
    if at_least:
        require_role(request.user, run.organization, at_least)
    return run


def find_network(request: HttpRequest, network_id: int, at_least: Role | None = None) -> LiveNetwork:
    """Return a visible live network. With `at_least`, the caller must also have that role in its organization."""
    network = get_object_or_404(visible_networks(request.user), pk=network_id)
    if at_least:
        require_role(request.user, network.organization, at_least)
    return network


def find_result(request: HttpRequest, run_id: int) -> Run:
    """Return a visible run quickly, for a call that only reads its result's files."""
    if run := visible_result(request.user, run_id):
        return run
    raise Http404


def find_station(run: Run, name: str) -> RunStation:
    """Return one of a run's stations."""
    return get_object_or_404(stations_of(run), name=storable(name.upper()))


def find_maps(run: Run) -> MapLayers:
    """Return a finished run's maps."""
    if layers := load_maps(run):
        return layers
    raise Http404("This run's method makes no map.")


def caller(request: HttpRequest) -> User:
    """Return the user of a route that only those who are signed in reach."""
    assert isinstance(request.user, User)
    return request.user
