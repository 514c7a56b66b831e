"""The one-task solvers against exact ones, on many small graphs."""

import itertools
import math

import igraph
import networkx as nx
import numpy as np
import pytest
from scipy.optimize import linear_sum_assignment

from mr_graph.kernels.checks.links import APART, Links
from mr_graph.kernels.core.adjacency import adjacency
from mr_graph.kernels.core.hashing import unranked, vertex_ranks
from mr_graph.kernels.core.vertices import Census
from mr_graph.kernels.cuts import exact_cut
from mr_graph.kernels.cuts.exact_cut import Graph
from mr_graph.kernels.density import solvers
from mr_graph.kernels.matching.assignment import assign
from mr_graph.kernels.matching.heavy import heavy_matching
from mr_graph.kernels.matching.maximum import FREE, maximum_matching

WEIGHTS = {
    "equal": lambda rng, count: np.ones(count),
    "whole": lambda rng, count: rng.integers(1, 6, count).astype(float),
    "floats": lambda rng, count: rng.random(count),
    "spread": lambda rng, count: 2.0 ** rng.uniform(-30, 30, count),
}


def graphs(trials, most_vertices, weights="equal"):
    rng = np.random.default_rng(0)
    for _ in range(trials):
        count = int(rng.integers(2, most_vertices))
        pairs = np.sort(rng.integers(0, count, (int(count * rng.uniform(0.5, 4)), 2)))
        pairs = np.unique([*pairs[pairs[:, 0] != pairs[:, 1]], (0, 1)], axis=0).astype(np.int32)
        yield count, pairs[:, 0].copy(), pairs[:, 1].copy(), WEIGHTS[weights](rng, len(pairs))


def network(a, b, w):
    graph = nx.Graph()
    graph.add_weighted_edges_from(zip(a.tolist(), b.tolist(), w.tolist(), strict=True))
    return graph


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
def test_heavy_matchings_and_their_bound(weights):
    ratios = []
    for count, a, b, w in graphs(150, 30, weights):
        mate, shares = heavy_matching(count, a, b, w)
        graph = network(a, b, w)
        best = math.fsum(graph.edges[edge]["weight"] for edge in nx.max_weight_matching(graph))
        assert shares.sum() >= best * (1 - 1e-12)
        ratios.append(w[matched_rows(mate, a, b)].sum() / best)
    assert min(ratios) >= 2 / 3 and np.mean(ratios) > 0.98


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


@pytest.mark.parametrize("weights", WEIGHTS)
def test_densest_sets_against_every_subset(weights):
    for count, a, b, w in graphs(200, 12, weights):
        sets = np.array(list(itertools.product([False, True], repeat=count))[1:])
        best = ((sets[:, a] & sets[:, b]) @ w / sets.sum(axis=1)).max()
        exact, (greedy, _, bound) = (
            solvers.densest(count, a, b, w),
            solvers.charikar(count, a, b, w),
        )
        assert w[exact[a] & exact[b]].sum() / exact.sum() == pytest.approx(best, rel=1e-12)
        assert (
            2 * w[greedy[a] & greedy[b]].sum() / greedy.sum()
            >= bound * (1 - 1e-12)
            >= best * (1 - 1e-11)
        )


def test_links_know_the_last_on_each_path():
    for count, a, b, w in graphs(100, 20, "whole"):
        forest, links = nx.minimum_spanning_tree(network(a, b, w)), Links(Census(count, count))
        nx.set_edge_attributes(forest, {edge: n for n, edge in enumerate(forest.edges)}, "link")
        assert links.join(*np.array(forest.edges, np.int32).T.copy()).all()
        for x, y in itertools.combinations(range(count), 2):
            joined = x in forest and y in forest and nx.has_path(forest, x, y)
            path = nx.utils.pairwise(nx.shortest_path(forest, x, y)) if joined else ()
            expected = max((forest.edges[edge]["link"] for edge in path), default=APART)
            assert links.last_link(*np.array([[x], [y]], np.int32))[0] == expected


def test_ranks_give_their_keys_back():
    keys = np.random.default_rng(0).integers(-(2**63), 2**63 - 1, 1000)
    assert (unranked(vertex_ranks(keys, 12345), 12345) == keys).all()
