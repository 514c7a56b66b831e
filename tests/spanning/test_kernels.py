"""The filters of forests and components, against plain Kruskal."""

import numpy as np
import pytest
from scipy.cluster.hierarchy import DisjointSet

from mr_graph.kernels.spanning import forest
from mr_graph.kernels.spanning.components import ComponentFilter


def plain_kruskal(u, v, w):
    sets = DisjointSet([*u.tolist(), *v.tolist()])
    edges = zip(w.tolist(), np.minimum(u, v).tolist(), np.maximum(u, v).tolist(), strict=True)
    return [(a, b, weight) for weight, a, b in sorted(edges) if sets.merge(a, b)]


def rows_of(kept):
    return [row for u, v, w in kept.edges(100) for row in zip(u, v, w, strict=True)]


@pytest.mark.parametrize("weights", [1, 3, 200, 10**9])
@pytest.mark.parametrize("vertices", [40, 3000])
def test_the_forest_is_the_one_of_the_total_order(weights, vertices, monkeypatch):
    monkeypatch.setattr("mr_graph.kernels.core.batching._MIN_BATCH", 64)
    rng = np.random.default_rng(weights)
    keys = rng.integers(-(2**63), 2**63 - 1, vertices)
    u, v = rng.choice(keys, (2, 8000))
    w = rng.integers(0, weights, 8000) - 1.0
    kept = forest.ForestFilter()
    for start in range(0, 8000, 50):
        kept.add(u[start : start + 50], v[start : start + 50], w[start : start + 50])
    assert rows_of(kept) == plain_kruskal(u, v, w)


def test_a_component_filter_counts_the_edges_that_it_would_give():
    rng = np.random.default_rng(1)
    kept = ComponentFilter()
    for _ in range(30):
        u, v = rng.integers(0, 300, (2, 10))
        v[0] = u[0]
        kept.add(u, v)
        assert len(kept) == sum(len(u) for u, _ in kept.edges(7))
