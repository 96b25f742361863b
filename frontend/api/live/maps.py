"""A live network's latest map, at addresses that never change, and its alerts."""

import datetime as dt
import io
from typing import Any

import numpy as np
from django.db.models import QuerySet
from django.http import FileResponse, Http404, HttpRequest
from django.shortcuts import get_object_or_404
from django.views.decorators.cache import never_cache
from ninja import Field, Router, Schema, Status
from ninja.decorators import decorate_view

from frontend.api.common.auth import ANYONE
from frontend.api.common.paging import paged
from frontend.lookups import caller, find_network
from ionoweb.common.columns import Floats, take
from ionoweb.formats.epochs import now_s
from ionoweb.gnss.coverage import MEASURED_KM
from ionoweb.pipeline.live.ionex import live_ionex
from ionoweb.store.accounts.permissions import role_in
from ionoweb.store.live import alerts, latest
from ionoweb.store.maps.anomaly import LEAST_DAYS
from ionoweb.store.models import LiveAlert, LiveNetwork, Role
from ionoweb.store.runs.rasters import to_moment
from worker.runs.control import with_agency

router = Router(tags=["Live"])


class LiveStatusOut(Schema):
    time: dt.datetime | None = Field(description="Of the latest map. No later observation is in it.")
    age_s: float | None
    is_stale: bool = Field(description="True if there is no map, or it is older than `stale_after_s`.")
    stale_after_s: float = latest.STALE_S
    cause: str = Field(description="Why there is no newer map. Only members are told.")
    raised_alerts: list[str]


class LiveStationOut(Schema):
    name: str
    state: str = Field(description="used, learning (its bias is not settled yet), or not used")
    note: str
    lat_deg: float | None
    lon_deg: float | None


class LiveRotiOut(Schema):
    """Each line of sight's newest ROTI, over 5 minutes at 30 s."""

    lat_deg: list[float]
    lon_deg: list[float]
    roti_tecu_min: list[float]


class LiveMapOut(Schema):
    time: dt.datetime
    age_s: float
    is_stale: bool
    simulated: bool
    lead_h: list[float] = Field(description="Of each map: 0 for the analysis, and then the forecasts.")
    lat_deg: list[float]
    lon_deg: list[float]
    vtec_tecu: list[list[list[float]]] = Field(description="By lead, latitude and longitude.")
    rms_tecu: list[list[list[float]]]
    anomaly_tecu: list[list[float]] = Field(description="Of the analysis, by latitude and longitude.")
    earlier_days: list[list[int]] = Field(description="Below `least_days`, the anomaly is against the background.")
    least_days: int = LEAST_DAYS
    distance_km: list[list[int]] = Field(description="To the nearest line of sight of the last hour.")
    measured_km: float = Field(MEASURED_KM, description="Beyond this distance the map is only background.")
    roti: LiveRotiOut
    stations: list[LiveStationOut]
    biases: str = Field(description="Where they come from.")
    warnings: list[str] = Field(description="Only members are told.")


class LiveAlertIn(Schema):
    quantity: LiveAlert.Quantity
    limit: float = Field(description="ROTI in TECU a minute, or the anomaly in TECU either way.")
    region: str = Field("", max_length=80, description="S,N,W,E in degrees. Blank for the network's whole region.")


class LiveAlertOut(LiveAlertIn):
    id: int
    is_raised: bool
    text: str = Field(description="What was seen when it was last raised.")


def _is_member(request: HttpRequest, network: LiveNetwork) -> bool:
    return role_in(request.user, network.organization) is not None


def _shown(network: LiveNetwork) -> tuple[latest.Shown, float]:
    if (shown := latest.load_map(network)) is None:
        raise Http404("This network has no map yet. Its status says why.")
    return shown, max(now_s() - shown.map.time_s, 0.0)


def _rounded(values: Floats | None, decimals: int = 2) -> list[Any]:
    return list(np.round(np.asarray(values, float), decimals).tolist())


