import math
from collections import Counter

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from mr_graph.kernels.core.bit_filter import BitFilter
from mr_graph.kernels.core.hashing import edge_parts, group, unranked, vertex_ranks
from mr_graph.kernels.core.merging import exact_sums
from mr_graph.kernels.core.sketch import VertexSketch
from mr_graph.kernels.core.sorting import edge_order, ordinals
from mr_graph.kernels.core.vertices import VertexIndex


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


def test_ranks_give_their_keys_back():
    keys = np.random.default_rng(0).integers(-(2**63), 2**63 - 1, 1000)
    assert (unranked(vertex_ranks(keys, 12345), 12345) == keys).all()
