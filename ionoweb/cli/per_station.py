"""`ionoweb tec --per-station`: VTEC above each station, for all days in one table and one plot."""

import argparse
from pathlib import Path
from typing import TYPE_CHECKING

from ionoweb.errors import InputError
from ionoweb.pipeline.settings import Settings

if TYPE_CHECKING:
    from ionoweb.pipeline.results import DayResult


def add_arguments(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("one value for each station and epoch")
    group.add_argument("--per-station", action="store_true", help="Write VTEC at each station's zenith instead.")
    group.add_argument("--plot", type=Path, metavar="FILE", help="Also draw it beside Kp, as PNG, PDF or SVG.")
    group.add_argument("--interval", type=int, choices=(30, 60, 300), help="Seconds between epochs. Default: 300.")


def is_wanted(arguments: argparse.Namespace) -> bool:
    """Return whether --per-station is given. Its own options are refused without it."""
    if not arguments.per_station and (arguments.plot or arguments.interval):
        raise InputError("--plot and --interval are options of --per-station. Add that, or leave them out.")
    return arguments.per_station


def run(arguments: argparse.Namespace, settings: Settings) -> None:
    from ionoweb.cli.jobs import run_days, unwritable
    from ionoweb.gnss.sampling import NORMAL_POINT_S
    from ionoweb.pipeline.zenith.estimate import ZenithTec, joined, zenith_tec
    from ionoweb.pipeline.zenith.plot import check_format, plot_zenith
    from ionoweb.pipeline.zenith.table import zenith_csv

    out, plot, interval_s = arguments.out, arguments.plot, float(arguments.interval or NORMAL_POINT_S)
    if plot:
        check_format(plot)
        if plot.resolve() == out.resolve():
            raise InputError(f"--out and --plot both name {out}. Give each a file of its own.")
    days: list[ZenithTec] = []

    def save(result: "DayResult", several: bool) -> list[Path]:
        zenith = zenith_tec(result, interval_s)
        try:
            out.parent.mkdir(parents=True, exist_ok=True)
            with out.open("a" if days else "w") as table:
                table.write(zenith_csv(zenith, header=not days))
        except OSError as error:
            raise unwritable(out, error) from None
        days.append(zenith if plot else joined([]))
        return [out]

    failures = []
    try:
        run_days(arguments.inputs, settings, save, interval_s, with_rms=False, date=arguments.date)
    except InputError as error:  # the other days are still drawn
        failures.append(str(error))
    if plot and days:
        try:
            plot_zenith(joined(days), plot)
            print(f"  {plot}")
        except InputError as error:
            failures.append(str(error))
    if failures:
        raise InputError("\n".join(failures))
