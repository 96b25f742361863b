"""The table of biases as CSV."""

import csv
import io
import math

from ionoweb.formats.bias_rows import bias_rows
from ionoweb.formats.fields import ascii_text, csv_text
from ionoweb.formats.records import Biases

COLUMNS = ("kind", "id", "system", "obs1", "obs2", "value_ns", "sigma_ns")


def write_bias_csv(biases: Biases) -> bytes:
    """Return a row per satellite and pair, and per station, system and pair. An unknown sigma is left blank."""
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(COLUMNS)
    for row in bias_rows(biases):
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
