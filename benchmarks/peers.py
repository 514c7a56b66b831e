"""The programs that mr-graph is measured against. Each reads the file and prints the value.

python -m benchmarks.peers PEER PROBLEM FILE [ARGUMENT]
"""

from __future__ import annotations

import sys
from typing import Any

import numpy as np

from benchmarks.spark_peers import graphframes_components, graphx_components  # noqa: F401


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


def unused_ids(u: Any, v: Any) -> tuple[int, int]:
    """Return the number of ids, and of those that are no vertex because no row has them."""
    used = np.zeros(int(max(u.max(), v.max())) + 1, bool)
    used[u] = used[v] = True
    return len(used), len(used) - int(used.sum())


def distinct(path: str, keep: Any) -> tuple[int, Any, Any, Any]:
    """Return the number of ids, and each pair once, with `keep` of its weights if that is given."""
    u, v, *w = read(path, weighted=bool(keep))
    size = int(max(u.max(), v.max())) + 1
    pairs = np.minimum(u, v).astype(np.int64) * size + np.maximum(u, v)
    order = np.argsort(pairs)
    pairs = pairs[order]
    first = np.flatnonzero(np.diff(pairs, prepend=-1))
    weights = keep.reduceat(w[0][order], first) if keep else np.ones(len(first))
    u, v = np.divmod(pairs[first], size)
    return size, u[u != v], v[u != v], weights[u != v]


def summed_matrix(path: str) -> Any:
    """The usual recipe. SciPy adds up the weights of a repeated pair, so its totals are off."""
    from scipy.sparse import csr_array

    u, v, w = read(path, weighted=True)
    size = int(max(u.max(), v.max())) + 1
    return csr_array((w, (u, v)), (size, size))


def scipy_mst(path: str) -> float:
    from scipy.sparse import csgraph

    return float(csgraph.minimum_spanning_tree(summed_matrix(path), overwrite=True).sum())


def exact_scipy_mst(path: str) -> float:
    """Keep the least weight of each pair first. This is the reference, and is not timed."""
    from scipy.sparse import csgraph, csr_array

    size, u, v, w = distinct(path, np.minimum)
    return float(csgraph.minimum_spanning_tree(csr_array((w, (u, v)), (size, size))).sum())


def _pattern(path: str) -> tuple[Any, int]:
    from scipy.sparse import csr_array

    u, v = read(path, weighted=False)
    size, unused = unused_ids(u, v)
    return csr_array((np.ones(len(u)), (u, v)), (size, size)), unused


def scipy_components(path: str) -> float:
    from scipy.sparse import csgraph

    matrix, unused = _pattern(path)
    return int(csgraph.connected_components(matrix, directed=False)[0]) - unused


def scipy_shortest_paths(path: str, source: str) -> float:
    from scipy.sparse import csgraph

    return int(np.isfinite(csgraph.dijkstra(summed_matrix(path), False, int(source))).sum())


def scipy_bfs(path: str, source: str) -> float:
    from scipy.sparse import csgraph

    return len(csgraph.breadth_first_order(_pattern(path)[0], int(source), directed=False)[0])


def _sides(path: str, weighted: bool) -> tuple[Any, Any, Any]:
    """Return the number of the black and of the white end of each edge of a grid, and weights."""
    x1, y1, x2, y2, *w = read(path, weighted, ("x1", "y1", "x2", "y2"))
    width = int(x2.max()) + 1 | 1  # odd, so that a cell's number has its colour
    u, v = y1 * width + x1, y2 * width + x2
    return np.where(u % 2, v, u) // 2, np.where(u % 2, u, v) // 2, w[0] if w else None


def scipy_grid_matching(path: str) -> float:
    from scipy.sparse import csgraph, csr_array

    a, b, _ = _sides(path, weighted=False)
    matrix = csr_array((np.ones(len(a), bool), (a, b)))
    return int((csgraph.maximum_bipartite_matching(matrix) >= 0).sum())


def scipy_grid_edge_cover(path: str) -> float:
    a, b, _ = _sides(path, weighted=False)
    return int(
        np.count_nonzero(np.bincount(a)) + np.count_nonzero(np.bincount(b))
    ) - scipy_grid_matching(path)


def scipy_grid_weighted_matching(path: str) -> float:
    """Each black cell may also go to a spare column of its own, for nothing."""
    from scipy.sparse import csgraph, csr_array

    a, b, w = _sides(path, weighted=True)
    spare = np.arange(a.max() + 1, dtype=np.int32)
    entries = np.append(w + 1, np.ones(len(spare)))
    matrix = csr_array((entries, (np.append(a, spare), np.append(b, spare + b.max() + 1))))
    return float(
        matrix[csgraph.min_weight_full_bipartite_matching(matrix, maximize=True)].sum() - len(spare)
    )


def _igraph_grid(path: str, weighted: bool) -> tuple[float, int]:
    """Return the size or weight of the best matching, and the number of cells with an edge."""
    import igraph

    a, b, w = _sides(path, weighted)
    black = int(a.max()) + 1
    graph = igraph.Graph(edges=np.column_stack([a, b + black]))
    white = (np.arange(graph.vcount()) >= black).tolist()
    found = graph.maximum_bipartite_matching(white, w.tolist() if weighted else None)
    chosen = np.array(found.matching)[a] == b + black
    return float((w[chosen] if weighted else chosen).sum()), int(np.count_nonzero(graph.degree()))


def igraph_grid_matching(path: str) -> float:
    return _igraph_grid(path, weighted=False)[0]


def igraph_grid_weighted_matching(path: str) -> float:
    return _igraph_grid(path, weighted=True)[0]


def igraph_grid_edge_cover(path: str) -> float:
    matched, cells = _igraph_grid(path, weighted=False)
    return cells - matched


def igraph_min_cut(path: str) -> float:
    import igraph

    return float(igraph.Graph(edges=np.column_stack(read(path, weighted=False))).mincut_value())


def _networkit_matching(path: str, weighted: bool) -> tuple[Any, Any, int]:
    import networkit

    size, u, v, w = distinct(path, np.maximum if weighted else None)
    graph = networkit.Graph(size, weighted=weighted)
    graph.addEdges((w, (u.astype(np.uint64), v.astype(np.uint64))))
    matcher = networkit.matching.SuitorMatcher(graph, False, False)
    return graph, matcher.run().getMatching(), size - unused_ids(u, v)[1]


def networkit_weighted_matching(path: str) -> float:
    graph, matching, _ = _networkit_matching(path, weighted=True)
    return float(matching.weight(graph))


def networkit_matching(path: str) -> float:
    graph, matching, _ = _networkit_matching(path, weighted=False)
    return int(matching.size(graph))


def networkit_vertex_cover(path: str) -> float:
    return 2 * networkit_matching(path)


def networkit_edge_cover(path: str) -> float:
    graph, matching, vertices = _networkit_matching(path, weighted=False)
    return vertices - int(matching.size(graph))


def networkx_densest(path: str, iterations: str) -> float:
    import networkx

    _, u, v, _ = distinct(path, None)
    graph = networkx.Graph(zip(u.tolist(), v.tolist(), strict=True))
    return float(
        networkx.approximation.densest_subgraph(graph, int(iterations), method="greedy++")[0]
    )


if __name__ == "__main__":
    peer, problem, *arguments = sys.argv[1:]
    print(globals()[f"{peer}_{problem}".replace("-", "_")](*arguments))
