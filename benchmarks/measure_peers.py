"""NetworKit and igraph on core numbers, triangles, PageRank and communities.

Each gets distinct edges from NumPy, which is quicker than removing repeats in either.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np

#: Takes the number of ids and the edges. Gives the columns of the rows, with an entry for each id.
Solver = Callable[[int, Any, Any, Any], list[Any]]


def _networkit(size: int, u: Any, v: Any, w: Any = None) -> tuple[Any, Any]:
    import networkit

    graph = networkit.Graph(size, weighted=w is not None)
    ends = u.astype(np.uint64), v.astype(np.uint64)
    graph.addEdges(ends if w is None else (w, ends))
    return networkit, graph


def _igraph(size: int, u: Any, v: Any) -> Any:
    import igraph

    return igraph.Graph(size, np.column_stack([u, v]))


def _with_counts(coefficients: Any, size: int, u: Any, v: Any) -> list[Any]:
    degree = np.bincount(u, minlength=size) + np.bincount(v, minlength=size)
    shares = np.array(coefficients)
    return [np.rint(shares * degree * (degree - 1) / 2).astype(np.int64), shares]


def networkit_cores(size: int, u: Any, v: Any, w: Any) -> list[Any]:
    nk, graph = _networkit(size, u, v)
    return [np.array(nk.centrality.CoreDecomposition(graph).run().scores(), np.int64)]


def networkit_triangles(size: int, u: Any, v: Any, w: Any) -> list[Any]:
    nk, graph = _networkit(size, u, v)
    found = nk.centrality.LocalClusteringCoefficient(graph, turbo=True).run()
    return _with_counts(found.scores(), size, u, v)


def networkit_ranks(size: int, u: Any, v: Any, w: Any) -> list[Any]:
    nk, graph = _networkit(size, u, v, w)
    ranks = nk.centrality.PageRank(graph, 0.85, 1e-6 * 0.15 / 0.85)  # which proves the same error
    ranks.norm = nk.centrality.Norm.L1_NORM
    return [np.array(ranks.run().scores())]


def networkit_labels(size: int, u: Any, v: Any, w: Any) -> list[Any]:
    nk, graph = _networkit(size, u, v)
    return [np.array(nk.community.PLP(graph, maxIterations=10).run().getPartition().getVector())]


def igraph_cores(size: int, u: Any, v: Any, w: Any) -> list[Any]:
    return [np.array(_igraph(size, u, v).coreness())]


def igraph_triangles(size: int, u: Any, v: Any, w: Any) -> list[Any]:
    return _with_counts(_igraph(size, u, v).transitivity_local_undirected(mode="zero"), size, u, v)


def igraph_ranks(size: int, u: Any, v: Any, w: Any) -> list[Any]:
    return [np.array(_igraph(size, u, v).pagerank(weights=w.tolist()))]


def igraph_labels(size: int, u: Any, v: Any, w: Any) -> list[Any]:
    return [np.array(_igraph(size, u, v).community_label_propagation().membership)]


def networkit_leiden_labels(size: int, u: Any, v: Any, w: Any) -> Any:
    nk, graph = _networkit(size, u, v, w)
    return np.array(nk.community.ParallelLeiden(graph).run().getPartition().getVector())


def igraph_leiden_labels(size: int, u: Any, v: Any, w: Any) -> Any:
    weights = None if w is None else w.tolist()
    return np.array(_igraph(size, u, v).community_leiden("modularity", weights).membership)


def modularity(labels: Any, u: Any, v: Any, w: Any) -> float:
    ends = labels[u], labels[v]
    totals = np.bincount(np.concatenate(ends), np.append(w, w)) / (2 * w.sum())
    return float(w[ends[0] == ends[1]].sum() / w.sum() - totals @ totals)


#: For each problem: its solvers, and its value from the first column.
MEASURES: dict[str, tuple[dict[str, Solver], Callable[[Any], float]]] = {
    "core-numbers": ({"networkit": networkit_cores, "igraph": igraph_cores}, np.max),
    "triangles": (
        {"networkit": networkit_triangles, "igraph": igraph_triangles},
        lambda counts: counts.sum() // 3,
    ),
    "pagerank": ({"networkit": networkit_ranks, "igraph": igraph_ranks}, len),
    "communities": (
        {"networkit": networkit_labels, "igraph": igraph_labels},
        lambda labels: len(np.unique(labels)),
    ),
}
