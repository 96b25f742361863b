"""Where a stored run's maps rest on measurements. It is found from the pierce points, which every version has kept."""

import hashlib
import io
from collections.abc import Callable
from typing import Any

import numpy as np

from ionoweb.common.columns import Floats
from ionoweb.formats.records import Maps
from ionoweb.gnss.coverage import nearest_ray_km
from ionoweb.pipeline.results import MapLayers
from ionoweb.store.models import Run
from ionoweb.store.runs.results import load_pierce_points, load_report
from ionoweb.store.storage.memory_cache import MemoryCache

_recent = MemoryCache(limit_bytes=128 << 20)


def remembered(key: str, compute: Callable[[], dict[str, Any]]) -> dict[str, Any]:
    """Return arrays that follow from stored results, whose folders the key must name. Do not change them."""

    def packed() -> bytes:
        np.savez(stream := io.BytesIO(), **compute())
        return stream.getvalue()

    return _recent.get(key, packed, lambda data: dict(np.load(io.BytesIO(data))))


def distance_km(run: Run, epochs_s: Floats, grid: Maps) -> Floats:
    """Return how far each node of any grid lies from the run's nearest pierce point. Test stations do not count."""

    def compute() -> dict[str, Floats]:
        points = load_pierce_points(run)
        used = [entry.station.name for entry in load_report(run).stations if not entry.held_out]
        rows = np.isin(points.station, used)
        places = points.time_s[rows], points.lat_deg[rows], points.lon_deg[rows]
        return {"km": nearest_ray_km(*places, epochs_s, grid.lat_deg, grid.lon_deg)}

    axes = b"|".join(axis.tobytes() for axis in (epochs_s, grid.lat_deg, grid.lon_deg))
    return remembered(f"{run.result_folder} {hashlib.sha256(axes).hexdigest()}", compute)["km"]


def own_distance_km(run: Run, maps: MapLayers) -> Floats:
    """Return `distance_km` on the run's own grid. A forecast rests on what its last analysis did."""
    epochs_s = maps.maps.time_s
    return distance_km(run, np.minimum(epochs_s, epochs_s[: maps.analyses].max(initial=epochs_s[0])), maps.maps)
