"""Arrays, data frames and networkx graphs, written as the edge list that the jobs read."""

from __future__ import annotations

import contextlib
import os
import tempfile
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from numbers import Integral
from typing import Any, BinaryIO, cast

import numpy as np

from mr_graph.errors import InputError, UsageError
from mr_graph.formats.blocks import EDGES, Block, Column, Texts
from mr_graph.formats.detect.sets import sets_of
from mr_graph.formats.layout import BY_COLUMN
from mr_graph.formats.options import ReadOptions
from mr_graph.formats.output.rows import render
from mr_graph.formats.readers.builder import EXACT_IN_A_FLOAT, rounded_rows
from mr_graph.formats.tally import ROUNDED_WEIGHTS, warning_for
from mr_graph.runtime.options import Options

from .edge_columns import Array, edges_of, is_networkx, networkx_edges

#: Keeps the text in hand to a few megabytes.
_ROWS_AT_ONCE = 1 << 16

#: From a name to its vertex, and back.
Naming = tuple[Callable[[str], Any], Callable[[Any], str]]


def write_graph(
    graph: Any, options: ReadOptions, stream: BinaryIO, notes: list[str]
) -> tuple[Naming, bool]:
    """Write `graph` as tab-separated rows. Return how it is named, and whether it is bipartite."""
    u, v, weights, sampled = edges_of(graph, options, notes)
    w = np.ones(len(u)) if weights is None or options.unweighted else _weights(weights, notes)
    ends, naming = _ends(u, v)
    edges = Block(EDGES, u=ends[: len(u)], v=ends[len(u) :], w=w)
    stream.writelines(map(render, edges.pieces(_ROWS_AT_ONCE)))
    if options.bipartite is not None or not sampled:
        return naming, bool(options.bipartite)
    sets, doubt = sets_of([sampled], all_files=True)
    notes += filter(None, [doubt])
    return naming, sets == BY_COLUMN


def write_grid(grid: Any, options: ReadOptions, stream: BinaryIO, notes: list[str]) -> str:
    """Write a mask of booleans, rows of coordinates or a graph of `(x, y)`. Return its format."""
    if is_networkx(grid):
        sources, targets, weights, _ = networkx_edges(grid, options, notes)
        rows = zip(sources, targets, cast(Array, weights), strict=True)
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
    stream.writelines(map(render, columns.pieces(_ROWS_AT_ONCE)))
    return "grid"


@contextlib.contextmanager
def capacities_in_a_file(options: Options, name: Callable[[Any], str] = str) -> Iterator[Options]:
    """Give options whose `capacities` are no mapping. `name` spells a vertex."""
    if not isinstance(options.capacities, Mapping):
        yield options
        return
    if options.resume:
        raise UsageError("only a run whose capacities are in a file can be resumed")
    with tempfile.TemporaryDirectory(prefix="mr-graph-") as folder:
        with open(path := os.path.join(folder, "capacities"), "wb") as stream:
            _write_capacities(options.capacities, name, stream)
        try:
            yield replace(options, capacities=path)
        except InputError as error:
            raise (
                InputError(f"capacities: {error.cause}") if error.path == path else error
            ) from None


def _write_capacities(
    capacities: Mapping[Any, Any], name: Callable[[Any], str], stream: BinaryIO
) -> None:
    """Write rows `vertex capacity`. Whoever reads them checks the numbers."""
    try:
        values = np.array(list(capacities.values()), np.float64)
    except (TypeError, ValueError) as error:
        raise InputError(f"capacities: one is not a number ({error})") from None
    names = Texts.of([name(vertex).encode() for vertex in capacities])
    stream.write(b"vertex\tcapacity\n")
    stream.writelines(map(render, Block(EDGES, u=names, w=values).pieces(_ROWS_AT_ONCE)))


def _weights(column: Array, notes: list[str]) -> Array:
    try:
        weights = column.astype(np.float64)
    except (TypeError, ValueError, OverflowError) as error:
        raise InputError(f"a weight is not a number ({error}); see `columns`") from None
    _refuse(~np.isfinite(weights), "its weight is missing, NaN or infinite")
    large = np.abs(weights) >= EXACT_IN_A_FLOAT
    if column.dtype == object:
        rounded = sum(isinstance(w, Integral) and int(w) != float(w) for w in column[large])
    else:
        rounded = rounded_rows(column[large])
    notes += [warning_for(ROUNDED_WEIGHTS, rounded)] * bool(rounded)
    return weights


def _ends(u: Array, v: Array) -> tuple[Column, Naming]:
    """Return the names of all sources and then all targets, and how vertices are named."""
    u, v = _whole(u), _whole(v)
    if u.dtype == v.dtype == np.int64:
        return np.concatenate([u, v]), (int, lambda vertex: str(vertex).removesuffix(".0"))
    ends = [*u.tolist(), *v.tolist()]
    vertices = list(dict.fromkeys(ends))
    for vertex in vertices:
        if vertex is None or str(vertex != vertex) != "False":  # NaN, NaT and pandas' NA
            row = next(row for row, end in enumerate(ends) if end is vertex)
            raise InputError(f"edge {row % len(u)}: a vertex is missing")
    names = list(map(str, vertices))
    if len(set(names)) < len(names) or "" in names:  # as with 1 and "1"
        names = list(map(str, range(len(vertices))))
    numbers = dict(zip(vertices, range(len(vertices)), strict=True))
    rows = np.fromiter(map(numbers.__getitem__, ends), np.int64, len(ends))
    texts = Texts.of(list(map(str.encode, names)))

    def name(vertex: Any) -> str:
        if vertex not in numbers:
            raise UsageError(f"{vertex!r} is not a vertex of the graph")
        return names[numbers[vertex]]

    if all(type(vertex) is int for vertex in vertices):
        return texts[rows], (int, name)
    return texts[rows], (dict(zip(names, vertices, strict=True)).__getitem__, name)


def _whole(ends: Array) -> Array:
    """Return ids from 0 up as int64, also where a column of weights has made them floats."""
    if ends.dtype.kind == "f":
        _refuse(np.isnan(ends), "a vertex is missing")
        if (ends != np.floor(ends)).any():
            return ends
        _refuse(abs(ends) >= EXACT_IN_A_FLOAT, "a vertex is too large to be exact as a float")
        ends = ends.astype(np.int64)
    if ends.dtype.kind in "iu" and (not len(ends) or 0 <= ends.min() <= ends.max() < 2**63):
        return ends.astype(np.int64, copy=False)
    return ends.astype(object)


def _refuse(bad: Array, cause: str) -> None:
    if bad.any():
        raise InputError(f"edge {int(np.argmax(bad))}: {cause}")
