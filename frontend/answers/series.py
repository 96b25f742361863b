"""VTEC at a point or above a station over many days: one run for each day, and the reason for each gap."""

import datetime as dt
from collections import defaultdict
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from typing import Any, Literal, get_args

import numpy as np
from django.db.models import Q, QuerySet

from frontend.answers.days import NEAR_KM, ranked_at
from ionoweb.archives.activity import activity
from ionoweb.archives.transport.access import read_access
from ionoweb.common.columns import Floats
from ionoweb.formats.epochs import DAY_S, to_seconds
from ionoweb.gnss.coverage import MEASURED_KM
from ionoweb.gnss.geometry import distance_km, unit_vectors
from ionoweb.gnss.map_lookup import vtec_at
from ionoweb.gnss.sampling import NORMAL_POINT_S
from ionoweb.pipeline.zenith.estimate import ZenithTec, joined
from ionoweb.store.accounts.permissions import Visitor
from ionoweb.store.models import Run, RunStation, State
from ionoweb.store.models.runs import ACTIVE
from ionoweb.store.runs.choice import days_run, own_precedence
from ionoweb.store.runs.damage import note_damage
from ionoweb.store.runs.result_files import BANDS
from ionoweb.store.runs.series_files import Listing, listings, load_band, load_zenith, zenith_file
from ionoweb.store.storage.checked import DamageError

_MOST_DAMAGED = 5  # if the whole storage is away, one visit must not mark every run as damaged
_SAME_SITE_KM = 10.0

Gap = Literal["damaged", "waiting", "not_covered", "poor", "failed", "no_run"]  # the most telling first


@dataclass
class Day:
    day: dt.date
    kp_max: float | None
    gap: Gap | None = "no_run"
    run_id: int | None = None  # the run that answers, or the one that explains the gap
    verdict: str = ""
    simulated: bool = False


@dataclass
class Series:
    """Values by day and time of day, with NaN where there is none."""

    days: list[Day]
    step_s: int
    columns: dict[str, Floats]
    notes: list[str] = field(default_factory=list)

    def number(self, day: dt.date) -> int:
        return (day - self.days[0].day).days


