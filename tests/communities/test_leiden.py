"""Leiden's communities, against networkx's modularity and igraph's Leiden."""

import collections

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from mr_graph.errors import InputError, UsageError
from mr_graph.pipelines import leiden_communities
from tests.communities import oracles
from tests.formats.reading import read
from tests.support import (
    PLAIN,
    assert_within_budget,
    known_graphs,
    mr_graph,
    names_of,
    oracle_graph,
    real_graph,
    report_of,
    small_graphs,
    write_rows,
)

CAVES = [(u, v, 1) for u, v in nx.ring_of_cliques(12, 6).edges]
#: In one page, in several, and with vertices that fit no task.
BUDGETS = [None, 150, 30]


@settings(max_examples=15)
@given(small_graphs(least_weight=0), st.sampled_from([None, 24, 6]), st.sampled_from([0, 1, 2.5]))
def test_awkward_graphs(tmp_path_factory, rows, max_edges, resolution):
    path = write_rows(tmp_path_factory.mktemp("graph") / "graph.tsv", rows)
    found = leiden_communities(path, max_edges=max_edges, resolution=resolution, **PLAIN)
    oracles.assert_connected_communities(found, rows)
    expected = oracles.modularity(oracle_graph(rows, max), found, resolution)
    assert found.report["modularity"] == pytest.approx(expected, abs=1e-9)
    assert_within_budget(found, max_edges or 10**7)


@pytest.mark.parametrize("max_edges", BUDGETS)
def test_each_clique_of_a_ring_is_named_after_its_least_vertex(max_edges):
    found = leiden_communities(CAVES, max_edges=max_edges, sizes=True, verify=True)
    assert sorted(found) == [(vertex, vertex - vertex % 6, 6) for vertex in range(72)]
    assert ("choose" in names_of(found)) == (max_edges == 30)
    assert "each community is connected" in found.report["verified"]
    assert_within_budget(found, max_edges or 10**7)


@pytest.mark.parametrize("max_edges", [None, 30])
def test_the_resolution_goes_from_components_to_single_vertices(max_edges):
    rows = [*CAVES, (100, 101, 1)]
    counts = [
        leiden_communities(rows, resolution=resolution, max_edges=max_edges).value
        for resolution in (0, 1, 1000)
    ]
    assert counts == [2, 13, 74]


@pytest.mark.parametrize("scale", [1, 1e-300, 1e300])
@pytest.mark.parametrize("max_edges", [None, 8])
def test_weights_decide_at_any_scale(max_edges, scale):
    ring = [(n, (n + 1) % 24, scale * (1 if n % 3 == 0 else 50)) for n in range(24)]
    found = leiden_communities(ring, max_edges=max_edges).to_dict()
    assert all((found[u] == found[v]) == (w > scale) for u, v, w in ring)


@pytest.mark.parametrize("max_edges", [None, 8])
def test_a_lone_edge_is_one_community(max_edges):
    found = leiden_communities([(2 * n, 2 * n + 1) for n in range(20)], max_edges=max_edges)
    assert found.to_dict() == {vertex: vertex & ~1 for vertex in range(40)}


@pytest.mark.parametrize("memory", ["1G", "256M"])
def test_the_threads_and_the_order_of_the_rows_change_nothing(memory, monkeypatch):
    monkeypatch.setattr("mr_graph.jobs.communities.levels._SMALL", 300)
    monkeypatch.setattr("mr_graph.jobs.communities.levels._MOST_EDGES", 2000)
    monkeypatch.setattr("mr_graph.jobs.core.layout._PIECE", 500)
    monkeypatch.setattr("mr_graph.jobs.core.layout._PIECE_VERTICES", 50)
    monkeypatch.setattr("mr_graph.jobs.core.layout._PAGE_ARCS", 200)
    monkeypatch.setattr("mr_graph.jobs.core.page_job._ROWS_FOR_A_THREAD", 1000)
    monkeypatch.setattr("mr_graph.runtime.executor.usable_cores", lambda: 4)
    edges = np.random.default_rng(0).integers(1, (1500, 1500, 9), (6000, 3))

    def solve(rows, **how):
        return leiden_communities(rows, memory=memory, iterations=2, **how).to_dict()

    expected = solve(edges, num_cores=1)
    assert all(solve(edges[::-1], num_cores=cores) == expected for cores in (2, 3, 4))
    assert solve(edges, num_cores=1, seed=1) != expected


