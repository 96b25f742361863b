"""How a draft differs from the last release and from a reference, on a common datum."""

import dataclasses
from dataclasses import dataclass

from django.db.models import QuerySet

from ionoweb.errors import InputError
from ionoweb.estimation.combination.mean import combine
from ionoweb.estimation.combination.series import by_constellation
from ionoweb.formats.bias_files import read_biases
from ionoweb.formats.bias_rows import bias_table, during, span_s
from ionoweb.formats.containers import decompress
from ionoweb.formats.epochs import DAY_S, to_seconds
from ionoweb.formats.records import Biases
from ionoweb.store.campaigns.editing import input_file
from ionoweb.store.models import InputFile, Organization
from ionoweb.store.releases.addresses import PRECEDENCE, standing, withheld_last
from ionoweb.store.releases.drafts import Draft
from ionoweb.store.releases.publication import released_biases
from ionoweb.store.runs.damage import note_damage
from ionoweb.store.storage.checked import DamageError
from ionoweb.store.storage.memory_cache import MemoryCache
from ionoweb.validation.bias_pieces import vehicle_notes
from ionoweb.validation.biases import PairComparison, compare_biases

_recent = MemoryCache(limit_bytes=64 << 20)


@dataclass(frozen=True)
class DraftComparison:
    """The draft minus something else. A pair's `system` is its constellation, so BeiDou is C2 or C3."""

    label: str
    pairs: tuple[PairComparison, ...]
    notes: tuple[str, ...]
    is_damaged: bool = False  # what the draft was to be compared with


def _compared(draft: Draft, label: str, theirs: Biases, notes: list[str]) -> DraftComparison:
    together = during(theirs, *span_s(draft.biases))
    theirs = together if len(together.value_ns) else theirs
    their_constellations = by_constellation(theirs)
    pairs = [
        dataclasses.replace(pair, system=group)
        for group, rows in by_constellation(draft.biases).items()
        for pair in compare_biases(
            bias_table(rows), bias_table(their_constellations.get(group, []), legacy=theirs.legacy)
        )
    ]
    notes += vehicle_notes(draft.biases, theirs)
    if not pairs:
        notes.append(f"{label} has no bias of the same satellite or station and codes.")
    return DraftComparison(label, tuple(pairs), tuple(notes))


def against_last_release(draft: Draft) -> DraftComparison | None:
    """Return the difference from the last standing release that begins by the draft's end, or else the next one."""
    releases = standing(draft.organization, draft.simulated).exclude(fingerprint=draft.fingerprint)
    releases = releases.order_by(withheld_last("latest"), *PRECEDENCE)
    last = releases.filter(first_day__lte=draft.last_day).first() or releases.order_by("first_day", "-number").first()
    if last is None:
        return None
    days = f"{last.first_day} to {last.last_day}" if last.period == "month" else last.first_day
    try:
        return _compared(draft, f"{last} ({days})", released_biases(last), [])
    except DamageError as error:  # which must not keep its successor from being published
        note_damage(error)
        return DraftComparison(f"{last} ({days})", (), (error.statement,), is_damaged=True)


def reference_files(organization: Organization) -> QuerySet[InputFile]:
    """Return the organization's files that may hold biases."""
    return InputFile.objects.filter(organization=organization, kind__in=("biases", "ionex")).select_related("campaign")


def _read(file: InputFile) -> Biases:
    stored = input_file(file.campaign, file.sha256, file.name)
    return _recent.get(stored.path, stored.read, lambda data: read_biases(file.name, decompress(file.name, data)))


def against_file(draft: Draft, file: InputFile) -> DraftComparison:
    """Return the difference from a Bias-SINEX, Bernese or IONEX file. Raises InputError if it has no biases."""
    theirs = _read(file)
    timely = len(during(theirs, *span_s(draft.biases)).value_ns)
    return _compared(draft, file.name, theirs, [] if timely else [f"{file.name} is of other days than these runs."])


def against_own_references(draft: Draft) -> DraftComparison | None:
    """Return the difference from the references that the runs were compared with, averaged as the runs are."""
    found, notes = [], []
    for run in draft.runs:
        files_named = reference_files(draft.organization).filter(sha256=run.settings.reference or "")
        if file := files_named.filter(campaign=run.campaign_id).first():
            try:
                start_s = to_seconds(run.day)
                found.append((run.day, file, during(_read(file), start_s, start_s + DAY_S)))
            except (InputError, DamageError) as problem:
                notes.append(str(problem))
    if not found:
        return DraftComparison("The runs' reference", (), tuple(notes[:1])) if notes else None
    days, used, tables = zip(*found, strict=True)
    if len(found) < len(draft.runs):
        notes.append(f"Only {len(found)} of the {len(draft.runs)} runs have a reference with biases.")
    if len({file.sha256 for file in used}) == 1:
        single = against_file(draft, used[0])
        return dataclasses.replace(single, notes=(*single.notes, *notes))
    return _compared(draft, f"The mean of {used[0].name} to {used[-1].name}", combine(tables, days).biases, notes)
