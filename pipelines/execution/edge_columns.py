"""The columns of edges in an array, a list of rows or a data frame.

A column is an array of NumPy's or of Arrow's, whichever the graph has, so that it is not copied.
"""

from __future__ import annotations

import itertools
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from mr_graph.errors import InputError, UsageError
from mr_graph.formats.detect.clues import clues_of, doubt_of_directions
from mr_graph.formats.detect.columns import Choice, choose_columns, choose_places, given_columns
from mr_graph.formats.detect.evidence import Column, flattened
from mr_graph.formats.detect.sets import SampledEnds
from mr_graph.formats.detect.weights import choose_weight
from mr_graph.formats.layout import ABSENT, Clues
from mr_graph.formats.options import ReadOptions
from mr_graph.formats.readers.arrow import is_text, without_views
from mr_graph.formats.scan.decimals import is_number
from mr_graph.jit import Mask

from .kept_rows import passing_rows
from .typed_columns import is_arrow

Array = NDArray[Any]

#: The columns of a frame are chosen and judged by so many first rows, as those of a file are.
SAMPLED_ROWS = 2000
#: A row of an edge has its ends, a weight and perhaps a time.
_WIDEST_ROW = 4
_OTHER_COLUMNS = "all the rows of a stream must have the same columns"


class Edges(NamedTuple):
    sources: Any
    targets: Any
    weights: Any = None
    #: What the columns show of their kinds, if they have names.
    ends: SampledEnds | None = None
    #: Whether the ends are Python's objects, and not the ids of a table.
    are_objects: bool = False
    clues: Clues = Clues()
    #: Marks rows that only declare their source, beside those whose target is a missing value.
    lone: Mask | None = None
    #: In a table of records, which are the sources, the columns of the keys.
    keys: Sequence[Any] = ()


def is_frame(graph: Any) -> bool:
    """Say if this is a table in memory. Asking a query of DuckDB for its shape would run it."""
    is_query = hasattr(type(graph), "fetchall")
    return not is_query and hasattr(graph, "shape") and hasattr(graph, "columns")


def refuse(bad: Array, cause: str, first_row: int = 0) -> None:
    if bad.any():
        raise InputError(f"edge {first_row + int(np.argmax(bad))}: {cause}")


def edges_of(graph: Any, options: ReadOptions, notes: list[str]) -> Edges:
    """Return the edges of a table or an array. A guess is added to `notes`."""
    return _chosen_edges(graph, options, notes)[0]


def edges_of_chunks(
    first: Any, rest: Iterable[Any], options: ReadOptions, notes: list[str]
) -> Iterator[Edges]:
    """Yield the edges of each chunk of a stream, from the columns that are chosen in the first."""
    edges, choice = _chosen_edges(first, options, notes)
    later = (e for e in _later_edges(first, rest, choice, options, notes) if len(e.sources))
    if options.where and not len(edges.sources):  # only rows can show the types of the columns
        ends = edges.ends and edges.ends._replace(is_whole=False)
        edges = next(later, edges)._replace(ends=ends, clues=edges.clues)
    yield edges
    yield from later


def _later_edges(
    first: Any, rest: Iterable[Any], choice: Choice | None, options: ReadOptions, notes: list[str]
) -> Iterator[Edges]:
    names, done = _named_columns(first)[0] if _has_names(first) else None, len(first)
    for chunk in filter(len, rest):
        first_row, done = done, done + len(chunk)
        if not choice or _has_names(chunk) != (names is not None):
            raise InputError(_OTHER_COLUMNS)
        if names is None:
            if len(columns := _row_columns(chunk)) != len(first[0]):
                raise InputError(_OTHER_COLUMNS)
            edges = _picked([""] * len(columns), columns, choice, options, first_row)
            yield edges._replace(are_objects=True)
            continue
        found, columns = _named_columns(chunk)
        if found != names:
            known, by_name = len(names), dict(zip(found, columns, strict=True))
            names = [*names, *(name for name in found if name not in names)]
            needed = choice.source + (() if choice.keys else choice.target)
            if not by_name.keys() >= {names[at] for at in needed}:
                raise InputError(_OTHER_COLUMNS)
            columns = [by_name.get(name, np.full(len(chunk), None)) for name in names]
            is_open = choice.weight == ABSENT and not (options.chosen or options.unweighted)
            if is_open and len(names) > known:  # the weight may be among the new columns
                table = list(map(_sampled, names, columns))
                weight = choose_weight(table, choice[:2], options, notes)
                choice = choice._replace(weight=weight if weight >= known else ABSENT)
        yield _picked(names, columns, choice, options, first_row)


