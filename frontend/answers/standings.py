"""How a run stands among its campaign's runs of the same day, and what sets it apart from them."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any, Literal

from django.db.models import QuerySet

from frontend.settings_form import shown_settings
from ionoweb.pipeline.settings import OPTIONS
from ionoweb.store.models import InputFile, Run, State
from ionoweb.store.runs.choice import days_run
from ionoweb.store.runs.states import plan_sources

Part = Literal["days_run", "trial", "superseded", ""]


@dataclass(frozen=True)
class Standing:
    part: Part  # blank for a run that failed, is poor or has not finished, unless it is a trial
    days_run_id: int | None
    is_alone: bool
    differences: dict[str, str]  # this run's values, by label, wherever the day's runs differ


def _file_names(runs: Sequence[Run]) -> dict[str, str]:
    """Return the names of the files that the runs' settings name. One that was deleted goes by its checksum."""
    keys = {key for run in runs for key in run.settings.file_keys()}
    kept = InputFile.objects.filter(campaign=runs[0].campaign_id, sha256__in=keys)
    return {key: f"the file {key[:8]}" for key in keys} | dict(kept.values_list("sha256", "name"))


def _differences(runs: Sequence[Run]) -> dict[int, dict[str, str]]:
    names, values = _file_names(runs), {run.pk: run.settings.as_text() for run in runs}
    shown = {pk: dict(shown_settings(texts, names)) for pk, texts in values.items()}
    varied = [option.label for name, option in OPTIONS.items() if len({each[name] for each in values.values()}) > 1]
    found: dict[int, dict[str, str]] = {}
    for run in runs:
        found[run.pk] = {label: shown[run.pk].get(label, "none") for label in varied}
        if len({other.software_version for other in runs}) > 1:
            found[run.pk]["Software"] = run.software_version
        twins = [o for o in runs if (values[o.pk], o.software_version) == (values[run.pk], run.software_version)]
        if len(inputs := list(dict.fromkeys(twin.fingerprint for twin in twins))) > 1:
            found[run.pk]["Input files"] = f"set {inputs.index(run.fingerprint) + 1} of {len(inputs)}"
    return found


def _part(run: Any) -> Part:
    if run.pk == run.days_run_id:
        return "days_run"
    if run.is_trial:
        return "trial"
    return "superseded" if run.state == State.FINISHED and run.verdict != "poor" else ""


def with_standings(runs: Iterable[Run]) -> list[Any]:
    """Return the runs, each with its `standing`."""
    listed: list[Any] = list(runs)
    wanted = {(run.campaign_id, run.day) for run in listed}
    nearby = Run.objects.filter(campaign__in={pk for pk, _ in wanted}, day__in={day for _, day in wanted})
    by_day = defaultdict(list)
    for row in nearby.annotate(days_run_id=days_run()).order_by("id"):
        by_day[row.campaign_id, row.day].append(row)
    standings = {}
    for rivals in (by_day[key] for key in wanted):
        differences = _differences(rivals) if len(rivals) > 1 else {}
        for row in rivals:
            standings[row.pk] = Standing(_part(row), row.days_run_id, len(rivals) == 1, differences.get(row.pk, {}))
    for run in listed:
        run.standing = standings.get(run.pk, Standing("", None, True, {}))  # it may just have been deleted
    return listed


@dataclass(frozen=True)
class RunsWithStandings:
    """Runs with their standings, read one page at a time."""

    rows: QuerySet[Run]

    def __len__(self) -> int:
        return self.rows.count()

    def __getitem__(self, page: slice) -> list[Any]:
        return with_standings(self.rows[page])


def files_only_in(run: Run, other: Run) -> list[str]:
    """Return the names of the files that one run read and the other did not."""
    theirs = {source.key for source in plan_sources(other.plan)}
    return sorted({source.name for source in plan_sources(run.plan) if source.key not in theirs})
