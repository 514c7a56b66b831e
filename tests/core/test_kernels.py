import math
from collections import Counter

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.cluster.hierarchy import DisjointSet

from mr_graph.kernels.core.bit_filter import BitFilter
from mr_graph.kernels.core.hashing import edge_parts, edge_ranks, group
from mr_graph.kernels.core.merging import exact_sums
from mr_graph.kernels.core.sketch import VertexSketch
from mr_graph.kernels.core.sorting import edge_order, ordinals
from mr_graph.kernels.core.vertex_table import VertexTable
from mr_graph.kernels.core.vertices import VertexIndex
from mr_graph.kernels.matching.shortlist import Shortlist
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


@pytest.mark.parametrize("length", [1, 3])
def test_a_shortlist_has_each_vertexs_best_edges_once(length):
    rng = np.random.default_rng(length)
    (u, v), w = rng.integers(0, 30, (2, 900)), rng.integers(-1, 6, 900).astype(float)
    shares, ranks = rng.integers(0, 3, 30).astype(float), edge_ranks(u, v, 0)
    table = VertexTable()
    table.put(np.arange(30), {"share": shares})
    best = Shortlist(length, table)
    for some in np.split(np.arange(900), 9):
        best.add(u[some], v[some], w[some], ranks[some], both_ways=True)
    offers = {vertex: {} for vertex in range(30)}
    for x, y, weight, rank in sorted(zip(u, v, w, ranks, strict=True)):
        if x != y and weight > offers[x].get(y, [0])[-1]:
            offers[x][y] = offers[y][x] = shares[x] + shares[y] - weight, rank, weight
    assert sorted(row for arcs in best.arcs(7) for row in zip(*arcs, strict=True)) == sorted(
        (x, y, own[y][-1]) for x, own in offers.items() for y in sorted(own, key=own.get)[:length]
    )


def test_a_component_filter_counts_the_edges_that_it_would_give():
    rng = np.random.default_rng(1)
    kept = ComponentFilter()
    for _ in range(30):
        u, v = rng.integers(0, 300, (2, 10))
        v[0] = u[0]
        kept.add(u, v)
        assert len(kept) == sum(len(u) for u, _ in kept.edges(7))


def test_vertices_are_numbered_by_first_sight():
    keys = np.random.default_rng(2).integers(-100_000, 100_000, 300_000) << 40
    index = VertexIndex()
    numbers = index.add(keys)
    assert index.keys.tolist() == list(dict.fromkeys(keys.tolist()))
    assert (index.keys[numbers] == keys).all()
    assert index.find(np.array([keys[5], 1])).tolist() == [numbers[5], -1]


@pytest.mark.parametrize("count", [0, 1, 50, 5000, 1_000_000])
def test_merged_sketches_estimate_the_vertices(count):
    first, second = VertexSketch(), VertexSketch()
    first.add(np.arange(count * 2 // 3))
    second.add(np.arange(count // 3, count))
    first.add(second.sample())
    assert first.estimate() == pytest.approx(count, rel=0.05)


def test_edges_spread_evenly_whichever_way_they_point():
    u, v = np.zeros(70_000, np.int64), np.arange(70_000)
    parts = edge_parts(u, v, 7, 5)
    assert (parts == edge_parts(v, u, 7, 5)).all()
    assert all(9500 < size < 10_500 for size in Counter(parts.tolist()).values())


@given(st.lists(st.floats(-1e300, 1e300) | st.sampled_from([1.0, 2.0**-53, 2.0**-106]), min_size=1))
def test_sums_are_exact_also_when_taken_in_two_steps(values):
    def sums(numbers, rounded):
        rows = group(np.zeros(len(numbers), np.int64), 1)
        return exact_sums(np.array(numbers), *rows, rounded)[1].tolist()

    assert sums(values, True) == [math.fsum(values)]
    assert sums(sums(values, False), True) == [math.fsum(values)]


@pytest.mark.parametrize("spread", [1, 5, 10**6, 2**62])
def test_edges_are_sorted_as_numpy_sorts_them(spread):
    rng = np.random.default_rng(spread)
    low, high = rng.integers(-spread, spread, (2, 5000))
    w = rng.choice([-1.5, -0.0, 0.0, 1e-300, 1.0, 1 + 2**-52, 7e300][: 2 + spread], 5000)
    rows = np.column_stack([ordinals(w), low, high])
    assert (rows[edge_order(w, low, high)] == rows[np.lexsort((high, low, w))]).all()


def test_a_bit_filter_has_its_keys_and_few_others():
    keys, found = np.arange(-50_000, 50_000), BitFilter(50_000)
    found.add(keys[::2].copy())
    assert found.may_have(keys)[::2].all() and found.may_have(keys)[1::2].mean() < 0.02
