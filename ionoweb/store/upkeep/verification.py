"""The check of all stored data. It may run while the service works."""

import datetime as dt
import re
from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass, field

from django.conf import settings
from django.core.files.storage import default_storage
from django.db import connection
from django.utils import timezone

from ionoweb.common.phrases import counted
from ionoweb.store.models import CachedStation, Deletion, Run, Upkeep
from ionoweb.store.models.runs import ACTIVE
from ionoweb.store.runs.station_cache import forget
from ionoweb.store.storage import files
from ionoweb.store.storage.checked import CheckedFile, DamageError
from ionoweb.store.upkeep.inventory import Holding, count_holdings, holdings
from ionoweb.store.upkeep.records import record_failure, record_upkeep

_READERS = 4
_CHECK_LOCK = 0x10_40_3EC
_PASSING = re.compile(r".*/campaigns/\d+/(parts|runs/\d+/work)/.*")  # the sweep clears these away


@dataclass
class Findings:
    file_count: int = 0
    size_bytes: int = 0
    damage: list[DamageError] = field(default_factory=list)
    orphans: list[str] = field(default_factory=list)

    @property
    def summary(self) -> str:
        checked = f"Checked {counted(self.file_count, 'file')} ({self.size_bytes / 1e6:,.0f} MB) and their rows."
        damage = f"Found {counted(len(self.damage), 'damaged part')}." if self.damage else "Nothing is damaged."
        orphans = f" Found {counted(len(self.orphans), 'file')} that nothing owns." if self.orphans else ""
        return f"{checked} {damage}{orphans}"

    @property
    def lines(self) -> list[str]:
        return [*(error.finding for error in self.damage), *(f"Nothing owns {path}" for path in self.orphans)]


def _read(stored: list[CheckedFile]) -> tuple[int, list[DamageError]]:
    size_bytes, faults = 0, []
    for file in stored:
        try:
            size_bytes += file.check()
        except DamageError as error:
            faults.append(error)
    return size_bytes, faults


def _read_holdings() -> Iterator[tuple[Holding, int, list[DamageError]]]:
    """Yield each holding with its size and its faults. Threads read the files while the database checks the rows."""
    waiting = deque[tuple[Holding, Future[tuple[int, list[DamageError]]]]]()
    with ThreadPoolExecutor(_READERS) as pool:
        for holding in holdings():
            waiting.append((holding, pool.submit(_read, holding.contents.files)))
            if len(waiting) > 2 * _READERS:
                first, reading = waiting.popleft()
                yield first, *reading.result()
        for holding, reading in waiting:
            yield holding, *reading.result()


def _act_on(owner: object, faults: list[DamageError]) -> None:
    if isinstance(owner, Run) and (faults or owner.damage):
        Run.objects.filter(pk=owner.pk).update(damage=faults[0].statement if faults else "")
    if isinstance(owner, CachedStation) and faults:
        forget(owner)


def _folders_in_use() -> tuple[str, ...]:
    working = [run.folder for run in Run.objects.filter(state__in=ACTIVE).only("organization", "campaign")]
    return tuple(f"{folder}/" for folder in (*working, *Deletion.objects.values_list("folder", flat=True)))


def _examine(progress: Callable[[float], None]) -> Findings:
    findings, unowned = Findings(), set(files.walk())  # before the rows, since a file is stored before its row
    in_use, total = _folders_in_use(), count_holdings()
    for done, (holding, size_bytes, unread) in enumerate(_read_holdings(), 1):
        faults = holding.contents.faults + unread
        unowned.difference_update((file.path for file in holding.contents.files), (fault.place for fault in faults))
        if not (faults and holding.is_gone()):
            findings.file_count += len(holding.contents.files)
            findings.size_bytes += size_bytes
            findings.damage += faults
            _act_on(holding.owner, faults)
        if holding.contents.faults and isinstance(holding.owner, Run):  # a lost row may have named a file
            in_use += (f"{holding.owner.result_folder}/",)
        progress(done / max(total, done))
    left = (path for path in sorted(unowned) if not (path.startswith(in_use) or _PASSING.fullmatch(path)))
    findings.orphans = list(filter(default_storage.exists, left))
    return findings


def verify(progress: Callable[[float], None] = lambda share: None) -> Findings:
    """Return what is damaged and what nothing owns. The check is recorded, and the operator is told of damage."""
    with record_failure(Upkeep.Kind.CHECK) as started_at:
        findings = _examine(progress)
    record_upkeep(Upkeep.Kind.CHECK, started_at, findings.summary, findings.lines, bool(findings.damage))
    return findings


def verify_if_due() -> None:
    """Check everything, unless a check is under way or one ended within the operator's interval."""
    since = timezone.now() - dt.timedelta(days=settings.VERIFY_INTERVAL_DAYS)
    with connection.cursor() as cursor:
        cursor.execute("SELECT pg_try_advisory_lock(%s)", [_CHECK_LOCK])
        if not cursor.fetchone()[0]:
            return
        try:
            if not Upkeep.objects.filter(kind=Upkeep.Kind.CHECK, finished_at__gt=since).exists():
                verify()
        finally:
            cursor.execute("SELECT pg_advisory_unlock(%s)", [_CHECK_LOCK])
