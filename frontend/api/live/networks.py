"""Live networks."""

from django.db.models import QuerySet
from django.http import HttpRequest
from ninja import Field, Router, Schema, Status

from frontend.api.archive import working_organization
from frontend.api.common.auth import ANYONE
from frontend.api.common.paging import paged
from frontend.api.common.texts import Label, Title
from frontend.listing import search
from frontend.lookups import caller, find_network
from ionoweb.store.accounts.permissions import require_role
from ionoweb.store.live import networks
from ionoweb.store.models import LiveNetwork, Role

router = Router(tags=["Live"])


class NetworkIn(Schema):
    name: Title
    organization: str = Field(default="", description="Its slug. Needed only by a member of several")
    region: Label = Field(description="S,N,W,E in degrees", examples=["45,58,-5,15"])
    grid_step_deg: float = 1.0


class NetworkChange(Schema):
    """A key that is omitted stays as it is."""

    name: Title | None = None
    region: Label | None = None
    grid_step_deg: float | None = None
    is_active: bool | None = Field(default=None, description="A paused network receives nothing")


class NetworkOut(Schema):
    id: int
    name: str
    organization: str = Field(alias="organization.slug")
    campaign_id: int
    schedule_id: int | None = Field(default=None, alias="campaign.schedule.pk", description="It processes each day")
    region: str = Field(description="S,N,W,E in degrees")
    grid_step_deg: float = Field(alias="settings.grid_step_deg")
    is_active: bool
    is_simulated: bool

    @staticmethod
    def resolve_region(network: LiveNetwork) -> str:
        return str(network.settings.region)


@router.get("/live", response=list[NetworkOut], auth=ANYONE)
@paged
def list_networks(request: HttpRequest, q: str = "") -> QuerySet[LiveNetwork]:
    """The live networks of the caller's organizations, and those whose campaign is public."""
    return search(networks.visible_networks(request.user), q, "name")


@router.get("/live/{int:network_id}", response=NetworkOut, auth=ANYONE)
def get_network(request: HttpRequest, network_id: int) -> LiveNetwork:
    """One live network."""
    return find_network(request, network_id)


@router.post("/live", response={201: NetworkOut})
def create_network(request: HttpRequest, body: NetworkIn) -> Status[LiveNetwork]:
    """Make a network without streams, with a campaign for its days and their schedule. For admins."""
    organization = working_organization(request.user, body.organization)
    require_role(request.user, organization, Role.ADMIN)
    network = networks.create_network(organization, caller(request), body.name, body.region, body.grid_step_deg)
    return Status(201, network)


@router.patch("/live/{int:network_id}", response=NetworkOut)
def change_network(request: HttpRequest, network_id: int, body: NetworkChange) -> LiveNetwork:
    """Change, pause or resume a network. For admins."""
    network = find_network(request, network_id, Role.ADMIN)
    networks.change_network(network.pk, caller(request), **body.model_dump(exclude_none=True))
    return find_network(request, network_id)


@router.delete("/live/{int:network_id}", response={204: None})
def delete_network(request: HttpRequest, network_id: int) -> Status[None]:
    """Delete a network with its schedule and its raw streams. Its campaign, runs and releases stay. For admins."""
    networks.delete_network(find_network(request, network_id, Role.ADMIN), caller(request))
    return Status(204, None)
