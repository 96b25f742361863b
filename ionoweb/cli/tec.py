"""Write calibrated slant and vertical TEC, ROTI and dTEC for every line of sight, every 30 s, as CSV."""

import argparse
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from ionoweb.cli import per_station
from ionoweb.cli.job_options import add_job_arguments, read_settings
from ionoweb.errors import InputError
from ionoweb.gnss.disturbances.bands import BAND_HELP, DEFAULT_BAND, parse_band

if TYPE_CHECKING:
    from ionoweb.pipeline.results import DayResult

SPACING_S = 30.0


def add_arguments(parser: argparse.ArgumentParser) -> None:
    of_maps = ("region", "grid_step_deg", "grid_interval_min", "hold_out", "reference", "agency", "signals")
    add_job_arguments(parser, "map", out="FILE.csv", without=of_maps)
    parser.add_argument("--band", default=DEFAULT_BAND, help=f"{BAND_HELP} Default: {DEFAULT_BAND}.")
    parser.add_argument(
        "--all-rays", type=Path, metavar="FILE.csv", help="Also write ROTI and dTEC with the arcs too short to level."
    )
    per_station.add_arguments(parser)


def run(arguments: argparse.Namespace) -> None:
    settings, band = replace(read_settings(arguments), signals="main"), parse_band(arguments.band)
    if arguments.all_rays and arguments.all_rays.resolve() == arguments.out.resolve():
        raise InputError(f"--out and --all-rays both name {arguments.out}. Give each a file of its own.")
    if per_station.is_wanted(arguments):
        if arguments.all_rays or arguments.band != DEFAULT_BAND:
            raise InputError("--per-station writes no ROTI or dTEC. Run it without --band and --all-rays.")
        per_station.run(arguments, settings)
        return
    from ionoweb.cli.jobs import run_days, unwritable
    from ionoweb.gnss.disturbances.rays import disturbance_rays
    from ionoweb.pipeline.slant_tec_csv import HEADER, RAYS_HEADER, rays_text, slant_tec_text

    begun: set[Path] = set()

    def append(path: Path, header: str, texts: Iterable[str]) -> Path:
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            with path.open("a" if path in begun else "w") as table:
                table.write("" if path in begun else header)
                table.writelines(texts)
        except OSError as error:
            raise unwritable(path, error) from None
        begun.add(path)
        return path

    def save(result: "DayResult", several: bool) -> list[Path]:
        simulated, phases = result.report.simulated, {phase.station.name: phase for phase in result.phase}
        texts = (slant_tec_text(own, simulated, phases[own.station.name], band) for own in result.slant_tec)
        paths = [append(arguments.out, HEADER, texts)]
        if arguments.all_rays:
            texts = (rays_text(disturbance_rays(phase, band), simulated) for phase in result.phase)
            paths.append(append(arguments.all_rays, RAYS_HEADER, texts))
        return paths

    run_days(arguments.inputs, settings, save, SPACING_S, with_rms=False, date=arguments.date)
