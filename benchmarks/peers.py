"""The programs that mr-graph is measured against. Each reads the file and prints the value.

python -m benchmarks.peers PEER PROBLEM FILE ROWS [ARGUMENT]

A peer returns its value and the columns of its answer, which are written to the file ROWS.
"""

from __future__ import annotations

import functools
import sys
from typing import Any

import numpy as np

from benchmarks.flow_peers import (
    by_lemon,
    by_ortools,
    by_scipy,
    cheapest_by_ortools,
    cut_by_ortools,
)
from benchmarks.measure_peers import (
    MEASURES,
    igraph_leiden_labels,
    modularity,
    networkit_leiden_labels,
)
from benchmarks.spark_peers import graphframes, graphx_components
from benchmarks.splink_peer import splink_cluster

#: The value, and the columns of the rows.
Answer = tuple[float, list[Any]]


def read(path: str, weighted: bool, ends: tuple[str, ...] = ("u", "v")) -> list[Any]:
    """Read with PyArrow on every core, with the types given and no column that is not needed."""
    import pyarrow as pa
    from pyarrow import csv

    types = {**dict.fromkeys(ends, pa.int32()), "w": pa.float64()}
    with open(path, "rb") as stream:
        width = stream.readline().count(b"\t") + 1
    table = csv.read_csv(
        path,
        csv.ReadOptions(column_names=list(types)[:width]),
        # The rows of lone vertices are shorter.
        csv.ParseOptions(delimiter="\t", quote_char=False, invalid_row_handler=lambda _: "skip"),
        csv.ConvertOptions(column_types=types, include_columns=list(types)[: len(ends) + weighted]),
    )
    return [column.to_numpy() for column in table.columns]


def write(path: str, columns: list[Any]) -> None:
    import pyarrow as pa
    from pyarrow import csv, parquet

    table = pa.table(columns, [str(number) for number in range(len(columns))])
    if path.endswith(".parquet"):
        parquet.write_table(table, path)
    else:
        csv.write_csv(table, path, csv.WriteOptions(include_header=False, delimiter="\t"))


def numbered(path: str, weighted: bool) -> tuple[list[Any], Any]:
    """Return the columns of a file, and a function from the ids in them to the file's names."""
    if not path.endswith(".parquet"):
        return read(path, weighted), lambda ids: ids
    import pyarrow as pa
    from pyarrow import parquet

    table = parquet.read_table(path, columns=["source", "target", "weight"][: 2 + weighted])
    ends = pa.chunked_array(table[0].chunks + table[1].chunks).dictionary_encode()
    ids = np.concatenate([chunk.indices.to_numpy() for chunk in ends.chunks])
    weights = [table[2].to_numpy()] if weighted else []
    return [*np.split(ids, 2), *weights], ends.chunks[-1].dictionary.take


def used_ids(u: Any, v: Any) -> Any:
    """Return for each id whether it is a vertex, because some row has it."""
    used = np.zeros(int(max(u.max(), v.max())) + 1, bool)
    used[u] = used[v] = True
    return used


def distinct(path: str, keep: Any) -> tuple[int, Any, Any, Any]:
    """Return the number of ids, and each pair once, with `keep` of its weights if that is given."""
    (u, v, *w), _ = numbered(path, weighted=bool(keep))
    size = int(max(u.max(), v.max())) + 1
    pairs = np.minimum(u, v).astype(np.int64) * size + np.maximum(u, v)
    order = np.argsort(pairs)
    pairs = pairs[order]
    first = np.flatnonzero(np.diff(pairs, prepend=-1))
    weights = keep.reduceat(w[0][order], first) if keep else np.ones(len(first))
    u, v = np.divmod(pairs[first], size)
    return size, u[u != v], v[u != v], weights[u != v]


def summed_matrix(u: Any, v: Any, w: Any = None) -> Any:
    """The usual recipe. SciPy adds up the weights of a repeated pair, so its totals are off."""
    from scipy.sparse import csr_array

    size = int(max(u.max(), v.max())) + 1
    return csr_array((np.ones(len(u)) if w is None else w, (u, v)), (size, size))


def scipy_mst(path: str) -> Answer:
    from scipy.sparse import csgraph

    columns, names = numbered(path, weighted=True)
    forest = csgraph.minimum_spanning_tree(summed_matrix(*columns), overwrite=True).tocoo()
    return float(forest.data.sum()), [names(forest.row), names(forest.col), forest.data]


def exact_scipy_mst(path: str) -> Answer:
    """Keep the least weight of each pair first. This is the reference, and is not timed."""
    from scipy.sparse import csgraph

    matrix = summed_matrix(*distinct(path, np.minimum)[1:])
    return float(csgraph.minimum_spanning_tree(matrix).sum()), []


def scipy_components(path: str, directed: bool = False) -> Answer:
    from scipy.sparse import csgraph

    (u, v), names = numbered(path, weighted=False)
    count, labels = csgraph.connected_components(summed_matrix(u, v), directed, "strong")
    vertices = np.flatnonzero(used_ids(u, v))
    member = np.empty(count, np.int64)  # a component is named after one of its vertices
    member[labels[vertices]] = vertices
    return count - len(labels) + len(vertices), [names(vertices), names(member[labels[vertices]])]


