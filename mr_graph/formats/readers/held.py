"""Reading graphs that the driver has built from Python objects. Their layout needs no detection.

Such a graph is a Parquet file that the driver wrote, or an Arrow table in the driver's memory.
Forked tasks share that memory, so no file is written for them.
"""

from __future__ import annotations

import contextlib
import itertools
from collections.abc import Iterator
from typing import Any

from mr_graph.formats.blocks import Block
from mr_graph.formats.layout import Source
from mr_graph.formats.readers.builder import Builder

#: Tasks are dealt bytes, so each row of a table counts as this many: about what it has as text.
ROW_BYTES = 16

#: By path: how to read each graph, and its table if it is no file.
_held: dict[str, tuple[Source, Any]] = {}


@contextlib.contextmanager
def holding(source: Source, table: Any = None) -> Iterator[None]:
    """Let the path of `source` be read as that says."""
    _held[source.path] = source, table
    try:
        yield
    finally:
        del _held[source.path]


def source_at(path: str) -> Source | None:
    """Return how to read the graph that `path` stands for, if it is held."""
    return _held[path][0] if path in _held else None


def read(source: Source, start: int, stop: int, builder: Builder) -> Iterator[Block]:
    from mr_graph.formats.readers.arrow import pieces
    from mr_graph.formats.readers.parquet import read_batches

    done, last = start // ROW_BYTES, stop // ROW_BYTES
    batches = _held[source.path][1].slice(done, last - done).to_batches(builder.rows)
    return read_batches(itertools.chain.from_iterable(map(pieces, batches)), source, done, builder)
