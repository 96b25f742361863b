"""Making, changing and deleting live networks. Callers check permissions."""

import dataclasses
from typing import Any

from django.conf import settings as site_settings
from django.contrib.auth.models import User
from django.db import transaction
from django.db.models import Q, QuerySet
from django.utils import timezone

from ionoweb.archives.products import today
from ionoweb.archives.stations.selection import parse_selection
from ionoweb.common.packing import to_json
from ionoweb.errors import InputError
from ionoweb.pipeline.inputs.region_nodes import check_region
from ionoweb.pipeline.settings import Settings, parse_settings
from ionoweb.store.accounts import audit
from ionoweb.store.accounts.permissions import Visitor, owned_by
from ionoweb.store.models import Campaign, LiveNetwork, Organization, Schedule
from ionoweb.streams.spool import Spool
from ionoweb.streams.status import State


def live_spool() -> Spool:
    """Return this installation's spool."""
    return Spool(site_settings.LIVE_DIR, site_settings.LIVE_RESERVE_BYTES)


def visible_networks(user: Visitor) -> QuerySet[LiveNetwork]:
    """Return the networks of the user's organizations, and those whose campaign is public."""
    networks = LiveNetwork.objects.filter(owned_by(user) | Q(campaign__is_public=True))
    return networks.select_related("campaign", "organization")


def _with_grid(settings: Settings, region: str, grid_step_deg: float) -> Settings:
    grid = parse_settings({"region": region, "grid_step_deg": f"{grid_step_deg:f}"})
    if grid.region is None:
        raise InputError("A live network needs a region. Give one as S,N,W,E in degrees, such as 45,58,-5,15.")
    check_region(grid)
    return dataclasses.replace(settings, region=grid.region, grid_step_deg=grid.grid_step_deg)


@transaction.atomic
def create_network(
    organization: Organization, user: User | None, name: str, region: str, grid_step_deg: float = 1.0
) -> LiveNetwork:
    """Return a new network, with a campaign for its days and the schedule that processes them."""
    columns = {"name": name, "settings_json": to_json(_with_grid(Settings(), region, grid_step_deg))}
    campaign = Campaign.objects.create(organization=organization, name=name, created_by=user)
    network = LiveNetwork.objects.create(organization=organization, campaign=campaign, **columns)
    Schedule.objects.create(
        organization=organization,
        campaign=campaign,
        selection_json=to_json(parse_selection(region=region)),
        first_day=today(),
        saved_by=user,
        **columns,
    )
    live_spool().remove_maps(network.pk)  # after a restore, its number may have been another network's
    audit.record(user or audit.SERVICE, "live.made", f"Made the live network “{name}”.", organization)
    return network


@transaction.atomic
def change_network(network_id: int, actor: audit.Actor, **changes: Any) -> None:
    """Change `name`, `region`, `grid_step_deg` or `is_active`. The days that have not started follow the grid."""
    network = LiveNetwork.objects.select_for_update(no_key=True).get(pk=network_id)
    before: dict[str, Any] = {
        "name": network.name,
        "region": str(network.settings.region),
        "grid_step_deg": network.settings.grid_step_deg,
        "is_active": network.is_active,
    }
    after = before | changes
    grid = after["region"], after["grid_step_deg"]
    network.name, network.is_active = after["name"], after["is_active"]
    if grid != (before["region"], before["grid_step_deg"]):
        network.settings_json = to_json(_with_grid(network.settings, *grid))
        for schedule in Schedule.objects.select_for_update(no_key=True).filter(campaign=network.campaign_id):
            schedule.settings_json = to_json(_with_grid(schedule.settings, *grid))
            schedule.save(update_fields=["settings_json"])
    network.save(update_fields=["name", "is_active", "settings_json"])
    if network.is_active and not before["is_active"]:  # a collector gets its time to take them
        network.streams.update(reported_at=timezone.now(), state=State.WAITING, cause="")
    if changed := [f"{key} from {before[key]} to {value}" for key, value in after.items() if value != before[key]]:
        text = f"Changed the live network “{before['name']}”: {', '.join(changed)}."
        audit.record(actor, "live.changed", text, network.organization)


@transaction.atomic
def delete_network(network: LiveNetwork, actor: audit.Actor) -> None:
    """Delete a network with its schedule, its raw streams and its live maps. Its campaign, runs and releases stay."""
    network_id, stream_ids = network.pk, list(network.streams.values_list("pk", flat=True))
    Schedule.objects.filter(campaign=network.campaign_id).delete()
    network.delete()
    audit.record(actor, "live.deleted", f"Deleted the live network “{network.name}”.", network.organization)

    def remove_files() -> None:
        live_spool().remove_maps(network_id)
        for stream_id in stream_ids:
            live_spool().remove_stream(stream_id)

    transaction.on_commit(remove_files, robust=True)
