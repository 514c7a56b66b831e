"""Matchings whose task keeps only the vertices, against networkx."""

import networkx as nx
import numpy as np
import pytest

from mr_graph.kernels.matching.covers import INSIDE
from mr_graph.pipelines import max_weight_matching, maximal_matching, min_vertex_cover
from tests.matching.oracles import best_cover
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
    assert result.algorithm == "karp-sipser" and 999 not in cover
    assert not graph.subgraph(outside).edges and nx.is_dominating_set(graph, outside)
    assert result.value <= 1.06 * best_cover(graph)
    assert_within_budget(result, BUDGET)


def test_a_greedy_matching_that_proves_too_little_is_not_the_last_word(monkeypatch):
    monkeypatch.setattr("mr_graph.jobs.matching.paged.BLOSSOM_BYTES", 10**9)
    rows = rows_of(nx.disjoint_union_all([nx.complete_graph(7)] * 40), 1)
    result = maximal_matching(rows, max_edges=BUDGET, verify=True)
    names = [done["name"] for done in result.rounds]
    assert "leaves" in names and "match" in "".join(names) and result.value == 120


@pytest.mark.parametrize("name", GRAPHS)
def test_equal_weights_get_the_largest_matching(name):
    graph = GRAPHS[name]()
    rows = [(u, v, 0.1) for u, v, _ in rows_of(graph, 1)]
    for budget in (BUDGET, None):
        result = max_weight_matching(rows, max_edges=budget, verify=True)
        assert len(result) == len(nx.max_weight_matching(graph))


@pytest.mark.parametrize("scale", [1e-300, 1 / 3, 1e300])
def test_narrow_prices_prove_their_bound_at_any_scale(scale, tmp_path):
    graph = nx.Graph()
    graph.add_weighted_edges_from(rows := rows_of(GRAPHS["grid"](), 999))
    best = scale * sum(graph.edges[edge]["weight"] for edge in nx.max_weight_matching(graph))
    rows = [(u, v, scale * w) for u, v, w in rows]
    result = max_weight_matching(
        rows, max_edges=BUDGET, verify=True, certificate=True, output=tmp_path / "out"
    )
    assert result.algorithm == "auction" and set(result) <= {
        *rows,
        *((v, u, w) for u, v, w in rows),
    }
    assert 0.99 * best <= 0.99 * result.bound * (1 + 1e-12) <= result.value


def test_an_exact_search_that_takes_long_gives_way_to_the_auction(monkeypatch):
    rows = rows_of(GRAPHS["grid"](), 999)
    exact = max_weight_matching(rows)
    monkeypatch.setattr("mr_graph.jobs.matching.bidding._EXACT_LOOKS", 100)
    monkeypatch.setattr("mr_graph.jobs.matching.bidding._LOOKS_FOR_AN_EDGE", 0)
    monkeypatch.setattr("mr_graph.kernels.matching.small_components.SMALL_COMPONENT", 2)
    close, asked = max_weight_matching(rows, verify=True), max_weight_matching(rows, epsilon=0)
    assert exact.guarantee == asked.guarantee == "exact" and exact.value == asked.value
    assert close.algorithm == "auction" and 0.99 * exact.value <= close.value <= close.bound


def test_a_cover_has_at_most_twice_the_matching_whatever_the_greedy_one_has(monkeypatch):
    jobs = "mr_graph.jobs.matching.small_covers"
    monkeypatch.setattr(f"{jobs}.greedy_cover", lambda _, roles: roles.fill(INSIDE))
    monkeypatch.setattr(f"{jobs}._MOST_FOLDED", 0)
    rows = [*nx.complete_bipartite_graph(3, 20).edges, (30, 31), (31, 32), (32, 30)]
    assert min_vertex_cover(rows, verify=True).value == 5


def test_edges_that_fit_where_their_vertices_do_not_get_the_largest_matching(tmp_path):
    graph = nx.disjoint_union_all([nx.cycle_graph(3)] * 2 + [nx.path_graph(2)] * 60)
    options = {"max_edges": len(graph.edges), "certificate": True, "output": tmp_path / "out"}
    result = maximal_matching(list(graph.edges), **options)
    assert result.algorithm == "in-memory" and result.value == result.bound == 62
