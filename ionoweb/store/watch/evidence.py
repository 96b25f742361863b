"""The stored days that an organization's watch rests on."""

import datetime as dt
import hashlib
from collections import defaultdict
from dataclasses import dataclass

from django.db.models import Q, QuerySet

from ionoweb import __version__
from ionoweb.archives.products import OBSERVATIONS
from ionoweb.common.packing import from_json
from ionoweb.pipeline.report import Report
from ionoweb.store.checksums import changed_owners
from ionoweb.store.models import Bias, Fetch, Organization, Run, RunStation, ScheduledDay, State
from ionoweb.store.releases.history import shown_runs
from ionoweb.store.runs import soundness
from ionoweb.store.runs.bias_tables import BIAS_COLUMNS, stored_table
from ionoweb.store.runs.choice import own_precedence
from ionoweb.watch.days import Delivery, WatchedRun

WATCHED_DAYS = 60  # the newest that have a run, however far apart


@dataclass(frozen=True)
class Evidence:
    runs: list[Run]  # by day, with the one that counts first
    tried: list[Delivery]

    @property
    def fingerprint(self) -> str:
        runs = [(run.pk, run.damage) for run in self.runs]
        tried = [(each.day, each.campaign, sorted(each.stations)) for each in self.tried]
        return hashlib.sha256(repr([__version__, runs, tried]).encode()).hexdigest()


def _asked(run: Run) -> frozenset[str]:
    """Return the stations that a run asked the archives for by name, if it takes no others."""
    request = run.archive_request
    return (
        frozenset(name[:4] for name in request["stations"]["names"] if not request["uploads"])
        if request
        else frozenset()
    )


def _delivered(fetch: Fetch) -> frozenset[str]:
    if fetch.run.archive_request.get("live"):
        return frozenset(station.name for station in fetch.run.plan.stations)
    return frozenset(origin.name[:4].upper() for origin in fetch.origins if origin.product == OBSERVATIONS.key)


def _tried(organization: Organization, runs: QuerySet[Run], since: dt.date) -> list[Delivery]:
    """Return the scheduled days that wait for their stations, or gave up. Each knows the files that it found."""
    fetches = Fetch.objects.filter(organization=organization, fell_short=True, run__state=State.FAILED)
    fetches = fetches.filter(run__campaign__schedule__isnull=False, run__day__gte=since)
    fetches = fetches.select_related("run").defer("run__plan_json", "run__report").order_by("run__day", "pk")
    tried = [Delivery(fetch.run.day, fetch.run.campaign_id, _delivered(fetch), _asked(fetch.run)) for fetch in fetches]
    # A live network that received nothing starts no run.
    empty = ScheduledDay.objects.filter(organization=organization, status=ScheduledDay.Status.FAILED, run=None)
    empty = empty.filter(day__gte=since, schedule__campaign__live_network__isnull=False).order_by("day", "pk")
    tried += [Delivery(*row, frozenset(), frozenset()) for row in empty.values_list("day", "schedule__campaign")]
    done = set(runs.filter(day__gte=since).values_list("campaign", "day"))
    return [each for each in tried if (each.campaign, each.day) not in done]


def evidence_of(organization: Organization) -> Evidence:
    """Return which runs and days there are. It reads none of their results, and takes no run that was cut short."""
    runs = shown_runs(organization).filter(Q(settings_json__until=None) | ~Q(settings_json__has_key="until"))
    days = list(runs.order_by("-day").values_list("day", flat=True).distinct()[:WATCHED_DAYS])
    if not days:
        return Evidence([], [])
    ordered = list(runs.filter(day__gte=days[-1]).order_by("day", *own_precedence(runs)))
    return Evidence(ordered, [] if ordered[0].simulated else _tried(organization, runs, days[-1]))


def _answering(runs: list[Run]) -> list[Run]:
    """Return the runs that are the first of their day to have some station."""
    names, seen, kept = defaultdict(set), defaultdict[dt.date, set[str]](set), []
    for pk, name in RunStation.objects.filter(run__in=runs).order_by().values_list("run", "name"):
        names[pk].add(name)
    for run in runs:
        if names[run.pk] - seen[run.day]:
            seen[run.day] |= names[run.pk]
            kept.append(run)
    return kept


def _watched(run: Run, report: Report) -> WatchedRun:
    """Return a run with the biases of the codes that gave its TEC, which are few of all."""
    codes = {code for entry in report.stations for signal in entry.signals for code in signal[2:].split("-")}
    rows = Bias.objects.filter(Q(station="") | Q(satellite=""), run=run, obs1__in=codes, obs2__in=codes)
    return WatchedRun(run.pk, run.campaign_id, report, stored_table(rows.values_list(*BIAS_COLUMNS)), _asked(run))


def load_runs(evidence: Evidence) -> tuple[list[WatchedRun], list[str]]:
    """Return the reports and biases of the runs that answer for a station, and a note on each that is damaged."""
    runs, loaded = _answering(evidence.runs), []
    tables = (soundness.SUMMARY, soundness.BIASES, soundness.STATIONS)
    damaged = {pk for table in tables for pk in changed_owners(table, [run.pk for run in runs])}
    for run in runs:
        report = Run.objects.filter(pk=run.pk).values_list("report", flat=True).first()
        if report is None:  # it was deleted meanwhile
            damaged.discard(run.pk)
        elif run.pk not in damaged:
            loaded.append(_watched(run, from_json(Report, report)))
    return loaded, [f"Run {pk} is damaged, and is not used." for pk in sorted(damaged)]
