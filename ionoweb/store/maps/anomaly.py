"""A map less what is usual at its place and time of day: the median of the organization's earlier days."""

import datetime as dt
import itertools
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from django.db.models import QuerySet

from ionoweb.common.columns import Floats, Ints
from ionoweb.formats.epochs import DAY_S, to_seconds
from ionoweb.formats.records import Maps
from ionoweb.gnss.coverage import MEASURED_KM
from ionoweb.gnss.map_lookup import vtec_at
from ionoweb.pipeline.report import FORMAT_VERSION
from ionoweb.pipeline.results import MapLayers
from ionoweb.store.accounts.permissions import Visitor, visible_folders
from ionoweb.store.maps.measured import distance_km, remembered
from ionoweb.store.models import Campaign, Run
from ionoweb.store.runs.choice import SOUND, days_run, first_if, own_precedence
from ionoweb.store.runs.damage import note_damage
from ionoweb.store.runs.results import load_maps
from ionoweb.store.storage.checked import DamageError

WINDOW_DAYS = 15
LEAST_DAYS = 5  # so that a storm of two days cannot be the median
_LEAST_USUAL_TECU = 1.0  # of less, a percentage says nothing


@dataclass(frozen=True)
class Anomaly:
    """On the run's own grid."""

    vtec_tecu: Floats
    usual_tecu: Floats  # the median, or the background where `days` is below LEAST_DAYS
    days: Ints  # the earlier days that measured this place at this time of day
    run_ids: Ints  # the runs that gave any of those values

    def tecu(self, epochs: slice = slice(None)) -> Floats:
        return self.vtec_tecu[epochs] - self.usual_tecu[epochs]

    def percent(self, epochs: slice = slice(None)) -> Floats:
        usual_tecu = self.usual_tecu[epochs]
        return 100 * self.tecu(epochs) / np.where(usual_tecu >= _LEAST_USUAL_TECU, usual_tecu, np.nan)


def earlier_runs(runs: QuerySet[Run], campaign: Campaign, day: dt.date, simulated: bool) -> QuerySet[Run]:
    """Return the day's runs of a campaign's organization before a day, by day, with that campaign's first in each."""
    window = day - dt.timedelta(WINDOW_DAYS), day - dt.timedelta(1)
    alike = runs.filter(organization=campaign.organization_id, simulated=simulated, has_maps=True, day__range=window)
    readable = alike.filter(SOUND, pk=days_run(), damage="", format_version__lte=FORMAT_VERSION)
    return readable.order_by("day", first_if(campaign=campaign.pk), *own_precedence(runs))


def _earlier(runs: QuerySet[Run], run_id: int) -> QuerySet[Run]:
    run = Run.objects.select_related("campaign").get(pk=run_id)
    return earlier_runs(runs, run.campaign, run.day, run.simulated)


def _measured_tecu(run: Run, grid: Maps, clock_s: Floats) -> Floats:
    """Return a run's VTEC on a grid at these times of its own day, and NaN where it is background or forecast."""
    layers = load_maps(run)
    assert layers is not None
    maps, epochs_s = layers.maps, to_seconds(run.day) + clock_s
    measured = distance_km(run, epochs_s, grid) <= MEASURED_KM
    measured[epochs_s > maps.time_s[: layers.analyses].max(initial=-np.inf)] = False
    epoch, row, column = np.nonzero(measured)
    values = np.full(measured.shape, np.nan, np.float32)
    values[measured] = vtec_at(maps, epochs_s[epoch], grid.lat_deg[row], grid.lon_deg[column])
    return values


def _one_day(runs: Iterable[Run], grid: Maps, clock_s: Floats, used: list[int]) -> Floats:
    """Return one value for each node, from the first of a day's runs that measured it, and add those to `used`."""
    values = np.full(grid.vtec_tecu.shape, np.nan, np.float32)
    for run in runs:
        try:
            own = _measured_tecu(run, grid, clock_s)
        except DamageError as error:
            note_damage(error)
            continue
        if (new := np.isnan(values) & np.isfinite(own)).any():
            values[new] = own[new]
            used.append(run.pk)
    return values


def usual(day: dt.date, maps: MapLayers, run_ids: list[int]) -> dict[str, np.ndarray]:
    """Return the fields of an `Anomaly` that come from the earlier runs, for the maps of a day."""
    earlier = sorted(Run.objects.filter(pk__in=run_ids), key=lambda other: run_ids.index(other.pk))
    grid, used = maps.maps, list[int]()
    clock_s = grid.time_s - to_seconds(day)
    clock_s = np.where(clock_s > DAY_S, clock_s - DAY_S, clock_s)  # a forecast may run into the next day
    by_day = [_one_day(runs, grid, clock_s, used) for _, runs in itertools.groupby(earlier, lambda other: other.day)]
    ranked = np.sort([*by_day, np.full(grid.vtec_tecu.shape, np.nan, np.float32)], axis=0)  # NaN goes last
    days = np.isfinite(ranked).sum(axis=0)
    median_tecu = np.take_along_axis(ranked, np.array([(days - 1) // 2, days // 2]), axis=0).mean(axis=0)
    usual_tecu = np.where(days >= LEAST_DAYS, median_tecu, maps.layers.get("background", np.nan))
    return {"usual_tecu": usual_tecu.astype(np.float32), "days": days.astype(np.int8), "run_ids": np.array(used, int)}


def anomaly_of(user: Visitor, run: Run, maps: MapLayers) -> Anomaly:
    """Return a run's anomaly against the earlier days that this visitor may see."""
    earlier = visible_folders(user, _earlier, run)
    key = " ".join(["anomaly", run.result_folder, *earlier.values()])
    return Anomaly(maps.maps.vtec_tecu, **remembered(key, lambda: usual(run.day, maps, list(earlier))))
