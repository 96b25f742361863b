"""A live network's streams: choosing them, and how they are doing. Callers check permissions."""

import re
from collections.abc import Sequence

from django.db import transaction
from django.db.models import Exists, OuterRef, QuerySet
from django.utils import timezone

from ionoweb.common.phrases import listed
from ionoweb.errors import InputError
from ionoweb.store.accounts import audit
from ionoweb.store.live.networks import live_spool
from ionoweb.store.live.passwords import sealed
from ionoweb.store.models import LiveNetwork, LiveSource, LiveStream, Organization
from ionoweb.store.models.live import REPORT_LIFE
from ionoweb.streams.ntrip import NO_LOGIN, Login
from ionoweb.streams.source_table import MOUNTPOINT, station_name
from ionoweb.streams.status import State

MOST_STREAMS = 1000  # of one network


def sources_for(organization: Organization) -> QuerySet[LiveSource]:
    """Return the casters and folders that the operator lets an organization use."""
    return LiveSource.objects.filter(organizations=organization)


def all_streams() -> QuerySet[LiveStream]:
    """Return every stream, each with `is_allowed`: whether its organization may still use its source."""
    allowed = LiveSource.objects.filter(pk=OuterRef("source"), organizations=OuterRef("organization"))
    return LiveStream.objects.select_related("source", "network").annotate(is_allowed=Exists(allowed))


def condition(stream: LiveStream) -> tuple[State, str]:
    """Return the state and cause of one of `all_streams`. A collector that has died cannot report that itself."""
    if not stream.network.is_active:
        return State.PAUSED, "The network is paused."
    if not getattr(stream, "is_allowed", True):
        return State.STOPPED, "The operator no longer lets the organization use this source."
    if stream.state == State.STOPPED or timezone.now() - stream.reported_at < REPORT_LIFE:
        return State(stream.state), stream.cause
    if stream.state == State.WAITING and not stream.cause:
        return State.STOPPED, "No collector takes this stream: none is running, or all are full. Tell the operator."
    since = f"{stream.reported_at:%Y-%m-%d %H:%M:%S} UTC"
    return State.STOPPED, f"Its collector has not reported since {since}, so it has died or hangs. Tell the operator."


def _check_names(network: LiveNetwork, source: LiveSource, mountpoint: str, station: str) -> None:
    if not MOUNTPOINT.fullmatch(mountpoint):
        raise InputError(f"'{mountpoint[:100]}' is not a mountpoint's name. Give letters, digits and _ . + - ( ).")
    if not re.fullmatch(r"[A-Z0-9]{4}", station):
        raise InputError(f"The station of {mountpoint} cannot be '{station[:20]}'. Give four letters or digits.")
    if twin := network.streams.filter(station=station).exclude(source=source, mountpoint=mountpoint).first():
        raise InputError(f"{twin} and {mountpoint} would both be the station {station}. Give one another name.")


@transaction.atomic
def add_streams(
    network: LiveNetwork,
    source: LiveSource,
    actor: audit.Actor,
    mountpoints: Sequence[tuple[str, str]] = (),
    login: Login = NO_LOGIN,
) -> list[LiveStream]:
    """Return the new streams: a folder, or a caster's mountpoints, each given with its station's name or a blank."""
    LiveNetwork.objects.select_for_update(no_key=True).get(pk=network.pk)  # a double click waits here
    if source.is_folder == bool(mountpoints):
        raise InputError("A folder has no mountpoints." if source.is_folder else "Choose at least one mountpoint.")
    if network.streams.count() + max(len(mountpoints), 1) > MOST_STREAMS:
        raise InputError(f"A network may have {MOST_STREAMS:,} streams. Put the rest in another.")
    others = network.streams.exclude(source__is_simulated=True)
    if source.is_simulated and not network.is_simulated and others.exists():
        raise InputError(f"{source} is simulated, and would spoil the real stations' maps. Use another network.")
    added = []
    for mountpoint, given in mountpoints or [("", "")]:
        columns = {}
        if not source.is_folder:
            columns = {"username": login.username, "sealed_password": sealed(login.password)}
            columns["station"] = given.upper() or station_name(mountpoint)
            _check_names(network, source, mountpoint, columns["station"])
        stream, is_new = network.streams.get_or_create(
            organization=network.organization, source=source, mountpoint=mountpoint, defaults=columns
        )
        if not is_new:
            raise InputError(f"{stream} is already in the network. Choose the others again without it.")
        live_spool().remove_stream(stream.pk)  # after a restore, its number may have been another stream's
        added.append(stream)
    if source.is_simulated:
        LiveNetwork.objects.filter(pk=network.pk).update(is_simulated=True)
    what = "the folder" if source.is_folder else f"{listed([str(stream) for stream in added], 20)} of"
    audit.record(actor, "stream.added", f"Added {what} {source} to the live network “{network}”.", network.organization)
    return added


@transaction.atomic
def change_login(network: LiveNetwork, source: LiveSource, actor: audit.Actor, login: Login) -> None:
    """Give all of a network's streams from one caster another login. They connect again at once."""
    streams = network.streams.filter(source=source).exclude(mountpoint="")
    if not streams.update(username=login.username, sealed_password=sealed(login.password)):
        raise InputError(f"The network has no mountpoint of {source}, so there is no login to change.")
    text = f"Changed the login to {source} of the live network “{network}”."
    audit.record(actor, "stream.login_changed", text, network.organization)


@transaction.atomic
def remove_stream(stream: LiveStream, actor: audit.Actor) -> None:
    """Delete a stream and its raw data. What earlier days' runs stored of it stays."""
    stream_id, text = stream.pk, f"Removed {stream} from the live network “{stream.network}”."
    stream.delete()
    audit.record(actor, "stream.removed", text, stream.organization)
    transaction.on_commit(lambda: live_spool().remove_stream(stream_id), robust=True)
