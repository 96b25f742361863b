"""The parts of a finished run, each checked against its checksum."""

import functools
import hashlib

from ionoweb.common.packing import unpack
from ionoweb.pipeline.results import MapLayers
from ionoweb.store import checksums
from ionoweb.store.checksums import Contents, Rows
from ionoweb.store.models import ProductFile, Run
from ionoweb.store.runs import agreement, result_files
from ionoweb.store.runs.bias_tables import BIAS_COLUMNS, stored_table
from ionoweb.store.storage.checked import CheckedFile, DamageError, Subject, unchecked

BIASES = Rows(
    "The table of biases",
    "store_bias",
    "run_id",
    "system, satellite, station, obs1, obs2, value_ns, sigma_ns, valid_from, valid_until, svn",
)
STATIONS = Rows(
    "The table of stations",
    "store_runstation",
    "run_id",
    "name, ST_AsBinary(location, 'NDR'), height_m, receiver_type, firmware, antenna_type, held_out, report_json, "
    "sights_file",
)
RASTERS = Rows("The table of maps", "store_map", "run_id", "layer, epoch, is_forecast, ST_AsBinary(raster)")
PRODUCTS = Rows("The list of downloads", "store_productfile", "run_id", "kind, name, short_name, size, sha256")
SUMMARY = Rows("The summary", "store_run", "id", "day, simulated, has_maps, report")
TABLES = (SUMMARY, BIASES, STATIONS, RASTERS, PRODUCTS)

_FILE_LABELS = {
    result_files.MAPS: "The file of maps",
    result_files.PIERCE_POINTS: "The file of pierce points",
    result_files.SWARM: "The file of Swarm tracks",
    result_files.PHASE: "The file for ROTI and dTEC",
    result_files.PLOTS: "The file of plots",
    result_files.REPORT: "The report",
}
_FOLDER_LABELS = {result_files.BANDS: "A band of the maps", result_files.ZENITH: "A station's file of zenith values"}


def _subject(run: Run, label: str) -> Subject:
    remedy = "Run the day again, or ask the operator to restore it from a backup."
    return Subject(f"{label} of run {run.pk} ({run.day})", remedy, run.pk)


def product_file(product: ProductFile) -> CheckedFile:
    """Return a download's file."""
    path = f"{product.run.result_folder}/{result_files.product_file(product.sha256)}"
    return CheckedFile.named(path, _subject(product.run, f"The file {product.name}"))


def result_file(run: Run, name: str, sha256: str | None = None) -> CheckedFile:
    """Return a file of the result's folder. One that was stored without a checksum gets it now, if it is whole."""
    label = _FILE_LABELS.get(name) or _FOLDER_LABELS.get(name.partition("/")[0], "A file of lines of sight")
    path, subject = f"{run.result_folder}/{name}", _subject(run, label)
    sha256 = sha256 or checksums.recorded(run, name).get(name)
    if sha256 is None:
        with unchecked(path, subject) as stream:
            data = stream.read()
        if not agreement.file_is_whole(run, name, data):
            raise DamageError(subject, "it has no checksum, and its content is not sound", path)
        sha256 = hashlib.sha256(data).hexdigest()
        checksums.record_late(run, files={name: sha256})
    return CheckedFile(path, sha256, subject)


def _agree_with_files(run: Run, rows: Rows) -> bool:
    if rows is BIASES:
        sinex = run.products.filter(kind="sinex").first()
        biases = stored_table(run.biases.values_list(*BIAS_COLUMNS))
        return sinex is None or agreement.biases_agree(biases, product_file(sinex).read())
    if rows is RASTERS:
        layers = unpack(MapLayers, result_file(run, result_files.MAPS).read()) if run.has_maps else None
        return agreement.rasters_agree(run, layers)
    if rows is STATIONS:
        return agreement.stations_agree(run)
    if rows is SUMMARY:
        result_file(run, result_files.REPORT)  # which is compared with the row's report
        return run.report["day"] == run.day.isoformat()
    return True  # each download's row names its file by the checksum


def check_rows(run: Run, rows: Rows, sha256: str | None = None) -> None:
    """Raise DamageError unless a finished run's rows in this table are as they were stored."""
    sha256 = sha256 or checksums.recorded(run, rows.table).get(rows.table)
    checksums.check_rows(run, rows, _subject(run, rows.label), sha256, functools.partial(_agree_with_files, run, rows))


def run_contents(run: Run) -> Contents:
    """Return a finished run's files, and what is wrong with its rows."""
    stored, contents = checksums.recorded(run), Contents([product_file(row) for row in run.products.all()])
    names = {*_FILE_LABELS.keys() - {result_files.PHASE}, *stored, *run.stations.values_list("sights_file", flat=True)}
    names -= {"", *(rows.table for rows in TABLES), *([] if run.has_maps else [result_files.MAPS])}
    for name in sorted(names):
        try:
            contents.files.append(result_file(run, name, stored.get(name)))
        except DamageError as error:
            contents.faults.append(error)
    for rows in TABLES:
        try:
            check_rows(run, rows, stored.get(rows.table))
        except DamageError as error:
            contents.faults.append(error)
    return contents


def first_fault(run: Run) -> DamageError | None:
    """Return something that is wrong with a finished run, after reading all of it if need be."""
    contents = run_contents(run)
    return next(iter(contents.faults), None) or next(filter(None, map(CheckedFile.fault, contents.files)), None)
