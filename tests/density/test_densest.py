"""Dense sets against a linear program, and against the known answers of public graphs."""

import math
import re
from fractions import Fraction

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import linprog

from mr_graph.errors import BudgetError
from mr_graph.pipelines import densest_subgraph
from tests.support import (
    PLAIN,
    assert_within_budget,
    known_graphs,
    mr_graph,
    oracle_graph,
    real_graph,
    small_graphs,
    write_rows,
)


def optimum(graph):
    """Solve Charikar's linear program: an edge counts as much as the lesser of its ends."""
    if not graph.edges:
        return 0
    nodes, count = {node: i for i, node in enumerate(graph)}, len(graph.edges)
    limits = np.zeros((2 * count, count + len(graph)))
    for i, edge in enumerate(graph.edges):
        for row, end in enumerate(edge, 2 * i):
            limits[row, i], limits[row, count + nodes[end]] = 1, -1
    costs = [-weight for *_, weight in graph.edges(data="weight")] + [0] * len(graph)
    return -linprog(costs, limits, np.zeros(2 * count), [[0] * count + [1] * len(graph)], [1]).fun


def assert_dense(result, rows, factor):
    graph, chosen = oracle_graph(rows, keep=max), [vertex for (vertex,) in result]
    assert result.value == pytest.approx(
        graph.subgraph(chosen).size("weight") / max(1, len(chosen))
    )
    assert min(result.bound, factor * result.value + 1e-6) >= optimum(graph) * (1 - 1e-6) - 1e-6


@pytest.mark.parametrize(
    ("algorithm", "factor", "budgets"),
    [
        ("auto", 1.02, [20, 1000]),
        ("peeling", 2.2, [8, 30]),
        ("charikar", 2, [1000]),
        ("exact", 1, [1000]),
    ],
)
@settings(max_examples=8)
@given(rows=small_graphs(least_weight=0), data=st.data())
def test_each_algorithm_keeps_its_factor(algorithm, factor, budgets, rows, data, tmp_path):
    max_edges, path = data.draw(st.sampled_from(budgets)), write_rows(tmp_path / "graph.tsv", rows)
    result = densest_subgraph(path, algorithm, max_edges=max_edges, **PLAIN)
    assert_dense(result, rows, factor)
    assert_within_budget(result, max_edges)


def test_peeling_without_slack_removes_a_regular_graph():
    result = densest_subgraph(nx.cycle_graph(30), "peeling", epsilon=0)
    assert (result.value, len(result.report["passes"])) == (1, 1)


@pytest.mark.parametrize("epsilon", [0.1, 1])
def test_peeling_keeps_its_round_bound_when_the_vertices_fit_no_task(epsilon):
    graph = nx.barabasi_albert_graph(1000, 2, 0)
    result = densest_subgraph(graph, "peeling", epsilon=epsilon, max_edges=300)
    assert len(result.report["passes"]) <= math.log(1000, 1 + epsilon) + 1
    assert (2 + 2 * epsilon) * result.value >= result.bound >= densest_subgraph(graph).value
    assert_within_budget(result, 300)


def test_sampling_reports_the_density_in_the_whole_graph():
    graph = nx.gnm_random_graph(400, 1200, 0)
    graph.add_edges_from(nx.complete_graph(50).edges)
    result = densest_subgraph(graph, "sampling", max_edges=800)
    chosen = graph.subgraph(vertex for (vertex,) in result)
    assert result.value == chosen.size() / len(chosen) > 22
    assert result.report["sample_rate"] < 1 / 3


@pytest.mark.parametrize("algorithm", ["charikar", "exact"])
def test_a_core_that_fits_no_task_is_refused(algorithm):
    with pytest.raises(BudgetError, match="--max-edges"):
        densest_subgraph(nx.complete_graph(30), algorithm, max_edges=100)


@pytest.mark.parametrize("name", known_graphs("densest_unweighted"))
def test_public_graphs(name):
    path, known = real_graph(name)
    assert densest_subgraph(path, unweighted=True).value == float(
        Fraction(known["densest_unweighted"])
    )


@pytest.mark.slow
@pytest.mark.parametrize("name", known_graphs("densest_unweighted", 1000))
def test_public_graphs_with_a_quarter_of_the_edges_in_a_task(name):
    path, known = real_graph(name)
    budget, best = int(known["edges"]) // 4, float(Fraction(known["densest_unweighted"]))
    result = densest_subgraph(path, unweighted=True, max_edges=budget)
    assert result.bound >= best >= result.value >= 0.99 * best
    assert_within_budget(result, budget)


def heavy_tailed_rows(seed):
    graph = nx.gnm_random_graph(90, 2400, seed)
    graph.add_edges_from((leaf, 1000 + leaf % 700) for leaf in range(100, 1000))
    graph.add_edges_from((leaf, 2000 + leaf % 300) for leaf in range(100, 1000))
    return [(u, v, 7 + (u + v) % 3) for u, v in graph.edges]


