"""The table of biases as CSV."""

import csv
import io
import math
import re
from collections import defaultdict
from collections.abc import Callable

from ionoweb.common.phrases import listed
from ionoweb.errors import InputError
from ionoweb.formats.bias_rows import BiasRow, bias_rows, bias_table
from ionoweb.formats.identify import unreadable_note
from ionoweb.formats.parsing.fields import ascii_text, csv_text, number, satellite_id
from ionoweb.formats.parsing.tables import read_table
from ionoweb.formats.parsing.text import text_lines
from ionoweb.formats.records import Biases

COLUMNS = ("kind", "id", "system", "obs1", "obs2", "value_ns", "sigma_ns")


def read_bias_csv(name: str, data: bytes) -> Biases:
    """Return the biases of a table as `write_bias_csv` writes it. They have no span, since it gives none."""
    table = read_table(name, text_lines(data), COLUMNS[:-1])
    by_owner: dict[tuple[str, ...], dict[float, BiasRow]] = defaultdict(dict)
    unreadable = list(table.damaged)
    for index, cells in table.rows.items():
        try:
            row = _read_row(cells)
            by_owner[row[:5]].setdefault(row.value_ns, row)
        except ValueError:
            unreadable.append(index)
    notes = table.notes + unreadable_note(sorted(unreadable), "biases")
    if several := sorted({owner[2] or owner[1] for owner, rows in by_owner.items() if len(rows) > 1}):
        notes.append(
            f"Biases of {listed(several)} were not used: they have several values, and the table does not say when "
            "each holds. Give the Bias-SINEX file of the same run."
        )
    if not (rows := [row for rows in by_owner.values() if len(rows) == 1 for row in rows.values()]):
        raise InputError(" ".join([f"{name} has no bias that can be used.", *notes, "Give the table as it was made."]))
    return bias_table(rows, notes)


def _read_row(cells: dict[str, str]) -> BiasRow:
    kind, owner, system, obs1, obs2 = (cells[column.upper()].upper().removeprefix("'") for column in COLUMNS[:5])
    value_ns, sigma_ns = number(cells["VALUE_NS"]), number(cells.get("SIGMA_NS", ""))
    if math.isnan(value_ns) or not re.fullmatch(r"[A-Z] C\d[A-Z] (C\d[A-Z])?", f"{system} {obs1} {obs2}"):
        raise ValueError(cells)
    if kind == "SATELLITE" and (satellite := satellite_id(owner, system))[0] == system:
        return BiasRow(system, satellite, "", obs1, obs2, value_ns, sigma_ns)
    # A spreadsheet takes a name of digits for a number, and drops its leading zeros.
    if kind == "RECEIVER" and re.fullmatch(r"\w{4}|\w{9}", station := owner.zfill(4) if owner.isdigit() else owner):
        return BiasRow(system, "", station[:4], obs1, obs2, value_ns, sigma_ns)
    raise ValueError(cells)


def write_bias_csv(biases: Biases, leads: Callable[[BiasRow], bool] = lambda row: True) -> bytes:
    """Return a row per satellite and pair, and per station, system and pair. An unknown sigma is left blank.

    The rows for which `leads` holds come first.
    """
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(COLUMNS)
    for row in sorted(bias_rows(biases), key=lambda row: not leads(row)):
        if row.is_general and math.isfinite(row.value_ns):
            names = (row.station or row.satellite, row.system, row.obs1, row.obs2)
            writer.writerow(
                [
                    "receiver" if row.station else "satellite",
                    *(csv_text(ascii_text(name)) for name in names),
                    *(f"{value:z.4f}" if math.isfinite(value) else "" for value in (row.value_ns, row.sigma_ns)),
                ]
            )
    return text.getvalue().encode("ascii")
