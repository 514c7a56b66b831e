"""Turning graphs and grids that are in memory into inputs that tasks can read."""

from __future__ import annotations

import contextlib
import os
from collections.abc import Iterator
from dataclasses import replace
from typing import Any, BinaryIO, NamedTuple

import numpy as np
import pyarrow as pa

from mr_graph.compiler import policy
from mr_graph.errors import InputError, UsageError
from mr_graph.formats.blocks import EDGES, Block
from mr_graph.formats.detect.rules import narrow_type
from mr_graph.formats.detect.sets import SampledEnds, sets_of
from mr_graph.formats.id_types import TEXT
from mr_graph.formats.layout import BY_COLUMN, ONE_SET, Layout, Source
from mr_graph.formats.options import ReadOptions
from mr_graph.formats.output.rows import render
from mr_graph.formats.output.typed import type_name
from mr_graph.formats.readers.arrow import is_text
from mr_graph.formats.readers.held import ROW_BYTES, holding
from mr_graph.formats.tally import no_row_passes

from . import graph_objects
from .chunks import Chunks, in_chunks
from .edge_columns import Edges, edges_of, edges_of_chunks, refuse
from .edge_tables import EdgeFile, extremes_of, table_of
from .key_columns import key_table
from .missing_ends import filled_in, missing_in
from .vertex_names import (
    Naming,
    needs_hex,
    object_ends,
    plain_naming,
    text_end,
    typed_end,
    typed_naming,
    whole_ids,
)

#: Keeps the text in hand to a few megabytes.
_ROWS_AT_ONCE = 1 << 16


class Opened(NamedTuple):
    """What a run has to know of a graph that a path now stands for."""

    naming: Naming
    bipartite: bool
    #: Files of further vertices.
    nodes: tuple[str, ...] = ()


@contextlib.contextmanager
def opened_at(
    path: str, graph: Any, options: ReadOptions, in_place: bool, as_printed: bool, notes: list[str]
) -> Iterator[Opened]:
    """Let `path` stand for `graph`. It is a Parquet file, unless tasks can read it `in_place`.

    With `as_printed`, ids such as bytes and dates are named as Python prints them.
    """
    lone, is_stream = None, isinstance(graph, Iterator)
    if options.record and graph_objects.is_graph_object(graph):
        raise UsageError("`record` and `keys` need a table with columns, and this is a graph")
    if graph_objects.is_networkx(graph):
        edges = graph_objects.networkx_edges(graph, options, notes)
    elif graph_objects.is_igraph(graph):
        edges = graph_objects.igraph_edges(graph, options, notes)
    elif graph_objects.is_sparse(graph):
        edges, lone = graph_objects.sparse_edges(graph, options)
        options = replace(options, bipartite=lone is not None)
    elif isinstance(graph := in_chunks(graph), Chunks):
        source, naming = _write_stream(path, graph, options, notes)
        with holding(source):
            yield Opened(naming, source.layout.is_bipartite)
        return
    else:
        edges = edges_of(graph, options, notes)
    if options.where and (not len(edges.sources) or (edges.lone is not None and edges.lone.all())):
        notes.append(no_row_passes(options.where))
    if edges.keys:
        table, sets = key_table(_records_of(edges, 0), edges.keys), ONE_SET
        naming = typed_naming(*table.columns)
    else:
        edges, missing = filled_in(edges)
        u, v, naming, sets = _named_ends(edges, is_stream, as_printed, options, notes)
        table = table_of(u, v, edges.weights, missing, 0, options, notes)
    opened = Opened(naming, sets == BY_COLUMN)
    if lone:
        opened = opened._replace(nodes=(os.path.join(os.path.dirname(path), "lone"),))
        with open(opened.nodes[0], "w") as stream:
            stream.writelines(f"{vertex}\n" for vertex in lone)
    if in_place:
        layout = _layout("held", table.schema, needs_hex(*table.columns), sets)
        source = _source(path, max(1, ROW_BYTES * len(table)), layout, len(table))
    else:
        (file := EdgeFile(path, table, notes)).close()
        source = _source_of(path, file, sets)
    with holding(_described(source, edges), table):
        yield opened


def _named_ends(
    edges: Edges, is_stream: bool, as_printed: bool, options: ReadOptions, notes: list[str]
) -> tuple[Any, Any, Naming, str]:
    """Return the ends of a whole graph as columns of Arrow's, their naming and `Layout.sets`."""
    sources, targets = whole_ids(edges.sources), whole_ids(edges.targets)
    u, v = typed_end(sources), typed_end(targets)
    ends = edges.ends and edges.ends._replace(elsewhere=lambda: extremes_of(u, v))
    sets = _sets_of(ends, options, notes)
    # A stream of rows is a table if it can be, so that a short one is read as a long one is.
    by_text = not edges.are_objects or (
        is_stream and all(len(set(map(type, end))) == 1 for end in (sources, targets))
    )
    if u is not None and v is not None:
        if naming := plain_naming(u, v):
            return u, v, naming, sets
        if as_printed and not all(pa.types.is_integer(e.type) or is_text(e.type) for e in (u, v)):
            by_text = False
        elif sets == BY_COLUMN or (by_text and u.type == v.type):
            return u, v, typed_naming(u, v), sets
    return *object_ends(sources, targets, by_text), sets


