"""Reading a finished run. What comes back may be shared between requests, so it must not be changed.

Each function raises DamageError if what it reads is not what was stored.
"""

import functools
import io
import json
from collections.abc import Callable
from typing import IO, Any

from django.db.models import QuerySet

from ionoweb.common.packing import from_json, unpack
from ionoweb.errors import InputError
from ionoweb.formats.records import Biases
from ionoweb.gnss.records import StationPhase
from ionoweb.pipeline.report import FORMAT_VERSION, Report
from ionoweb.pipeline.results import CalibratedTec, DayResult, MapLayers, Product, SwarmTrack
from ionoweb.store import checksums
from ionoweb.store.models import Bias, ProductFile, Run, RunStation, State
from ionoweb.store.runs import result_files, soundness
from ionoweb.store.runs.bias_tables import BIAS_COLUMNS, stored_table
from ionoweb.store.runs.result_files import Phases, PiercePoints, SwarmTracks
from ionoweb.store.storage.memory_cache import MemoryCache

_recent = MemoryCache(limit_bytes=256 << 20)


def require_result(run: Run) -> None:
    """Raise InputError unless the run has a result that this version can open."""
    if run.state != State.FINISHED:
        raise InputError(f"The run of {run.day} has no results: it is {run.state}. Open the run to see why.")
    if run.format_version > FORMAT_VERSION:
        raise InputError(f"The run of {run.day} was stored by IonoWeb {run.software_version}. Upgrade to open it.")


def _decoded(run: Run, name: str, decode: Callable[[bytes], Any]) -> Any:
    require_result(run)
    return _recent.get(f"{run.result_folder}/{name}", lambda: soundness.result_file(run, name).read(), decode)


def _record(kind: Any, run: Run, name: str) -> Any:
    return _decoded(run, name, functools.partial(unpack, kind))


def load_maps(run: Run) -> MapLayers | None:
    """Return the maps exactly as they were estimated, or None where the method makes none."""
    require_result(run)
    return _record(MapLayers, run, result_files.MAPS) if run.has_maps else None


def load_report(run: Run) -> Report:
    """Return the report. `run.report` is the same as JSON, but with its keys in PostgreSQL's order."""
    return _decoded(run, result_files.REPORT, lambda data: from_json(Report, json.loads(data)))


def load_plots(run: Run) -> dict[str, Any]:
    """Return the series of the run page."""
    return _decoded(run, result_files.PLOTS, json.loads)


def load_swarm(run: Run) -> tuple[SwarmTrack, ...]:
    """Return the Swarm satellites' tracks."""
    return _record(SwarmTracks, run, result_files.SWARM).tracks


def load_pierce_points(run: Run) -> PiercePoints:
    """Return all stations' pierce points, thinned to five minutes."""
    return _record(PiercePoints, run, result_files.PIERCE_POINTS)


def has_phase(run: Run) -> bool:
    """Return whether the run has the file for ROTI and dTEC. It counts from the moment that its checksum is stored."""
    return f"{run.result_folder}/{result_files.PHASE}" in _recent or bool(checksums.recorded(run, result_files.PHASE))


def load_phase(run: Run) -> tuple[StationPhase, ...]:
    """Return the stations' phase at every epoch, or none for a run that was stored without."""
    require_result(run)
    return _record(Phases, run, result_files.PHASE).stations if has_phase(run) else ()


def load_slant_tec(station: RunStation) -> CalibratedTec | None:
    """Return a station's lines of sight, or None where the method gives it none."""
    return _record(CalibratedTec, station.run, station.sights_file) if station.sights_file else None


def biases_of(run: Run) -> QuerySet[Bias]:
    """Return the rows of the run's biases."""
    if run.state == State.FINISHED:
        soundness.check_rows(run, soundness.BIASES)
    return run.biases.all()


def stations_of(run: Run) -> QuerySet[RunStation]:
    """Return the rows of the run's stations."""
    if run.state == State.FINISHED:
        soundness.check_rows(run, soundness.STATIONS)
    return run.stations.all()


def products_of(run: Run) -> QuerySet[ProductFile]:
    """Return the rows of the run's downloads."""
    if run.state == State.FINISHED:
        soundness.check_rows(run, soundness.PRODUCTS)
    return run.products.all()


def load_biases(run: Run, station: str | None = None) -> Biases:
    """Return the run's biases, or those of one station."""
    rows = biases_of(run) if station is None else biases_of(run).filter(station=station)
    return stored_table(rows.values_list(*BIAS_COLUMNS))


def open_product(product: ProductFile) -> IO[bytes]:
    """Return a download's bytes as an open stream."""
    require_result(product.run)
    return io.BytesIO(soundness.product_file(product).read())


def product_has(product: ProductFile, text: bytes) -> bool:
    """Return whether a download holds this text."""
    file = soundness.product_file(product)
    return _recent.get(f"{file.path} {text!r}", file.read, lambda data: text in data)


def load_products(run: Run) -> tuple[Product, ...]:
    """Return all downloads with their bytes."""
    require_result(run)
    return tuple(
        Product(row.kind, row.name, row.media_type, soundness.product_file(row).read(), row.short_name)
        for row in products_of(run)
    )


def load_result(run: Run) -> DayResult:
    """Return all that the pipeline gave."""
    slant_tec = tuple(filter(None, map(load_slant_tec, stations_of(run))))
    return DayResult(
        run.day,
        load_maps(run),
        load_biases(run),
        slant_tec,
        load_swarm(run),
        load_report(run),
        load_plots(run),
        load_phase(run),
    )
