"""A campaign's input files, and what is understood of them. They stay private in a public campaign."""

import uuid
from typing import Any

from django.db import transaction
from django.db.models import QuerySet
from django.http import HttpRequest
from django.shortcuts import get_object_or_404
from ninja import Field, File, Router, Schema, Status, UploadedFile

from frontend.api.common.paging import paged
from frontend.listing import search
from frontend.lookups import caller, find_campaign
from frontend.understanding import Understanding, understand
from ionoweb.errors import InputError
from ionoweb.gnss.geometry import earth_fixed
from ionoweb.pipeline.plans import Correction
from ionoweb.pipeline.settings import parse_date
from ionoweb.store.campaigns import upload_parts
from ionoweb.store.campaigns.editing import correct_file, date_file
from ionoweb.store.campaigns.uploads import Accepted, accept_upload, remove_file
from ionoweb.store.models import InputFile, Role

router = Router(tags=["Input files"])


class InputFileOut(Schema):
    id: int
    name: str
    sha256: str = Field(description="Settings name a file by this.")
    size: int
    kind: str
    origin: str
    station: str = Field(alias="source.station")
    problem: str = Field(alias="source.problem", description="Why it cannot be used, and what to do.")
    notes: list[str] = Field(alias="source.notes")


class AcceptedOut(Schema):
    name: str
    duplicate: bool = Field(description="The campaign already had these bytes.")
    file: InputFileOut


class PartsIn(Schema):
    name: str = Field(min_length=1)
    parts: int = Field(ge=1, le=upload_parts.MOST_PARTS)
    folder: str = Field("", description="As for a file that is sent whole.")


class DateIn(Schema):
    file_ids: list[int] = Field(min_length=1)
    date: str = Field(description="YYYY-MM-DD: the day on which the logs begin, to within three days.")


class CorrectionIn(Schema):
    file_ids: list[int] = Field(min_length=1)
    station: str = Field("", description="Four letters or digits. Blank keeps the header's.")
    lat_deg: float | None = Field(None, ge=-90, le=90, description="Geodetic. Null keeps the header's position.")
    lon_deg: float | None = Field(None, ge=-180, le=360)
    height_m: float = Field(0, allow_inf_nan=False, description="Above the ellipsoid.")


@router.get("/campaigns/{int:campaign_id}/files", response=list[InputFileOut])
@paged
def list_files(request: HttpRequest, campaign_id: int, q: str = "") -> QuerySet[InputFile]:
    """The files, out of their archives. `q` searches names, kinds and checksums."""
    return search(find_campaign(request, campaign_id, Role.VIEWER).files.all(), q, "name", "kind", "sha256")


@router.post("/campaigns/{int:campaign_id}/files", response=list[AcceptedOut])
def upload_files(
    request: HttpRequest, campaign_id: int, files: File[list[UploadedFile]], folder: str = ""
) -> list[Accepted]:
    """Add files or archives, each as a multipart field named `files`. Sending one again does no harm.

    `folder` is where you keep them, such as `tiba/2026-04-17`. It may give an RTCM log its station and its date.
    """
    campaign = find_campaign(request, campaign_id, Role.MEMBER)
    streams: list[Any] = files
    return [accepted for each in streams for accepted in accept_upload(campaign, each.name, each.file, folder=folder)]


@router.post("/campaigns/{int:campaign_id}/uploads/{uuid:upload}/{int:number}", response={204: None})
def upload_part(
    request: HttpRequest, campaign_id: int, upload: uuid.UUID, number: int, part: File[UploadedFile]
) -> Status[None]:
    """Send up to 16 MiB of a large file. Choose any UUID for the file, and number its parts from 0."""
    stream: Any = part
    upload_parts.store_part(find_campaign(request, campaign_id, Role.MEMBER), upload, number, stream.file, stream.size)
    return Status(204, None)


@router.post("/campaigns/{int:campaign_id}/uploads/{uuid:upload}", response=list[AcceptedOut])
def finish_upload(request: HttpRequest, campaign_id: int, upload: uuid.UUID, body: PartsIn) -> list[Accepted]:
    """Add the file whose parts have all been sent."""
    campaign = find_campaign(request, campaign_id, Role.MEMBER)
    return upload_parts.accept_parts(campaign, upload, body.name, body.parts, body.folder)


@router.delete("/campaigns/{int:campaign_id}/files/{int:file_id}", response={204: None})
def delete_file(request: HttpRequest, campaign_id: int, file_id: int) -> Status[None]:
    """Take a file out. Finished runs keep their results."""
    remove_file(get_object_or_404(find_campaign(request, campaign_id, Role.MEMBER).files, pk=file_id), caller(request))
    return Status(204, None)


@router.get("/campaigns/{int:campaign_id}/plan", response=Understanding)
def get_plan(request: HttpRequest, campaign_id: int) -> Understanding:
    """The days and stations that the files make, what is missing, and what cannot be used."""
    return understand(find_campaign(request, campaign_id, Role.VIEWER))


def _own_files(request: HttpRequest, campaign_id: int, file_ids: list[int]) -> list[InputFile]:
    files = list(find_campaign(request, campaign_id, Role.MEMBER).files.filter(pk__in=file_ids))
    if len(files) < len(set(file_ids)):
        raise InputError("One of these files is not in the campaign. List its files again.")
    return files


@router.post("/campaigns/{int:campaign_id}/dates", response={204: None})
def date_logs(request: HttpRequest, campaign_id: int, body: DateIn) -> Status[None]:
    """Give RTCM logs their date, where their own messages do not."""
    files, date = _own_files(request, campaign_id, body.file_ids), parse_date(body.date)
    with transaction.atomic():
        for file in files:
            date_file(file, date)
    return Status(204, None)


@router.post("/campaigns/{int:campaign_id}/corrections", response={204: None})
def correct_station(request: HttpRequest, campaign_id: int, body: CorrectionIn) -> Status[None]:
    """Give observation files a station name or a position in place of their headers', or with neither, undo that."""
    files = _own_files(request, campaign_id, body.file_ids)
    position_m = None
    if body.lat_deg is not None and body.lon_deg is not None:
        position_m = earth_fixed(body.lat_deg, body.lon_deg, body.height_m)
    elif (body.lat_deg, body.lon_deg) != (None, None):
        raise InputError("A position needs a latitude and a longitude. Give both, or neither.")
    with transaction.atomic():
        for file in files:
            correct_file(file, Correction(body.station.strip(), position_m))
    return Status(204, None)
