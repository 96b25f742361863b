"""Write calibrated slant and vertical TEC for every line of sight, every 30 s, as CSV."""

import argparse
from pathlib import Path
from typing import TYPE_CHECKING

from ionoweb.cli.job_options import add_job_arguments, read_settings

if TYPE_CHECKING:
    from ionoweb.pipeline.results import DayResult

SPACING_S = 30.0


def add_arguments(parser: argparse.ArgumentParser) -> None:
    of_maps = ("region", "grid_step_deg", "grid_interval_min", "hold_out", "reference", "agency")
    add_job_arguments(parser, "map", out="FILE.csv", without=of_maps)


def run(arguments: argparse.Namespace) -> None:
    settings = read_settings(arguments)
    from ionoweb.cli.jobs import run_days, unwritable
    from ionoweb.pipeline.slant_tec_csv import HEADER, slant_tec_text

    path: Path = arguments.out
    saved_days: list[object] = []

    def save(result: "DayResult", several: bool) -> list[Path]:
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            with path.open("a" if saved_days else "w") as table:
                table.write("" if saved_days else HEADER)
                for slant_tec in result.slant_tec:
                    table.write(slant_tec_text(slant_tec, result.report.simulated))
        except OSError as error:
            raise unwritable(path, error) from None
        saved_days.append(result.day)
        return [path]

    run_days(arguments.inputs, settings, save, SPACING_S, with_rms=False)
