"""The cuts of one task against igraph, on many small graphs."""

import igraph
import numpy as np
import pytest

from mr_graph.kernels.cuts import exact_cut
from mr_graph.kernels.cuts.exact_cut import Graph
from tests.small_graphs import WEIGHTS, graphs


@pytest.mark.parametrize("weights", WEIGHTS)
def test_minimum_cuts_and_safe_contractions(weights):
    for count, a, b, w in graphs(200, 30, weights):
        weight, side = exact_cut.minimum_cut(Graph(count, a, b, w))
        peer = igraph.Graph(count, np.column_stack([a, b]).tolist())
        assert weight == pytest.approx(peer.mincut_value(capacity=w.tolist()), rel=1e-9)
        assert 0 < side.sum() < count and weight == pytest.approx(w[side[a] != side[b]].sum())
        threshold = 2 * float(np.median(w))
        (group,) = exact_cut.connected_groups(Graph(count, a, b, w), [threshold])
        for vertex, first in enumerate(np.unique(group, return_index=True)[1][group].tolist()):
            assert vertex == first or peer.maxflow_value(vertex, first, w.tolist()) >= threshold * (
                1 - 1e-6
            )