scipy_strong_components = functools.partial(scipy_components, directed=True)


def scipy_shortest_paths(path: str, source: str) -> Answer:
    from scipy.sparse import csgraph

    distances = csgraph.dijkstra(summed_matrix(*read(path, weighted=True)), False, int(source))
    reached = np.flatnonzero(np.isfinite(distances))
    return len(reached), [reached, distances[reached]]


def scipy_bfs(path: str, source: str) -> Answer:
    from scipy.sparse import csgraph

    matrix = summed_matrix(*read(path, weighted=False))
    order, parents = csgraph.breadth_first_order(matrix, int(source), directed=False)
    place = np.empty(len(parents), np.int32)
    place[order] = np.arange(len(order), dtype=np.int32)
    # A level ends before the first vertex whose parent is in that level.
    above, ends = place[parents[order[1:]]], [0, 1]
    while ends[-1] < len(order):
        ends.append(1 + int(np.searchsorted(above, np.int32(ends[-1]))))
    return len(order), [order, np.repeat(np.arange(len(ends) - 1), np.diff(ends))]


def _sides(path: str, weighted: bool) -> tuple[Any, Any, list[Any]]:
    """Return the number of the black and of the white end of each edge of a grid, and its rows."""
    x1, y1, x2, y2, *_ = rows = read(path, weighted, ("x1", "y1", "x2", "y2"))
    width = int(x2.max()) + 1 | 1  # odd, so that a cell's number has its colour
    u, v = y1 * width + x1, y2 * width + x2
    return np.where(u % 2, v, u) // 2, np.where(u % 2, u, v) // 2, rows


def _chosen(rows: list[Any], chosen: Any) -> Answer:
    columns = [column[chosen] for column in rows]
    return float(columns[4].sum() if len(rows) > 4 else chosen.sum()), columns


def _covering(a: Any, b: Any, matched: Any) -> Any:
    """Add to the `matched` edges one for each vertex that they miss."""
    chosen = matched.copy()
    edge = np.full(int(max(a.max(), b.max())) + 1, -1)
    edge[a] = edge[b] = np.arange(len(a))
    edge[a[matched]] = edge[b[matched]] = -1
    chosen[edge[edge >= 0]] = True
    return chosen


def _scipy_bipartite(a: Any, b: Any) -> Any:
    from scipy.sparse import csgraph, csr_array

    matrix = csr_array((np.ones(len(a), bool), (a, b)))
    return csgraph.maximum_bipartite_matching(matrix)[b] == a


def scipy_grid_matching(path: str) -> Answer:
    a, b, rows = _sides(path, weighted=False)
    return _chosen(rows, _scipy_bipartite(a, b))


def scipy_grid_edge_cover(path: str) -> Answer:
    a, b, rows = _sides(path, weighted=False)
    return _chosen(rows, _covering(2 * a, 2 * b + 1, _scipy_bipartite(a, b)))


def scipy_grid_weighted_matching(path: str) -> Answer:
    """Each black cell may also go to a spare column of its own, for nothing."""
    from scipy.sparse import csgraph, csr_array

    a, b, rows = _sides(path, weighted=True)
    spare = np.arange(a.max() + 1, dtype=np.int32)
    entries = np.append(rows[4] + 1, np.ones(len(spare)))
    matrix = csr_array((entries, (np.append(a, spare), np.append(b, spare + b.max() + 1))))
    return _chosen(rows, csgraph.min_weight_full_bipartite_matching(matrix, True)[1][a] == b)


def _igraph_bipartite(a: Any, b: Any, weights: list[float] | None = None) -> Any:
    import igraph

    black = int(a.max()) + 1
    graph = igraph.Graph(edges=np.column_stack([a, b + black]))
    white = (np.arange(graph.vcount()) >= black).tolist()
    return np.array(graph.maximum_bipartite_matching(white, weights).matching)[a] == b + black


def igraph_grid_matching(path: str) -> Answer:
    a, b, rows = _sides(path, weighted=False)
    return _chosen(rows, _igraph_bipartite(a, b))


def igraph_grid_weighted_matching(path: str) -> Answer:
    a, b, rows = _sides(path, weighted=True)
    return _chosen(rows, _igraph_bipartite(a, b, rows[4].tolist()))


def igraph_grid_edge_cover(path: str) -> Answer:
    a, b, rows = _sides(path, weighted=False)
    return _chosen(rows, _covering(2 * a, 2 * b + 1, _igraph_bipartite(a, b)))


def viecut_min_cut(path: str, algorithm: str) -> Answer:
    """`algorithm` is `exact`, or `inexact` for the heuristic. Both use every core."""
    from chszlablib import Decomposition, Graph

    u, v = read(path, weighted=False)
    arcs = summed_matrix(np.append(u, v), np.append(v, u))
    cut = Decomposition.mincut(Graph.from_csr(arcs.indptr, arcs.indices), algorithm)
    return cut.cut_value, [np.flatnonzero(cut.partition)]


