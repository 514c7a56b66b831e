"""The columns of edges in an array, a list of rows, a data frame or a networkx graph."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from mr_graph.errors import InputError, UsageError
from mr_graph.formats.detect.columns import Choice, choose_columns, doubt_of_places, given_columns
from mr_graph.formats.detect.evidence import Column, flattened
from mr_graph.formats.detect.sets import SampledEnds
from mr_graph.formats.detect.vocabulary import weight_level
from mr_graph.formats.options import ReadOptions
from mr_graph.formats.scan.decimals import is_number
from mr_graph.formats.tally import EMPTY_WEIGHTS, warning_for

Array = NDArray[Any]

#: The columns of a frame are chosen by so many first rows, as those of a file are.
_SAMPLED_ROWS = 2000
#: A row of an edge has its ends, a weight and perhaps a time.
_WIDEST_ROW = 4


class Edges(NamedTuple):
    sources: Array
    targets: Array
    weights: Array | None = None
    #: What the columns show of their kinds, if they have names.
    ends: SampledEnds | None = None


def is_networkx(graph: Any) -> bool:
    return hasattr(graph, "adj") and hasattr(graph, "edges")


def edges_of(graph: Any, options: ReadOptions, notes: list[str]) -> Edges:
    """Return the edges of any graph in memory. A guess is added to `notes`."""
    if is_networkx(graph):
        return networkx_edges(graph, options, notes)
    if hasattr(graph, "columns") and hasattr(graph, "shape"):
        return _frame_edges(graph, options, notes)
    if isinstance(graph, np.ndarray) and graph.dtype.names:
        return _chosen(
            list(graph.dtype.names), [graph[n] for n in graph.dtype.names], options, notes
        )
    if isinstance(graph, np.ndarray | list | tuple):
        return _array_edges(graph, options, notes)
    raise UsageError(
        "a graph is a path, a list of paths, a NumPy array, a data frame or a networkx "
        f"graph, not {type(graph).__name__}"
    )


def networkx_edges(graph: Any, options: ReadOptions, notes: list[str]) -> Edges:
    if options.bipartite:
        raise UsageError("a networkx graph has one set of vertices; leave out bipartite=True")
    name = "".join(options.columns[2:]) if options.columns else options.weight or "weight"
    rows = list(
        (graph.to_directed(as_view=True) if options.directed else graph).edges(
            data=name or "weight"
        )
    )
    missing = sum(weight is None for *_, weight in rows)
    if name and not options.unweighted:
        _note_attributes(graph, name, missing, len(rows), notes)
    # A loop on each vertex declares it, in case it has no edge.
    rows = [(u, v, 1 if w is None or not name else w) for u, v, w in rows]
    u, v, w = _columns_of([*rows, *((node, node, 1) for node in graph)], 3)
    return Edges(u, v, w)


def _note_attributes(graph: Any, name: str, missing: int, edges: int, notes: list[str]) -> None:
    if 0 < missing < edges:
        notes.append(warning_for(EMPTY_WEIGHTS, missing))
    elif missing:
        first = next(iter(graph.edges(data=True)))[2]
        if name != "weight":
            raise UsageError(f"no edge has the attribute {name!r}; the first has {list(first)}")
        if likely := [
            k for k, v in first.items() if weight_level(Column(str(k), [str(v)])) is not None
        ]:
            notes.append(f"no edge has a 'weight', so each counts as 1; see weight={likely[0]!r}")


def _frame_edges(frame: Any, options: ReadOptions, notes: list[str]) -> Edges:
    frame = frame.to_arrow() if hasattr(frame, "to_arrow") else frame  # Polars
    labels = list(getattr(frame, "column_names", frame.columns))
    by_place = getattr(frame, "iloc", None)  # pandas. Two of its columns may have one name.
    arrays = [
        np.asarray(frame[at] if by_place is None else by_place[:, at]) for at in range(len(labels))
    ]
    if (
        by_place is not None
        and len(labels) > 1
        and not options.columns
        and len(frame) == len(labels)
        and list(frame.index) == labels
    ):
        numbered = labels == list(range(len(labels)))
        if not numbered or _is_matrix(frame.to_numpy(), notes):
            return _matrix_edges(frame.to_numpy(), _objects(labels, len(labels)), notes)
    names, columns = list[str](), list[Array]()
    for label, array in zip(map(str, labels), arrays, strict=True):
        if array.dtype == object and len(array) and isinstance(array[0], Mapping):
            rows = [flattened(value or {}, f"{label}.") for value in array]
            names += rows[0]
            columns += [_objects((row.get(name) for row in rows), len(rows)) for name in rows[0]]
        else:
            names.append(label)
            columns.append(array)
    return _chosen(names, columns, options, notes)


def _chosen(
    names: list[str], columns: list[Array], options: ReadOptions, notes: list[str]
) -> Edges:
    """Choose among named columns, just as in a file."""
    table = [_sampled(name, column) for name, column in zip(names, columns, strict=True)]
    try:
        choice = choose_columns(table, options, notes)
    except InputError as error:
        raise (UsageError if options.columns or options.weight else InputError)(
            _for_python(error.cause)
        ) from None
    notes[:] = map(_for_python, notes)
    edges = _picked(columns, choice)
    ends = choice.ends_in(table, len(edges.sources) <= _SAMPLED_ROWS)
    if ends and edges.sources.dtype.kind in "iu" and edges.targets.dtype.kind in "iu":
        ends = ends._replace(
            elsewhere=lambda: [
                (str(f(edges.sources)), str(f(edges.targets))) for f in (np.min, np.max)
            ]
        )
    return edges._replace(ends=ends)


def _for_python(message: str) -> str:
    """Add the keyword to a message that gives a flag."""
    found = re.search(r"--columns ('[^']*'|[^\s']+,[^\s,]+)", message)
    return f"{message} (in Python, columns={found[1].strip(chr(39))!r})" if found else message


def _sampled(name: str, column: Array) -> Column:
    first = column[:_SAMPLED_ROWS]
    texts = [
        "" if value is None or str(value != value) != "False" else str(value)
        for value in first.tolist()
    ]
    return Column(name, texts, "date" if column.dtype.kind in "mM" else "")


def _picked(columns: list[Array], choice: Choice) -> Edges:
    def end(parts: tuple[int, ...]) -> Array:
        if len(parts) == 1:
            return columns[parts[0]]
        rows = zip(*(columns[at].tolist() for at in parts), strict=True)
        return _objects((":".join(map(_part, row)) for row in rows), len(columns[0]))

    weights = columns[choice.weight] if 0 <= choice.weight < len(columns) else None
    return Edges(end(choice.source), end(choice.target or choice.source), weights)


def _part(value: Any) -> str:
    if value is None or str(value != value) != "False":
        raise InputError("a part of the name of a vertex is missing")
    return str(int(value) if isinstance(value, float) and value.is_integer() else value)


def _array_edges(rows: Any, options: ReadOptions, notes: list[str]) -> Edges:
    if not len(rows):
        return Edges(*np.empty((2, 0), np.int64))
    if _are_columns(rows, notes):
        columns = [np.asarray(column) for column in rows]
        if len(set(map(len, columns))) > 1:
            raise InputError("the arrays of sources, targets and weights must be equally long")
    else:
        if isinstance(rows, np.ndarray):
            columns = list(np.asarray(rows).T) if rows.ndim == 2 else []
        elif len(widths := {len(row) if hasattr(row, "__len__") else 0 for row in rows}) > 1:
            raise InputError("the rows of a list of edges must be equally long")
        else:
            columns = _columns_of(rows, widths.pop())
        if len(columns) < 2:
            raise InputError("an array of edges has a row (u, v) or (u, v, weight) for each edge")
        if not options.columns and len(rows) <= len(columns):
            if len(rows) == len(columns) and _is_matrix(matrix := np.column_stack(columns), notes):
                return _matrix_edges(matrix, np.arange(len(rows)), notes)
            _check_wide(columns, notes)
    try:
        choice = given_columns([""] * max(len(columns), 3 * (not options.columns)), options)
    except InputError as error:
        raise UsageError(error.cause) from None
    if not options.columns:
        table = [_sampled("", column) for column in columns[:_WIDEST_ROW]]
        notes += filter(None, [doubt_of_places(table, options.unweighted)])
    return _picked(columns, choice)


def _are_columns(rows: Any, notes: list[str]) -> bool:
    """Tell `(sources, targets)` from a list of two or three edges."""
    if isinstance(rows, np.ndarray) or len(rows) not in (2, 3):
        return False
    if not all(hasattr(row, "__array__") and np.ndim(row) == 1 for row in rows):
        return False
    if isinstance(rows, list) and isinstance(rows[0], np.ndarray) and len(rows[0]) in (2, 3):
        notes.append("each array is read as one edge; if they are columns, give them as a tuple")
        return False
    return True


def _check_wide(columns: list[Array], notes: list[str]) -> None:
    """Refuse what has too few rows for its width to be rows of edges, such as a 2 x E index."""
    height, width = len(columns[0]), len(columns)
    table = [_sampled("", row) for row in np.column_stack(columns[:_SAMPLED_ROWS])[:2]]
    if height == width > _WIDEST_ROW:
        raise InputError(
            "a square array that is not symmetric, or has no zeros on its diagonal, may be a "
            "matrix or rows of edges; give the edges as rows, with columns=[1, 2] or [1, 2, 3]"
        )
    if (
        height in (2, 3)
        and height < width
        and {row.kind for row in table} in ({"whole"}, {"text"})
        and (table[0].kind == "whole" or not any(map(is_number, table[0].filled)))
    ):
        advice = "if it has a column for each edge, give its transpose"
        if width > 3:
            raise InputError(f"the array is {height} x {width:,}; {advice}, or else columns=[1, 2]")
        if columns[0].dtype.kind in "iu":
            notes.append(f"the array is read as two edges with weights; {advice}")


def _is_matrix(square: Array, notes: list[str]) -> bool:
    """Tell a matrix of weights from as many edges as it has columns."""
    try:
        numbers = square.astype(np.float64)
    except (TypeError, ValueError):
        return False
    symmetric, hollow = np.array_equal(numbers, numbers.T), not numbers.diagonal().any()
    size = len(numbers)
    if (
        square.dtype == bool
        or (size > 2 and hollow and (symmetric or size > 3))
        or (size > _WIDEST_ROW and symmetric)
    ):
        return True
    if hollow or (symmetric and size > 3) or (size > 2 and np.isin(numbers, (0, 1)).all()):
        notes.append("the array is read as rows of edges, though it could be a matrix")
    return False


def _matrix_edges(matrix: Array, names: Array, notes: list[str]) -> Edges:
    notes.append(
        "the square array is read as a matrix of weights, in which 0 is no edge; for rows of "
        "edges, give columns=[1, 2]"
    )
    weights = matrix.astype(np.float64)
    np.fill_diagonal(weights, 1)  # a loop declares its vertex
    u, v = np.nonzero(weights)
    return Edges(names[u], names[v], weights[u, v])


def _columns_of(rows: Sequence[Any], width: int) -> list[Array]:
    columns = zip(*rows, strict=True) if len(rows) and width else [()] * width
    return [_objects(column, len(rows)) for column in columns]


def _objects(values: Iterable[Any], count: int) -> Array:
    """Make a flat array of objects, also of tuples."""
    return np.fromiter(values, object, count)
