"""Distances against networkx and SciPy, and a user's own vertex program."""

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.sparse import csgraph, csr_array

from mr_graph.errors import InputError, UsageError
from mr_graph.kernels.core import batching
from mr_graph.pipelines import (
    breadth_first_search,
    connected_components,
    run_vertex_program,
    shortest_path_length,
)
from tests.pagerank import PageRank
from tests.support import (
    PLAIN,
    TOWNS,
    assert_within_budget,
    oracle_graph,
    random_rows,
    real_graph,
    small_graphs,
    write_rows,
)


@settings(max_examples=25)
@given(
    rows=small_graphs(least_weight=0),
    max_edges=st.sampled_from([16, 1000]),
    directed=st.booleans(),
    weighted=st.booleans(),
)
def test_distances_and_parents(rows, max_edges, directed, weighted, tmp_path):
    graph, sources = oracle_graph(rows, directed=directed), [rows[0][0], rows[-1][0]]
    weight = "weight" if weighted else None
    solve = shortest_path_length if weighted else breadth_first_search
    path = write_rows(tmp_path / "graph.tsv", rows)
    result = solve(path, sources, parents=True, directed=directed, max_edges=max_edges, **PLAIN)
    distances = {vertex: distance for vertex, distance, _ in result}
    assert distances == nx.multi_source_dijkstra_path_length(graph, sources, weight=weight)
    tree = nx.DiGraph((parent, vertex) for vertex, _, parent in result if vertex not in sources)
    assert not tree or nx.is_branching(tree)
    for parent, vertex in tree.edges:
        assert distances[vertex] == distances[parent] + graph[parent][vertex].get(weight, 1)
    assert_within_budget(result, max_edges)


@pytest.mark.parametrize("max_edges", [60, 10_000])
@pytest.mark.parametrize("sources", [None, ["v1", "v2"]])
def test_all_pairs(sources, max_edges, tmp_path):
    rows = random_rows(20, 60, name="v{}".format)
    path = write_rows(tmp_path / "graph.tsv", rows)
    result = shortest_path_length(path, sources, all_pairs=True, max_edges=max_edges, verify=True)
    lengths = dict(nx.all_pairs_dijkstra_path_length(oracle_graph(rows)))
    assert sorted(result) == sorted(
        (u, *row) for u in sources or lengths for row in lengths[u].items()
    )


