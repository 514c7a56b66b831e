"""The blossom method and the exact covers, against networkx and igraph."""

import random

import igraph
import networkx as nx
import numpy as np
import pytest

from mr_graph.kernels.core.adjacency import adjacency
from mr_graph.kernels.core.lists import Reader
from mr_graph.kernels.matching.folding import cover_by_reductions
from mr_graph.kernels.matching.small_components import SmallComponents
from mr_graph.pipelines import max_weight_matching, min_vertex_cover
from tests.support import assert_within_budget, oracle_graph, real_graph, road_rows

WEIGHTS = [
    lambda rng: rng.randint(1, 3),
    lambda rng: rng.randint(10, 14),
    lambda rng: rng.random() + 0.01,
    lambda rng: 1,
    lambda rng: rng.randint(1, 30) * 1e-200,
]


def random_graph(seed, most=30, first=0):
    rng = random.Random(seed)
    count = rng.randint(2, most)
    edges = nx.gnm_random_graph(count, rng.randint(1, 4 * count), seed).edges
    return [(first + u, first + v, WEIGHTS[seed % len(WEIGHTS)](rng)) for u, v in edges]


def reader_of(rows):
    a, b, w = map(np.array, zip(*rows, strict=True))
    count = int(max(a.max(), b.max())) + 1
    lists = adjacency(count, a.astype(np.int32), b.astype(np.int32), w.astype(float))
    return Reader.of_lists(*lists), count


def heaviest(rows):
    graph = oracle_graph(rows, keep=max)
    return sum(graph.edges[edge]["weight"] for edge in nx.max_weight_matching(graph))


def test_blossoms_equal_networkx():
    for seed in range(400):
        rows = random_graph(seed)
        small = SmallComponents(*reader_of(rows), most_edges=1000)
        (solved,) = small.solved(1.0)
        mates = dict(zip(solved.vertices.tolist(), solved.mates.tolist(), strict=True))
        assert all(mate < 0 or mates[mate] == vertex for vertex, mate in mates.items())
        assert solved.weights.sum() / 2 == pytest.approx(heaviest(rows), rel=1e-12, abs=0)
        assert not small.has_rest


@pytest.mark.parametrize("max_edges", [None, 330])
def test_many_small_components_are_exact(max_edges, tmp_path):
    rows = [row for seed in range(40) for row in random_graph(seed, 12, first=20 * seed)]
    rows += [(1, 2000, 0), (21, 41, -3)]
    result = max_weight_matching(rows, max_edges=max_edges, verify=True)
    assert (result.value, result.guarantee) == (pytest.approx(heaviest(rows)), "exact")
    assert_within_budget(result, max_edges or 10**4)
    proven = max_weight_matching(rows, max_edges=max_edges, certificate=True, output=tmp_path)
    assert sorted(proven) == sorted(result) and result.value <= proven.bound <= 1.1 * result.value


def test_small_components_whose_vertices_fit_no_task_together():
    rows = [row for seed in range(0, 600, 5) for row in random_graph(seed + 1, 7, first=2 * seed)]
    result = max_weight_matching(rows, max_edges=260)
    assert (result.algorithm, result.value) == ("parts", heaviest(rows))


def test_edges_that_fit_without_a_table_of_their_vertices():
    rows = [(3 * n + i, 3 * n + (i + 1) % 3, 5 + i) for n in range(10) for i in range(3)]
    rows += [(100 + 2 * n, 101 + 2 * n, 1) for n in range(200)]
    for result in (max_weight_matching(rows, max_edges=230), min_vertex_cover(rows, max_edges=230)):
        assert (result.report["algorithm"], result.guarantee) == ("in-memory", "exact")
    assert result.value == 220


@pytest.mark.parametrize("max_edges", [None, 1100])
def test_small_components_beside_a_large_one(max_edges, monkeypatch):
    monkeypatch.setattr("mr_graph.kernels.matching.small_components.SMALL_COMPONENT", 50)
    large = [(1000 + u, 1000 + v, w) for u, v, w in road_rows(24, int)]
    small = [row for seed in range(1, 20, 5) for row in random_graph(seed, first=40 * seed)]
    result = max_weight_matching(large + small, max_edges=max_edges)
    assert sum(w for u, _, w in result if u < 1000) == heaviest(small)
    best = heaviest(small) + max_weight_matching(large).value
    assert result.value <= best <= result.bound and (max_edges or result.guarantee == "exact")


def least_cover(rows):
    graph = igraph.Graph([row[:2] for row in rows])
    return graph.vcount() - graph.independence_number()


def test_the_reductions_lose_nothing():
    solved = 0
    for seed in range(300):
        rows = random_graph(seed, most=20)
        inside, is_least = cover_by_reductions(*reader_of(rows), 2 * len(rows))
        assert all(inside[u] or inside[v] for u, v, _ in rows)
        needed = {end for u, v, _ in rows if inside[u] != inside[v] for end in (u, v)}
        assert set(np.flatnonzero(inside)) <= needed
        assert not is_least or inside.sum() == least_cover(rows)
        solved += is_least
    assert 100 < solved < 300


def test_a_series_parallel_graph_and_a_long_odd_cycle_are_reduced_to_nothing():
    rng, edges = random.Random(0), [(0, 1)]
    for new in range(2, 36):
        u, v = edges[at := rng.randrange(len(edges))]
        edges[at : at + rng.randrange(2)] = [(u, new), (new, v)]
    for rows, best in ((edges, least_cover(edges)), (list(nx.cycle_graph(20_001).edges), 10_001)):
        result = min_vertex_cover(rows, verify=True)
        assert (result.value, result.guarantee, result.bound) == (best, "exact", best)


@pytest.mark.parametrize("max_edges", [None, 400])
def test_a_bipartite_cover_is_as_small_as_the_matching(max_edges, tmp_path_factory):
    for seed in range(4):
        rows = (
            road_rows(24, seed=seed)
            if seed
            else list(nx.bipartite.gnmk_random_graph(90, 90, 400, 0).edges)
        )
        graph, folder = oracle_graph(rows), tmp_path_factory.mktemp("out")
        left = [vertex for vertex, side in nx.bipartite.color(graph).items() if side]
        best = len(nx.bipartite.hopcroft_karp_matching(graph, left)) // 2
        result = min_vertex_cover(
            rows, max_edges=max_edges, certificate=True, verify=True, output=folder
        )
        assert (result.value, result.guarantee, result.bound) == (best, "exact", best)


def test_the_cover_of_a_game_map():
    result = min_vertex_cover(real_graph("den520d.map")[0], verify=True)
    assert result.guarantee == "exact" and result.value == result.bound
