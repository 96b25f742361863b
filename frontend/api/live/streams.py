"""A live network's streams, and the sources that they are chosen from."""

import datetime as dt
from typing import Annotated, Any

from django.db.models import QuerySet
from django.http import HttpRequest
from django.shortcuts import get_object_or_404
from ninja import Field, Router, Schema, Status
from pydantic import StringConstraints

from frontend.api.common.auth import ANYONE
from frontend.lookups import caller, find_network
from ionoweb.errors import InputError
from ionoweb.formats.epochs import now_s, to_datetime
from ionoweb.store.accounts.permissions import role_in
from ionoweb.store.live import streams
from ionoweb.store.models import LiveNetwork, LiveSource, LiveStream, Role
from ionoweb.streams.ntrip import Login, fetch_source_table
from ionoweb.streams.source_table import Mountpoint, SourceTable
from ionoweb.streams.status import State

router = Router(tags=["Live"])


class LoginIn(Schema):
    username: Annotated[str, StringConstraints(max_length=200, pattern=r"^[^\x00-\x1f:]*$")] = ""
    password: Annotated[str, StringConstraints(max_length=200)] = Field(default="", repr=False)

    def login(self) -> Login:
        return Login(self.username, self.password)


class Chosen(Schema):
    name: str
    station: str = Field(default="", description="Four letters or digits. By default the first four of the name")


class StreamsIn(LoginIn):
    source_id: int
    mountpoints: list[Chosen] = Field(default=[], description="None for a folder")


class SourceOut(Schema):
    id: int
    name: str
    is_folder: bool
    is_simulated: bool


class TableOut(Schema):
    mountpoints: list[Mountpoint]
    notes: list[str]


class StreamOut(Schema):
    """The keys from `source_id` on are for the organization's members, and empty for others."""

    id: int
    station: str = Field(description="Blank for a watched folder")
    state: State
    is_fault: bool
    last_epoch: dt.datetime | None = Field(description="Of the newest observations, in GPS time")
    age_s: float | None = Field(description="From that epoch until now")
    delay_s: float | None = Field(description="From that epoch until it was received")
    satellites: dict[str, int] = Field(description="At that epoch, by system. Empty for a folder")
    source_id: int | None = None
    source: str = ""
    mountpoint: str = ""
    cause: str = ""
    last_fault: str = ""
    last_fault_at: dt.datetime | None = None


def _described(stream: LiveStream, is_insider: bool) -> dict[str, Any]:
    (state, cause), epoch_s = streams.condition(stream), stream.epoch_s
    public = {
        "id": stream.pk,
        "station": stream.station,
        "state": state,
        "is_fault": state.is_fault,
        "last_epoch": None if epoch_s is None else to_datetime(epoch_s),
        "age_s": None if epoch_s is None else round(now_s() - epoch_s, 1),
        "delay_s": None if stream.delay_s is None else round(stream.delay_s, 1),
        "satellites": stream.satellites,
    }
    private = {name: getattr(stream, name) for name in ("source_id", "mountpoint", "last_fault", "last_fault_at")}
    return public | private | {"source": stream.source.name, "cause": cause} if is_insider else public


def _source(network: LiveNetwork, source_id: int) -> LiveSource:
    return get_object_or_404(streams.sources_for(network.organization), pk=source_id)


@router.get("/live/{int:network_id}/streams", response=list[StreamOut], auth=ANYONE)
def list_streams(request: HttpRequest, network_id: int) -> list[dict[str, Any]]:
    """Each stream's state, its cause, its delay and its satellites, at most a few seconds old."""
    network = find_network(request, network_id)
    is_insider = role_in(request.user, network.organization) is not None
    return [_described(stream, is_insider) for stream in streams.all_streams().filter(network=network)]


@router.post("/live/{int:network_id}/streams", response={201: list[StreamOut]})
def add_streams(request: HttpRequest, network_id: int, body: StreamsIn) -> Status[list[dict[str, Any]]]:
    """Add a watched folder, or mountpoints of a caster with the login that they need. For admins."""
    network = find_network(request, network_id, Role.ADMIN)
    chosen = [(one.name, one.station) for one in body.mountpoints]
    added = streams.add_streams(network, _source(network, body.source_id), caller(request), chosen, body.login())
    return Status(201, [_described(stream, True) for stream in added])


@router.delete("/live/{int:network_id}/streams/{int:stream_id}", response={204: None})
def remove_stream(request: HttpRequest, network_id: int, stream_id: int) -> Status[None]:
    """Remove a stream with its raw data, today's too. For admins."""
    network = find_network(request, network_id, Role.ADMIN)
    streams.remove_stream(get_object_or_404(network.streams, pk=stream_id), caller(request))
    return Status(204, None)


@router.get("/live/{int:network_id}/sources", response=list[SourceOut])
def list_sources(request: HttpRequest, network_id: int) -> QuerySet[LiveSource]:
    """The casters and folders that the operator offers to the network's organization. For admins."""
    return streams.sources_for(find_network(request, network_id, Role.ADMIN).organization)


@router.post("/live/{int:network_id}/sources/{int:source_id}/table", response=TableOut)
def source_table(request: HttpRequest, network_id: int, source_id: int, body: LoginIn) -> SourceTable:
    """Ask a caster for its mountpoints. Few casters need a login for that. For admins."""
    source = _source(find_network(request, network_id, Role.ADMIN), source_id)
    if source.is_folder:
        raise InputError(f"{source} is a folder, so it has no mountpoints. Add it as it is.")
    return fetch_source_table(source.name, source.address, body.login())


@router.put("/live/{int:network_id}/sources/{int:source_id}/login", response={204: None})
def change_login(request: HttpRequest, network_id: int, source_id: int, body: LoginIn) -> Status[None]:
    """Replace the login of all the network's streams from one caster. For admins."""
    network = find_network(request, network_id, Role.ADMIN)
    streams.change_login(network, _source(network, source_id), caller(request), body.login())
    return Status(204, None)
