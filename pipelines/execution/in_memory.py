"""Graphs and grids that are no files, made into inputs that tasks can read."""

from __future__ import annotations

import contextlib
import itertools
import os
from collections.abc import Iterable, Iterator
from numbers import Integral
from typing import Any, BinaryIO, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from mr_graph.compiler import policy
from mr_graph.errors import InputError
from mr_graph.formats.blocks import EDGES, Block
from mr_graph.formats.detect.sets import SampledEnds, sets_of
from mr_graph.formats.layout import BY_COLUMN
from mr_graph.formats.options import ReadOptions
from mr_graph.formats.output.rows import render
from mr_graph.formats.output.typed import arrow_column
from mr_graph.formats.readers.builder import EXACT_IN_A_FLOAT
from mr_graph.formats.readers.held import holding
from mr_graph.formats.tally import ROUNDED_WEIGHTS, warning_for

from . import graph_objects
from .chunks import Chunks, in_chunks
from .edge_columns import Edges, edges_of, edges_of_chunks, is_arrow, refuse
from .vertex_names import Naming, mixed_ids, named_ends, streamed_end, streamed_naming

#: Keeps the text in hand to a few megabytes.
_ROWS_AT_ONCE = 1 << 16
#: A row group is the least that a task can be given.
_ROWS_IN_A_GROUP = 1 << 18


class Opened(NamedTuple):
    """How to read a graph whose columns are `source`, `target` and perhaps `weight`."""

    naming: Naming
    bipartite: bool
    is_weighted: bool
    #: Files of further vertices.
    nodes: tuple[str, ...] = ()


@contextlib.contextmanager
def opened_at(
    path: str, graph: Any, options: ReadOptions, in_place: bool, notes: list[str]
) -> Iterator[Opened]:
    """Let `path` stand for `graph`. It is a Parquet file, unless tasks can read it `in_place`."""
    lone = None
    if graph_objects.is_networkx(graph):
        edges = graph_objects.networkx_edges(graph, options, notes)
    elif graph_objects.is_igraph(graph):
        edges = graph_objects.igraph_edges(graph, options, notes)
    elif graph_objects.is_sparse(graph):
        edges, lone = graph_objects.sparse_edges(graph, options)
    elif isinstance(graph := in_chunks(graph), Chunks):
        yield _write_stream(path, graph, options, notes)
        return
    else:
        edges = edges_of(graph, options, notes)
    u, v, naming = named_ends(edges.sources, edges.targets)
    table = _table(u, v, edges, 0, options, notes)
    if edges.ends:
        edges = edges._replace(ends=edges.ends._replace(elsewhere=lambda: _extremes(table)))
    bipartite = lone is not None or _is_bipartite(edges.ends, options, notes)
    opened = Opened(naming, bipartite, "weight" in table.column_names)
    if lone:
        opened = opened._replace(nodes=(os.path.join(os.path.dirname(path), "lone"),))
        with open(opened.nodes[0], "w") as stream:
            stream.writelines(f"{vertex}\n" for vertex in lone)
    if in_place:
        with holding(path, table):
            yield opened
    else:
        _write_tables(path, table.schema, [table])
        yield opened


def _write_stream(path: str, chunks: Chunks, options: ReadOptions, notes: list[str]) -> Opened:
    """Write the chosen columns to the disk. Rounds read the edges again, and a stream cannot."""
    stream = edges_of_chunks(chunks.first, chunks.rest, options, notes)
    first, extremes, rows = next(stream), list[tuple[str, str]](), 0

    def tables() -> Iterator[Any]:
        nonlocal rows
        for edges in itertools.chain([first], stream):
            u, v = streamed_end(edges.sources, rows), streamed_end(edges.targets, rows)
            table = _table(u, v, edges, rows, options, notes)
            if "weight" in table.column_names and not is_arrow(edges.weights):
                # A later chunk may have fractions.
                table = table.set_column(
                    2, "weight", table["weight"].cast(pa.float64(), safe=False)
                )
            extremes.extend(_extremes(table) if first.ends else ())
            yield table
            rows += len(table)

    start = next(written := tables())
    try:
        _write_tables(path, start.schema, itertools.chain([start], written))
    except _OtherTypeError as error:
        raise mixed_ids(rows, error) from None
    is_whole = bool(first.ends and first.ends.is_whole) and rows == len(start)
    ends = first.ends and first.ends._replace(is_whole=is_whole, elsewhere=lambda: extremes)
    naming = streamed_naming(start["source"], start["target"])
    return Opened(naming, _is_bipartite(ends, options, notes), "weight" in start.column_names)


