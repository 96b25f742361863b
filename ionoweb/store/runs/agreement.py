"""Whether what was stored without checksums, by 1.0.0 or 1.1.0, is sound enough to be given them now."""

import io
import json
import zipfile
from collections import defaultdict

import numpy as np

from ionoweb.errors import InputError
from ionoweb.formats.bias_rows import stored_rows
from ionoweb.formats.bias_sinex import read_bias_sinex, write_bias_sinex
from ionoweb.formats.records import Biases
from ionoweb.pipeline.results import MapLayers
from ionoweb.store.models import Run
from ionoweb.store.runs.rasters import all_layers, north_up, to_moment
from ionoweb.store.runs.result_files import REPORT


def file_is_whole(run: Run, name: str, data: bytes) -> bool:
    """Return whether an NPZ file has its own CRCs, a JSON file can be read, and the report equals the run's."""
    try:
        if name.endswith(".npz"):
            return zipfile.ZipFile(io.BytesIO(data)).testzip() is None
        content = json.loads(data)
    except Exception:  # a damaged ZIP raises errors of many kinds
        return False
    return name != REPORT or Run.objects.filter(pk=run.pk, report=content).exists()


def _as_written(sinex: bytes) -> dict[tuple[str, ...], list[str]]:
    values = defaultdict(list)
    for row in stored_rows(read_bias_sinex("", sinex)):
        values[row[:5]].append(f"{row.value_ns} {row.sigma_ns}")
    return {key: sorted(each) for key, each in values.items()}


def biases_agree(biases: Biases, sinex: bytes) -> bool:
    """Return whether the biases, written as Bias-SINEX, have the values and the sigmas of this file."""
    if not np.isfinite(biases.value_ns).any():
        return b"\n DSB " not in sinex
    try:
        return _as_written(write_bias_sinex(biases, agency="IOW")) == _as_written(sinex)
    except InputError:
        return False


def rasters_agree(run: Run, layers: MapLayers | None) -> bool:
    """Return whether the run's rasters are exactly these maps."""
    expected = {
        (name, to_moment(time_s)): values
        for name, field in (all_layers(layers).items() if layers else ())
        for time_s, values in zip(layers.maps.time_s if layers else (), field, strict=True)
    }
    for row in run.maps.iterator(25):
        values = expected.pop((row.layer, row.epoch), None)
        if values is None or np.asarray(row.raster.bands[0].data()).tobytes() != north_up(values).tobytes():
            return False
    return not expected


def stations_agree(run: Run) -> bool:
    """Return whether the run's stations are those of its report."""
    rows = run.stations.order_by("id").values_list("report_json", flat=True)
    return list(rows) == run.report.get("stations")