def _chosen_edges(
    graph: Any, options: ReadOptions, notes: list[str]
) -> tuple[Edges, Choice | None]:
    if not (_has_names(graph) or isinstance(graph, np.ndarray | list | tuple)):
        raise UsageError(
            "a graph is a path, a list of paths, rows, an array, a data frame, an Arrow stream, "
            f"a sparse matrix, or a graph of networkx or igraph, not {type(graph).__name__}"
        )
    if not _has_names(graph):
        return _array_edges(graph, options, notes)
    if hasattr(graph, "iloc") and not options.chosen and 1 < len(graph) == len(graph.columns):
        labels = list(graph.columns)
        numbered = labels == list(range(len(labels)))
        if list(graph.index) == labels and (not numbered or _is_matrix(graph.to_numpy(), notes)):
            return _matrix_edges(
                graph.to_numpy(), objects(labels, len(labels)), options, notes
            ), None
    return _chosen(*_named_columns(graph), options, notes)


def _has_names(graph: Any) -> bool:
    if isinstance(graph, list):
        return bool(graph) and isinstance(graph[0], Mapping)
    return bool(graph.dtype.names) if isinstance(graph, np.ndarray) else is_frame(graph)


def _named_columns(table: Any) -> tuple[list[str], list[Any]]:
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


def _chosen(
    names: list[str], columns: list[Any], options: ReadOptions, notes: list[str]
) -> tuple[Edges, Choice]:
    """Choose among named columns, just as in a file."""
    table = [column.without(options.null) for column in map(_sampled, names, columns)]
    try:
        choice = choose_columns(table, options, notes)
    except InputError as error:
        raise (UsageError if options.chosen or options.weight else InputError)(
            _for_python(error.cause)
        ) from None
    notes[:] = map(_for_python, [*notes, *doubt_of_directions(table, choice, options)])
    ends = choice.ends_in(table, len(columns[0]) <= SAMPLED_ROWS)
    edges = _picked(names, columns, choice, options)
    return edges._replace(clues=clues_of(table, choice, options), ends=ends), choice


def _for_python(message: str) -> str:
    """Add the keyword to a message that gives a flag."""
    found = re.search(r"--columns ('[^']*'|[^\s']+,[^\s,]+)", message)
    return f"{message} (in Python, columns={found[1].strip(chr(39))!r})" if found else message


def _sampled(name: str, column: Any) -> Column:
    first = np.asarray(column[:SAMPLED_ROWS])
    texts = [
        "" if value is None or str(value != value) != "False" else str(value)
        for value in first.tolist()
    ]
    return Column(name, texts, "date" if first.dtype.kind in "mM" else "")


def _picked(
    names: list[str], columns: list[Any], choice: Choice, options: ReadOptions, first_row: int = 0
) -> Edges:
    """Return the chosen columns, with only the rows that pass `where`."""
    rows = passing_rows(names, columns, choice, options, first_row) if options.where else None

    def column(at: int) -> Any:
        if rows is None:
            return columns[at]
        return columns[at].filter(pa.array(rows)) if is_arrow(columns[at]) else columns[at][rows]

    def end(parts: tuple[int, ...]) -> Any:
        return column(parts[0]) if len(parts) == 1 else _joined(list(map(column, parts)))

    if choice.keys:
        return Edges(records := end(choice.source), records, keys=list(map(column, choice.keys)))
    weights = column(choice.weight) if 0 <= choice.weight < len(columns) else None
    return Edges(end(choice.source), end(choice.target or choice.source), weights)


def _joined(parts: list[Any]) -> Any:
    """Return the names of vertices that have several columns."""
    parts = [pa.array(p) if not is_arrow(p) and p.dtype.kind in "iu" else p for p in parts]
    if all(
        is_arrow(p) and not p.null_count and (is_text(p.type) or pa.types.is_integer(p.type))
        for p in parts
    ):
        texts = [part.cast(pa.large_string()) for part in parts]
        return pc.binary_join_element_wise(*texts, pa.scalar(":", pa.large_string()))
    rows = (
        [*map(_part, row)]
        for row in zip(*(np.asarray(part).tolist() for part in parts), strict=True)
    )
    # As in a file, an end is missing if its last part is.
    return objects((":".join(row) if row[-1] else None for row in rows), len(parts[0]))


def _part(value: Any) -> str:
    if value is None or str(value != value) != "False":
        return ""
    return str(int(value) if isinstance(value, float) and value.is_integer() else value)


