"""VTEC above stations as a picture, beside Kp."""

import os
from pathlib import Path
from typing import Any

import numpy as np

from ionoweb.common.columns import Floats, take
from ionoweb.errors import InputError
from ionoweb.formats.epochs import DAY_S, ORIGIN
from ionoweb.pipeline.zenith.estimate import ZenithTec

FORMATS = (".png", ".pdf", ".svg")
MOST_PANELS = 8  # more stations share one
STORM_KP = 4.7  # 5-, where the scale of storms begins
_LONGEST_STEP_S = 900.0  # a line does not cross a longer gap
_LINE, _POOR, _QUIET, _STORM = "#4338ca", "#b42318", "#98a2b3", "#d9480f"


def check_format(path: Path) -> None:
    """Raise InputError unless the name says how to save a plot."""
    if path.suffix.lower() not in FORMATS:
        raise InputError(f"{path} cannot hold the plot. Give a name that ends in {' or '.join(FORMATS)}.")


def _dates(time_s: Floats) -> np.ndarray:
    return np.datetime64(ORIGIN) + time_s.astype("timedelta64[s]")


def _draw_station(axes: Any, own: ZenithTec, alone: bool) -> None:
    gaps = np.flatnonzero(np.diff(own.time_s) > _LONGEST_STEP_S) + 1
    dates = _dates(np.insert(own.time_s, gaps, own.time_s[gaps]))
    vtec_tecu, sigma_tecu = (np.insert(values, gaps, np.nan) for values in (own.vtec_tecu, own.sigma_tecu))
    axes.plot(dates, vtec_tecu, lw=0.9 if alone else 0.5, color=_LINE if alone else None)
    if alone:
        axes.fill_between(dates, vtec_tecu - sigma_tecu, vtec_tecu + sigma_tecu, color=_LINE, alpha=0.2, lw=0)
        place = f"{abs(own.lat_deg[-1]):.1f}° {'NS'[int(own.lat_deg[-1] < 0)]}"
        place += f", {abs(own.lon_deg[-1]):.1f}° {'EW'[int(own.lon_deg[-1] < 0)]}"
        axes.set_title(f"{own.station[0]}, {place}", loc="left", fontsize=10, parse_math=False)


def _mark_days(axes: Any, time_s: Floats, colour: str, label: str) -> None:
    for number, day_s in enumerate(np.unique(time_s // DAY_S) * DAY_S):
        span = _dates(np.array([day_s, day_s + DAY_S]))
        axes.axvspan(*span, color=colour, alpha=0.12, lw=0, label=None if number else label)


def _draw_kp(axes: Any, zenith: ZenithTec) -> None:
    days, first = np.unique(zenith.time_s // DAY_S, return_index=True)
    kp_max = zenith.kp_max[first]
    colours = np.where(kp_max >= STORM_KP, _STORM, _QUIET)
    axes.bar(_dates(days * DAY_S), kp_max, np.timedelta64(1, "D"), align="edge", color=colours)
    axes.set(ylabel="Highest Kp", xlabel="GPS time", ylim=(0, 9), yticks=(0, 3, 6, 9))
    if np.isnan(kp_max).all():
        axes.text(0.5, 0.5, "Kp is not known for these days", ha="center", va="center", transform=axes.transAxes)


def plot_zenith(zenith: ZenithTec, path: str | os.PathLike[str]) -> None:
    """Save a PNG, PDF or SVG file with each station's VTEC and its sigma, above each day's highest Kp."""
    from matplotlib.dates import AutoDateLocator, ConciseDateFormatter  # late, because it loads slowly
    from matplotlib.figure import Figure

    check_format(Path(path))
    names = np.unique(zenith.station)
    if not len(names):
        raise InputError(f"{path} was not drawn, because no station has a value.")
    panels = len(names) if len(names) <= MOST_PANELS else 1
    heights = [4.0 if panels == 1 else 2.0] * panels + [0.9]
    figure = Figure(figsize=(11, sum(heights) + 0.9), layout="constrained")
    *upper, lowest = figure.subplots(panels + 1, sharex=True, height_ratios=heights)
    for number, name in enumerate(names):
        _draw_station(upper[number % panels], take(zenith, zenith.station == name), panels == len(names))
    for axes in upper:
        axes.set_ylabel("VTEC, TECU")
        axes.set_ylim(bottom=min(0, zenith.vtec_tecu.min()))
        axes.grid(alpha=0.3)
        _mark_days(axes, zenith.time_s[zenith.verdict == "poor"], _POOR, "Day graded poor")
        if not zenith.simulated.all():
            _mark_days(axes, zenith.time_s[zenith.simulated], _QUIET, "Simulated day")
    if upper[0].get_legend_handles_labels()[0]:
        upper[0].legend(loc="upper right")
    _draw_kp(lowest, zenith)
    lowest.set_xlim(_dates(np.array([zenith.time_s.min() // DAY_S, zenith.time_s.max() // DAY_S + 1]) * DAY_S))
    lowest.xaxis.set_major_formatter(ConciseDateFormatter(locator := AutoDateLocator()))
    lowest.xaxis.set_major_locator(locator)
    first, last = np.datetime_as_string(_dates(np.array([zenith.time_s.min(), zenith.time_s.max()])), "D")
    subject = "at the zenith, ± 1 sigma" if panels == len(names) else f"at the zenith of {len(names)} stations"
    span = first if first == last else f"{first} to {last}"
    figure.suptitle(f"{'SIMULATED: ' * bool(zenith.simulated.all())}VTEC {subject}, {span}")
    try:
        Path(path).parent.mkdir(parents=True, exist_ok=True)
        figure.savefig(path, dpi=150)
    except OSError as error:
        raise InputError(f"{path} cannot be written: {error.strerror}. Give the plot another name.") from None
