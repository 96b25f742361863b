"""Alerts on a live map: setting them, and raising them. Callers check permissions."""

import math

import numpy as np
from django.db import transaction

from ionoweb.common.columns import Bools, Floats
from ionoweb.errors import InputError
from ionoweb.formats.epochs import DAY_S, to_datetime
from ionoweb.gnss.coverage import MEASURED_KM
from ionoweb.gnss.disturbances.points import disturbance_cells
from ionoweb.pipeline.settings import Region, parse_settings
from ionoweb.store.accounts import audit
from ionoweb.store.live.latest import Shown
from ionoweb.store.maps.anomaly import LEAST_DAYS
from ionoweb.store.models import LiveAlert, LiveNetwork

MOST_ALERTS = 20
QUIET_S = 1800.0
LEAST_IN_A_CELL = 3  # values of ROTI, so that one odd minute raises nothing

_Peak = tuple[float, float, float, str]  # the value, its latitude and longitude, and a remark


def _region(text: str) -> Region:
    region = parse_settings({"region": text}).region
    assert region is not None
    return region


def _inside(region: Region, lat_deg: Floats, lon_deg: Floats, margin_deg: float = 0.0) -> Bools:
    width_deg = (region.east - region.west) % 360 or 360
    along = (lon_deg - region.west + margin_deg) % 360 <= width_deg + 2 * margin_deg
    return along & (lat_deg >= region.south - margin_deg) & (lat_deg <= region.north + margin_deg)


@transaction.atomic
def add_alert(network: LiveNetwork, actor: audit.Actor, quantity: str, limit: float, region: str) -> LiveAlert:
    """Return a new alert. A blank region is the network's own."""
    if not (math.isfinite(limit) and limit > 0):
        raise InputError("An alert's limit must be a number above zero.")
    if network.alerts.count() >= MOST_ALERTS:
        raise InputError(f"A network can have {MOST_ALERTS} alerts. Delete one first.")
    own = network.settings.region
    assert own is not None
    chosen = _region(region) if region.strip() else own
    if not _inside(chosen, *_places(own), margin_deg=network.settings.grid_step_deg).any():
        raise InputError(f"The region {chosen} lies outside the network's, {own}, so the alert could never be raised.")
    alert = network.alerts.create(organization=network.organization, quantity=quantity, limit=limit, region=str(chosen))
    audit.record(actor, "live.alert_set", f"Set an alert on {network}: {alert}.", network.organization)
    return alert


def _places(region: Region) -> tuple[Floats, Floats]:
    east_deg = region.west + ((region.east - region.west) % 360 or 360)
    return np.linspace(region.south, region.north, 181)[:, None], np.linspace(region.west, east_deg, 361)


@transaction.atomic
def delete_alert(alert: LiveAlert, actor: audit.Actor) -> None:
    audit.record(actor, "live.alert_deleted", f"Deleted an alert on {alert.network}: {alert}.", alert.organization)
    alert.delete()


def _roti_peak(shown: Shown, region: Region) -> _Peak | None:
    cells = disturbance_cells(shown.map.roti, interval_s=math.ceil(shown.map.time_s + DAY_S))
    counted = np.flatnonzero((cells.count >= LEAST_IN_A_CELL) & _inside(region, cells.lat_deg, cells.lon_deg, 1.0))
    if not len(counted):
        return None
    at = counted[cells.median[counted].argmax()]
    return float(cells.median[at]), float(cells.lat_deg[at]), float(cells.lon_deg[at]), ""


def _anomaly_peak(shown: Shown, region: Region) -> _Peak | None:
    maps = shown.map.layers.maps
    lat_deg, lon_deg = np.meshgrid(maps.lat_deg, maps.lon_deg, indexing="ij")
    inside = _inside(region, lat_deg, lon_deg, float(maps.lat_deg[1] - maps.lat_deg[0]) / 2)
    sizes = np.where(inside & (shown.map.distance_km <= MEASURED_KM), np.abs(shown.anomaly_tecu), 0)
    at = np.unravel_index(sizes.argmax(), sizes.shape)
    days = int(shown.earlier_days[at])
    against = f"the median of {days} earlier days" if days >= LEAST_DAYS else "the background"
    found = float(shown.anomaly_tecu[at]), float(lat_deg[at]), float((lon_deg[at] + 180) % 360 - 180)
    return (*found, f", against {against}") if sizes.any() else None


def check_alerts(network: LiveNetwork, shown: Shown) -> None:
    """Raise the alerts whose limit this map exceeds, and end those that have been quiet for long enough."""
    time_s = shown.map.time_s
    for alert in network.alerts.all():
        find = _roti_peak if alert.quantity == LiveAlert.Quantity.ROTI else _anomaly_peak
        row, peak = network.alerts.filter(pk=alert.pk), find(shown, _region(alert.region))
        if peak and abs(peak[0]) > alert.limit:
            value, lat_deg, lon_deg, remark = peak
            text = (
                f"{'Simulated data: ' * shown.map.simulated}{alert.get_quantity_display()} reached {value:.2f} "
                f"{alert.unit} at {to_datetime(time_s):%Y-%m-%d %H:%M} UT, at latitude {lat_deg:g} and longitude "
                f"{lon_deg:g}{remark}."
            )
            row.update(
                exceeded_s=time_s, **({} if alert.is_raised else {"is_raised": True, "text": text, "mail_is_due": True})
            )
        elif alert.is_raised and time_s - (alert.exceeded_s or 0) >= QUIET_S:
            row.update(is_raised=False)
