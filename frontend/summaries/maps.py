"""A run's map in its summary, or its stations where the method makes no map."""

import functools
import json
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.ticker import FuncFormatter

from frontend.summaries.sheet import ACCENT, BODY_PT, INK, MUTED, Sheet, plain
from ionoweb.common.columns import Bools, Floats
from ionoweb.common.phrases import clock
from ionoweb.formats.epochs import to_seconds
from ionoweb.formats.product_names import is_global
from ionoweb.gnss.coverage import MEASURED_KM
from ionoweb.pipeline.report import Report, StationReport
from ionoweb.pipeline.results import MapLayers
from ionoweb.store.maps.measured import own_distance_km
from ionoweb.store.models import Run
from ionoweb.store.runs.results import load_maps

Bounds = tuple[float, float, float, float]  # west, east, south, north

_OUTLINES = Path(__file__).parents[1] / "static" / "frontend" / "data"
_MOST_NAMES = 12
_LABEL: dict[str, Any] = {"size": 5.5, "zorder": 5, "parse_math": False, "bbox": {"fc": "w", "ec": "none", "pad": 0.8}}
_VEIL: dict[str, Any] = {"colors": [(0.55, 0.56, 0.6, 0.72)], "hatches": ["////"], "zorder": 2}
_WORLD = (-180.0, 180.0, -87.5, 87.5)


@functools.cache
def _outlines(detail: str) -> list[Floats]:
    world = json.loads((_OUTLINES / f"world-{detail}.json").read_text())
    return [np.cumsum(np.reshape(steps, (-1, 2)), axis=0) / 100 for steps in (*world["land"], *world["borders"])]


def _around(entries: Sequence[StationReport], margin_deg: float) -> Bounds:
    """Return the stations' area by the shorter way round, or the world if they span much of it."""
    lats, lons = [each.station.lat_deg for each in entries], np.sort([each.station.lon_deg for each in entries])
    if not lats:
        return _WORLD
    gaps = np.diff(lons, append=lons[0] + 360)
    west, width = lons[(gaps.argmax() + 1) % len(lons)], 360 - gaps.max()
    if width > 150:
        return _WORLD
    south, north = max(min(lats) - margin_deg, -87.5), min(max(lats) + margin_deg, 87.5)
    return west - 2 * margin_deg, west + width + 2 * margin_deg, south, north


def _frame(sheet: Sheet, bounds: Bounds, height_pt: float, coast: str) -> Axes:
    west, east, south, north = bounds
    axes = sheet.axes(height_pt, width_pt=BODY_PT - 80)
    near = [
        moved
        for line in _outlines("fine" if east - west < 70 else "coarse")
        for moved in (line + np.array([turn, 0]) for turn in (-360, 0, 360))
        if (moved.max(axis=0) > (west, south)).all() and (moved.min(axis=0) < (east, north)).all()
    ]
    axes.add_collection(LineCollection(near, colors=coast, linewidths=0.35, zorder=3))
    axes.set(xlim=(west, east), ylim=(south, north))
    axes.set_aspect(1 / max(np.cos(np.radians((south + north) / 2)), 0.4))
    axes.xaxis.set_major_formatter(
        FuncFormatter(lambda lon, _: f"{lon if abs(lon) <= 180 else (lon + 180) % 360 - 180:g}°")
    )
    axes.yaxis.set_major_formatter(FuncFormatter(lambda lat, _: f"{lat:g}°"))
    sheet.y_pt += height_pt + 12
    return axes


def _stations(axes: Axes, entries: Sequence[StationReport]) -> None:
    west, east = axes.get_xlim()
    lons = [(each.station.lon_deg - west) % 360 + west for each in entries]
    lats, colours = (
        [each.station.lat_deg for each in entries],
        ["#22d3ee" if each.held_out else "w" for each in entries],
    )
    axes.scatter(lons, lats, 14 if len(entries) < 60 else 5, colours, edgecolors=INK, linewidths=0.5, zorder=6)
    written: list[tuple[float, float]] = []
    for entry, lon, lat in zip(entries, lons, lats, strict=True) if len(entries) <= _MOST_NAMES else ():
        if all(abs(lon - x) > (east - west) / 12 or abs(lat - y) > (east - west) / 40 for x, y in written):
            written.append((lon, lat))
            axes.annotate(plain(entry.station.name), (lon, lat), (4, 3), textcoords="offset points", **_LABEL)


