"""A finished run's report, biases, stations and downloads."""

import datetime as dt
import io
import zipfile
from typing import Annotated, Any, Literal

import numpy as np
from django.db.models import QuerySet
from django.http import FileResponse, Http404, HttpRequest, HttpResponse, JsonResponse
from ninja import Field, Query, Router, Schema

from frontend.api.common.auth import ANYONE
from frontend.api.common.columns import column_lists
from frontend.api.common.paging import paged
from frontend.api.grids import Times, Values
from frontend.api.map_files import converted
from frontend.downloads import file_entries
from frontend.listing import search
from frontend.lookups import find_run, find_station
from ionoweb.common.packing import to_json
from ionoweb.common.released import SIGHTS_ROUTE
from ionoweb.pipeline.products import GLOBAL_GRID, OSB
from ionoweb.store.models import Bias, RunStation
from ionoweb.store.runs import results
from ionoweb.store.runs.further_files import FURTHER_KINDS, further_file

router = Router(tags=["Results"], auth=ANYONE)


class RunBiasOut(Schema):
    """The delay of `obs1` minus that of `obs2`."""

    system: str
    satellite: str = Field(description="Blank for a receiver, unless its bias holds for that one satellite.")
    station: str = Field(description="Blank for a satellite.")
    obs1: str
    obs2: str
    value_ns: float | None
    sigma_ns: float | None
    valid_from: dt.datetime | None
    valid_until: dt.datetime | None = Field(description="A bias that changed within the day has a row for each span.")
    svn: str = Field(description="The satellite's vehicle. Blank where it is unknown.")


class RunStationOut(Schema):
    name: str
    lat_deg: float = Field(alias="location.y")
    lon_deg: float = Field(alias="location.x")
    height_m: float
    receiver_type: str
    firmware: str
    antenna_type: str
    held_out: bool = Field(description="Whether it is a test station, which the map was made without.")
    quality: dict[str, Any] = Field(alias="report_json", description="The station's entry in the report.")


class SlantTecOut(Schema):
    """Lines of sight with the biases taken off, by arc and then by time."""

    satellite: list[str]
    arc: list[int]
    time_s: Times
    elevation_deg: Values
    azimuth_deg: Values
    pierce_lat_deg: Values
    pierce_lon_deg: Values
    stec_tecu: Values
    vtec_tecu: Values
    residual_tecu: Values
    used: list[bool]


class ProductOut(Schema):
    kind: str
    name: str
    short_name: str = Field(description="The older IGS name, which RTKLIB needs. The file is served under both.")
    media_type: str
    size: int
    sha256: str
    folder: str = Field(description="Where a further form of a product lies in the ZIP. Blank for the others.")
    suits: str = Field(description="Which programs read it rightly.")


@router.get("/runs/{int:run_id}/report", response=dict[str, Any])
def get_report(request: HttpRequest, run_id: int) -> HttpResponse:
    """The content of `report.json`."""
    return JsonResponse(to_json(results.load_report(find_run(request, run_id))))


@router.get("/runs/{int:run_id}/plots", response=dict[str, Any])
def get_plots(request: HttpRequest, run_id: int) -> HttpResponse:
    """The series behind a method's own plots."""
    return JsonResponse(results.load_plots(find_run(request, run_id)))


@router.get("/runs/{int:run_id}/biases", response=list[RunBiasOut])
@paged
def list_biases(
    request: HttpRequest, run_id: int, kind: Literal["satellite", "receiver"] | None = None, q: str = ""
) -> QuerySet[Bias]:
    """The run's differential code biases. `q` searches satellites, stations and codes."""
    biases = search(results.biases_of(find_run(request, run_id)), q, "satellite", "station", "obs1", "obs2")
    if kind is None:
        return biases
    return biases.filter(station="") if kind == "satellite" else biases.exclude(station="")


@router.get("/runs/{int:run_id}/stations", response=list[RunStationOut])
@paged
def list_run_stations(request: HttpRequest, run_id: int, q: str = "") -> QuerySet[RunStation]:
    """The run's stations, with the quality of their data."""
    return search(results.stations_of(find_run(request, run_id)), q, "name", "receiver_type")


@router.get("/runs/{int:run_id}/stations/{name}", response=RunStationOut)
def get_run_station(request: HttpRequest, run_id: int, name: str) -> RunStation:
    """One of the run's stations."""
    return find_station(find_run(request, run_id), name)


@router.get(**SIGHTS_ROUTE, response=SlantTecOut)
@router.get("/runs/{int:run_id}/stations/{name}/slant-tec", response=SlantTecOut)
def get_slant_tec(
    request: HttpRequest, run_id: int, name: str, interval_s: Annotated[int, Query(ge=1, le=3600)] = 300
) -> HttpResponse:
    """A station's calibrated TEC and residuals: the first line of sight of each arc in every `interval_s`."""
    run = find_run(request, run_id)
    slant_tec = results.load_slant_tec(find_station(run, name))
    if slant_tec is None:
        raise Http404("This run's method keeps no lines of sight.")
    new_slot = np.diff(slant_tec.time_s // interval_s, prepend=-1) != 0
    new_arc = np.diff(slant_tec.arc, prepend=-1) != 0
    return JsonResponse(column_lists(slant_tec, SlantTecOut, run.day, np.flatnonzero(new_slot | new_arc)))


@router.get("/runs/{int:run_id}/files", response=list[ProductOut])
@paged
def list_products(request: HttpRequest, run_id: int) -> list[dict[str, Any]]:
    """The files to download, and which programs each suits."""
    return file_entries(find_run(request, run_id))


@router.get("/runs/{int:run_id}/files/{name}", url_name="run-file")
def download_product(request: HttpRequest, run_id: int, name: str) -> FileResponse:
    """One file, by its name or its short name. A kind, such as `ionex` or `osb`, gives the first of that kind."""
    run = find_run(request, run_id)
    for product in (stored := results.products_of(run)):
        if name in (product.name, product.short_name, product.kind):
            stream, filename = results.open_product(product), product.name if name == product.kind else name
            return FileResponse(stream, as_attachment=True, filename=filename, content_type=product.media_type)
    kind = OSB if name == OSB or name.endswith("_OSB.BIA") else GLOBAL_GRID
    if stored and (further := further_file(run, kind)) and name in (further.name, further.short_name, kind):
        filename = further.name if name == kind else name
        return FileResponse(io.BytesIO(further.data), as_attachment=True, filename=filename, content_type="text/plain")
    raise Http404("This run has no such file.")


@router.get("/runs/{int:run_id}/zip", url_name="run-zip")
def download_all(request: HttpRequest, run_id: int, maps: bool = False) -> FileResponse:
    """Every file in one ZIP, the IONEX under both its names. `maps` adds the NetCDF, and the GeoTIFF of VTEC."""
    run = find_run(request, run_id)
    simulated, buffer = results.load_report(run).simulated, io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        further = (further_file(run, kind) for kind in FURTHER_KINDS)
        for product in (*results.load_products(run), *filter(None, further)):
            for name in product.paths:
                archive.writestr(name, product.data)
        if maps and run.has_maps:
            for kind in ("netcdf", "geotiff"):
                archive.writestr(*converted(run, kind))
    buffer.seek(0)
    filename = f"ionoweb-{run.day}-run{run.pk}{'-simulated' * simulated}.zip"
    return FileResponse(buffer, as_attachment=True, filename=filename)
