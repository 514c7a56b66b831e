"""Converting a column of NumPy values or Python objects to an Arrow array."""

from __future__ import annotations

from collections.abc import Iterable
from decimal import Decimal
from typing import Any

import numpy as np
import pyarrow as pa

from mr_graph.errors import InputError
from mr_graph.formats.detect.partitions import plain_number


def is_arrow(column: Any) -> bool:
    return isinstance(column, pa.Array | pa.ChunkedArray)


def as_arrow(column: Any) -> Any:
    """NaN is a missing value, as it is to pandas. Objects of several types become their text."""
    if is_arrow(column):
        return column
    try:
        return pa.array(column, from_pandas=True)
    except (pa.ArrowException, OverflowError, TypeError, UnicodeError):
        return texts_of("" if is_missing(value) else text_of(value) for value in column.tolist())


def is_missing(vertex: Any) -> bool:
    """NaN, NaT and pandas' NA do not equal themselves."""
    if isinstance(vertex, Decimal):
        return vertex.is_nan()
    return vertex is None or str(vertex != vertex) in ("True", "<NA>")


def text_of(vertex: Any) -> str:
    """Spell a vertex as a file would have it."""
    if isinstance(vertex, bytes):
        text = vertex.decode(errors="surrogateescape")
        return text if text.isprintable() else vertex.hex()
    if isinstance(vertex, float | np.floating) and float(vertex).is_integer():
        return str(int(vertex))
    return plain_number(str(vertex)) if isinstance(vertex, Decimal) else str(vertex)


def texts_of(names: Iterable[str]) -> Any:
    try:
        return pa.array(list(names), pa.large_string())
    except UnicodeError as error:
        raise InputError(f"the name of a vertex is not valid Unicode ({error})") from None
