"""Releases of biases: catalogues, previews, publishing, downloads and histories."""

import datetime as dt
import io
from typing import Annotated, Any, Literal

from django.db.models import QuerySet
from django.http import FileResponse, HttpRequest
from django.shortcuts import get_object_or_404
from ninja import Field, Path, Query, Router, Schema, Status
from ninja.errors import HttpError

from frontend import publishing
from frontend.api.common.auth import ANYONE
from frontend.api.common.paging import paged
from frontend.api.common.texts import Label, Text
from frontend.listing import search
from frontend.lookups import caller
from ionoweb.common.packing import to_json
from ionoweb.pipeline.products import OSB
from ionoweb.store.campaigns.sharing import set_public
from ionoweb.store.models import BiasRelease, Catalogue, Organization, ReleasedBias, Role
from ionoweb.store.releases import addresses, history, publication
from ionoweb.store.releases.downloads import files_of, release_file, unstored_osb, unstored_osb_name
from ionoweb.store.releases.drafts import MOST_RUNS
from ionoweb.store.releases.history import History, HistorySource

router = Router(tags=["Releases"])

Which = Annotated[str, Path(description="A number, `latest`, a date such as 2020-01-31, or a month such as 2020-01.")]
From = Annotated[HistorySource, Query(description="`runs`, for members, also shows what is not published.")]


class CatalogueOut(Schema):
    slug: str
    name: str
    agency_code: str
    is_public: bool

    @staticmethod
    def resolve_is_public(organization: Organization) -> bool:
        return publication.is_public(organization)


class CatalogueIn(Schema):
    is_public: bool = Field(description="Anyone may see and download every release.")


class DraftIn(Schema):
    runs: list[int] = Field(max_length=MOST_RUNS, description="Finished runs of one day, or of one calendar month.")
    left_out: list[Label] = Field([], description="Stations whose biases are not published.")


class PreviewIn(DraftIn):
    reference_file: int | None = Field(None, description="An input file's id. By default, the runs' own references.")


class ReleaseIn(DraftIn):
    comment: Text = Field("", description="Shown with the release, and written into its files.")
    may_replace: list[int] | None = Field(
        None,
        max_length=40,
        description="The numbers of the releases whose biases may be lost. Any other loss is refused. Without this "
        "key, the release is published but withheld from the addresses at which it would lose something.",
    )


class WithdrawalIn(Schema):
    reason: Text


class ReleasedBiasOut(Schema):
    system: str
    satellite: str = Field(description="Blank for a receiver, unless its bias holds for that one satellite.")
    station: str
    obs1: str
    obs2: str
    value_ns: float = Field(description="The delay of `obs1` minus that of `obs2`.")
    sigma_ns: float | None
    days: int = Field(description="That went into the value.")
    svn: str = Field(description="The satellite's vehicle. Blank where it is unknown.")
    valid_from: dt.datetime | None = Field(description="Null, like the next, if the bias holds throughout the release.")
    valid_until: dt.datetime | None = Field(description="A bias that changed has a row for each span.")
    source: str = Field(description="The method and its anchors, or whose value was copied. Blank in older releases.")


class ContentOut(Schema):
    first_day: dt.date
    last_day: dt.date
    simulated: bool
    datum: str
    notes: list[str] = Field(description="Jumps, changes of equipment, and what else a user should know.")
    credits: list[str] = Field(description="Which values were only copied from an input, and from which.")


class ChangeOut(Schema):
    addresses: list[str] = Field(description="They would give the new release.")
    release: int | None = Field(description="The number of the one that they give now.")
    lost_count: int
    losses: list[str] = Field(description="The biases that they would no longer give, in words.")
    needs_consent: bool = Field(description="Name the release in `may_replace` to agree.")


class PreviewOut(ContentOut):
    biases: list[ReleasedBiasOut]
    last_release: dict[str, Any] | None = Field(description="This minus that, by pair of codes, on a common datum.")
    reference: dict[str, Any] | None
    changes: list[ChangeOut]
    published_as: int | None = Field(description="The standing release of the same runs and stations.")


class ReleaseFileOut(Schema):
    kind: str
    name: str
    media_type: str
    size: int
    sha256: str
    suits: str = Field(description="Which programs read it.")


class ReleaseOut(ContentOut):
    number: int
    period: Literal["day", "month"] = Field(description="`month` is any mean within one month, however few its days.")
    withheld_from: list[str] = Field(description="Stable addresses at which it would have lost biases.")
    comment: str
    bias_count: int
    files: list[ReleaseFileOut]
    published_at: dt.datetime
    withdrawn_at: dt.datetime | None
    withdrawal_reason: str
    damage: str = Field(description="Blank, unless this summary is damaged. Its texts, runs and files are then empty.")
    runs: list[dict[str, Any]] = Field(description="Outsiders do not get a run's id, campaign, verdict or fingerprint.")
    published_by: str | None = Field(description="Null for outsiders, like the next two.")
    withdrawn_by: str | None
    left_out: list[str] | None


@router.get("/catalogues", response=list[CatalogueOut], auth=ANYONE)
@paged
def list_catalogues(request: HttpRequest, q: str = "") -> QuerySet[Organization]:
    """The organizations whose releases you may see."""
    return search(publication.visible_catalogues(request.user), q, "name", "agency_code")


@router.patch("/catalogues/{slug:slug}", response=CatalogueOut)
def change_catalogue(request: HttpRequest, slug: str, body: CatalogueIn) -> Organization:
    """Make the catalogue public, or for members only. For admins."""
    organization = publishing.find_catalogue(request, slug, Role.ADMIN)
    set_public(Catalogue.objects.get_or_create(organization=organization)[0], body.is_public, caller(request))
    return organization


