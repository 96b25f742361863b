"""Records of columns as JSON. They are too long to pass value by value through a schema, which only describes them."""

import datetime as dt
from typing import Any

import numpy as np
from ninja import Schema

from ionoweb.common.columns import Ints
from ionoweb.formats.epochs import to_seconds


def listed(column: np.ndarray) -> list[Any]:
    """Return an array as lists, to three decimals and with None for NaN."""
    if column.dtype.kind != "f":
        return column.tolist()
    values = np.round(column.astype(float), 3).astype(object)
    values[~np.isfinite(column)] = None
    return values.tolist()


def column_lists(record: Any, schema: type[Schema], day: dt.date, rows: Ints | slice) -> dict[str, list[Any]]:
    """Return some rows of the columns that a schema names, with `time_s` counted from the day's first midnight."""
    columns = {name: getattr(record, name)[rows] for name in schema.model_fields}
    columns["time_s"] = columns["time_s"] - to_seconds(day)
    return {name: listed(column) for name, column in columns.items()}
