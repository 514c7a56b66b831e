"""The cuts of one task against igraph, on many small graphs."""

import tracemalloc

import igraph
import numpy as np
import pytest

from mr_graph.kernels.cuts import exact_cut, growing
from mr_graph.kernels.cuts.exact_cut import CUT_COST, Graph
from tests.cuts.regular import REGULAR, WEIGHINGS, arrays_of, torus
from tests.small_graphs import WEIGHTS, graphs


@pytest.mark.parametrize("weights", WEIGHTS)
def test_minimum_cuts_and_safe_contractions(weights):
    for count, a, b, w in graphs(200, 30, weights):
        weight, side, _ = exact_cut.minimum_cut(Graph(count, a, b, w))
        peer = igraph.Graph(count, np.column_stack([a, b]).tolist())
        assert weight == pytest.approx(peer.mincut_value(capacity=w.tolist()), rel=1e-9)
        assert 0 < side.sum() < count and weight == pytest.approx(w[side[a] != side[b]].sum())
        threshold = 2 * float(np.median(w))
        (group,) = exact_cut.connected_groups(Graph(count, a, b, w), [threshold])
        for vertex, first in enumerate(np.unique(group, return_index=True)[1][group].tolist()):
            assert vertex == first or peer.maxflow_value(vertex, first, w.tolist()) >= threshold * (
                1 - 1e-6
            )


def lightest(count, a, b, w):
    return igraph.Graph(count, np.column_stack([a, b]).tolist()).mincut_value(capacity=w.tolist())


@pytest.mark.parametrize(("weights", "power"), [*((name, 1) for name in WEIGHTS), ("spread", 9)])
def test_flows_alone_find_a_lightest_cut(weights, power):
    for count, a, b, w in graphs(200, 30, weights):
        w **= power
        best = 2 * w.sum()
        while best > 0:
            sinks, side, _ = growing.grow_sinks(count, a, b, w, best, 10**9)
            best = w[side[a] != side[b]].sum() if side.any() else best
            if len(sinks) == count:
                break
        assert best == pytest.approx(lightest(count, a, b, w), rel=1e-12, abs=0)


@pytest.mark.parametrize("weighing", WEIGHINGS)
@pytest.mark.parametrize("shape", REGULAR)
def test_regular_graphs(shape, weighing):
    count, a, b, w = graph = arrays_of(REGULAR[shape], weighing)
    # Scans alone would take thousands of steps for each edge.
    weight, side, bound = exact_cut.minimum_cut(graph, 500 * len(w))
    assert bound == weight == pytest.approx(lightest(*graph), rel=1e-12, abs=0)
    assert 0 < side.sum() < count
    assert weight == pytest.approx(w[side[a] != side[b]].sum(), rel=1e-12, abs=0)


@pytest.mark.parametrize("weighing", ["ones", "nearly equal", "some zeros"])
@pytest.mark.parametrize("shape", REGULAR)
def test_a_search_that_runs_out_of_steps_has_a_bound(shape, weighing):
    _, a, b, w = graph = arrays_of(REGULAR[shape], weighing)
    least = lightest(*graph)
    for steps in (0, 50 * len(w)):
        weight, side, bound = exact_cut.minimum_cut(graph, steps)
        assert weight / 2.5 <= bound <= least * (1 + 1e-12)
        assert weight == pytest.approx(w[side[a] != side[b]].sum())


def test_flows_keep_to_the_cost():
    exact_cut.minimum_cut(arrays_of(torus(20, 20)))  # loads the machine code
    for shape in (torus(150, 150), igraph.Graph.Full(400)):
        graph = arrays_of(shape)
        tracemalloc.start()
        exact_cut.minimum_cut(Graph(graph.count, *(column.copy() for column in graph[1:])))
        taken = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        assert taken <= CUT_COST.of(graph.count, len(graph.w))
