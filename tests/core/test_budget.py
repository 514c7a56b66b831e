"""Plans by bytes, at the least budget, and the costs that kernels state."""

import tracemalloc

import networkx as nx
import numpy as np
import pytest
from scipy.sparse import csgraph, csr_array

from mr_graph.budget import MIB, Budget, Cost
from mr_graph.jobs.core import task
from mr_graph.kernels.core.adjacency import adjacency, numbered
from mr_graph.kernels.cuts import exact_cut
from mr_graph.kernels.cuts.exact_cut import CUT_COST, Graph
from mr_graph.kernels.density import solvers
from mr_graph.kernels.density.solvers import DENSEST_COST
from mr_graph.kernels.matching import heavy, maximum
from mr_graph.kernels.matching.heavy import HEAVY_COST
from mr_graph.kernels.matching.maximum import FREE, MAXIMUM_COST
from mr_graph.pipelines import connected_components, maximal_matching, minimum_spanning_forest
from tests.support import TOWNS, names_of, oracle_graph

LEAST = "224M"


def random_edges(vertices, edges):
    """Distinct pairs, lesser first, with weights from 1."""
    rng = np.random.default_rng(0)
    u, v = np.sort(rng.integers(0, vertices, (2, edges)), 0)
    u, v = np.divmod(rng.permutation(np.unique((u * vertices + v)[u != v])), vertices)
    return np.column_stack([u, v, rng.integers(1, 1000, len(u))])


def saved(edges, tmp_path):
    np.save(tmp_path / "graph.npy", edges)
    return tmp_path / "graph.npy"


@pytest.mark.parametrize("stretch", [1, 1000])
@pytest.mark.slow
def test_edges_stream_past_more_vertices_than_a_task_holds_edges(stretch, tmp_path):
    edges = random_edges(400_000, 800_000)
    matrix = csr_array((edges[:, 2], (edges[:, 0], edges[:, 1])), (400_000, 400_000))
    expected = csgraph.minimum_spanning_tree(matrix)
    path = saved(edges * (stretch, stretch, 1), tmp_path)
    assert Budget.of(LEAST).max_edges < 200_000
    forest = minimum_spanning_forest(path, memory=LEAST, verify=True)
    assert (forest.value, len(forest)) == (expected.sum(), expected.nnz)
    assert names_of(forest)[:3] == ["filter", "sample", "kruskal"]
    labels = connected_components(path, memory=LEAST)
    assert labels.value == len(np.unique(edges[:, :2])) - expected.nnz
    assert names_of(labels) == ["filter", "unite"] and "advice" not in labels.report


def test_a_named_algorithm_and_max_edges_keep_eta(tmp_path):
    path, eta = saved(random_edges(400_000, 400_000), tmp_path), Budget.of(LEAST).max_edges
    for options in ({"algorithm": "contraction"}, {"max_edges": eta}):
        result = connected_components(path, memory=LEAST, **options)
        assert "contract" in names_of(result)
        assert max(done["max_task_edges"] for done in result.rounds) <= eta


def test_the_budget_that_is_advised_saves_the_rounds(tmp_path):
    path = saved(random_edges(2_000_000, 1_200_000) * (1000, 1000, 1), tmp_path)
    slow = minimum_spanning_forest(path, memory=LEAST)
    flag, size, *_ = slow.report["advice"].split()
    quick = minimum_spanning_forest(path, memory=size)
    assert flag == "--memory" and len(quick.rounds) <= 3 < 6 < len(slow.rounds)
    assert quick.value == slow.value


def test_a_task_past_its_budget_is_a_warning(monkeypatch):
    peaks = iter([100 * MIB, 300 * MIB])
    monkeypatch.setattr(task, "peak_memory", lambda: next(peaks, 100 * MIB))
    (warning,) = connected_components(TOWNS, memory="256M").report["warnings"]
    assert warning == "a task of round 1 (filter) took 300M, which is more than --memory 256M"


def test_a_dense_graph_whose_vertices_fit_no_task_is_thinned_out(tmp_path):
    edges = random_edges(3000, 60_000)
    result = maximal_matching(saved(edges, tmp_path), max_edges=1700, verify=True)
    assert "thin out" in names_of(result)
    assert result.bound == 1500 and result.value >= 0.99 * 1500 and len(result.rounds) < 25


@pytest.mark.parametrize(("max_edges", "way"), [(450, "leaves"), (200, "thin out")])
@pytest.mark.parametrize("skew", [0, 1.15])
def test_repeated_rows_and_uneven_degrees_cost_a_matching_nothing(skew, max_edges, way):
    rng = np.random.default_rng(1)
    chances = np.arange(1.0, 401) ** -skew
    pairs = rng.choice(400, (6000 if skew else 450, 2), p=chances / chances.sum())
    rows = pairs if skew else pairs[rng.zipf(1.2, 8000) % len(pairs)]
    largest = len(nx.max_weight_matching(oracle_graph(rows.tolist())))
    result = maximal_matching(rows, max_edges=max_edges, verify=True)
    assert way in names_of(result)
    assert result.value >= 0.95 * largest and result.value >= 0.84 * result.bound


KERNELS = {
    "cut": (CUT_COST, lambda *graph: exact_cut.minimum_cut(Graph(*graph))),
    "densest": (DENSEST_COST, solvers.densest),
    "heavy": (HEAVY_COST, heavy.heavy_matching),
    "maximum": (
        MAXIMUM_COST,
        lambda *graph: maximum.maximum_matching(
            adjacency(*graph), np.full(graph[0], FREE, np.int32)
        ),
    ),
}


@pytest.mark.parametrize("vertices", [1000, 30_000, 10**9])
@pytest.mark.parametrize("name", KERNELS)
def test_a_kernel_keeps_to_its_cost(name, vertices):
    cost, solve = KERNELS[name]

    def peak(edges):
        tracemalloc.start()
        u, v, w = edges[:, 0].copy(), edges[:, 1].copy(), edges[:, 2].astype(float)
        keys, *graph = numbered(u, v, w)
        solve(len(keys), *graph)
        taken = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return taken, len(keys)

    edges = random_edges(vertices, 60_000)
    peak(edges[:500])  # loads the machine code
    taken, count = peak(edges)
    assert taken <= cost.of(count, len(edges)) + MIB


def test_edges_fit_by_their_vertices_or_by_the_worst_case():
    budget, cost = Budget.of("1G"), Cost(vertex=50, edge=100)
    assert budget.edges_at(cost, 1000) == (budget.kernel_bytes - 50_000) // 100
    assert budget.edges_at(cost, 10**9) == budget.kernel_bytes // 200
    assert Budget.of("1G", 500).edges_at(cost, 1000) == 500