@router.get("/live/{int:network_id}/status", response=LiveStatusOut, auth=ANYONE)
@decorate_view(never_cache)
def get_status(request: HttpRequest, network_id: int) -> dict[str, Any]:
    """The latest map's time and age. Ask this every few seconds, and for the map only when the time has changed."""
    network = find_network(request, network_id)
    status, is_member = latest.status_of(network), _is_member(request, network)
    return vars(status) | {
        "time": status.time_s and to_moment(status.time_s),
        "cause": status.cause * is_member,
        "raised_alerts": [alert.text for alert in network.alerts.filter(is_raised=True)] if is_member else [],
    }


@router.get("/live/{int:network_id}/map", response=LiveMapOut, auth=ANYONE)
@decorate_view(never_cache)
def get_map(request: HttpRequest, network_id: int) -> dict[str, Any]:
    """The latest map with its RMS, forecasts, anomaly and ROTI. Check `is_stale` before you use it."""
    network = find_network(request, network_id)
    (shown, age_s), is_member = _shown(network), _is_member(request, network)
    made, maps = shown.map, shown.map.layers.maps
    latest_first = take(made.roti, slice(None, None, -1))
    roti = take(latest_first, np.unique(latest_first.ray, return_index=True)[1])
    return {
        "time": to_moment(made.time_s),
        "age_s": age_s,
        "is_stale": age_s > latest.STALE_S,
        "simulated": made.simulated,
        "lead_h": _rounded((maps.time_s - made.time_s) / 3600),
        **{name: _rounded(getattr(maps, name)) for name in ("lat_deg", "lon_deg", "vtec_tecu", "rms_tecu")},
        "anomaly_tecu": _rounded(shown.anomaly_tecu),
        "earlier_days": shown.earlier_days.tolist(),
        "distance_km": _rounded(made.distance_km, 0),
        "roti": {
            "lat_deg": _rounded(roti.lat_deg),
            "lon_deg": _rounded(roti.lon_deg),
            "roti_tecu_min": _rounded(roti.value, 3),
        },
        "stations": made.stations,
        "biases": made.biases,
        "warnings": made.warnings if is_member else [],
    }


@router.get("/live/{int:network_id}/map/ionex", auth=ANYONE)
@decorate_view(never_cache)
def download_map(request: HttpRequest, network_id: int) -> FileResponse:
    """The latest map and its forecasts as IONEX. A stale one says so in its header."""
    network = find_network(request, network_id)
    shown, age_s = _shown(network)
    remarks = [f"STALE: this map was {age_s / 60:,.0f} minutes old when it was fetched."] * (age_s > latest.STALE_S)
    file = live_ionex(shown.map, with_agency(network.campaign, network.settings), remarks)
    return FileResponse(io.BytesIO(file.data), as_attachment=True, filename=file.name, content_type=file.media_type)


@router.get("/live/{int:network_id}/alerts", response=list[LiveAlertOut])
@paged
def list_alerts(request: HttpRequest, network_id: int) -> QuerySet[LiveAlert]:
    """The network's alerts."""
    return find_network(request, network_id, Role.VIEWER).alerts.all()


@router.post("/live/{int:network_id}/alerts", response={201: LiveAlertOut})
def create_alert(request: HttpRequest, network_id: int, body: LiveAlertIn) -> Status[LiveAlert]:
    """Set an alert. When it is raised, the page shows it and the organization's admins get one mail."""
    network = find_network(request, network_id, Role.ADMIN)
    return Status(201, alerts.add_alert(network, caller(request), body.quantity, body.limit, body.region))


@router.delete("/live/{int:network_id}/alerts/{int:alert_id}", response={204: None})
def delete_alert(request: HttpRequest, network_id: int, alert_id: int) -> Status[None]:
    """Delete an alert."""
    network = find_network(request, network_id, Role.ADMIN)
    alerts.delete_alert(get_object_or_404(network.alerts, pk=alert_id), caller(request))
    return Status(204, None)
