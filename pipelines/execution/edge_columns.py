"""Choosing the columns of an array, a list of rows or a data frame, and taking its edges."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from mr_graph.errors import InputError, UsageError
from mr_graph.formats.detect.clues import clues_of, doubt_of_directions
from mr_graph.formats.detect.columns import Choice, choose_columns, choose_places, given_columns
from mr_graph.formats.detect.sets import SampledEnds
from mr_graph.formats.detect.weights import choose_weight
from mr_graph.formats.layout import ABSENT, Clues
from mr_graph.formats.options import ReadOptions
from mr_graph.formats.readers.arrow import is_text
from mr_graph.jit import Mask

from .array_shapes import WIDEST_ROW, are_columns, check_wide, is_matrix, row_columns
from .kept_rows import passing_rows
from .table_columns import SAMPLED_ROWS, Array, has_names, named_columns, objects, sampled
from .typed_columns import is_arrow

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
    names, done = named_columns(first)[0] if has_names(first) else None, len(first)
    for chunk in filter(len, rest):
        first_row, done = done, done + len(chunk)
        if not choice or has_names(chunk) != (names is not None):
            raise InputError(_OTHER_COLUMNS)
        if names is None:
            if len(columns := row_columns(chunk)) != len(first[0]):
                raise InputError(_OTHER_COLUMNS)
            edges = _picked([""] * len(columns), columns, choice, options, first_row)
            yield edges._replace(are_objects=True)
            continue
        found, columns = named_columns(chunk)
        if found != names:
            known, by_name = len(names), dict(zip(found, columns, strict=True))
            names = [*names, *(name for name in found if name not in names)]
            needed = choice.source + (() if choice.keys else choice.target)
            if not by_name.keys() >= {names[at] for at in needed}:
                raise InputError(_OTHER_COLUMNS)
            columns = [by_name.get(name, np.full(len(chunk), None)) for name in names]
            is_open = choice.weight == ABSENT and not (options.chosen or options.unweighted)
            if is_open and len(names) > known:  # the weight may be among the new columns
                table = list(map(sampled, names, columns))
                weight = choose_weight(table, choice[:2], options, notes)
                choice = choice._replace(weight=weight if weight >= known else ABSENT)
        yield _picked(names, columns, choice, options, first_row)


def _chosen_edges(
    graph: Any, options: ReadOptions, notes: list[str]
) -> tuple[Edges, Choice | None]:
    if not (has_names(graph) or isinstance(graph, np.ndarray | list | tuple)):
        raise UsageError(
            "a graph is a path, a list of paths, rows, an array, a data frame, an Arrow stream, "
            f"a sparse matrix, or a graph of networkx or igraph, not {type(graph).__name__}"
        )
    if not has_names(graph):
        return _array_edges(graph, options, notes)
    if hasattr(graph, "iloc") and not options.chosen and 1 < len(graph) == len(graph.columns):
        labels = list(graph.columns)
        numbered = labels == list(range(len(labels)))
        if list(graph.index) == labels and (not numbered or is_matrix(graph.to_numpy(), notes)):
            return _matrix_edges(
                graph.to_numpy(), objects(labels, len(labels)), options, notes
            ), None
    return _chosen(*named_columns(graph), options, notes)


def _chosen(
    names: list[str], columns: list[Any], options: ReadOptions, notes: list[str]
) -> tuple[Edges, Choice]:
    """Choose among named columns, just as in a file."""
    table = [column.without(options.null) for column in map(sampled, names, columns)]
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
    if by_column := are_columns(rows, notes):
        columns = [np.asarray(column) for column in rows]
        if len(set(map(len, columns))) > 1:
            raise InputError("the arrays of sources, targets and weights must be equally long")
    else:
        columns = row_columns(rows)
        if not options.chosen and len(rows) <= len(columns):
            if len(rows) == len(columns) and is_matrix(matrix := np.column_stack(columns), notes):
                return _matrix_edges(matrix, np.arange(len(rows)), options, notes), None
            check_wide(columns, notes)
    if options.weight == "weight":  # networkx's default, for rows that have no names
        options = replace(options, weight=None)
    try:
        choice = given_columns([""] * max(len(columns), 3 * (not options.chosen)), options)
    except InputError as error:
        raise UsageError(error.cause) from None
    table = [sampled("", column).without(options.null) for column in columns[:WIDEST_ROW]]
    if not options.chosen:
        choice = choose_places(table, options, notes)
    clues = clues_of(table, choice, options)
    are_objects = not (by_column or isinstance(rows, np.ndarray))
    edges = _picked([""] * len(columns), columns, choice, options)
    return edges._replace(are_objects=are_objects, clues=clues), choice


def _matrix_edges(matrix: Array, names: Array, options: ReadOptions, notes: list[str]) -> Edges:
    notes.append(
        "the square array is read as a matrix of weights, in which 0 means no edge; to read it as "
        "rows of edges, give columns=[1, 2]"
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
