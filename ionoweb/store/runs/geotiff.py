"""Maps as GeoTIFF, written by the GDAL that GeoDjango loads."""

import ctypes
import uuid
from collections.abc import Mapping, Sequence

import numpy as np
from django.contrib.gis.gdal import GDALRaster
from django.contrib.gis.gdal.libgdal import lgdal

from ionoweb.common.columns import Floats
from ionoweb.formats.parsing.fields import ascii_text
from ionoweb.formats.records import Maps
from ionoweb.store.runs.rasters import NO_DATA, north_up

_FLOAT32 = 6  # GDAL's number for the type
_describe_band = ctypes.CFUNCTYPE(None, ctypes.c_void_p, ctypes.c_char_p)(("GDALSetDescription", lgdal))


def write_geotiff(maps: Maps, field: Floats, band_names: Sequence[str], about: Mapping[str, str]) -> bytes:
    """Return a band for each epoch, with each pixel centred on a node."""
    lat_step, lon_step = (float(np.ptp(axis)) / max(len(axis) - 1, 1) or 1.0 for axis in (maps.lat_deg, maps.lon_deg))
    raster = GDALRaster(
        {
            "driver": "GTiff",
            "name": f"/vsimem/{uuid.uuid4()}",
            "papsz_options": {"compress": "deflate", "interleave": "band"},
            "srid": 4326,
            "width": len(maps.lon_deg),
            "height": len(maps.lat_deg),
            "origin": (float(maps.lon_deg[0]) - lon_step / 2, float(maps.lat_deg[-1]) + lat_step / 2),
            "scale": (lon_step, -lat_step),
            "datatype": _FLOAT32,
            "nr_of_bands": len(field),
        }
    )
    raster.metadata = {"DEFAULT": {key: ascii_text(text) for key, text in about.items()}}
    bands = list(raster.bands)
    for band, name in zip(bands, band_names, strict=True):
        _describe_band(band.ptr, name.encode())
        band.nodata_value = NO_DATA
    for band, values in zip(bands, field, strict=True):  # last, since this flushes the file
        band.data(north_up(values))
    assert raster.vsi_buffer is not None
    return raster.vsi_buffer
