"""The dense sets of one task against every subset, and their work on long, thin graphs."""

import itertools

import networkx as nx
import numpy as np
import pytest

from mr_graph.kernels.core.adjacency import numbered
from mr_graph.kernels.density import solvers
from tests.small_graphs import WEIGHTS, graphs


@pytest.mark.parametrize("weights", WEIGHTS)
def test_densest_sets_against_every_subset(weights):
    for count, a, b, w in graphs(200, 12, weights):
        sets = np.array(list(itertools.product([False, True], repeat=count))[1:])
        best = ((sets[:, a] & sets[:, b]) @ w / sets.sum(axis=1)).max()
        exact, (greedy, _, bound) = (
            solvers.densest(count, a, b, w).chosen,
            solvers.charikar(count, a, b, w),
        )
        assert w[exact[a] & exact[b]].sum() / exact.sum() == pytest.approx(best, rel=1e-12)
        assert (
            2 * w[greedy[a] & greedy[b]].sum() / greedy.sum()
            >= bound * (1 - 1e-12)
            >= best * (1 - 1e-11)
        )


@pytest.mark.parametrize("weights", ["equal", "whole"])
def test_a_tie_gives_the_greedy_set_or_else_the_union_of_the_densest(weights):
    for count, a, b, w in graphs(200, 12, weights):
        sets = np.array(list(itertools.product([False, True], repeat=count))[1:])
        densities = (sets[:, a] & sets[:, b]) @ w / sets.sum(axis=1)
        tied, greedy = sets[densities == densities.max()], solvers.charikar(count, a, b, w)[0]
        expected = greedy if (tied == greedy).all(axis=1).any() else tied.any(axis=0)
        assert (solvers.densest(count, a, b, w).chosen == expected).all()


def density_of(chosen, a, b, w):
    return w[chosen[a] & chosen[b]].sum() / chosen.sum()


def greatest_load(count, a, b, w, *most_steps):
    """No set is denser than this, however the edges are shared."""
    taken = solvers.even_loads(count, a, b, w, *most_steps)
    assert ((taken >= 0) & (taken <= w)).all()
    return (np.bincount(a, taken, count) + np.bincount(b, w - taken, count)).max()


def shuffled(graph, weights):
    rng = np.random.default_rng(0)
    ends = rng.permutation(len(graph))[np.array(nx.convert_node_labels_to_integers(graph).edges)]
    keys, a, b, w = numbered(ends[:, 0].copy(), ends[:, 1].copy(), weights(rng, len(ends)))
    return len(keys), a, b, w


def grid_with_holes(side):
    graph = nx.grid_2d_graph(side, side)
    graph.remove_edges_from(list(graph.edges)[::37])
    return graph


#: Each with the steps that it may take for an edge. One phase for each distance takes thousands.
SHAPES = {
    "path": (lambda: nx.path_graph(10_000), 20),
    "tree": (lambda: nx.random_labeled_tree(10_000, seed=0), 20),
    "cycle": (lambda: nx.cycle_graph(10_000), 150),
    "ladder": (lambda: nx.ladder_graph(5000), 200),
    "grid": (lambda: nx.grid_2d_graph(100, 100), 150),
    "holes": (lambda: grid_with_holes(100), 200),
    "pieces": (
        lambda: nx.disjoint_union_all(nx.gnm_random_graph(20, 40, n) for n in range(200)),
        50,
    ),
}


@pytest.mark.parametrize("shape", SHAPES)
def test_thin_graphs_take_few_steps_and_the_loads_prove_the_answer(shape):
    make, steps = SHAPES[shape]
    graph, nearly_equal = make(), lambda rng, count: 1 + rng.random(count) / 1000
    for weights in (WEIGHTS["equal"], WEIGHTS["whole"], WEIGHTS["floats"], nearly_equal):
        count, a, b, w = shuffled(graph, weights)
        chosen, slack, _ = solvers.densest(count, a, b, w, steps * len(a))
        assert slack == 0
        assert greatest_load(count, a, b, w) == pytest.approx(density_of(chosen, a, b, w), 1e-12)


@pytest.mark.parametrize("weights", ["equal", "floats"])
def test_a_search_that_runs_out_of_steps_proves_what_it_says(weights):
    count, a, b, w = shuffled(grid_with_holes(40), WEIGHTS[weights])
    best, slacks = density_of(solvers.densest(count, a, b, w).chosen, a, b, w), set()
    for steps in (0, 4, 8, 12, 16, 24, 32, 64, 1000):
        chosen, slack, bound = solvers.densest(count, a, b, w, steps * len(a))
        promised = density_of(chosen, a, b, w) * (1 + slack) * (1 + 1e-8)
        assert best <= bound <= promised
        assert greatest_load(count, a, b, w, steps * len(a)) <= promised
        slacks.add(slack)
    assert {0, 1} < slacks


@pytest.mark.parametrize("weight", [0, 1e-310, 0.1, 2**53, 1e300])
def test_extreme_weights(weight):
    for count, a, b, w in graphs(30, 12, "whole"):
        best = density_of(solvers.densest(count, a, b, w).chosen, a, b, w)
        found = density_of(solvers.densest(count, a, b, w * weight).chosen, a, b, w * weight)
        assert found == pytest.approx(best * weight, rel=1e-11, abs=0)
        assert greatest_load(count, a, b, w * weight) == pytest.approx(found, rel=1e-11, abs=0)
