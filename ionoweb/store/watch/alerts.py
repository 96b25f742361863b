"""Bringing an organization's watch up to date. Doing that twice, or in two processes at once, raises nothing twice."""

import datetime as dt
import itertools
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import cast

from django.db import transaction
from django.utils import timezone

from ionoweb.common.packing import from_json, to_json
from ionoweb.store.models import Alert, Organization, RunStation, Watch
from ionoweb.store.releases.equipment import changes, equipment_of, when_changed
from ionoweb.store.releases.history import EquipmentChange
from ionoweb.store.watch.evidence import evidence_of, load_runs
from ionoweb.watch.days import WatchedRun
from ionoweb.watch.findings import Finding, Kind
from ionoweb.watch.overview import StationRow, watch_stations
from ionoweb.watch.tracks import visits_of

OPEN_FOR = dt.timedelta(days=30)  # of the station's days, after a jump or a drift
LATE_DAYS = dt.timedelta(days=7)  # what lies further behind the days that were known is history, and is not mailed
_NEAR_CHANGE = dt.timedelta(days=1)
_MOST_STATION_DAYS_IN_A_REQUEST = 4000


@dataclass(frozen=True)
class StoredRow:
    figures: StationRow
    equipment_changes: list[EquipmentChange]


def stored_rows(watch: Watch) -> list[StoredRow]:
    """Return a watch's rows, by name."""
    return [from_json(StoredRow, row) for row in watch.rows_json]


def _equipment_changes(runs: Sequence[WatchedRun]) -> dict[str, list[EquipmentChange]]:
    found: dict[str, list[EquipmentChange]] = defaultdict(list)
    answering = defaultdict(list)
    for name, visits in visits_of(runs).items():
        for visit in visits:
            answering[runs[visit.run].number].append(name)
    entries = when_changed(entry for pk, names in answering.items() for entry in equipment_of([pk], names))
    for before, after in itertools.pairwise(entries):
        if before.station == after.station:
            found[after.station] += [EquipmentChange(after.day, text) for text in changes(before, after)]
    return found


def _as_finding(alert: Alert) -> Finding:
    return Finding(alert.station, cast(Kind, alert.kind), alert.first_day, alert.last_day)


def _describe(alert: Alert, finding: Finding, row: StoredRow) -> None:
    alert.kind, alert.first_day, alert.last_day = finding.kind, finding.first_day, finding.last_day
    alert.signals, alert.size_ns = finding.label, finding.size_ns
    near = [each for each in row.equipment_changes if abs(each.day - finding.first_day) <= _NEAR_CHANGE]
    alert.text = " ".join([finding.text, *(f"On {each.day}, {each.text}." for each in near)])


def _record(watch: Watch, findings: Sequence[Finding], rows: Mapping[str, StoredRow], simulated: bool) -> None:
    """Raise an alert for each finding that has none, and bring the others into line. `watch` is as it was before."""
    own = Alert.objects.filter(organization=watch.organization_id)
    own.exclude(station__in=RunStation.objects.filter(organization=watch.organization_id).values("name")).delete()
    known, current = list(own.filter(simulated=simulated).order_by("id")), []
    before = {row.figures.station: row.figures.last_day for row in stored_rows(watch) if watch.simulated == simulated}
    for finding in findings:
        row = rows[finding.station]
        is_current = row.figures.last_day - finding.last_day <= OPEN_FOR
        alert = next((alert for alert in known if finding.is_same_trouble(_as_finding(alert))), None)
        if alert is None:
            reached = before.get(finding.station) or max(before.values(), default=dt.date.min)
            is_news = is_current and reached - finding.last_day <= LATE_DAYS
            alert = Alert(
                organization_id=watch.organization_id, station=finding.station, simulated=simulated, is_news=is_news
            )
            _describe(alert, finding, row)
            alert.save()
        elif is_current:
            _describe(alert, finding, row)
            alert.save(update_fields=["kind", "first_day", "last_day", "signals", "size_ns", "text"])
        current += [alert.pk] * is_current
    own.filter(is_current=True).exclude(pk__in=current).update(is_current=False)
    own.filter(is_current=False, pk__in=current).update(is_current=True)


@transaction.atomic
def _check(organization: Organization) -> Watch:
    watch = Watch.objects.select_for_update().get(organization=organization)  # waits for another process's check
    evidence = evidence_of(organization)
    if watch.fingerprint != evidence.fingerprint:
        runs, watch.notes = load_runs(evidence)
        overview, equipment = watch_stations(runs, evidence.tried), _equipment_changes(runs)
        rows = {row.station: StoredRow(row, equipment[row.station]) for row in overview.rows}
        simulated = any(run.simulated for run in evidence.runs)
        _record(watch, overview.findings, rows, simulated)
        watch.fingerprint, watch.checked_at = evidence.fingerprint, timezone.now()
        watch.rows_json, watch.simulated = to_json(list(rows.values())), simulated
        watch.save()
    return watch


def refresh_watch(organization: Organization, in_request: bool = False) -> tuple[Watch, bool]:
    """Return the organization's watch, and whether it is up to date. A request leaves a large one to the worker."""
    watch, evidence = Watch.objects.get_or_create(organization=organization)[0], evidence_of(organization)
    if watch.fingerprint == evidence.fingerprint:
        return watch, True
    if in_request and sum(run.station_count for run in evidence.runs) > _MOST_STATION_DAYS_IN_A_REQUEST:
        return watch, False
    return _check(organization), True


def dismiss(alert: Alert) -> None:
    """Stop showing an alert as open. The same trouble raises no other."""
    Alert.objects.filter(pk=alert.pk, dismissed_at=None).update(dismissed_at=timezone.now())
