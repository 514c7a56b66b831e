"""Cutting a stream of edges into chunks, each of which is read like a small graph in memory."""

from __future__ import annotations

import itertools
import sys
import uuid
from collections import deque
from collections.abc import Collection, Iterable, Iterator, Mapping, Sized
from numbers import Real
from typing import Any

import numpy as np
import pyarrow as pa

from mr_graph.formats.limits import BATCH_BYTES

from .table_columns import is_frame

#: Enough to choose the columns by, and for Python's cost for a chunk not to count.
_ROWS = 1 << 16
#: A chunk of long or wide rows ends sooner, at `BATCH_BYTES`. A stream counts as short if it has at
#: most this many chunks.
_FEW_CHUNKS = 8
#: Of each run of this many rows of Python objects, only the first has its size measured.
_ROWS_ALIKE = 64
#: Arrow's scanner takes this many rows at a time, of any size.
_SCANNED_ROWS = 1 << 13
#: Rows with other vertices than these need a dictionary of them all.
_SIMPLE = (Real, np.number, str, bytes, uuid.UUID, type(None))


class Chunks:
    """Has at least one chunk, and can be gone through once."""

    def __init__(self, chunks: Iterator[Any]) -> None:
        self.first, self.rest = next(chunks), chunks


def in_chunks(graph: Any) -> Any:
    """Return a stream as `Chunks`, or as a list if it is short. Anything else stays as it is."""
    if isinstance(graph, list | tuple) and graph and is_frame(graph[0]):
        return Chunks(iter(graph))
    if isinstance(graph, list | tuple | np.ndarray) or is_frame(graph):
        return graph
    if hasattr(graph, "collect_batches"):  # a lazy frame of Polars
        empty = graph.clear().collect().to_arrow()
        return Chunks(_joined(empty.schema, (part.to_arrow() for part in graph.collect_batches())))
    if hasattr(graph, "scanner"):  # a dataset of Arrow's, which would read far ahead
        graph = graph.scanner(batch_size=_SCANNED_ROWS, batch_readahead=2, fragment_readahead=1)
    if hasattr(graph, "to_reader"):
        graph = graph.to_reader()
    if hasattr(graph, "__arrow_c_stream__"):
        reader = pa.RecordBatchReader.from_stream(graph)
        return Chunks(_joined(reader.schema, map(pa.table, reader)))
    if isinstance(graph, Mapping) or not isinstance(graph, Iterable):
        return graph
    if isinstance(graph, Sized):  # such as a set, or a view of networkx's
        return list(graph)
    items = iter(graph)
    first = list(itertools.islice(items, 1))
    if first and is_frame(first[0]):
        return Chunks(itertools.chain(first, items))
    chunks, start = _lists_of(itertools.chain(first, items)), deque[list[Any]]()
    for chunk in chunks:
        start.append(chunk)
        is_long = sum(map(len, start)) > _ROWS or len(start) > _FEW_CHUNKS
        if is_long and _is_simple(first[0]):
            return Chunks(itertools.chain((start.popleft() for _ in range(len(start))), chunks))
    return list(itertools.chain.from_iterable(start))


def _lists_of(rows: Iterator[Any]) -> Iterator[list[Any]]:
    chunk, size = list[Any](), 0
    while some := list(itertools.islice(rows, min(_ROWS_ALIKE, _ROWS - len(chunk)))):
        chunk += some
        cells = some[0].values() if isinstance(some[0], Mapping) else some[0]
        size += len(some) * sum(map(sys.getsizeof, cells if isinstance(cells, Collection) else ()))
        if len(chunk) >= _ROWS or size >= BATCH_BYTES:
            yield chunk
            chunk, size = [], 0
    if chunk:
        yield chunk


def _is_simple(row: Any) -> bool:
    if isinstance(row, Mapping):
        return True
    is_row = isinstance(row, Iterable) and not isinstance(row, str)
    return is_row and all(isinstance(cell, _SIMPLE) for cell in itertools.islice(row, 2))


def _joined(schema: Any, tables: Iterable[Any]) -> Iterator[Any]:
    """Join short tables. If there are none, yield an empty one."""
    waiting, rows, size, is_first = [], 0, 0, True
    for table in tables:
        waiting.append(table)
        rows, size = rows + len(table), size + table.get_total_buffer_size()
        if rows >= _ROWS or (rows and size >= BATCH_BYTES):
            yield pa.concat_tables(waiting)
            waiting, rows, size, is_first = [], 0, 0, False
    if rows or is_first:
        yield pa.concat_tables(waiting) if rows else schema.empty_table()
