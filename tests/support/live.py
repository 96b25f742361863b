"""Live networks and their streams, made without the pages."""

from ionoweb.common.packing import to_json
from ionoweb.pipeline.settings import parse_settings
from ionoweb.store.models import LiveNetwork, LiveSource


def make_network(campaign, name="Live", region="45,55,0,15", **columns):
    return LiveNetwork.objects.create(
        organization=campaign.organization,
        campaign=campaign,
        name=name,
        settings_json=to_json(parse_settings({"region": region})),
        **columns,
    )


def make_source(organization, address="ntrip://127.0.0.1:9", name=None, **columns):
    source, _ = LiveSource.objects.get_or_create(address=address, defaults={"name": name or address, **columns})
    source.organizations.add(organization)
    return source


def make_stream(network, station, source=None, **columns):
    source = source or make_source(network.organization)
    columns = {"mountpoint": station, **columns}
    return network.streams.create(organization=network.organization, source=source, station=station, **columns)
