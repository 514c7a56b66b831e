"""The matchings of one task against exact solvers, on many small graphs."""

import math

import networkx as nx
import numpy as np
import pytest
from scipy.optimize import linear_sum_assignment

from mr_graph.kernels.core.adjacency import adjacency
from mr_graph.kernels.core.hashing import edge_ranks
from mr_graph.kernels.core.lists import Reader
from mr_graph.kernels.core.vertex_table import VertexTable
from mr_graph.kernels.matching.heavy import heavy_matching, rounded
from mr_graph.kernels.matching.maximum import (
    FREE,
    LARGEST,
    NEEDS_BLOSSOMS,
    Forest,
    edmonds,
    maximum_matching,
)
from mr_graph.kernels.matching.shortlist import Shortlist
from mr_graph.kernels.matching.transport import assign
from tests.small_graphs import WEIGHTS, graphs, network


def matched_rows(mate, a, b):
    assert 2 * np.count_nonzero(mate[a] == b) == np.count_nonzero(mate != FREE)
    assert (mate[b[mate[a] == b]] == a[mate[a] == b]).all()
    return mate[a] == b


def test_the_largest_matching_from_any_start():
    for count, a, b, w in graphs(600, 50):
        graph, mate = network(a, b, w), np.full(count, FREE, np.int32)
        for u, v in nx.maximal_matching(graph):
            mate[u], mate[v] = v, u
        assert maximum_matching(adjacency(count, a, b, w), mate)[1]
        assert matched_rows(mate, a, b).sum() == len(nx.max_weight_matching(graph))


@pytest.mark.parametrize("room", [1, 3])
@pytest.mark.parametrize("has_blossoms", [False, True])
def test_a_search_with_little_room_knows_whether_it_is_done(has_blossoms, room):
    endings = set()
    for count, a, b, w in graphs(300, 50):
        reader, mate = Reader.of_lists(*adjacency(count, a, b, w)), np.full(count, FREE, np.int32)
        forest = Forest.of(np.empty(count, np.uint8), has_blossoms, room)
        ending, gained = edmonds(reader, mate, forest, 2**62, count + 1)
        assert matched_rows(mate, a, b).sum() == gained
        graph = network(a, b, w)
        assert ending != LARGEST or gained == len(nx.max_weight_matching(graph, weight=None))
        assert ending == LARGEST or not nx.is_bipartite(graph)
        endings.add(ending)
    assert endings == {LARGEST} if has_blossoms else endings == {LARGEST, NEEDS_BLOSSOMS}


def test_paths_and_cycles_are_rounded_to_their_heaviest_matching():
    rng = np.random.default_rng(0)
    for count in range(2, 80):
        partner, by_pair = rng.permutation(count).astype(np.int32), rng.integers(1, 9, (count,) * 2)
        partner[(partner == np.arange(count)) | (rng.random(count) < 0.1)] = FREE
        a = np.flatnonzero(partner != FREE).astype(np.int32)
        b, w = partner[a], (by_pair + by_pair.T)[a, partner[a]].astype(float)
        mate, graph = rounded(*adjacency(count, a, b, w, True), partner), network(a, b, w)
        pairs = {(u, v) for u, v in enumerate(mate.tolist()) if u < v}
        assert nx.is_matching(graph, pairs) and (mate != FREE).sum() == 2 * len(pairs)
        found, best = (graph.edge_subgraph(m) for m in (pairs, nx.max_weight_matching(graph)))
        assert found.size("weight") == best.size("weight")


@pytest.mark.parametrize("weights", WEIGHTS)
def test_assignments_and_their_prices(weights):
    for count, a, b, w in graphs(200, 30, weights):
        partner, profit, price, _ = assign(
            *adjacency(count, a, b, w, True), np.arange(count), 2**62
        )
        matrix = np.zeros((count, count))
        matrix[a, b] = w
        best = matrix[linear_sum_assignment(matrix, maximize=True)].sum()
        assert w[partner[a] == b].sum() == pytest.approx(best) == profit.sum() + price.sum()
        assert (profit[a] + price[b] >= w - 1e-12 * best).all()


@pytest.mark.parametrize("weights", WEIGHTS)
def test_an_assignment_that_runs_out_of_effort_still_has_prices_that_cover_each_arc(weights):
    unfinished = 0
    for count, a, b, w in graphs(50, 30, weights):
        partner, profit, price, done = assign(*adjacency(count, a, b, w, True), np.arange(count), 9)
        assert (profit[a] + price[b] >= w - 1e-12 * w.max(initial=0)).all()
        assert (partner[a] == b).sum() == len(set(partner) - {-1}) == (partner >= 0).sum()
        unfinished += not done
    assert unfinished


@pytest.mark.parametrize("weights", WEIGHTS)
def test_heavy_matchings_and_their_bound(weights):
    ratios = []
    for count, a, b, w in graphs(150, 30, weights):
        mate, shares, _ = heavy_matching(count, a, b, w)
        graph = network(a, b, w)
        best = math.fsum(graph.edges[edge]["weight"] for edge in nx.max_weight_matching(graph))
        assert shares.sum() >= best * (1 - 1e-12)
        ratios.append(w[matched_rows(mate, a, b)].sum() / best)
    assert min(ratios) >= 2 / 3 and np.mean(ratios) > 0.98


@pytest.mark.parametrize("length", [1, 3])
def test_a_shortlist_has_each_vertexs_best_edges_once(length):
    rng = np.random.default_rng(length)
    (u, v), w = rng.integers(0, 30, (2, 900)), rng.integers(-1, 6, 900).astype(float)
    shares, ranks = rng.integers(0, 3, 30).astype(float), edge_ranks(u, v, 0)
    table = VertexTable()
    table.put(np.arange(30), {"share": shares})
    best = Shortlist(length, table)
    for some in np.split(np.arange(900), 9):
        best.add(u[some], v[some], w[some], ranks[some], both_ways=True)
    offers = {vertex: {} for vertex in range(30)}
    for x, y, weight, rank in sorted(zip(u, v, w, ranks, strict=True)):
        if x != y and weight > offers[x].get(y, [0])[-1]:
            offers[x][y] = offers[y][x] = shares[x] + shares[y] - weight, rank, weight
    assert sorted(row for arcs in best.arcs(7) for row in zip(*arcs, strict=True)) == sorted(
        (x, y, own[y][-1]) for x, own in offers.items() for y in sorted(own, key=own.get)[:length]
    )
