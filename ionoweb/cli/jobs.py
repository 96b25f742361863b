"""Running the days that a command's inputs hold, and telling the user how it went."""

import datetime as dt
import gc
import sys
import tempfile
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from pathlib import Path

from ionoweb.archives.completion import complete_plan
from ionoweb.cli.progress import show_progress
from ionoweb.errors import InputError
from ionoweb.gnss.sampling import NORMAL_POINT_S
from ionoweb.jobs import plan_job
from ionoweb.pipeline.local import run_day
from ionoweb.pipeline.products import further_products, write_products
from ionoweb.pipeline.results import DayResult
from ionoweb.pipeline.settings import Settings


def _tell(lines: Iterable[str]) -> None:
    for line in lines:
        print(line, file=sys.stderr)


def run_days(
    inputs: Sequence[Path],
    settings: Settings,
    save: Callable[[DayResult, bool], Iterable[Path]],
    spacing_s: float = NORMAL_POINT_S,
    with_rms: bool = True,
    date: dt.date | None = None,
) -> None:
    """Process each day and hand it to `save`, with whether there are several. One day's fault stops no other."""
    failures = []
    with tempfile.TemporaryDirectory(prefix="ionoweb-") as folder:
        scratch = Path(folder)
        show_progress("Looking at the files")
        try:
            settings, days = plan_job(inputs, settings, scratch, date)
        finally:
            show_progress()
        for number, day in enumerate(days):
            if number:  # the collector runs seldom, and a day's arrays hang in cycles
                gc.collect()
            day = replace(complete_plan(day, scratch, settings), with_rms=with_rms)
            try:
                result = run_day(day, settings, progress=show_progress, spacing_s=spacing_s)
                paths = list(save(result, len(days) > 1))
            except InputError as error:
                show_progress()
                _tell(f"Not used: {item.reason}" for item in day.skipped)
                failures.append(f"{day.day}: {error}" if len(days) > 1 else str(error))
                continue
            show_progress()
            report = result.report
            _tell(f"Not used: {item.reason}" for item in report.skipped)
            _tell(f"Warning: {warning}" for warning in report.warnings)
            print(f"{day.day}{' (simulated)' * report.simulated}: {report.verdict.level}. {report.verdict.text}")
            print(*(f"  {path}" for path in paths), sep="\n")
    if failures:
        raise InputError("\n".join(failures))


def unwritable(path: Path, error: OSError) -> InputError:
    return InputError(f"{path} cannot be written: {error.strerror}. Give another --out.")


def run_to_folder(inputs: Sequence[Path], settings: Settings, out: Path, date: dt.date | None = None) -> None:
    """Write each day's products into `out`, or into a subfolder of it where there are several days."""

    def save(result: DayResult, several: bool) -> list[Path]:
        folder, paths = out / f"{result.day:%Y-%j}" if several else out, []
        try:
            folder.mkdir(exist_ok=True)
            for product in (*write_products(result), *further_products(result)):
                (folder / product.folder).mkdir(exist_ok=True)
                for name in product.paths:
                    paths.append(folder / name)
                    paths[-1].write_bytes(product.data)
        except OSError as error:
            raise unwritable(folder, error) from None
        return paths

    try:
        out.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise unwritable(out, error) from None
    run_days(inputs, settings, save, date=date)
