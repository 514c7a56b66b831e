"""The rows of a result as a dictionary, and as a networkx graph."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from mr_graph.formats.sides import SIDE_LABELS

Rows = Iterable[tuple[Any, ...]]


def as_dict(columns: Sequence[str], rows: Rows) -> dict[Any, Any]:
    found: dict[Any, Any] = {}
    is_nested = _has_all_pairs(columns)
    for key, rest in _keyed(columns, rows):
        value = rest if len(rest) > 1 else next(iter(rest.values()), True)
        if is_nested:
            found.setdefault(key[0], {})[key[1]] = value
        else:
            found[key] = value
    return found


def as_networkx(columns: Sequence[str], rows: Rows, bipartite: bool) -> Any:
    import networkx as nx

    keyed = list(_keyed(columns, rows))
    graph = nx.DiGraph() if _has_all_pairs(columns) else nx.Graph()
    if columns[0] == "vertex":
        graph.add_nodes_from(keyed)
        if "parent" in columns:
            graph.add_edges_from((at["parent"], v) for v, at in keyed if at["parent"] != v)
        return graph
    if bipartite and not _has_all_pairs(columns):
        if {u for (u, _), _ in keyed} & {v for (_, v), _ in keyed}:
            left, right = SIDE_LABELS
            keyed = [((f"{left}{u}", f"{right}{v}"), rest) for (u, v), rest in keyed]
        for side in (0, 1):
            graph.add_nodes_from((ends[side] for ends, _ in keyed), bipartite=side)
    graph.add_edges_from((u, v, rest) for (u, v), rest in keyed)
    return graph


def _has_all_pairs(columns: Sequence[str]) -> bool:
    return tuple(columns[:2]) == ("source", "vertex")


def _keyed(columns: Sequence[str], rows: Rows) -> Iterator[tuple[Any, dict[str, Any]]]:
    """Yield the vertex or the edge of each row, and its other columns."""
    width = {"vertex": 1, "x1": 4}.get(columns[0], 2)
    for row in rows:
        key = row[0] if width == 1 else row[:2] if width == 2 else (row[:2], row[2:4])
        yield key, dict(zip(columns[width:], row[width:], strict=True))