def test_graphs_without_edges():
    assert len(leiden_communities(np.empty((0, 2), int), verify=True).to_arrow()) == 0
    assert leiden_communities([(5, 5, 1), (1, 2, 0)], verify=True).to_dict() == {1: 1, 2: 2, 5: 5}


def test_what_is_refused(tmp_path):
    with pytest.raises(InputError, match="negative"):
        leiden_communities([(1, 2, -1)])
    assert leiden_communities([(1, 2, -1)], unweighted=True).value == 1
    for resolution in (-1, float("inf"), float("nan")):
        with pytest.raises(UsageError, match="resolution"):
            leiden_communities(CAVES, resolution=resolution)
    path = write_rows(tmp_path / "graph.tsv", CAVES)
    assert "--algorithm leiden" in mr_graph("communities", path, "--resolution", 2, status=2).stderr
    flags = "--algorithm", "leiden", "--directed"
    assert "--duplicates sum" in mr_graph("communities", path, *flags, status=2).stderr


@pytest.mark.parametrize("max_edges", [10_000, 30])
def test_a_dry_run_names_the_rounds(max_edges, tmp_path):
    path = write_rows(tmp_path / "graph.tsv", CAVES)
    flags = "--algorithm", "leiden", "--max-edges", max_edges, "--dry-run"
    plan = mr_graph("communities", path, *flags).stdout
    assert "leiden" in plan and ("choose" in plan) == (max_edges == 30)


@pytest.mark.parametrize("algorithm", ["leiden", "label-propagation"])
def test_the_vertices_fit_by_their_bytes_and_not_by_the_count_of_edges(algorithm, tmp_path):
    path = write_rows(tmp_path / "graph.tsv", [(2 * n, 2 * n + 1) for n in range(500_000)])
    flags = "communities", path, "--algorithm", algorithm, "--memory", "256M"
    assert "simplify" not in mr_graph(*flags, "--dry-run").stdout
    mr_graph(*flags, "-o", tmp_path / "out")
    report = report_of(tmp_path / "out")
    assert report["max_edges"] < 500_000 and len(report["rounds"]) <= 3


def test_a_small_graph_gets_the_best_modularity_that_is_known():
    found = leiden_communities(list(nx.karate_club_graph().edges))
    assert found.report["modularity"] == pytest.approx(0.41979, abs=1e-5)


@pytest.mark.slow
@pytest.mark.parametrize(("share", "least"), [(None, 0.995), (4, 0.98)])
@pytest.mark.parametrize("name", known_graphs("edges"))
def test_public_graphs_get_the_modularity_of_igraph(name, share, least):
    path, known = real_graph(name)
    rows = read(path)[1]
    unweighted = min(row[2] for row in rows) < 0
    graph = oracle_graph([row[: 3 - unweighted] for row in rows], max)
    max_edges = share and max(4, int(known["edges"]) // share)
    found = leiden_communities(path, max_edges=max_edges, unweighted=unweighted, verify=True)
    assert found.report["modularity"] >= least * oracles.modularity(graph, oracles.by_igraph(graph))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("vertices", "degree", "seed"), [(2000, 20, 1), (5000, 20, 2), (10_000, 20, 3)]
)
def test_the_communities_of_an_lfr_graph_are_found_as_well_as_by_igraph(vertices, degree, seed):
    sizes = {"max_degree": 50, "min_community": 20, "max_community": 100}
    graph = nx.LFR_benchmark_graph(vertices, 2.5, 1.5, 0.6, degree, seed=seed, **sizes)
    graph.remove_edges_from(list(nx.selfloop_edges(graph)))
    planted = {vertex: min(members) for vertex, members in graph.nodes(data="community")}
    assert len(collections.Counter(planted.values())) > 10
    ours, theirs = (
        list(leiden_communities(np.array(graph.edges))),
        oracles.by_igraph(nx.Graph(graph.edges)),
    )
    assert (
        oracles.shared_information(ours, planted)
        >= oracles.shared_information(theirs, planted) - 0.03
    )
