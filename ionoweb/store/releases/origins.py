"""Where a release's values came from: each run's method, anchors and warnings, and the sources of copied values."""

import datetime as dt
import re
from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass

from ionoweb.common.packing import from_json
from ionoweb.common.phrases import listed
from ionoweb.formats.bias_rows import longest_spans, stored_rows
from ionoweb.formats.records import Biases
from ionoweb.pipeline.registry import methods
from ionoweb.pipeline.report import Report
from ionoweb.pipeline.reporting.credits import BiasKey, Credit, anchors_of, credits_of, satellite_p1_c1
from ionoweb.store.models import Run


@dataclass(frozen=True)
class SourceRun:
    """What a release remembers of a run, which may be deleted later. Older releases lack the last three."""

    id: int
    day: dt.date
    campaign: str
    method: str
    verdict: str
    fingerprint: str
    software_version: str
    datum: str = ""
    anchors: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()


@dataclass(frozen=True)
class Origins:
    runs: tuple[SourceRun, ...]
    credits: dict[BiasKey, Credit]  # of the copied values, P1-C1 among them
    sources: dict[BiasKey, str]  # of every value, in words


def _unnamed(text: str, left_out: Collection[str]) -> str:
    """Return a text without the stations that are not published, and without their files' names."""
    for name in left_out:
        files = rf"\b(?i:{re.escape(name)})[0-9][\w.]*\w"
        text = re.sub(rf"\b{re.escape(name)}\b", "a station", re.sub(files, "a station's file", text))
    return text


def _label(method: str) -> str:
    return methods()[method].label if method in methods() else method  # a run outlives an extension


def _source_run(run: Run, report: Report, left_out: Collection[str]) -> SourceRun:
    return SourceRun(
        *(run.pk, run.day, run.campaign.name, run.method, run.verdict, run.fingerprint, run.software_version),
        datum=_unnamed(report.datum, left_out),
        anchors=tuple(_unnamed(name, left_out) for name in anchors_of(report)),
        warnings=tuple(_unnamed(text, left_out) for text in report.warnings),
    )


def _estimator(run: SourceRun) -> str:
    return _label(run.method) + f", anchored at {' and '.join(run.anchors)}" * bool(run.anchors)


def origins_of(runs: Iterable[tuple[Run, Biases]], left_out: Collection[str]) -> Origins:
    """Return where the biases of these runs, and their means, came from."""
    found: dict[BiasKey, dict[Credit | str, None]] = defaultdict(dict)
    records = []
    for run, biases in runs:
        report = from_json(Report, run.report)
        records.append(_source_run(run, report, left_out))
        credits, estimator = credits_of(report, biases), _estimator(records[-1])
        for row in (*stored_rows(biases), *stored_rows(satellite_p1_c1(longest_spans(biases)))):
            found[row[:5]][credits.get(row[:5], estimator)] = None
    origins = Origins(tuple(records), {}, {})
    for key, every in found.items():
        texts = sorted(each for each in every if isinstance(each, str))
        if copied := [each for each in every if isinstance(each, Credit)]:
            agency = copied[0].agency if len({each.agency for each in copied}) == 1 else ""
            origins.credits[key] = Credit(listed([each.source for each in copied]), agency, wholly=not texts)
            texts.append(str(origins.credits[key]))
        origins.sources[key] = "; ".join(texts)
    return origins


def _by_text(entries: Iterable[tuple[dt.date, str]]) -> list[tuple[str, str]]:
    """Return each text once, after the days on which it holds."""
    days: dict[str, dict[str, None]] = defaultdict(dict)
    for day, text in entries:
        days[text][str(day)] = None
    return [(", ".join(own), text) for text, own in days.items()]


def methods_by_day(runs: Sequence[SourceRun]) -> list[tuple[str, str]]:
    """Return days, each time with the method and the datum of their runs."""
    return _by_text((run.day, f"{_estimator(run)}. {run.datum}".strip()) for run in runs)


def warnings_by_day(runs: Sequence[SourceRun]) -> list[tuple[str, str]]:
    """Return days, each time with a warning of their runs."""
    return _by_text((run.day, text) for run in runs for text in run.warnings)