def _field(sheet: Sheet, layers: MapLayers, epoch: int, distance_km: Floats, report: Report, height_pt: float) -> None:
    maps, world = layers.maps, is_global(layers.maps)
    own = maps.lon_deg[0], maps.lon_deg[-1], maps.lat_deg[0], maps.lat_deg[-1]
    bounds = _around(report.stations, 16) if world else own
    axes = _frame(sheet, bounds, height_pt, "#c9ccd6")
    turned = np.concatenate([maps.lon_deg + turn for turn in ((-360, 0, 360) if world else (0,))])
    lon_deg, columns = np.unique(turned, return_index=True)
    shown = (lon_deg > bounds[0] - 5.1) & (lon_deg < bounds[1] + 5.1)
    rows = (maps.lat_deg > bounds[2] - 2.6) & (maps.lat_deg < bounds[3] + 2.6)
    places, cut = (
        (lon_deg[shown], maps.lat_deg[rows]),
        (np.flatnonzero(rows)[:, None], columns[shown] % len(maps.lon_deg)),
    )
    colours = axes.pcolormesh(*places, maps.vtec_tecu[epoch][cut], cmap="magma", shading="gouraud", rasterized=True)
    if (distance_km[cut] > MEASURED_KM).any():
        hatching = axes.contourf(*places, distance_km[cut], [MEASURED_KM, np.inf], **_VEIL)
        hatching.set(hatch_linewidth=0.3, hatchcolor="#555966")
    _stations(axes, report.stations)
    scale = axes.figure.colorbar(colours, cax=axes.inset_axes((1.02, 0, 0.025, 1)))
    scale.ax.tick_params(labelsize=6, length=2, width=0.4, colors=MUTED)
    scale.set_label(f"{'Simulated ' * report.simulated}VTEC, TECU", size=7, color=MUTED)


def _course(sheet: Sheet, hours: Floats, spread_tecu: Floats, epoch: int) -> None:
    sheet.y_pt += 6
    axes = sheet.axes(52)
    axes.fill_between(hours, spread_tecu[:, 0], spread_tecu[:, 2], color=ACCENT, alpha=0.15, linewidth=0)
    axes.plot(hours, spread_tecu[:, 1], color=ACCENT, linewidth=1)
    axes.plot(hours[epoch], spread_tecu[epoch, 1], "o", color=ACCENT, markersize=3, clip_on=False)
    axes.set(xlim=(0, 24), ylim=(0, None))
    axes.set_xticks(range(0, 25, 3), [clock(3600 * hour) for hour in range(0, 25, 3)])
    axes.set_ylabel("TECU", size=7, color=MUTED)
    sheet.y_pt += 64
    sheet.note("VTEC through that day in the measured area: the median, and a band from 5 to 95 % of the nodes.")


def _spread_tecu(vtec_tecu: Floats, measured: Bools) -> Floats:
    return np.percentile(vtec_tecu[measured], (5, 50, 95)) if measured.any() else np.full(3, np.nan)


def draw_map(sheet: Sheet, run: Run, report: Report, height_pt: float, with_course: bool) -> None:
    """Draw the map of the epoch with the highest measured VTEC."""
    dots = "White dots are stations" + ", and blue ones test stations" * any(e.held_out for e in report.stations) + "."
    sheet.y_pt += 6
    if not (layers := load_maps(run)):
        _stations(_frame(sheet, _around(report.stations, 3), height_pt, MUTED), report.stations)
        sheet.note(f"The stations of {run.day}. This method estimates biases and makes no map.")
        return
    maps, distance_km = layers.maps, own_distance_km(run, layers)[: layers.analyses]
    spread_tecu = np.array([*map(_spread_tecu, maps.vtec_tecu, distance_km <= MEASURED_KM)])
    hours = (maps.time_s[: len(spread_tecu)] - to_seconds(run.day)) / 3600
    epoch = int(np.nan_to_num(spread_tecu[:, 1]).argmax())
    _field(sheet, layers, epoch, distance_km[epoch], report, height_pt)
    sheet.note(
        f"Vertical total electron content (VTEC) on {run.day} at {clock(3600 * hours[epoch])} GPS time, when it was "
        f"highest in the measured area. Hatched areas lie more than {MEASURED_KM:.0f} km from any line of sight, and "
        f"show mostly the background model. {dots}{' The forecasts are not shown.' * (layers.analyses is not None)}"
    )
    if with_course:
        _course(sheet, hours, spread_tecu, epoch)