def viecut_largest_cut(path: str) -> Answer:
    """The exact cut of the largest component, with whole weights."""
    from chszlablib import Decomposition, Graph
    from scipy.sparse import csgraph

    _, u, v, w = distinct(path, np.maximum)
    arcs = summed_matrix(np.append(u, v), np.append(v, u), np.append(w, w))
    labels = csgraph.connected_components(arcs, directed=False)[1]
    ids = np.flatnonzero(labels == np.bincount(labels).argmax())
    arcs = arcs[ids][:, ids]
    graph = Graph.from_csr(arcs.indptr, arcs.indices, edge_weights=arcs.data.astype(np.int64))
    cut = Decomposition.mincut(graph, "exact")
    return cut.cut_value, [ids[np.flatnonzero(cut.partition)]]


def _networkit_matching(path: str, weighted: bool) -> tuple[list[Any], Any]:
    """Return the distinct edges, and which of them are matched."""
    import networkit

    size, u, v, w = distinct(path, np.maximum if weighted else None)
    graph = networkit.Graph(size, weighted=weighted)
    graph.addEdges((w, (u.astype(np.uint64), v.astype(np.uint64))))
    matching = networkit.matching.SuitorMatcher(graph, False, False).run().getMatching()
    return [u, v, w], np.array(matching.getVector(), np.uint64).view(np.int64)[u] == v


def networkit_weighted_matching(path: str) -> Answer:
    (u, v, w), matched = _networkit_matching(path, weighted=True)
    return float(w[matched].sum()), [u[matched], v[matched], w[matched]]


def networkit_matching(path: str) -> Answer:
    (u, v, _), matched = _networkit_matching(path, weighted=False)
    return _chosen([u, v], matched)


def networkit_vertex_cover(path: str) -> Answer:
    size, ends = networkit_matching(path)
    return 2 * size, [np.concatenate(ends)]


def networkit_edge_cover(path: str) -> Answer:
    (u, v, _), matched = _networkit_matching(path, weighted=False)
    return _chosen([u, v], _covering(u, v, matched))


def _assigned(solver: Any, path: str, capacity: str, keep: Any = np.maximum) -> Answer:
    size, u, v, w = distinct(path, keep)
    chosen = solver(size, u, v, w, capacity)
    return float(w[chosen].sum()), [u[chosen], v[chosen], w[chosen]]


ortools_weighted_matching = functools.partial(_assigned, by_ortools)
lemon_weighted_matching = functools.partial(_assigned, by_lemon)
scipy_weighted_matching = functools.partial(_assigned, by_scipy)
ortools_least_cost = functools.partial(_assigned, cheapest_by_ortools, keep=np.minimum)


def ortools_cut_between(path: str, sources: str, targets: str) -> Answer:
    """The file has no repeated pair. Each of the other two lists some vertices."""
    ends = (np.loadtxt(listed, np.int32, ndmin=1) for listed in (sources, targets))
    weight, side = cut_by_ortools(*read(path, weighted=True), *ends)
    return weight, [side]


def networkx_densest(path: str, iterations: str) -> Answer:
    import networkx

    _, u, v, _ = distinct(path, None)
    graph = networkx.Graph(zip(u.tolist(), v.tolist(), strict=True))
    density, vertices = networkx.approximation.densest_subgraph(
        graph, int(iterations), method="greedy++"
    )
    return density, [list(vertices)]


def _measured(peer: str, problem: str, path: str) -> Answer:
    solvers, value_of = MEASURES[problem]
    size, u, v, w = distinct(path, np.maximum if problem == "pagerank" else None)
    vertices = np.flatnonzero(used_ids(u, v))
    columns = [column[vertices] for column in solvers[peer](size, u, v, w)]
    return float(value_of(columns[0])), [vertices, *columns]


def _leiden(solver: Any, path: str) -> Answer:
    with open(path, "rb") as stream:
        weighted = stream.readline().count(b"\t") > 1
    size, u, v, w = distinct(path, np.maximum if weighted else None)
    labels, vertices = solver(size, u, v, w if weighted else None), np.flatnonzero(used_ids(u, v))
    return modularity(labels, u, v, w), [vertices, labels[vertices]]


networkit_leiden = functools.partial(_leiden, networkit_leiden_labels)
igraph_leiden = functools.partial(_leiden, igraph_leiden_labels)


def main(peer: str, problem: str, path: str, rows: str, *arguments: str) -> None:
    if peer == "graphframes":
        print(graphframes(problem, path, rows, *arguments))
        return
    if peer in _WRITING_THEIR_ROWS:
        print(_WRITING_THEIR_ROWS[peer](path, rows, *arguments))
        return
    if problem in MEASURES:
        value, columns = _measured(peer, problem, path)
    else:
        value, columns = globals()[f"{peer}_{problem}".replace("-", "_")](path, *arguments)
    if columns:
        write(rows, columns)
    print(value)


_WRITING_THEIR_ROWS: dict[str, Any] = {
    "graphx": graphx_components,
    "splink": splink_cluster,
}

if __name__ == "__main__":
    main(*sys.argv[1:])