@pytest.mark.parametrize(("max_edges", "first"), [(700, "trim"), (2500, "core")])
def test_vertices_of_low_degree_are_dropped_first(max_edges, first, tmp_path):
    rows = heavy_tailed_rows(1)
    result = densest_subgraph(write_rows(tmp_path / "g.tsv", rows + rows[::3]), max_edges=max_edges)
    names = [done["name"] for done in result.rounds]
    assert names.count(first) == 1 and len(names) <= 9
    assert result.bound >= densest_subgraph(rows).value >= result.value >= 0.995 * result.bound
    assert_within_budget(result, max_edges)


def test_a_trim_that_repeats_have_misled_is_made_again(tmp_path):
    """The vertices with the most rows are a path, and the densest set has none of them."""
    rows = [(i, i + 1) for i in range(60)] * 40 + [(i, i + 1) for i in range(200, 2200)]
    rows += list(nx.complete_graph(range(100, 106)).edges)
    result = densest_subgraph(write_rows(tmp_path / "graph.tsv", rows), max_edges=1200)
    assert [done["name"] for done in result.rounds].count("trim") == 2
    assert (result.value, result.guarantee, len(result)) == (2.5, "exact", 6)


@pytest.mark.parametrize("unit", [1, 1e-300, 1e300, 0])
@pytest.mark.parametrize("seed", range(3))
def test_the_core_keeps_every_densest_set(seed, unit):
    graph = nx.powerlaw_cluster_graph(300, 2 + seed, 0.5, seed)
    rows = [(u, v, unit * (1 + u * v % 7) ** seed) for u, v in graph.edges] * 4
    result, whole = densest_subgraph(rows, max_edges=1100), densest_subgraph(rows)
    assert result.rounds[1]["name"] == "core" and result.value == result.bound
    assert result.value == pytest.approx(whole.value, rel=1e-12, abs=0)
    assert_within_budget(result, 1100)


@pytest.mark.parametrize("name", [int, "v{}".format])
def test_balancing_in_one_task_keeps_most_edges_on_disk(name, tmp_path):
    rows = [(name(u), name(v), 1 + u * v % 5) for u, v in nx.gnm_random_graph(300, 4000, 2).edges]
    path = write_rows(tmp_path / "graph.tsv", rows)
    result = densest_subgraph(path, max_edges=500)
    assert "balance all" in [done["name"] for done in result.rounds]
    assert result.bound >= densest_subgraph(path).value >= result.value >= 0.995 * result.bound
    assert_within_budget(result, 500)


@pytest.mark.parametrize("cores", [1, 64])
def test_balancing_gives_the_same_set_with_its_columns_on_disk(cores, monkeypatch):
    rows = [(u, v, 1 + u * v % 5) for u, v in nx.gnm_random_graph(300, 4000, 2).edges]
    expected = densest_subgraph(rows, max_edges=500)
    monkeypatch.setattr("mr_graph.jobs.core.layout._PIECE_VERTICES", 10)
    monkeypatch.setattr("mr_graph.jobs.core.page_job.PageJob.threads", cores)
    monkeypatch.setattr(
        "mr_graph.jobs.core.page_job.PageJob.spare_bytes",
        lambda job, pages, each, threads=1: (12 - each) * pages.count,
    )
    found = densest_subgraph(rows, max_edges=500)
    assert [done["name"] for done in found.rounds] == [done["name"] for done in expected.rounds]
    assert (sorted(found), found.bound) == (sorted(expected), expected.bound)


def test_only_auto_has_a_limit_on_its_work(tmp_path, monkeypatch):
    monkeypatch.setattr("mr_graph.kernels.density.solvers._LEAST_STEPS", 0)
    monkeypatch.setattr("mr_graph.kernels.density.solvers._STEPS_FOR_AN_EDGE", 10)
    rows = list(nx.convert_node_labels_to_integers(nx.grid_2d_graph(40, 40)).edges)
    path, best = write_rows(tmp_path / "graph.tsv", rows), len(rows) / 40**2
    result = densest_subgraph(path, output=tmp_path / "out", certificate=True)
    factor = float(re.fullmatch("at least 1/(.*) of the optimum", result.guarantee)[1])
    assert result.value <= best < result.bound <= factor * result.value * (1 + 1e-8)
    assert "--algorithm exact" in result.report["warnings"][0]
    mr_graph("verify", "densest", path, "--result", tmp_path / "out")

    again = densest_subgraph(rows[::-1])
    assert (len(again), again.guarantee) == (len(result), result.guarantee)
    assert best < again.bound <= factor * again.value * (1 + 1e-8)
    for algorithm in ("exact", "sampling"):
        exact = densest_subgraph(path, algorithm)
        assert (exact.value, exact.guarantee, exact.report["warnings"]) == (best, "exact", [])
