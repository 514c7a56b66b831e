"""Minimum cuts of graphs whose vertices fit a task and whose edges do not, against networkx."""

import networkx as nx
import numpy as np
import pytest

from mr_graph.pipelines import minimum_cut
from tests.support import assert_within_budget

WEIGHTS = {
    "equal": lambda rng: 1,
    "whole": lambda rng: int(rng.integers(0, 30)),
    "fractional": lambda rng: float(rng.random()),
}


@pytest.mark.parametrize("kind", WEIGHTS)
@pytest.mark.parametrize(("pieces", "bridges"), [(1, 0), (2, 1), (3, 2), (4, 9)])
def test_one_scan_keeps_the_lightest_cut(pieces, bridges, kind):
    rng, size = np.random.default_rng(pieces), 120 // pieces
    graph = nx.disjoint_union_all(nx.gnm_random_graph(size, 6 * size, n) for n in range(pieces))
    for first in range(size, 120, size):
        graph.add_edges_from(rng.integers((0, first), (first, first + size), (bridges, 2)).tolist())
    for edge in graph.edges:
        graph.edges[edge]["weight"] = WEIGHTS[kind](rng)
    rows = list(graph.edges(data="weight"))
    rows += [(v, u, w / 2) for u, v, w in rows[::5]] + [(-1, -2, 0.001), (500, 501, 0.001)]
    result = minimum_cut(rows, largest_component=True, max_edges=500, verify=True)
    assert "scan all" in [done["name"] for done in result.rounds] and result.guarantee == "exact"
    assert result.value == pytest.approx(nx.stoer_wagner(graph)[0], rel=1e-12)
    assert_within_budget(result, 500)
