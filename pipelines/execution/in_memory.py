"""Arrays, data frames and networkx graphs, written as the edge list that the jobs read."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any, BinaryIO

import numpy as np
from numpy.typing import NDArray

from mr_graph.errors import InputError, UsageError
from mr_graph.formats.blocks import EDGES, Block, Column, Texts
from mr_graph.formats.detect.columns import usual_columns
from mr_graph.formats.options import ReadOptions
from mr_graph.formats.output.rows import render

#: Keeps the text in hand to a few megabytes.
_ROWS_AT_ONCE = 1 << 16
_EXACT_IN_A_FLOAT = 2**53

Array = NDArray[Any]
#: From a name to its vertex, and back.
Naming = tuple[Callable[[str], Any], Callable[[Any], str]]


def write_graph(graph: Any, options: ReadOptions, stream: BinaryIO) -> Naming:
    """Write `graph` as tab-separated rows, and return how its vertices are named."""
    if hasattr(graph, "adj") and hasattr(graph, "edges"):
        columns = _networkx_columns(graph.to_directed(as_view=True) if options.directed else graph)
    elif hasattr(graph, "columns") and hasattr(graph, "shape"):
        columns = _frame_columns(graph, options.columns)
    elif isinstance(graph, np.ndarray | list | tuple):
        columns = _array_columns(graph, options.columns)
    else:
        raise UsageError(
            "a graph is a path, a list of paths, a NumPy array, a data frame or a networkx "
            f"graph, not {type(graph).__name__}"
        )
    u, v, *rest = columns
    weights = _weights(rest[0]) if rest and not options.unweighted else np.ones(len(u))
    ends, naming = _ends(u, v)
    edges = Block(EDGES, u=ends[: len(u)], v=ends[len(u) :], w=weights)
    stream.writelines(map(render, edges.pieces(_ROWS_AT_ONCE)))
    return naming


def write_grid(grid: Any, stream: BinaryIO) -> str:
    """Write a mask of booleans, rows of coordinates or a graph of `(x, y)`. Return its format."""
    if hasattr(grid, "adj") and hasattr(grid, "edges"):
        rows = zip(*_networkx_columns(grid), strict=True)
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


def _objects(values: Any, count: int) -> Array:
    """Make a flat array of objects, also of tuples."""
    return np.fromiter(values, object, count)


def _networkx_columns(graph: Any) -> list[Array]:
    # A loop on each vertex declares it, in case it has no edge.
    rows = [*graph.edges(data="weight", default=1), *((node, node, 1) for node in graph)]
    return _array_columns(rows, None)


def _frame_columns(frame: Any, chosen: Sequence[str] | None) -> list[Array]:
    labels = list(getattr(frame, "column_names", frame.columns))
    names = [str(label) for label in labels]
    if chosen:
        positions = [names.index(c) if c in names else _position(c, len(names)) for c in chosen]
    else:
        positions = usual_columns(names)
    return [np.asarray(frame[labels[position]]) for position in positions]


def _array_columns(rows: Any, chosen: Sequence[str] | None) -> list[Array]:
    if not len(rows):
        return [np.empty(0, np.int64)] * 2
    if not isinstance(rows, np.ndarray):
        if len({len(row) if isinstance(row, list | tuple) else 0 for row in rows}) > 1:
            raise InputError("the rows of a list of edges must be equally long")
        columns = [_objects(column, len(rows)) for column in zip(*rows, strict=True)]
    elif rows.dtype.names:
        columns = [rows[name] for name in rows.dtype.names]
    else:
        columns = list(rows.T) if rows.ndim == 2 else []
    if len(columns) < 2:
        raise InputError("an array of edges has a row (u, v) or (u, v, weight) for each edge")
    return [columns[_position(c, len(columns))] for c in chosen] if chosen else columns[:3]


def _position(column: str, count: int) -> int:
    if not (column.isdecimal() and 1 <= int(column) <= count):
        raise UsageError(f"the graph has no column {column!r}")
    return int(column) - 1


def _weights(column: Array) -> Array:
    try:
        weights = column.astype(np.float64)
    except (TypeError, ValueError) as error:
        raise InputError(f"a weight is not a number ({error}); see `columns`") from None
    _refuse(~np.isfinite(weights), "its weight is missing, NaN or infinite")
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
            raise UsageError(f"the source {vertex!r} is not a vertex of the graph")
        return names[numbers[vertex]]

    return texts[rows], (dict(zip(names, vertices, strict=True)).__getitem__, name)


def _whole(ends: Array) -> Array:
    """Return ids from 0 up as int64, also where a column of weights has made them floats."""
    if ends.dtype.kind == "f":
        _refuse(np.isnan(ends), "a vertex is missing")
        if (ends != np.floor(ends)).any():
            return ends
        _refuse(abs(ends) >= _EXACT_IN_A_FLOAT, "a vertex is too large to be exact as a float")
        ends = ends.astype(np.int64)
    if ends.dtype.kind in "iu" and (not len(ends) or 0 <= ends.min() <= ends.max() < 2**63):
        return ends.astype(np.int64, copy=False)
    return ends.astype(object)


def _refuse(bad: Array, cause: str) -> None:
    if bad.any():
        raise InputError(f"edge {int(np.argmax(bad))}: {cause}")
