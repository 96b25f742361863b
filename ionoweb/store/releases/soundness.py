"""The parts of a release, each checked against its checksum."""

import contextlib
import functools

from ionoweb.store import checksums
from ionoweb.store.checksums import Contents, Rows
from ionoweb.store.models import BiasRelease
from ionoweb.store.releases.downloads import files_of, release_file, release_subject
from ionoweb.store.runs.agreement import biases_agree
from ionoweb.store.runs.bias_tables import BIAS_COLUMNS, stored_table
from ionoweb.store.storage.checked import DamageError

# Columns that were added later are folded into older ones, so that a release without them keeps its checksum.
BIASES = Rows(
    "The table of biases",
    "store_releasedbias",
    "release_id",
    "system, satellite, station, obs1, obs2, value_ns, sigma_ns, days, valid_from, valid_until, "
    "(svn || source)::varchar",
)
SUMMARY = Rows(
    "The summary",
    "store_biasrelease",
    "id",
    "number, first_day, last_day, simulated, datum, comment, notes || credits || withheld_from, runs, stations, "
    "left_out, files, bias_count, published_by, published_at",
)
TABLES = (SUMMARY, BIASES)


def _agree_with_files(release: BiasRelease, rows: Rows) -> bool:
    sinex = next(file for file in files_of(release) if file.kind == "sinex")
    if rows is SUMMARY:
        return f"_{release.first_day:%Y%j}0000_{(release.last_day - release.first_day).days + 1:02d}D" in sinex.name
    return biases_agree(stored_table(release.biases.values_list(*BIAS_COLUMNS)), release_file(release, sinex).read())


def check_rows(release: BiasRelease, *tables: Rows) -> None:
    """Raise DamageError unless a release's rows, by default in all tables, are as they were published."""
    stored = checksums.recorded(release)
    for rows in tables or TABLES:
        agree = functools.partial(_agree_with_files, release, rows)
        checksums.check_rows(release, rows, release_subject(release, rows.label), stored.get(rows.table), agree)


def release_contents(release: BiasRelease) -> Contents:
    """Return a release's files, and what is wrong with its rows."""
    contents = Contents()
    with contextlib.suppress(TypeError):  # the list itself may be damaged, which the summary's checksum shows
        contents.files += [release_file(release, file) for file in files_of(release)]
    try:
        check_rows(release)
    except DamageError as error:
        contents.faults.append(error)
    return contents
