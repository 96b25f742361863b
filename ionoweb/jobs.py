"""A job on this machine, as the command line and `api.process` both plan it."""

import datetime as dt
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

from ionoweb.errors import InputError
from ionoweb.pipeline.intake import gather
from ionoweb.pipeline.planning import plan_days
from ionoweb.pipeline.plans import DayPlan, Source
from ionoweb.pipeline.settings import OPTIONS, Settings


def _with_named_files(settings: Settings, scratch: Path) -> tuple[Settings, list[Source]]:
    """Return the settings with each file's path replaced by its key, and those files."""
    sources = []
    for path in settings.file_keys():
        found = gather([path], scratch)
        usable = [source for source in found if not source.problem]
        if len(usable) != 1:
            raise InputError(
                found[0].problem if len(found) == 1 else f"{path} holds {len(usable)} usable files. Give one."
            )
        sources += usable
        naming = [name for name, option in OPTIONS.items() if option.names_file and getattr(settings, name) == path]
        settings = replace(settings, **dict.fromkeys(naming, usable[0].key))  # type: ignore[arg-type]
    return settings, sources


def plan_job(
    inputs: Iterable[Path | str], settings: Settings, scratch: Path, date: dt.date | None = None
) -> tuple[Settings, list[DayPlan]]:
    """Return the settings with files named by their keys, and the days. `scratch` must outlast the job.

    `date` is for the RTCM logs that do not tell their own.
    """
    settings, named = _with_named_files(settings, scratch)
    given = gather(inputs, scratch, date)
    plan = plan_days([*{source.key: source for source in (*given, *named)}.values()], settings)
    if not plan.days:
        reasons = "".join(f"\n  {item.reason}" for item in plan.skipped)
        raise InputError(f"The inputs hold no usable observations. Give RINEX observation files and orbits.{reasons}")
    return settings, [replace(day, skipped=(*day.skipped, *plan.skipped)) for day in plan.days]
