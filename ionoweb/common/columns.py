"""Array types, and row operations on records whose array fields are columns of one length."""

import dataclasses
from collections.abc import Sequence
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.floating[Any]]
Ints = NDArray[np.integer[Any]]
Bools = NDArray[np.bool_]
Strings = NDArray[np.str_]

Record = TypeVar("Record")


def _columns(record: Any) -> list[str]:
    return [name for name in record.__dataclass_fields__ if isinstance(getattr(record, name), np.ndarray)]


def take(record: Record, rows: Ints | Bools | slice) -> Record:
    """Return the record with only the given rows."""
    source: Any = record
    fields = ((name, getattr(source, name)) for name in source.__dataclass_fields__)
    return type(source)(**{name: value[rows] if isinstance(value, np.ndarray) else value for name, value in fields})


def concatenate(records: Sequence[Record]) -> Record:
    """Return the rows of one or more records as one. Fields that are not columns come from the first."""
    first: Any = records[0]
    joined = {name: np.concatenate([getattr(record, name) for record in records]) for name in _columns(first)}
    return dataclasses.replace(first, **joined)
