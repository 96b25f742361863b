"""VTEC at one place through time, each time from the best run that covers it."""

import datetime as dt
from dataclasses import dataclass
from typing import Any

import numpy as np
from django.db.models import QuerySet

from frontend.answers.days import ranked_at
from ionoweb.common.columns import Floats
from ionoweb.formats.epochs import to_datetime, to_seconds
from ionoweb.gnss.map_lookup import vtec_at
from ionoweb.store.accounts.permissions import Visitor
from ionoweb.store.models import Run
from ionoweb.store.runs.results import load_maps

_REACH_S = 30 * 3600  # of a day's maps, whose forecasts run into the next


@dataclass(frozen=True)
class Reading:
    time: dt.datetime
    vtec_tecu: float | None = None
    rms_tecu: float | None = None
    is_forecast: bool = False
    run_id: int | None = None
    organization: str | None = None
    simulated: bool = False
    organization_name: str | None = None
    campaign: str | None = None
    nearest_station_km: int | None = None


def _read_run(run: Any, time_s: Floats, lat_deg: float, lon_deg: float) -> dict[float, Reading]:
    layers = load_maps(run)
    assert layers is not None
    maps = layers.maps
    vtec_tecu = vtec_at(maps, time_s, lat_deg, lon_deg)
    rms_tecu = time_s * np.nan if maps.rms_tecu is None else vtec_at(maps, time_s, lat_deg, lon_deg, maps.rms_tecu)
    analysed_s = maps.time_s[: layers.analyses].max(initial=-np.inf)
    return {
        at_s: Reading(
            to_datetime(at_s).replace(tzinfo=dt.UTC),
            round(vtec, 3),
            round(rms, 3) if np.isfinite(rms) else None,
            bool(at_s > analysed_s),
            run.pk,
            run.organization.slug,
            run.simulated,
            run.organization.name,
            run.campaign.name,
            None if run.nearest_station_km is None else round(run.nearest_station_km),
        )
        for at_s, vtec, rms in zip(time_s.tolist(), vtec_tecu.tolist(), rms_tecu.tolist(), strict=True)
        if np.isfinite(vtec)
    }


def readings(runs: QuerySet[Run], user: Visitor, time_s: Floats, lat_deg: float, lon_deg: float) -> list[Reading]:
    """Return a reading for each of the ascending times, without a value where none of these mapped runs has one.

    A forecast is used only where no run has an analysis.
    """
    found: dict[float, Reading] = {}
    wanted = np.ones(len(time_s), bool)
    days = to_datetime(time_s[0] - _REACH_S).date(), to_datetime(time_s[-1]).date()
    for run in ranked_at(runs.filter(day__range=days), user, lat_deg, lon_deg):
        since_s = time_s - to_seconds(run.day)
        near = np.flatnonzero(wanted & (since_s >= 0) & (since_s <= _REACH_S))
        for at_s, reading in _read_run(run, time_s[near], lat_deg, lon_deg).items() if len(near) else ():
            if not reading.is_forecast:
                wanted[np.searchsorted(time_s, at_s)] = False
            if not reading.is_forecast or at_s not in found:
                found[at_s] = reading
    return [found.get(at_s) or Reading(to_datetime(at_s).replace(tzinfo=dt.UTC)) for at_s in time_s.tolist()]
