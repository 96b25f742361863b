"""Maps as PostGIS rasters."""

import datetime as dt
from collections.abc import Iterator

import numpy as np
from django.contrib.gis.gdal import GDALRaster

from ionoweb.common.columns import Floats
from ionoweb.formats.epochs import to_datetime
from ionoweb.formats.records import Maps
from ionoweb.pipeline.results import MapLayers
from ionoweb.store.models import Map, Run

NO_DATA = -9999.0
_FLOAT32 = 6  # GDAL's number for the type


def to_moment(time_s: float) -> dt.datetime:
    """Return a time as the database holds it: the same clock reading, marked as UTC."""
    return to_datetime(time_s).replace(tzinfo=dt.UTC)


def all_layers(layers: MapLayers) -> dict[str, Floats]:
    """Return every field of a run's maps by name, `vtec` and `rms` first."""
    rms = {} if layers.maps.rms_tecu is None else {"rms": layers.maps.rms_tecu}
    return {"vtec": layers.maps.vtec_tecu, **rms, **layers.layers}


def north_up(values: Floats) -> np.ndarray:
    """Return one map as a raster's pixels."""
    return np.ascontiguousarray(np.where(np.isfinite(values), values, NO_DATA)[::-1], np.float32)


def _raster(maps: Maps, values: Floats) -> GDALRaster:
    lat_step, lon_step = (float(axis[1] - axis[0]) if len(axis) > 1 else 1.0 for axis in (maps.lat_deg, maps.lon_deg))
    return GDALRaster(
        {
            "srid": 4326,
            "width": len(maps.lon_deg),
            "height": len(maps.lat_deg),
            "origin": (float(maps.lon_deg[0]) - lon_step / 2, float(maps.lat_deg[-1]) + lat_step / 2),
            "scale": (lon_step, -lat_step),
            "datatype": _FLOAT32,
            "bands": [{"data": north_up(values), "nodata_value": NO_DATA}],
        }
    )


def map_rows(run: Run, layers: MapLayers) -> Iterator[Map]:
    """Yield an unsaved row for each layer and epoch."""
    for name, field in all_layers(layers).items():
        for index, time_s in enumerate(layers.maps.time_s):
            yield Map(
                organization_id=run.organization_id,
                run=run,
                layer=name,
                epoch=to_moment(time_s),
                is_forecast=layers.analyses is not None and index >= layers.analyses,
                raster=_raster(layers.maps, field[index]),
            )