def _array_edges(rows: Any, options: ReadOptions, notes: list[str]) -> tuple[Edges, Choice | None]:
    if not len(rows):
        none = np.empty(0, np.int64)
        return Edges(none, none, keys=[none] * len(options.keys)), None
    if are_columns := _are_columns(rows, notes):
        columns = [np.asarray(column) for column in rows]
        if len(set(map(len, columns))) > 1:
            raise InputError("the arrays of sources, targets and weights must be equally long")
    else:
        columns = _row_columns(rows)
        if not options.chosen and len(rows) <= len(columns):
            if len(rows) == len(columns) and _is_matrix(matrix := np.column_stack(columns), notes):
                return _matrix_edges(matrix, np.arange(len(rows)), options, notes), None
            _check_wide(columns, notes)
    if options.weight == "weight":  # networkx's default, for rows that have no names
        options = replace(options, weight=None)
    try:
        choice = given_columns([""] * max(len(columns), 3 * (not options.chosen)), options)
    except InputError as error:
        raise UsageError(error.cause) from None
    table = [_sampled("", column).without(options.null) for column in columns[:_WIDEST_ROW]]
    if not options.chosen:
        choice = choose_places(table, options, notes)
    clues = clues_of(table, choice, options)
    are_objects = not (are_columns or isinstance(rows, np.ndarray))
    edges = _picked([""] * len(columns), columns, choice, options)
    return edges._replace(are_objects=are_objects, clues=clues), choice


def _row_columns(rows: Any) -> list[Array]:
    if isinstance(rows, np.ndarray):
        columns = list(np.asarray(rows).T) if rows.ndim == 2 else []
    elif len(widths := {len(row) if hasattr(row, "__len__") else 0 for row in rows}) > 1:
        raise InputError("the rows of a list of edges must be equally long")
    else:
        columns = columns_of(rows, widths.pop())
    if len(columns) < 2:
        raise InputError("an array of edges has a row (u, v) or (u, v, weight) for each edge")
    return columns


def _are_columns(rows: Any, notes: list[str]) -> bool:
    """Tell `(sources, targets)` from a list of two or three edges."""
    if isinstance(rows, np.ndarray) or len(rows) not in (2, 3):
        return False
    if not all(hasattr(row, "__array__") for row in rows):
        return False
    if (dimensions := {np.ndim(row) for row in rows}) != {1}:
        if max(dimensions) > 1:
            raise InputError(
                "the arrays of sources, targets and weights must each have one dimension; "
                "`ravel` makes that of an array with a row for each vertex"
            )
        return False
    if isinstance(rows, list) and isinstance(rows[0], np.ndarray) and len(rows[0]) in (2, 3):
        notes.append("each array is read as one edge; if they are columns, give them as a tuple")
        return False
    return True


def _check_wide(columns: list[Array], notes: list[str]) -> None:
    """Refuse what has too few rows for its width to be rows of edges, such as a 2 x E index."""
    height, width = len(columns[0]), len(columns)
    table = [_sampled("", row) for row in np.column_stack(columns[:SAMPLED_ROWS])[:2]]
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


def _matrix_edges(matrix: Array, names: Array, options: ReadOptions, notes: list[str]) -> Edges:
    notes.append(
        "the square array is read as a matrix of weights, in which 0 is no edge; for rows of "
        "edges, give columns=[1, 2]"
    )
    weights = matrix.astype(np.float64)
    u, v = np.nonzero(weights)
    return with_lone(*passing_entries(u, v, weights[u, v], options), len(names), names)


def passing_entries(
    u: Array, v: Array, w: Array, options: ReadOptions
) -> tuple[Array, Array, Array]:
    """Return the entries of a matrix that pass `where`."""
    if not options.where:
        return u, v, w
    rows = passing_rows(["source", "target", "weight"], [u, v, w], Choice((0,), (1,), 2), options)
    return u[rows], v[rows], w[rows]


def with_lone(u: Array, v: Array, w: Array, count: int, names: Array | None = None) -> Edges:
    """Return the edges, and a row without a target for each vertex below `count` that has none."""
    is_lone = np.ones(count, bool)
    is_lone[u] = is_lone[v] = False
    no_target = None
    if len(lone := np.flatnonzero(is_lone)):
        no_target = np.arange(len(u) + len(lone)) >= len(u)
        u, v, w = np.append(u, lone), np.append(v, lone), np.append(w, np.ones(len(lone), w.dtype))
    return Edges(*((u, v) if names is None else (names[u], names[v])), w, lone=no_target)


def columns_of(rows: Sequence[Any], width: int) -> list[Array]:
    columns = zip(*rows, strict=True) if len(rows) and width else [()] * width
    return [objects(column, len(rows)) for column in columns]


def objects(values: Iterable[Any], count: int) -> Array:
    """Make a flat array of objects, also of tuples."""
    return np.fromiter(values, object, count)
