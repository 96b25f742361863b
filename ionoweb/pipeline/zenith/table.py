"""Long series as CSV. The command line and the web write a station's through the same function."""

import csv
import io
from collections.abc import Mapping

import numpy as np

from ionoweb.common.columns import Floats
from ionoweb.formats.epochs import ORIGIN
from ionoweb.formats.parsing.fields import csv_text
from ionoweb.pipeline.zenith.estimate import ZenithTec

_DECIMALS = {"lat_deg": 4, "lon_deg": 4, "kp_max": 1}


def _cells(name: str, column: np.ndarray) -> list[str]:
    values, rows = np.unique(column, return_inverse=True)  # most columns repeat a few values
    if column.dtype.kind == "f":
        texts = [f"{value:z.{_DECIMALS.get(name, 2)}f}".replace("nan", "") for value in values.tolist()]
    else:
        texts = [csv_text(value) if isinstance(value, str) else f"{value:d}" for value in values.tolist()]
    return np.array(texts, object)[rows].tolist()


def series_csv(time_s: Floats, columns: Mapping[str, np.ndarray], header: bool = True) -> str:
    """Return a line for each time. A number that is not known is left blank."""
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerows([("time_gps", *columns)] * header)
    times = np.datetime_as_string(np.datetime64(ORIGIN) + time_s.astype("timedelta64[s]"), "s").tolist()
    writer.writerows(zip(times, *(_cells(name, column) for name, column in columns.items()), strict=True))
    return text.getvalue()


def zenith_csv(zenith: ZenithTec, header: bool = True) -> str:
    """Return the table of `ionoweb tec --per-station`."""
    columns = {name: column for name, column in vars(zenith).items() if name not in ("time_s", "failures")}
    return series_csv(zenith.time_s, columns, header)
