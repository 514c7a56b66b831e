"""The best matching with capacities, by SciPy's exact solver."""

import collections

import networkx as nx
import numpy as np
from scipy import optimize, sparse

from tests.support import oracle_graph


def best_weight(rows, capacity_of, weighted=True, whole=True):
    """Unless `whole`, edges may be chosen in part. On a bipartite graph that gains nothing."""
    graph = oracle_graph(rows, keep=max)
    edges, numbers = list(graph.edges(data="weight")), {v: n for n, v in enumerate(graph)}
    if not edges:
        return 0
    ends = [numbers[edge[end]] for end in (0, 1) for edge in edges]
    matrix = sparse.csr_array(
        (np.ones(len(ends)), (ends, [*range(len(edges))] * 2)), (len(graph), len(edges))
    )
    weights = np.array([w if weighted else 1.0 for *_, w in edges])
    found = optimize.milp(
        -weights / max(1e-300, weights.max(), 0) * 1e6
        if weights.max() > 0
        else np.zeros(len(edges)),
        constraints=optimize.LinearConstraint(matrix, ub=list(map(capacity_of, graph))),
        integrality=int(whole),
        bounds=(0, 1),
        options={"mip_rel_gap": 0, "time_limit": 20},
    )
    return float(np.maximum(weights, 0) @ np.round(2 * found.x) / 2)


def best_cover(graph):
    """Return the size of the least vertex cover, or of one that is within 10% of that."""
    ends = abs(nx.incidence_matrix(graph)).T
    found = optimize.milp(
        np.ones(len(graph)),
        constraints=optimize.LinearConstraint(ends, lb=1),
        integrality=1,
        bounds=(0, 1),
        options={"mip_rel_gap": 0.1},
    )
    return round(found.fun)


def assert_within(chosen, rows, capacity_of, maximal=False):
    """The rows are distinct edges within the capacities."""
    graph, pairs = oracle_graph(rows, keep=max), {frozenset(row[:2]) for row in chosen}
    assert len(pairs) == len(chosen) and all(graph.has_edge(*row[:2]) for row in chosen)
    assert all(graph[u][v]["weight"] == w > 0 for u, v, *weight in chosen for w in weight)
    used = collections.Counter(end for pair in pairs for end in pair)
    assert all(times <= capacity_of(vertex) for vertex, times in used.items())
    for edge in graph.edges if maximal else ():
        assert frozenset(edge) in pairs or any(used[end] == capacity_of(end) for end in edge)


def ratings(users, items, count, seed=0, stars=True):
    """Return rows with skewed degrees and some repeats. Items have the later ids."""
    rng = np.random.default_rng(seed)
    u, v = (
        (users * rng.random(count) ** 2).astype(int),
        (items * rng.random(count) ** 3).astype(int),
    )
    w = rng.integers(1, 6, count) if stars else rng.random(count)
    return list(zip(u.tolist(), (users + v).tolist(), w.tolist(), strict=True))
