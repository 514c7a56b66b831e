"""Taking the columns out of a data frame, a structured array or a list of rows.

A column is an array of NumPy's or of Arrow's, whichever the graph has, so that it is not copied.
"""

from __future__ import annotations

import itertools
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from mr_graph.errors import InputError
from mr_graph.formats.detect.evidence import Column, flattened
from mr_graph.formats.readers.arrow import without_views

from .typed_columns import is_arrow

Array = NDArray[Any]

#: The columns of a frame are chosen and judged by this many first rows, as those of a file are.
SAMPLED_ROWS = 2000


def is_frame(graph: Any) -> bool:
    """Say if this is a table in memory. Asking a query of DuckDB for its shape would run it."""
    is_query = hasattr(type(graph), "fetchall")
    return not is_query and hasattr(graph, "shape") and hasattr(graph, "columns")


def has_names(graph: Any) -> bool:
    if isinstance(graph, list):
        return bool(graph) and isinstance(graph[0], Mapping)
    return bool(graph.dtype.names) if isinstance(graph, np.ndarray) else is_frame(graph)


def named_columns(table: Any) -> tuple[list[str], list[Any]]:
    """Return the columns with their names, and those inside a struct as `outer.inner`."""
    if isinstance(table, np.ndarray):
        pairs = [(name, table[name]) for name in table.dtype.names or ()]
    elif isinstance(table, list):
        pairs = list(_of_dictionaries(table))
    elif hasattr(table, "iloc"):  # pandas. Two of its columns may have one name.
        pairs = [(label, _of_pandas(table.iloc[:, at])) for at, label in enumerate(table.columns)]
    else:
        table = table.to_arrow() if hasattr(table, "to_arrow") else table  # Polars
        labels = getattr(table, "column_names", table.columns)
        pairs = [(label, table[at]) for at, label in enumerate(labels)]
    leaves = [leaf for label, column in pairs for leaf in _leaves(str(label), column)]
    return [name for name, _ in leaves], [column for _, column in leaves]


def _of_dictionaries(rows: Sequence[Any]) -> Iterator[tuple[Any, Array]]:
    """Yield a column for each key that any row has, with None where a row lacks it."""
    try:
        keys = dict.fromkeys(itertools.chain.from_iterable(row.keys() for row in rows))
    except AttributeError:
        raise InputError("if one row is a dictionary, all of them must be") from None
    return ((key, objects((row.get(key) for row in rows), len(rows))) for key in keys)


def _of_pandas(series: Any) -> Any:
    # Beside a missing value, NumPy would round pandas' own integers to floats.
    has_gaps = series.dtype.kind in "iu" and series.hasnans
    if has_gaps or getattr(series.dtype, "storage", "").startswith("pyarrow"):
        return pa.array(series)
    return np.asarray(series)


def _leaves(name: str, column: Any) -> Iterator[tuple[str, Any]]:
    if not is_arrow(column):
        column = np.asarray(column)
        values = (value for value in column if value is not None) if column.dtype == object else ()
        if isinstance(next(iter(values), None), Mapping):
            inner = (value if isinstance(value, Mapping) else {} for value in column)
            yield from _of_dictionaries([flattened(value, f"{name}.") for value in inner])
        else:
            yield name, column
    elif pa.types.is_struct(column.type):
        for field, inner in zip(column.type, column.flatten(), strict=True):
            yield from _leaves(f"{name}.{field.name}", inner)
    else:
        yield name, without_views(column)


def sampled(name: str, column: Any) -> Column:
    first = np.asarray(column[:SAMPLED_ROWS])
    texts = [
        "" if value is None or str(value != value) != "False" else str(value)
        for value in first.tolist()
    ]
    return Column(name, texts, "date" if first.dtype.kind in "mM" else "")


def columns_of(rows: Sequence[Any], width: int) -> list[Array]:
    columns = zip(*rows, strict=True) if len(rows) and width else [()] * width
    return [objects(column, len(rows)) for column in columns]


def objects(values: Iterable[Any], count: int) -> Array:
    """Make a flat array of objects, also of tuples."""
    return np.fromiter(values, object, count)
