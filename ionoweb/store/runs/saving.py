"""Storing a result. Its files are written first, where nothing points to them; one transaction then shows it all."""

import hashlib
import itertools
import secrets
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor

from django.contrib.gis.geos import Point
from django.db import transaction
from django.utils import timezone

from ionoweb.common.packing import to_json
from ionoweb.formats.bias_rows import bias_rows
from ionoweb.pipeline.products import dated_biases
from ionoweb.pipeline.results import DayResult, Product
from ionoweb.store import checksums
from ionoweb.store.models import Bias, Map, ProductFile, Run, RunStation, State
from ionoweb.store.models.text import storable
from ionoweb.store.runs.bias_tables import to_columns
from ionoweb.store.runs.rasters import map_rows
from ionoweb.store.runs.result_files import result_files, slant_tec_file
from ionoweb.store.runs.series_files import series_files
from ionoweb.store.runs.soundness import TABLES
from ionoweb.store.storage import files

_WRITES_AT_ONCE = 4


def _stations(run: Run, result: DayResult) -> Iterator[RunStation]:
    file_names = {tec.station.name: slant_tec_file(index) for index, tec in enumerate(result.slant_tec)}
    for entry in result.report.stations:
        station = entry.station
        yield RunStation(
            organization_id=run.organization_id,
            run=run,
            name=storable(station.name),
            location=Point(float(station.lon_deg), float(station.lat_deg), srid=4326),
            height_m=station.height_m,
            receiver_type=storable(station.receiver_type),
            firmware=storable(station.firmware),
            antenna_type=storable(station.antenna_type),
            held_out=entry.held_out,
            report_json=to_json(entry),
            sights_file=file_names.get(station.name, ""),
        )


def _biases(run: Run, result: DayResult) -> Iterator[Bias]:
    for row in bias_rows(dated_biases(result)):
        yield Bias(organization_id=run.organization_id, run=run, **to_columns(row))


def _products(run: Run, products: Sequence[Product]) -> Iterator[ProductFile]:
    for product in products:
        yield ProductFile(
            organization_id=run.organization_id,
            run=run,
            kind=product.kind,
            name=product.name,
            short_name=product.short_name,
            media_type=product.media_type,
            size=len(product.data),
            sha256=hashlib.sha256(product.data).hexdigest(),
        )


def _write_files(folder: str, contents: Iterable[tuple[str, bytes]]) -> tuple[int, dict[str, str]]:
    """Return the bytes written, and the checksums that no name holds. Some files wait while the next is packed."""
    size_bytes, digests, writes = 0, {}, deque[Future[None]]()
    with ThreadPoolExecutor(_WRITES_AT_ONCE) as pool:
        for name, data in contents:
            writes.append(pool.submit(files.write, f"{folder}/{name}", data))
            size_bytes += len(data)
            if not name.endswith(sha256 := hashlib.sha256(data).hexdigest()):
                digests[name] = sha256
            if len(writes) > _WRITES_AT_ONCE:
                writes.popleft().result()
        for write in writes:
            write.result()
    return size_bytes, digests


def _insert_rows(run: Run, result: DayResult, products: Sequence[Product]) -> None:
    maps = map_rows(run, result.maps) if result.maps else iter(())
    while batch := list(itertools.islice(maps, 25)):
        Map.objects.bulk_create(batch)
    RunStation.objects.bulk_create(_stations(run, result), batch_size=500)
    Bias.objects.bulk_create(_biases(run, result), batch_size=2000)
    ProductFile.objects.bulk_create(_products(run, products))


def save_result(
    run: Run, result: DayResult, products: Sequence[Product], guard: Callable[[], None] = lambda: None
) -> None:
    """Store a result and finish its run. `guard` is called first in the transaction, and may raise to prevent that."""
    folder, report = f"{run.folder}/{secrets.token_hex(8)}", result.report
    size_bytes, digests = _write_files(folder, itertools.chain(result_files(result, products), series_files(result)))
    with transaction.atomic():
        guard()
        _insert_rows(run, result, products)
        run.steps.all().delete()
        Run.objects.filter(pk=run.pk).update(
            state=State.FINISHED,
            stage="",
            progress=1.0,
            expected_at=None,
            finished_at=timezone.now(),
            report=to_json(report),
            verdict=report.verdict.level,
            simulated=report.simulated,
            has_maps=result.maps is not None,
            station_count=len(report.stations),
            result_folder=folder,
            result_bytes=size_bytes,
            software_version=report.software_version,
            format_version=report.format_version,
        )
        checksums.record(run, TABLES, digests)
    run.refresh_from_db()


def remove_leftovers(run: Run) -> None:
    """Delete the working files of a run that has ended, and any result that was never shown."""
    for name in files.listing(run.folder)[0]:
        if f"{run.folder}/{name}" != run.result_folder:
            files.remove_folder(f"{run.folder}/{name}")
