"""A run's maps as files for other software."""

import io
from typing import Literal

from django.http import FileResponse, Http404, HttpRequest
from django.shortcuts import get_object_or_404
from ninja import Router

from frontend.api.common.auth import ANYONE
from frontend.lookups import find_maps, find_run
from ionoweb.formats.epochs import to_datetime
from ionoweb.formats.netcdf import write_netcdf
from ionoweb.pipeline.products import SIMULATED_NOTICE
from ionoweb.pipeline.results import MapLayers
from ionoweb.store.models import Run
from ionoweb.store.runs.geotiff import write_geotiff
from ionoweb.store.runs.rasters import all_layers
from ionoweb.store.runs.results import open_product, products_of

router = Router(tags=["Maps"], auth=ANYONE)


def about_maps(run: Run, layers: MapLayers) -> dict[str, str]:
    """Return what a file of maps says of itself."""
    shell = (
        f"A single layer at {layers.maps.height_km:g} km. Latitudes are geocentric. 1 TECU is 1e16 electrons per m2."
    )
    return {
        "title": f"{'SIMULATED ' * run.simulated}Ionosphere maps of {run.day}",
        "institution": run.organization.name,
        "source": f"IonoWeb {run.software_version}, run {run.pk}",
        "comment": f"{SIMULATED_NOTICE} {shell}" if run.simulated else shell,
    }


def _geotiff(run: Run, layers: MapLayers, layer: str) -> bytes:
    fields, epochs_s = all_layers(layers), layers.maps.time_s
    if layer not in fields:
        raise Http404(f"This run has no such layer. Ask for {', '.join(fields)}.")
    analyses = len(epochs_s) if layers.analyses is None else layers.analyses
    names = [
        f"{layer} {to_datetime(time_s):%Y-%m-%dT%H:%M:%SZ}{' forecast' * (index >= analyses)}"
        for index, time_s in enumerate(epochs_s)
    ]
    units = "1" if layer == "constraint" else "TECU"
    return write_geotiff(layers.maps, fields[layer], names, about_maps(run, layers) | {"units": units})


def converted(run: Run, kind: str, layer: str = "vtec") -> tuple[str, bytes]:
    """Return the name and the bytes of a run's maps as `netcdf` or `geotiff`."""
    layers, stem = find_maps(run), get_object_or_404(products_of(run), kind="ionex").name.rpartition(".")[0]
    if kind == "netcdf":
        return f"{stem}.nc", write_netcdf(layers.maps, all_layers(layers), layers.analyses, about_maps(run, layers))
    return f"{stem}_{layer}.tif", _geotiff(run, layers, layer)


@router.get("/runs/{int:run_id}/maps/{kind}", url_name="run-maps")
def download_maps(
    request: HttpRequest, run_id: int, kind: Literal["ionex", "netcdf", "geotiff"], layer: str = "vtec"
) -> FileResponse:
    """The maps as IONEX, NetCDF or GeoTIFF.

    NetCDF holds every layer. GeoTIFF holds one, such as `vtec` or `rms`, with a band for each epoch.
    """
    run = find_run(request, run_id)
    if kind == "ionex":
        find_maps(run)  # says why there is none
        ionex = get_object_or_404(products_of(run), kind="ionex")
        return FileResponse(open_product(ionex), as_attachment=True, filename=ionex.name, content_type=ionex.media_type)
    name, data = converted(run, kind, layer)
    media_type = "application/x-netcdf" if kind == "netcdf" else "image/tiff"
    return FileResponse(io.BytesIO(data), as_attachment=True, filename=name, content_type=media_type)