def _records_of(edges: Edges, first_row: int) -> Any:
    """Return the records of a table as a column of Arrow's. As in a file, each is its text."""
    if (absent := missing_in(edges.sources)) is not None:
        refuse(absent, "the row has no value in the column of `record`", first_row)
    return _streamed_end(edges.sources, first_row, are_objects=False)


def _write_stream(
    path: str, chunks: Chunks, options: ReadOptions, notes: list[str]
) -> tuple[Source, Naming]:
    """Write the chosen columns to the disk. Rounds read the edges again, and a stream cannot."""
    stream = edges_of_chunks(chunks.first, chunks.rest, options, notes)
    first, extremes = next(stream), list[tuple[str, str]]()

    def table_from(edges: Edges, row: int) -> Any:
        if edges.keys:
            return key_table(_records_of(edges, row), edges.keys, is_chunk=True)
        edges, missing = filled_in(edges)
        u, v = (_streamed_end(end, row, edges.are_objects) for end in edges[:2])
        extremes.extend(extremes_of(u, v) if first.ends else ())
        return table_of(u, v, edges.weights, missing, row, options, notes)

    start = table_from(first, 0)
    with contextlib.closing(EdgeFile(path, start, notes)) as file:
        for edges in stream:
            table = table_from(edges, file.rows)
            found = table.schema.types[:2]
            if edges.are_objects and not edges.keys and found != start.schema.types[:2]:
                raise _mixed_ids(file.rows, f"{found} after {start.schema.types[:2]}")
            file.add(table)
    if options.where and not file.rows:
        notes.append(no_row_passes(options.where))
    is_whole = bool(first.ends and first.ends.is_whole) and file.rows == len(start)
    ends = first.ends and first.ends._replace(is_whole=is_whole, elsewhere=lambda: extremes)
    source = _source_of(path, file, _sets_of(ends, options, notes))
    ids = start.columns if first.keys else start.columns[:2]
    return _described(source, first), typed_naming(*ids)


def _streamed_end(ends: Any, first_row: int, are_objects: bool) -> Any:
    """Return the sources or the targets of one chunk as a column of Arrow's."""
    ends = whole_ids(ends, first_row)
    if (typed := typed_end(ends, first_row)) is not None:
        return typed
    try:  # such as NumPy's numbers among Python's
        typed = typed_end(pa.array(ends, from_pandas=True), first_row)
    except (pa.ArrowException, OverflowError, TypeError, UnicodeError) as error:
        if are_objects and len(set(map(type, ends))) > 1:
            raise _mixed_ids(first_row, str(error)) from None
    return text_end(ends) if typed is None else typed


def _mixed_ids(first_row: int, found: str) -> InputError:
    """A stream cannot know whether a later "1" is a second vertex beside an earlier 1."""
    return InputError(
        f"from edge {first_row} on: the ids in a column of a stream must have one type ({found}); "
        "to mix types, give the rows as a list"
    )


def _sets_of(ends: SampledEnds | None, options: ReadOptions, notes: list[str]) -> str:
    if options.bipartite is not None or not ends:
        return BY_COLUMN if options.bipartite else ONE_SET
    sets, doubt = sets_of([ends], all_files=True)
    notes += filter(None, [doubt])
    return sets


def _described(source: Source, edges: Edges) -> Source:
    """Return the source with what only the caller's own columns show."""
    kind = getattr(edges.weights, "type", getattr(edges.weights, "dtype", ""))
    layout = replace(source.layout, weight_type=narrow_type(kind) * source.layout.weighted)
    return replace(
        source, layout=layout, clues=edges.clues._replace(is_empty=not source.estimated_edges)
    )


def _source_of(path: str, file: EdgeFile, sets: str) -> Source:
    layout = _layout("parquet", file.schema, file.hex_ids, sets)
    return _source(path, os.path.getsize(path), layout, file.rows)


def _source(path: str, size: int, layout: Layout, rows: int) -> Source:
    return Source(path, size, layout, rows * (len(layout.key_columns) or 1), splittable=True)


def _layout(kind: str, schema: Any, hex_ids: bool, sets: str) -> Layout:
    weighted = "weight" in schema.names
    keys = () if "target" in schema.names else tuple(schema.names[1:])
    source, target = map(type_name, schema.types[:2])
    return Layout(
        kind,
        weighted=weighted,
        fields=(*schema.names[:2], "weight" * weighted),
        key_columns=keys,
        sets=sets,
        hex_ids=hex_ids,
        id_types=(source, TEXT if keys else target),
        empty_names=True,
    )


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