class _OtherTypeError(Exception):
    """A table's ids have another type than those of the first."""


def _write_tables(path: str, schema: Any, tables: Iterable[Any]) -> None:
    plain = {"compression": "none", "use_dictionary": False, "write_statistics": False}
    with pq.ParquetWriter(path, schema, **plain) as writer:
        for table in tables:
            if table.schema != schema:
                raise _OtherTypeError(f"{table.schema.types[:2]} after {schema.types[:2]}")
            writer.write_table(table, _ROWS_IN_A_GROUP)


def _table(
    u: Any, v: Any, edges: Edges, first_row: int, options: ReadOptions, notes: list[str]
) -> Any:
    columns = {"source": u, "target": v}
    if edges.weights is not None and not options.unweighted:
        columns["weight"] = _weights(edges.weights, first_row, notes)
    return pa.table(columns)


def _weights(column: Any, first_row: int, notes: list[str]) -> Any:
    """Return finite numbers. Those that are so already stay where they are."""
    if not is_arrow(column) and column.dtype.kind in "iuf" and 4 <= column.itemsize <= 8:
        column = arrow_column(column.astype(column.dtype.newbyteorder("="), copy=False))
    if is_arrow(column) and not column.null_count:
        if pa.types.is_integer(column.type):
            return column
        if column.type in (pa.float32(), pa.float64()) and np.isfinite(
            pc.sum(column, min_count=0).as_py()
        ):
            return column
    column = np.asarray(column)
    try:
        weights = column.astype(np.float64)
    except (TypeError, ValueError, OverflowError) as error:
        raise InputError(f"a weight is not a number ({error}); see `columns`") from None
    refuse(~np.isfinite(weights), "its weight is missing, NaN or infinite", first_row)
    large = column[np.abs(weights) >= EXACT_IN_A_FLOAT] if column.dtype == object else ()
    rounded = sum(isinstance(w, Integral) and int(w) != float(w) for w in large)
    notes += [warning_for(ROUNDED_WEIGHTS, rounded)] * bool(rounded)
    return arrow_column(weights)


def _extremes(table: Any) -> list[tuple[str, str]]:
    """Return the least and the greatest ends, if they are integers."""
    if not (len(table) and all(map(pa.types.is_integer, table.schema.types[:2]))):
        return []
    u, v = (pc.min_max(table[end]).as_py() for end in ("source", "target"))
    return [(str(u[extreme]), str(v[extreme])) for extreme in ("min", "max")]


def _is_bipartite(ends: SampledEnds | None, options: ReadOptions, notes: list[str]) -> bool:
    if options.bipartite is not None or not ends:
        return bool(options.bipartite)
    sets, doubt = sets_of([ends], all_files=True)
    notes += filter(None, [doubt])
    return sets == BY_COLUMN


def write_grid(grid: Any, options: ReadOptions, stream: BinaryIO, notes: list[str]) -> str:
    """Write a mask of booleans, rows of coordinates or a graph of `(x, y)`. Return its format."""
    if graph_objects.is_networkx(grid):
        rows = zip(*graph_objects.networkx_edges(grid, options, notes)[:3], strict=True)
        grid = [(*u, *v, w) if isinstance(u, tuple) else () for u, v, w in rows]
    try:
        array = np.asarray(grid)
        if array.dtype == bool:
            np.save(stream, array)
            return "mask"
        array = array.astype(np.float64).reshape(-1, array.shape[1] if len(array) else 4)
    except (TypeError, ValueError, IndexError):
        array = np.empty((0, 0))
    if array.shape[1] not in (4, 5):
        raise InputError(
            "a grid is an array of booleans, rows (x1, y1, x2, y2) with or without a weight, or "
            "a networkx graph whose vertices are (x, y)"
        )
    columns = Block(EDGES, **{f"c{number}": column for number, column in enumerate(array.T)})
    with policy.working_on_rows(len(array)):
        stream.writelines(map(render, columns.pieces(_ROWS_AT_ONCE)))
    return "grid"
