"""What the pages and the API of releases share: who may reach what, and what an outsider is told."""

import datetime as dt
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from typing import Any

from django.db.models import QuerySet
from django.http import Http404, HttpRequest
from django.shortcuts import get_object_or_404

from ionoweb.errors import InputError
from ionoweb.store.accounts.permissions import has_role, require_role
from ionoweb.store.models import BiasRelease, Organization, Role, Run
from ionoweb.store.models.text import storable
from ionoweb.store.releases import addresses, publication, soundness
from ionoweb.store.releases.comparisons import (
    DraftComparison,
    against_file,
    against_last_release,
    against_own_references,
    reference_files,
)
from ionoweb.store.releases.downloads import files_of
from ionoweb.store.releases.drafts import Draft, draft_release
from ionoweb.store.releases.history import History, HistorySource, bias_history
from ionoweb.store.releases.origins import SourceRun, methods_by_day, warnings_by_day
from ionoweb.store.runs.damage import note_damage
from ionoweb.store.storage.checked import DamageError

RELEASE_SEARCH = ("number", "first_day", "last_day", "comment", "withdrawal_reason")

_FOR_ALL = (
    *("number", "period", "first_day", "last_day", "simulated", "datum", "comment", "notes", "bias_count"),
    *("credits", "withheld_from", "published_at", "withdrawn_at", "withdrawal_reason"),
)
_FOR_INSIDERS = ("published_by", "withdrawn_by", "left_out")
_OF_RUNS_FOR_ALL = ("day", "method", "software_version", "datum", "anchors", "warnings")
_WITHHELD = {"datum": "", "comment": "", "notes": [], "bias_count": 0, "runs": [], "files": []}
_WITHHELD |= {"credits": [], "withheld_from": []}


def find_catalogue(request: HttpRequest, slug: str, at_least: Role | None = None) -> Organization:
    """Return an organization whose releases the caller may see. With `at_least`, they must have that role in it."""
    organization = get_object_or_404(publication.visible_catalogues(request.user), slug=slug)
    if at_least:
        require_role(request.user, organization, at_least)
    return organization


def is_insider(request: HttpRequest, organization: Organization) -> bool:
    """Return whether the caller belongs to the organization."""
    return has_role(request.user, organization, Role.VIEWER)


def find_release(request: HttpRequest, slug: str, which: str) -> BiasRelease:
    """Return a visible release by its number, or the standing one for `latest`, a date or a month."""
    if release := addresses.find_release(find_catalogue(request, slug), which):
        soundness.check_rows(release, soundness.SUMMARY)  # which has its days, and the names of its files
        return release
    raise Http404("There is no such release. List the catalogue to see which there are.")


def as_seen(release: BiasRelease, insider: bool) -> dict[str, Any]:
    """Return what may be shown of a release. Its campaigns, its people and unpublished stations stay private.

    One with a damaged summary stays in the lists, so that it can be found and withdrawn, but without its content.
    """
    seen = {name: getattr(release, name) for name in _FOR_ALL}
    seen |= {name: getattr(release, name) if insider else None for name in _FOR_INSIDERS}
    try:
        soundness.check_rows(release, soundness.SUMMARY)
    except DamageError as error:
        note_damage(error)
        return seen | _WITHHELD | {"published_by": None, "left_out": None, "damage": error.statement}
    runs = [{name: run[name] for name in run if insider or name in _OF_RUNS_FOR_ALL} for run in release.runs]
    return seen | {"runs": runs, "files": files_of(release), "damage": ""}


@dataclass(frozen=True)
class SeenReleases:
    """Releases as the caller sees them, read one page at a time."""

    rows: QuerySet[BiasRelease]
    insider: bool

    def __len__(self) -> int:
        return self.rows.count()

    def __getitem__(self, page: slice) -> list[dict[str, Any]]:
        return [as_seen(release, self.insider) for release in self.rows[page]]


def origins_shown(runs: Sequence[SourceRun], credits: list[str]) -> dict[str, Any]:
    """Return what a page says of where a release's values came from."""
    recorded = any(run.datum for run in runs)
    return {
        "methods": methods_by_day(runs),
        "credits": credits,
        "warnings": warnings_by_day(runs),
        "recorded": recorded,
    }


def find_draft(request: HttpRequest, slug: str, run_ids: Collection[int], left_out: Collection[str]) -> Draft:
    """Return the draft of these runs, for an admin of their organization."""
    organization = find_catalogue(request, slug, Role.ADMIN)
    runs = Run.objects.filter(organization=organization, pk__in=run_ids).select_related("campaign")
    if missing := set(run_ids) - {run.pk for run in runs}:
        raise InputError(f"{organization} has no run {min(missing)}. It may have been deleted: choose the runs again.")
    return draft_release(organization, runs, left_out)


def comparisons(draft: Draft, file_id: int | None) -> tuple[DraftComparison | None, DraftComparison | None]:
    """Return the differences from the last release, and from this input file or else the runs' own references."""
    last = against_last_release(draft)
    if file_id is None:
        return last, against_own_references(draft)
    file = reference_files(draft.organization).filter(pk=file_id).first()
    if file is None:
        raise InputError(f"{draft.organization} has no bias or IONEX file {file_id}. Upload one to any campaign.")
    return last, against_file(draft, file)


def find_source(request: HttpRequest, slug: str, source: HistorySource) -> Organization:
    """Return the organization, if the caller may see its releases or its runs. A public catalogue opens no run."""
    return find_catalogue(request, slug, Role.VIEWER if source == "runs" else None)


def find_history(organization: Organization, name: str, source: HistorySource, until: dt.date | None = None) -> History:
    """Return the history of a satellite or a station."""
    if history := bias_history(organization, storable(name.upper()), source, until):
        return history
    raise Http404(f"The {source} have no bias of this satellite or station.")
