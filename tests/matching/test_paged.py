"""Matchings whose task keeps only the vertices, against networkx."""

import networkx as nx
import numpy as np
import pytest

from mr_graph.pipelines import max_weight_matching, maximal_matching, min_vertex_cover
from tests.support import assert_within_budget

GRAPHS = {
    "sparse": lambda: nx.gnm_random_graph(300, 700, seed=1),
    "clustered": lambda: nx.powerlaw_cluster_graph(300, 3, 0.9, seed=2),
    "odd cliques": lambda: nx.connected_caveman_graph(43, 7),
    "grid": lambda: nx.convert_node_labels_to_integers(nx.grid_2d_graph(15, 19)),
    "hub": lambda: nx.wheel_graph(300),
    "complete": lambda: nx.complete_graph(41),
}
BUDGET = 260


def rows_of(graph, weights):
    rng = np.random.default_rng(0)
    ids = rng.permutation(len(graph)).tolist()
    return [(ids[u], ids[v], int(rng.integers(1, weights + 1))) for u, v in graph.edges]


@pytest.mark.parametrize("name", GRAPHS)
def test_without_slack_the_matching_is_the_largest(name):
    rows = rows_of(graph := GRAPHS[name](), 1)
    result = maximal_matching(rows, epsilon=0, max_edges=BUDGET, verify=True)
    assert result.algorithm == "karp-sipser"
    assert result.value == result.bound == len(nx.max_weight_matching(graph))
    assert sorted(result) == sorted(maximal_matching(rows[::-1], epsilon=0, max_edges=BUDGET))
    assert_within_budget(result, BUDGET)


@pytest.mark.parametrize("weights", [1, 5, 999])
@pytest.mark.parametrize("name", GRAPHS)
def test_a_heavy_matching_is_close_to_the_best(name, weights):
    graph = nx.Graph()
    graph.add_weighted_edges_from(rows := rows_of(GRAPHS[name](), weights))
    best = sum(graph.edges[edge]["weight"] for edge in nx.max_weight_matching(graph))
    result = max_weight_matching(rows, max_edges=BUDGET, verify=True)
    assert result.algorithm == "auction"
    share = 0.99 if name == "grid" else 0.92 if name == "odd cliques" else 0.98
    assert share * best <= result.value <= best <= result.bound * (1 + 1e-12)
    assert_within_budget(result, BUDGET)


@pytest.mark.parametrize("name", GRAPHS)
def test_a_cover_has_no_vertex_to_spare(name):
    graph = nx.Graph(row[:2] for row in rows_of(GRAPHS[name](), 1))
    result = min_vertex_cover([*graph.edges, (999, 999)], max_edges=BUDGET, verify=True)
    cover = {vertex for (vertex,) in result}
    outside = set(graph) - cover
    assert "drop" in [done["name"] for done in result.rounds] and 999 not in cover
    assert not graph.subgraph(outside).edges and nx.is_dominating_set(graph, outside)
    assert result.value <= 1.05 * min_vertex_cover(list(graph.edges)).value
    assert_within_budget(result, BUDGET)


def test_a_greedy_matching_that_proves_too_little_is_not_the_last_word(monkeypatch):
    monkeypatch.setattr("mr_graph.jobs.matching.paged.SEARCH_BYTES", 10**9)
    rows = rows_of(nx.disjoint_union_all([nx.complete_graph(7)] * 40), 1)
    result = maximal_matching(rows, max_edges=BUDGET, verify=True)
    names = [done["name"] for done in result.rounds]
    assert "leaves" in names and "match" in "".join(names) and result.value == 120
