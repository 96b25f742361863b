"""Everything that is stored, by its owner: input files, results, releases and cached stations."""

import logging
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from django.core.files.storage import default_storage
from django.db import connection
from django.db.migrations.executor import MigrationExecutor
from django.db.models import Count, Q, QuerySet

from ionoweb.common.phrases import counted
from ionoweb.store.campaigns.editing import input_file
from ionoweb.store.campaigns.uploads import UNUSABLE
from ionoweb.store.checksums import Contents, Rows
from ionoweb.store.models import BiasRelease, CachedStation, InputFile, Run, State, Step
from ionoweb.store.releases import soundness as releases
from ionoweb.store.runs import soundness as runs
from ionoweb.store.runs.damage import note_damage
from ionoweb.store.runs.station_cache import cached_file

_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Holding:
    owner: Any
    contents: Contents

    def is_gone(self) -> bool:
        """Return whether its owner has been deleted or replaced since. A row always goes before its files."""
        same = {"path": self.owner.path} if isinstance(self.owner, CachedStation) else {}
        return not type(self.owner).objects.filter(pk=self.owner.pk, **same).exists()


def tables_are_current() -> bool:
    """Return whether the database has had all of this version's migrations."""
    executor = MigrationExecutor(connection)
    return not executor.migration_plan(executor.loader.graph.leaf_nodes())


def _owners(with_cache: bool) -> list[tuple[QuerySet[Any], Callable[[Any], Contents]]]:
    inputs = InputFile.objects.exclude(kind=UNUSABLE).select_related("campaign").defer("source_json")
    return [
        (BiasRelease.objects.select_related("organization").defer("stations"), releases.release_contents),
        (Run.objects.filter(state=State.FINISHED), runs.run_contents),
        (inputs, lambda file: Contents([input_file(file.campaign, file.sha256, file.name)])),
        (CachedStation.objects.all()[: None if with_cache else 0], lambda row: Contents([cached_file(row)])),
    ]


def count_holdings() -> int:
    """Return how many `holdings` there are now."""
    return sum(owners.count() for owners, _ in _owners(with_cache=True))


def holdings(with_cache: bool = True) -> Iterator[Holding]:
    """Yield each owner with its files. Its rows are checked on the way."""
    for owners, contents_of in _owners(with_cache):
        for owner in owners.iterator(500):
            yield Holding(owner, contents_of(owner))


def _record_missing(owners: QuerySet[Any], tables: Sequence[Rows], contents_of: Callable[[Any], Contents]) -> None:
    known = Count("checksums", filter=Q(checksums__part__in=[rows.table for rows in tables]))
    waiting = owners.filter(pk__in=owners.values("pk").alias(known=known).filter(known__lt=len(tables)))
    if count := waiting.count():
        _log.info("Recording the checksums of %s", counted(count, owners.model._meta.verbose_name))
    for owner in waiting.iterator(100):
        for fault in contents_of(owner).faults:
            note_damage(fault)


def record_earlier_checksums() -> None:
    """Give checksums to what an earlier version stored without them. What is not sound gets none, and stays refused."""
    Step.objects.filter(run__in=Step.objects.filter(context_path__endswith=".npz").values("run")).delete()
    for row in CachedStation.objects.filter(path__endswith=".npz"):  # both are made again when they are needed
        row.delete()
        default_storage.delete(row.path)
    _record_missing(Run.objects.filter(state=State.FINISHED), runs.TABLES, runs.run_contents)
    _record_missing(BiasRelease.objects.all(), releases.TABLES, releases.release_contents)