def _empty(days: list[dt.date], step_s: int, *names: str) -> Series:
    columns: dict[str, Floats] = {name: np.full((len(days), int(DAY_S // step_s)), np.nan) for name in names}
    return Series([Day(each.day, each.kp_max) for each in activity(days, read_access())], step_s, columns)


def _mapped(runs: QuerySet[Run], poor: bool) -> QuerySet[Run]:
    mapped = runs.filter(state=State.FINISHED, has_maps=True)
    return mapped if poor else mapped.exclude(verdict="poor")


def _fill(series: Series, ranked: Iterable[Run], prefix: str, read: Callable[[Any, Listing], bool]) -> None:
    """Have each day's runs `read` into the series, in their order and the poor ones last, until one has values.

    A damaged run leaves a gap, since the next in line may be a trial.
    """
    waiting, damaged = defaultdict(list), 0
    for run in sorted(ranked, key=lambda run: run.verdict == "poor"):
        waiting[run.day].append(run)
    while turn := [runs.pop(0) for runs in waiting.values() if runs]:
        files = listings(turn, prefix)
        for run in turn:
            day = series.days[series.number(run.day)]
            try:
                if not read(run, files[run.pk]):
                    continue
                day.gap, day.verdict, day.simulated = None, run.verdict, run.simulated
            except DamageError as error:
                if (damaged := damaged + 1) > _MOST_DAMAGED:
                    raise
                note_damage(error)
                day.gap = "damaged"
                series.notes.append(str(error))
            day.run_id = run.pk
            waiting[run.day].clear()


def _gap(state: str, has_maps: bool, is_withheld: bool) -> Gap:
    if state == State.FINISHED:
        return "no_run" if not has_maps else "poor" if is_withheld else "not_covered"
    return "waiting" if state in ACTIVE else "failed" if state == State.FAILED else "no_run"


def _expect_gaps(series: Series, runs: QuerySet[Run], poor: bool) -> None:
    """Give each day the most telling reason to stay empty. It comes first, so that a run may finish meanwhile."""
    order = get_args(Gap)
    for pk, date, state, has_maps, verdict in runs.values_list("pk", "day", "state", "has_maps", "verdict"):
        day, gap = series.days[series.number(date)], _gap(state, has_maps, verdict == "poor" and not poor)
        if order.index(gap) < order.index(day.gap):
            day.gap, day.run_id = gap, pk


def point_series(
    runs: QuerySet[Run], user: Visitor, days: list[dt.date], place: tuple[float, float], step_s: int, poor: bool
) -> Series:
    """Return the maps' VTEC at a latitude and longitude. `background` is 1 where no line of sight came near."""
    series, runs = _empty(days, step_s, "vtec_tecu", "sigma_tecu", "background"), runs.filter(day__in=days)

    def read(run: Any, bands: Listing) -> bool:
        band, number = load_band(run, bands, place[0]), series.number(run.day)
        maps, time_s = band.maps, to_seconds(run.day) + np.arange(0, DAY_S, step_s, dtype=float)
        if np.isnan(vtec_tecu := vtec_at(maps, time_s, *place)).all():
            return False
        if band.distance_km is None:
            away_km = np.inf if run.nearest_station_km is None else run.nearest_station_km - NEAR_KM
        else:  # read at the maps' epochs, because it does not turn with the Sun
            away_km = np.interp(time_s, maps.time_s, vtec_at(maps, maps.time_s, *place, band.distance_km))
        series.columns["vtec_tecu"][number] = vtec_tecu
        series.columns["background"][number] = np.where(np.isnan(vtec_tecu), np.nan, away_km > MEASURED_KM)
        if maps.rms_tecu is not None:
            series.columns["sigma_tecu"][number] = vtec_at(maps, time_s, *place, maps.rms_tecu)
        if series.days[number].kp_max is None:
            series.days[number].kp_max = band.kp_max
        return True

    _expect_gaps(series, runs, poor)
    _fill(series, ranked_at(_mapped(runs, poor), user, *place).select_related(None), f"{BANDS}/", read)
    return series


def station_series(runs: QuerySet[Run], days: list[dt.date], name: str, poor: bool) -> tuple[Series, ZenithTec]:
    """Return VTEC at a station's zenith, from one organization's runs, and the same as the command line's rows."""
    series = _empty(days, int(NORMAL_POINT_S), "vtec_tecu", "sigma_tecu")
    runs, parts = runs.filter(day__in=days), {}

    def read(run: Run, listing: Listing) -> bool:
        zenith, number = load_zenith(run, listing, name), series.number(run.day)
        if not len(zenith.time_s):
            return False
        epochs = np.rint((zenith.time_s - to_seconds(run.day)) / series.step_s).astype(int)
        for column, values in series.columns.items():
            values[number, epochs] = getattr(zenith, column)
        if series.days[number].kp_max is None and np.isfinite(zenith.kp_max[0]):
            series.days[number].kp_max = float(zenith.kp_max[0])
        parts[run.day] = zenith
        return True

    mapped = _mapped(runs, poor).select_related(None)
    # Never a superseded run: the day may have been run again to be rid of this very station.
    own = mapped.filter(Q(pk=days_run()) | Q(verdict="poor"), pk__in=RunStation.objects.filter(name=name).values("run"))
    _expect_gaps(series, runs, poor)
    _fill(series, own.order_by("simulated", *own_precedence(mapped)), zenith_file(name), read)
    places = {day: unit_vectors(part.lat_deg[0], part.lon_deg[0]) for day, part in sorted(parts.items())}
    if moved := [day for day, place in places.items() if distance_km(place, places[max(places)]) > _SAME_SITE_KM]:
        series.notes.append(
            f"On {moved[-1]}, {name} stands more than {_SAME_SITE_KM:.0f} km from its latest place, so two sites "
            "may share the name. The file gives each day's position."
        )
    return series, joined([parts[day] for day in sorted(parts)])
