"""The partition that follows the edges, and what runs on it."""

import random
from typing import ClassVar

import networkx as nx
import numpy as np
import pytest

from mr_graph.kernels.partition.regions import divisions
from mr_graph.pipelines import (
    VertexProgram,
    breadth_first_search,
    max_weight_matching,
    maximal_matching,
    min_edge_cover,
    run_vertex_program,
    shortest_path_length,
)
from tests.pagerank import PageRank
from tests.support import (
    assert_within_budget,
    names_of,
    oracle_graph,
    random_rows,
    real_graph,
    road_rows,
    write_rows,
)

ROADS = road_rows(50)
IDS = random.Random(0).sample(range(4000), 4000)
SHAPES = {
    "roads": ROADS,
    "text names": road_rows(50, "place {}".format),
    "path": [(str(u), str(v), 1) for u, v in nx.utils.pairwise(IDS)],
    "small components": ROADS + [(f"a{n}", f"b{n // 3}", 1) for n in range(3000)],
    "hub": ROADS + [("hub", str(n), 5000) for n in range(0, 2500, 2)],
    "heavy clusters": ROADS + [(f"hub {n % 4}", str(n), 5000) for n in range(0, 2500, 3)],
    "weightless": [(u, v, w // 700) for u, v, w in ROADS],
}


@pytest.mark.parametrize("shape", SHAPES)
def test_distances_take_few_supersteps(shape, tmp_path):
    rows, source = SHAPES[shape], SHAPES[shape][0][0]
    path = write_rows(tmp_path / "graph.tsv", rows)
    result = shortest_path_length(path, source, max_edges=1000)
    assert dict(result) == nx.single_source_dijkstra_path_length(oracle_graph(rows), source)
    assert result.report["partition"] == "edges" or shape == "heavy clusters"
    assert ("spread hubs" in names_of(result)) == (shape == "hub")
    assert len(result.rounds) < 45 or shape == "heavy clusters"
    assert_within_budget(result, 1000)


@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize(
    ("solve", "shape"),
    [(shortest_path_length, "weightless"), (breadth_first_search, "hub")],
)
@pytest.mark.slow
def test_parents_and_sources_are_as_in_one_task(solve, shape, directed, tmp_path):
    path = write_rows(tmp_path / "graph.tsv", SHAPES[shape])
    options = {"source": ["hub" if shape == "hub" else ROADS[5][0], ROADS[900][1]], "parents": True}
    whole = solve(path, directed=directed, verify=True, **options)
    parted = solve(path, directed=directed, max_edges=1000, **options)
    assert sorted(parted) == sorted(whole) and parted.report["partition"] == "edges"
    assert names_of(whole)[:2] == ["read", "search"]


def test_a_part_with_nothing_to_do_is_not_shuffled(tmp_path):
    result = breadth_first_search(
        write_rows(tmp_path / "path.tsv", SHAPES["path"]), IDS[0], max_edges=1000
    )
    supersteps = [done for done in result.rounds if done["name"] == "superstep"]
    assert len(supersteps) <= result.report["parts"] + 1
    assert all(done["rows_shuffled"] <= 2 for done in supersteps[1:])


@pytest.mark.slow
def test_a_graph_without_small_cuts_is_dealt_by_hash(tmp_path):
    rows = random_rows(3000, 9000, islands=1)
    result = shortest_path_length(write_rows(tmp_path / "graph.tsv", rows), 0, max_edges=1800)
    assert dict(result) == nx.single_source_dijkstra_path_length(oracle_graph(rows), "0")
    assert result.report["partition"] == "hash" and names_of(result).count("cluster") <= 2


class Halves(VertexProgram):
    """Each vertex writes to the one with half its number, and to one that does not exist."""

    state: ClassVar = {"inner": 0}
    message: ClassVar = {"number": int}

    def compute(self, step):
        step.state["inner"] += step.inbox["number"]
        for targets in (step.vertices // 2, step.vertices + 10**6):
            step.send_to(targets, step.number == 0, number=step.vertices)


@pytest.mark.slow
def test_users_programs_run_on_it():
    graph = nx.Graph(nx.utils.pairwise(IDS))
    result = run_vertex_program(Halves(), graph, max_edges=2000)
    assert dict(result) == {n: (4 * n + 1) * (n < 2000) for n in IDS}
    assert "address" in names_of(result)
    graph = nx.Graph((u, v) for u, v, _ in ROADS)
    result = run_vertex_program(PageRank(), graph, max_edges=2000)
    assert dict(result) == pytest.approx(nx.pagerank(graph, tol=1e-10), abs=1e-6)
    assert "divide" in names_of(result)
    assert_within_budget(result, 2000)


@pytest.mark.parametrize("shape", ["roads", "path", "small components"])
@pytest.mark.slow
def test_matchings_are_mended_along_the_borders(shape, tmp_path):
    path = write_rows(tmp_path / "graph.tsv", SHAPES[shape])
    for solve in (maximal_matching, max_weight_matching):
        best, found = solve(path), solve(path, max_edges=1000, verify=True)
        assert best.value == pytest.approx(best.bound)  # the graphs are bipartite
        assert found.algorithm == "parts"
        assert 0.99 * best.value <= found.value <= best.value <= found.bound <= best.value / 0.98
        assert_within_budget(found, 1000)
    assert min_edge_cover(path, max_edges=1000).value <= 1.01 * min_edge_cover(path).value


@pytest.mark.parametrize("seed", range(3))
def test_the_bound_holds_with_odd_cycles_and_a_hub(seed, tmp_path):
    rng, graph = random.Random(seed), nx.triangular_lattice_graph(12, 40)
    graph.add_edges_from(("hub", vertex) for vertex in rng.sample(sorted(graph), 90))
    rows = [(u, v, rng.randint(1, 9)) for u, v in nx.convert_node_labels_to_integers(graph).edges]
    path, graph = write_rows(tmp_path / "graph.tsv", rows), oracle_graph(rows)
    for solve, weight in ((maximal_matching, None), (max_weight_matching, "weight")):
        edges = nx.max_weight_matching(graph, weight=weight)
        best = sum(graph.edges[edge].get(weight, 1) for edge in edges)
        found = solve(path, max_edges=400, seed=seed, verify=True)
        assert 0.9 * best <= found.value <= best <= found.bound


@pytest.mark.slow
def test_the_roads_of_rome_at_a_quarter():
    path, known = real_graph("rome99.gr")
    for solve, column in (
        (maximal_matching, "max_matching"),
        (max_weight_matching, "max_weight_matching"),
    ):
        assert solve(path, max_edges=int(known["edges"]) // 4).value >= 0.99 * float(known[column])


def test_regions_keep_their_capacity_and_their_borders_differ():
    graph = nx.convert_node_labels_to_integers(nx.grid_2d_graph(60, 60))
    a, b = np.array(graph.edges, np.int32).T.copy()
    loads = np.random.default_rng(0).integers(1, 20, len(graph))
    found = divisions(a, b, np.ones(len(a)), loads, 5000, 3, seed=0)
    assert all(np.bincount(region, loads).max() <= 5000 for region in found)
    cut = np.array([region[a] != region[b] for region in found])
    assert cut[0].sum() < 450 and cut.all(0).sum() < 5