def test_parents_do_not_depend_on_the_budget(tmp_path):
    path = write_rows(
        tmp_path / "graph.tsv", [(*r[:2], r[2] // 4) for r in random_rows(200, 900)[:-1]]
    )
    results = [shortest_path_length(path, 0, parents=True, max_edges=n) for n in (400, 10_000)]
    assert sorted(results[0]) == sorted(results[1])


def filtering_rounds(vertices, max_edges, tmp_path, pieces=1):
    """Check the distances of a graph of 40,000 rows, and return what each filter has left."""
    drawn = np.random.default_rng(0).integers(0, (vertices, vertices, 1000), (40_000, 3))
    drawn[:, :2] += vertices * np.arange(pieces).repeat(len(drawn) // pieces)[:, None]
    rows = [(str(u), str(v), w) for u, v, w in drawn.tolist()]
    result = shortest_path_length(write_rows(tmp_path / "graph.tsv", rows), 5, max_edges=max_edges)
    assert dict(result) == nx.single_source_dijkstra_path_length(oracle_graph(rows), "5")
    assert_within_budget(result, max_edges)
    return [done["edges_left"] for done in result.rounds if done["name"] == "filter"]


def test_detours_are_dropped_before_the_shuffle(tmp_path, monkeypatch):
    monkeypatch.setattr(batching, "_MIN_BATCH", 500)
    assert filtering_rounds(200, 8000, tmp_path)[0] < 5000


def test_a_full_filter_that_has_paid_is_followed_by_another(tmp_path, monkeypatch):
    monkeypatch.setattr(batching, "_MIN_BATCH", 500)
    assert filtering_rounds(100, 4000, tmp_path, pieces=2)[0] < 8000


def test_a_filter_that_is_too_small_for_detours_gives_up(tmp_path):
    (left,) = filtering_rounds(1500, 3000, tmp_path)
    assert left > 39_000


def test_a_filter_goes_on_if_the_rows_are_too_many_for_pages(tmp_path, monkeypatch):
    monkeypatch.setattr(batching, "_MIN_BATCH", 500)
    assert filtering_rounds(200, 1400, tmp_path)[-1] > 30_000
    monkeypatch.setattr("mr_graph.jobs.core.page_job._MOST_ROWS", 30_000)
    assert filtering_rounds(200, 1400, tmp_path)[-1] < 30_000


@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("tail", [0, 2, 9])
def test_sweeps_drop_the_edges_near_the_sources(tail, directed, tmp_path, monkeypatch):
    monkeypatch.setattr(batching, "_MIN_BATCH", 300)
    monkeypatch.setattr("mr_graph.runtime.inputs._LEAST_SPLIT", 500)
    rows = np.random.default_rng(tail).integers(0, 200, (6000, 2)).tolist()
    rows += [(-step - 1, -step) for step in range(tail)] + [(7, 500), (500, 501), (600, 601)]
    path, sources = write_rows(tmp_path / "graph.tsv", rows), [-tail, 600]
    result = breadth_first_search(path, sources, directed=directed, max_edges=3000)
    graph = oracle_graph(rows, directed=directed)
    expected = nx.multi_source_dijkstra_path_length(graph, sources)
    assert {int(vertex): distance for vertex, distance in result} == expected
    left = [done["edges_left"] for done in result.rounds if done["name"] == "sweep"]
    assert len(left) > min(tail, 1) and (left[-1] < 1000 or tail == 9)
    assert_within_budget(result, 3000)
    with pytest.raises(UsageError, match="'-99' is not a vertex"):
        breadth_first_search(path, [-99, 0], max_edges=3000)


def test_a_hub_is_spread_over_tasks(tmp_path):
    rows = [(0, leaf, leaf % 5) for leaf in range(1, 900)] + [(1, 0, 0), (899, 900, 1)]
    result = shortest_path_length(
        write_rows(tmp_path / "star.tsv", rows), 900, max_edges=300, parents=True
    )
    assert "spread hubs" in [done["name"] for done in result.rounds]
    expected = nx.single_source_dijkstra_path_length(oracle_graph(rows), 900)
    assert {int(vertex): distance for vertex, distance, _ in result} == expected
    assert len(result) == 901


@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        ({"source": "Atlantis"}, UsageError, "'Atlantis' is not a vertex"),
        ({"source": ["Holm Quay", "7"], "max_edges": 8}, UsageError, "'7' is not a vertex"),
        ({}, UsageError, "needs --source"),
        ({"all_pairs": True, "max_rows": 80}, UsageError, "81 rows"),
        ({"source": "Holm Quay", "block": 4}, UsageError, "takes no --block"),
    ],
)
def test_mistakes(options, error, message):
    with pytest.raises(error, match=message):
        shortest_path_length(TOWNS, **options)


def test_a_negative_weight_is_refused_with_its_line(tmp_path):
    path = write_rows(tmp_path / "graph.tsv", [(1, 2, 3), (2, 3, -1)])
    with pytest.raises(InputError, match=":2: the weight -1 is negative"):
        shortest_path_length(path, 1)


def test_the_graphalytics_answers():
    path, _ = real_graph("example-undirected.e")

    def official(name):
        text = path.with_name(f"example-undirected-{name}").read_text()
        return {vertex: float(value) for vertex, value in map(str.split, text.splitlines())}

    assert dict(breadth_first_search(path, 2)) == official("BFS")
    assert dict(shortest_path_length(path, 2)) == pytest.approx(official("SSSP"), rel=1e-14)
    assert {v: float(label) for v, label in connected_components(path)} == official("WCC")


@pytest.mark.parametrize("directed", [False, True])
def test_the_roads_of_rome_against_scipy(directed):
    path, _ = real_graph("rome99.gr")
    arcs = [line.split()[1:] for line in path.read_text().splitlines() if line.startswith("a")]
    least = {(int(u), int(v)): float(w) for u, v, w in sorted(arcs, key=lambda arc: -float(arc[2]))}
    matrix = csr_array((list(least.values()), tuple(zip(*least, strict=True))))
    expected = csgraph.dijkstra(matrix, directed, 1)
    result = shortest_path_length(path, 1, directed=directed)
    assert dict(result) == {str(v): d for v, d in enumerate(expected) if d < np.inf}


@pytest.mark.parametrize("max_edges", [50, 10_000])
def test_a_users_own_program(max_edges):
    graph = nx.star_graph(60)
    graph.add_edges_from(nx.karate_club_graph().edges)
    result = run_vertex_program(PageRank(), graph, max_edges=max_edges)
    assert dict(result) == pytest.approx(nx.pagerank(graph, tol=1e-10), abs=1e-4)
    assert_within_budget(result, max_edges)
