"""An Arrow table that the driver holds. Forked tasks share its memory, so nothing is written."""

from __future__ import annotations

import contextlib
from collections.abc import Iterator
from typing import Any

from mr_graph.errors import InputError
from mr_graph.formats.blocks import Block
from mr_graph.formats.layout import Layout, Source
from mr_graph.formats.readers.builder import Builder
from mr_graph.formats.scan.spans import RowError

#: Tasks are dealt bytes, so each row counts as so many: about what it would have as text.
_ROW_BYTES = 16

_tables: dict[str, Any] = {}


@contextlib.contextmanager
def holding(path: str, table: Any) -> Iterator[None]:
    """Let `path` stand for a table of `source`, `target` and perhaps `weight`."""
    _tables[path] = table
    try:
        yield
    finally:
        del _tables[path]


def source_at(path: str) -> Source | None:
    """Return how to read the table that `path` stands for, if it does."""
    if (table := _tables.get(path)) is None:
        return None
    from mr_graph.formats.output.typed import type_name

    weighted = "weight" in table.column_names
    layout = Layout(
        "held",
        weighted=weighted,
        fields=("source", "target", "weight" * weighted),
        id_types=(type_name(table["source"].type), type_name(table["target"].type)),
    )
    return Source(path, max(1, _ROW_BYTES * len(table)), layout, len(table), splittable=True)


def read(source: Source, start: int, stop: int, builder: Builder) -> Iterator[Block]:
    from mr_graph.formats.readers.parquet import edges_in

    done, last = start // _ROW_BYTES, stop // _ROW_BYTES
    try:
        for batch in _tables[source.path].slice(done, last - done).to_batches(builder.rows):
            yield from builder.edges(*edges_in(batch, source.layout, builder))
            done += len(batch)
    except RowError as fault:
        raise InputError(fault.cause, source.path, done + fault.row + 1) from None