@router.post("/catalogues/{slug:slug}/preview", response=PreviewOut)
def preview_release(request: HttpRequest, slug: str, body: PreviewIn) -> dict[str, Any]:
    """What a release would hold and lose, and how it differs from the last one and from a reference. For admins."""
    draft = publishing.find_draft(request, slug, body.runs, body.left_out)
    last, reference = publishing.comparisons(draft, body.reference_file)
    existing = publication.already_published(draft)
    return {name: getattr(draft, name) for name in ContentOut.model_fields} | {
        "biases": publication.bias_entries(draft),
        "last_release": to_json(last),
        "reference": to_json(reference),
        "changes": [] if existing else addresses.address_changes(draft),
        "published_as": existing and existing.number,
    }


@router.post("/catalogues/{slug:slug}/releases", response={200: ReleaseOut, 201: ReleaseOut})
def publish_release(request: HttpRequest, slug: str, body: ReleaseIn) -> Status[dict[str, Any]]:
    """Publish a release. For admins.

    The same runs and stations again give the release that stands, with status 200. A poor run that you name is
    published, and the release's notes say that it is poor. A stable address loses biases only if you say so in
    `may_replace`, or name their stations in `left_out`.
    """
    user: Any = request.user
    draft = publishing.find_draft(request, slug, body.runs, body.left_out)
    release, created = publication.publish(draft, user, body.comment, body.may_replace)
    return Status(201 if created else 200, publishing.as_seen(release, insider=True))


@router.get("/catalogues/{slug:slug}/releases", response=list[ReleaseOut], auth=ANYONE)
@paged
def list_releases(request: HttpRequest, slug: str, q: str = "") -> Any:
    """The releases, the withdrawn too, by falling number."""
    organization = publishing.find_catalogue(request, slug)
    found = search(addresses.releases_of(organization), q, *publishing.RELEASE_SEARCH)
    return publishing.SeenReleases(found, publishing.is_insider(request, organization))


@router.get("/catalogues/{slug:slug}/releases/{which}", response=ReleaseOut, auth=ANYONE)
def get_release(request: HttpRequest, slug: str, which: Which) -> dict[str, Any]:
    """One release. `latest` is the standing release of the latest days."""
    release = publishing.find_release(request, slug, which)
    return publishing.as_seen(release, publishing.is_insider(request, release.organization))


def _usable(request: HttpRequest, slug: str, which: str, withdrawn: bool) -> BiasRelease:
    release = publishing.find_release(request, slug, which)
    if release.withdrawn_at and not withdrawn:
        raise HttpError(410, f"{release} was withdrawn: {release.withdrawal_reason} (?withdrawn=true still gets it.)")
    return release


@router.get("/catalogues/{slug:slug}/releases/{which}/biases", response=list[ReleasedBiasOut], auth=ANYONE)
@paged
def list_released_biases(
    request: HttpRequest, slug: str, which: Which, q: str = "", withdrawn: bool = False
) -> QuerySet[ReleasedBias]:
    """A release's biases. `q` searches satellites, stations and codes."""
    rows = publication.released_rows(_usable(request, slug, which, withdrawn))
    return search(rows, q, "satellite", "station", "obs1", "obs2")


@router.get("/catalogues/{slug:slug}/releases/{which}/files/{name}", url_name="release-file", auth=ANYONE)
def download_release(request: HttpRequest, slug: str, which: Which, name: str, withdrawn: bool = False) -> FileResponse:
    """A release's file, by its name or as `sinex`, `osb`, `dcb`, `p1c1` or `csv`.

    `osb` suits positioning programs. A release that does not list it was published earlier, and gives it all the same.

    A withdrawn release answers 410 with the reason, unless `withdrawn` is true.
    """
    release = _usable(request, slug, which, withdrawn)
    for file in files_of(release):
        if name in (file.name, file.kind):
            stream = io.BytesIO(release_file(release, file).read())
            return FileResponse(stream, as_attachment=True, filename=file.name, content_type=file.media_type)
    if (osb_name := unstored_osb_name(release)) and name in (osb_name, OSB):
        if data := unstored_osb(release, publication.released_biases(release)):
            return FileResponse(io.BytesIO(data), as_attachment=True, filename=osb_name, content_type="text/plain")
        raise HttpError(404, f"{release} has no OSB file, because none of its biases leads to the clock signals.")
    raise HttpError(404, f"{release} has no such file. Ask for {', '.join(file.kind for file in files_of(release))}.")


@router.post("/catalogues/{slug:slug}/releases/{int:number}/withdraw", response=ReleaseOut)
def withdraw_release(request: HttpRequest, slug: str, number: int, body: WithdrawalIn) -> dict[str, Any]:
    """Withdraw a release, for good. For admins."""
    user: Any = request.user
    organization = publishing.find_catalogue(request, slug, Role.ADMIN)
    release = get_object_or_404(addresses.releases_of(organization), number=number)
    publication.withdraw(release, user, body.reason)
    return publishing.as_seen(release, insider=True)


@router.get("/catalogues/{slug:slug}/history", response=list[str], auth=ANYONE)
@paged
def list_histories(request: HttpRequest, slug: str, source: From = "releases") -> list[str]:
    """The satellites and stations that have a history."""
    return history.history_names(publishing.find_source(request, slug, source), source)


@router.get("/catalogues/{slug:slug}/history/{name}", response=History, auth=ANYONE)
def get_history(
    request: HttpRequest, slug: str, name: str, source: From = "releases", until: dt.date | None = None
) -> History:
    """A satellite's or station's biases through time, on one datum, with jumps and changes of equipment or vehicle."""
    return publishing.find_history(publishing.find_source(request, slug, source), name, source, until)
