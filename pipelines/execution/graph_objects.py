"""The edges of a networkx graph, an igraph graph or a sparse matrix of SciPy's."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from mr_graph.errors import InputError, UsageError
from mr_graph.formats.detect.columns import Choice, find_column
from mr_graph.formats.detect.evidence import Column
from mr_graph.formats.detect.vocabulary import weight_level
from mr_graph.formats.layout import ABSENT, Clues
from mr_graph.formats.options import ReadOptions
from mr_graph.formats.sides import SIDE_LABELS
from mr_graph.formats.tally import EMPTY_WEIGHTS, warning_for
from mr_graph.jit import Mask

from .edge_columns import Edges, passing_entries, with_lone
from .kept_rows import passing_rows
from .table_columns import columns_of, objects


def is_networkx(graph: Any) -> bool:
    return hasattr(graph, "adj") and hasattr(graph, "edges")


def is_igraph(graph: Any) -> bool:
    return hasattr(graph, "get_edgelist") and hasattr(graph, "vs")


def is_sparse(graph: Any) -> bool:
    return hasattr(graph, "tocsr") and hasattr(graph, "nnz")


def is_graph_object(graph: Any) -> bool:
    return is_networkx(graph) or is_igraph(graph) or is_sparse(graph)


def is_directed(graph: Any) -> bool:
    return (is_networkx(graph) or is_igraph(graph)) and bool(graph.is_directed())


def networkx_edges(graph: Any, options: ReadOptions, notes: list[str]) -> Edges:
    name = _weight_attribute("a networkx graph", options)
    arcs = graph.to_directed(as_view=True) if options.directed else graph
    rows = list(arcs.edges(data=name or "weight"))
    if options.where and rows:
        ends, attributes = columns_of(rows, 3)[:2], [data for *_, data in arcs.edges(data=True)]
        names = list(dict.fromkeys(itertools.chain.from_iterable(attributes)))
        passing = _passing(ends, names, lambda key: (a.get(key) for a in attributes), name, options)
        rows = list(itertools.compress(rows, passing))
    if name and not options.unweighted and rows:
        first = next(iter(graph.edges(data=True)))[2]
        _note_attributes(first, name, sum(w is None for *_, w in rows), len(rows), options, notes)
    # A pair without a score has no weight at all, unless no pair has one.
    absent = None if options.needs_weights and any(w is not None for *_, w in rows) else 1
    rows = [(u, v, 1 if not name else absent if w is None else w) for u, v, w in rows]
    # Each vertex is declared, in case it has no edge.
    u, v, w = columns_of([*rows, *((node, node, 1) for node in graph)], 3)
    lone, clues = np.arange(len(u)) >= len(rows), Clues(names=("", "", name))
    return Edges(u, v, w, are_objects=True, clues=clues, lone=lone)


def igraph_edges(graph: Any, options: ReadOptions, notes: list[str]) -> Edges:
    """A vertex is its attribute `name`, or else its index."""
    name, count = _weight_attribute("an igraph graph", options), graph.vcount()
    u, v = np.array(graph.get_edgelist(), np.int64).reshape(-1, 2).T
    is_named = "name" in graph.vs.attributes()
    given = graph.es[name] if name in graph.es.attributes() else [None] * len(u)
    if options.where and len(u):
        ends = [objects(graph.vs["name"], count)[end] for end in (u, v)] if is_named else [u, v]
        passing = _passing(ends, graph.es.attributes(), graph.es.__getitem__, name, options)
        u, v, given = u[passing], v[passing], list(itertools.compress(given, passing))
    if name and not options.unweighted and len(u):
        _note_attributes(graph.es[0].attributes(), name, given.count(None), len(u), options, notes)
    absent = None if options.needs_weights and given.count(None) < len(given) else 1
    w = objects((absent if weight is None else weight for weight in given), len(u))
    if options.directed and not graph.is_directed():
        back = u != v
        u, v, w = np.append(u, v[back]), np.append(v, u[back]), np.append(w, w[back])
    names = graph.vs["name"] if is_named else None
    if names and (None in names or len(set(names)) < count):
        notes.append("some vertices lack a name or share one, so all are known by their index")
        names = None
    edges = with_lone(u, v, w, count, objects(names, count) if names else None)
    return edges._replace(are_objects=True, clues=Clues(names=("", "", name)))


def sparse_edges(matrix: Any, options: ReadOptions) -> tuple[Edges, list[str] | None]:
    """Each stored entry is an edge, as in `scipy.sparse.csgraph`.

    A matrix that is not square is bipartite. Its vertices without an edge are then returned too.
    """
    if matrix.ndim != 2 or matrix.dtype.kind == "c":
        raise InputError("a sparse matrix must have two dimensions, and real numbers")
    height, width = matrix.shape
    if height != width and options.bipartite is False:
        raise UsageError(f"a matrix of {height} x {width} is bipartite; leave out bipartite=False")
    rows = matrix.tocsr()
    if not rows.has_canonical_format:  # SciPy means the sum by a repeated entry
        rows = rows.copy()
        rows.sum_duplicates()
    u, v, w = np.repeat(np.arange(height), np.diff(rows.indptr)), rows.indices, rows.data
    u, v, w = passing_entries(u, v, w, options)
    if height != width or options.bipartite:
        lone = [
            f"{label}{vertex}"
            for label, end, count in zip(SIDE_LABELS, (u, v), matrix.shape, strict=True)
            for vertex in np.flatnonzero(np.bincount(end, minlength=count) == 0).tolist()
        ]
        return Edges(u, v.astype(np.int64), w), lone
    if not (options.directed or options.where or (rows != rows.T).nnz) and rows.data.all():
        u, v, w = (column[u <= v] for column in (u, v, w))  # the other half is the same edges
    return with_lone(u, v.astype(np.int64), w, height), None


def _passing(
    ends: Sequence[Any],
    attributes: Sequence[Any],
    values_of: Callable[[Any], Iterable[Any]],
    weight: str,
    options: ReadOptions,
) -> Mask:
    """Tell which edges pass `where`. Only the attributes that it tests are gathered."""
    names = ["source", "target", *map(str, attributes)]
    choice = Choice((0,), (1,), names.index(weight, 2) if weight in names[2:] else ABSENT)
    tested = {choice.weight, *(find_column(column, names) for column in options.tested)}
    columns = [
        objects(values_of(attribute), len(ends[0])) if at in tested else None
        for at, attribute in enumerate(attributes, 2)
    ]
    return passing_rows(names, [*ends, *columns], choice, options)


def _weight_attribute(kind: str, options: ReadOptions) -> str:
    if options.bipartite:
        raise UsageError(f"{kind} has one set of vertices; leave out bipartite=True")
    return "".join(options.columns[2:]) if options.columns else options.weight or "weight"


def _note_attributes(
    first: Mapping[Any, Any],
    name: str,
    missing: int,
    edges: int,
    options: ReadOptions,
    notes: list[str],
) -> None:
    """Warn of edges that lack the weight. `first` has the attributes of one edge."""
    if 0 < missing < edges and not (options.needs_weights or options.ignores_weights):
        notes.append(warning_for(EMPTY_WEIGHTS, missing))
    elif missing == edges:
        if name != "weight":
            raise UsageError(f"no edge has the attribute {name!r}; the first has {list(first)}")
        likely = [k for k, v in first.items() if weight_level(Column(str(k), [str(v)])) is not None]
        if likely and not options.ignores_weights:
            notes.append(
                "no edge has a 'weight', so each counts as 1; to use another attribute, give "
                f"weight={likely[0]!r}"
            )
