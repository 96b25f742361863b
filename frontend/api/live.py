"""Live networks."""

from django.db.models import QuerySet
from django.http import HttpRequest
from ninja import Field, Router, Schema

from frontend.api.common.auth import ANYONE
from frontend.api.common.paging import paged
from frontend.listing import search
from frontend.lookups import find_network
from ionoweb.store.live import networks
from ionoweb.store.models import LiveNetwork

router = Router(tags=["Live"])


class NetworkOut(Schema):
    id: int
    name: str
    organization: str = Field(alias="organization.slug")
    campaign_id: int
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
