"""A live network's latest map: storing it, reading it, and saying how old it is."""

import datetime as dt
import hashlib
from dataclasses import dataclass, replace

from django.db.models import Q
from django.utils import timezone

from ionoweb.common.columns import Floats, Ints
from ionoweb.common.packing import pack, unpack
from ionoweb.formats.epochs import now_s
from ionoweb.pipeline.live.records import LiveMap, day_of
from ionoweb.pipeline.results import MapLayers
from ionoweb.store.maps.anomaly import earlier_runs, usual
from ionoweb.store.models import LatestMap, LiveNetwork, Run
from ionoweb.store.models.text import storable

STALE_S = 300.0
SILENCE = dt.timedelta(minutes=5)  # of the mapping process, which may be busy with other networks
NOT_RUNNING = "The process that makes the live maps is not running. Tell the operator."
PAUSED = "The network is paused."
NO_DATA = "No observations have come yet."
NO_NEWER_DATA = "No stream has sent newer observations."


@dataclass(frozen=True)
class Shown:
    """A map, with what is usual at its place and time."""

    map: LiveMap
    usual_tecu: Floats
    earlier_days: Ints

    @property
    def anomaly_tecu(self) -> Floats:
        return self.map.layers.maps.vtec_tecu[0] - self.usual_tecu


@dataclass(frozen=True)
class Status:
    time_s: float | None
    age_s: float | None
    is_stale: bool  # true also where there is no map
    cause: str


def with_usual(network: LiveNetwork, made: LiveMap) -> Shown:
    """Return a map with the median of the earlier days. A public network takes only public ones."""
    maps, day = made.layers.maps, day_of(made.time_s)
    now = replace(maps, time_s=maps.time_s[:1], vtec_tecu=maps.vtec_tecu[:1], rms_tecu=None)
    runs = Run.objects.filter(Q(campaign__is_public=True) if network.campaign.is_public else Q())
    earlier = earlier_runs(runs, network.campaign, day, made.simulated).values_list("pk", flat=True)
    found = usual(day, MapLayers(now, {"background": made.layers.layers["background"][:1]}), list(earlier))
    return Shown(made, found["usual_tecu"][0], found["days"][0])


def _update(network: LiveNetwork, **columns: object) -> None:
    columns = {"organization_id": network.organization_id, "checked_at": timezone.now(), **columns}
    if not LatestMap.objects.filter(network=network).update(**columns):
        LatestMap.objects.create(network=network, **columns)


def save_map(network: LiveNetwork, shown: Shown) -> None:
    data = pack(shown)
    _update(network, time_s=shown.map.time_s, data=data, sha256=hashlib.sha256(data).hexdigest(), problem="")


def report(network: LiveNetwork, problem: str | None = None) -> None:
    """Give a sign of life, and perhaps the reason why there is no newer map."""
    _update(network, **({} if problem is None else {"problem": storable(problem)}))


def load_map(network: LiveNetwork) -> Shown | None:
    """Return the latest map. A damaged one is as none, since the next minute replaces it."""
    data, sha256 = LatestMap.objects.filter(network=network).values_list("data", "sha256").first() or (b"", "")
    return unpack(Shown, bytes(data)) if hashlib.sha256(data).hexdigest() == sha256 else None


def status_of(network: LiveNetwork) -> Status:
    """Return the latest map's age, and why it is stale if it is."""
    row = LatestMap.objects.filter(network=network).defer("data").first()
    time_s = row.time_s if row else None
    age_s = None if time_s is None else max(now_s() - time_s, 0.0)
    is_stale = age_s is None or age_s > STALE_S
    if not network.is_active:
        cause = PAUSED
    elif (row.checked_at if row else network.created_at) < timezone.now() - SILENCE:
        cause = NOT_RUNNING
    else:
        cause = (row.problem if row else "") or (NO_DATA if time_s is None else NO_NEWER_DATA * is_stale)
    return Status(time_s, age_s, is_stale, cause)
