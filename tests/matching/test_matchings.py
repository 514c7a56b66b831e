"""Matchings and covers keep their guarantees, against exact solvers."""

import itertools
import math

import igraph
import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from benchmarks.families import tight_example
from mr_graph.errors import BudgetError
from mr_graph.pipelines import (
    max_weight_matching,
    maximal_matching,
    min_edge_cover,
    min_vertex_cover,
)
from tests.support import (
    PLAIN,
    assert_within_budget,
    known_graphs,
    oracle_graph,
    random_rows,
    real_graph,
    small_graphs,
    write_rows,
)

ALGORITHMS = ["auto", "filtering", "israeli-itai", "streaming"]
FACTORS = {"auto": 2, "weight-classes": 8, "local-ratio": 2}
budgets = st.sampled_from([14, 40, 1000])


@pytest.mark.parametrize("algorithm", ALGORITHMS)
@settings(max_examples=7)
@given(rows=small_graphs(), max_edges=budgets)
def test_matchings_and_covers(algorithm, rows, max_edges, tmp_path):
    graph, path = oracle_graph(rows), write_rows(tmp_path / "graph.tsv", rows)
    largest = len(nx.max_weight_matching(graph, weight=None))
    pairs, vertices, edges = results = [
        solve(path, algorithm, max_edges=max_edges, **PLAIN)
        for solve in (maximal_matching, min_vertex_cover, min_edge_cover)
    ]
    assert nx.is_maximal_matching(graph, set(pairs))
    assert pairs.value == len(pairs) <= largest <= pairs.bound

    cover = {vertex for (vertex,) in vertices}
    fewest = len(graph) - igraph.Graph.from_networkx(graph).independence_number()
    assert all(u in cover or v in cover for u, v in graph.edges)
    assert vertices.bound <= fewest <= vertices.value == len(cover) <= 2 * fewest
    assert algorithm != "auto" or all(set(graph[vertex]) - cover for vertex in cover)

    joined = {vertex for vertex in graph if graph[vertex]}
    assert {end for edge in edges for end in edge} == joined
    assert all(graph.has_edge(*edge) for edge in edges)
    assert edges.bound <= len(joined) - largest <= edges.value <= 1.5 * (len(joined) - largest)
    assert edges.report["uncovered"] == len(graph) - len(joined)
    for result in results:
        assert_within_budget(result, max_edges)


def assert_heavy(result, rows, factor):
    graph = oracle_graph(rows, keep=max)
    best = math.fsum(graph.edges[edge]["weight"] for edge in nx.max_weight_matching(graph))
    assert nx.is_matching(graph, {row[:2] for row in result})
    assert all(graph[u][v]["weight"] == weight > 0 for u, v, weight in result)
    assert result.value == math.fsum(weight for *_, weight in result)
    assert factor * result.value >= result.bound * (1 - 1e-12) >= best * (1 - 1e-11)


@pytest.mark.parametrize("algorithm", FACTORS)
@settings(max_examples=10)
@given(rows=small_graphs(), max_edges=budgets)
def test_weighted_matchings(algorithm, rows, max_edges, tmp_path):
    path = write_rows(tmp_path / "graph.tsv", rows)
    result = max_weight_matching(path, algorithm, max_edges=max_edges, **PLAIN)
    assert_heavy(result, rows, FACTORS[algorithm])
    assert_within_budget(result, max_edges)


@pytest.mark.parametrize("algorithm", FACTORS)
@pytest.mark.parametrize(
    "weight",
    [lambda i: 1, lambda i: (1 + i % 9) / 1000, lambda i: 2.0 ** (i % 61)],
    ids=["1", "small", "spread"],
)
def test_awkward_weights_when_the_vertices_fit_no_task(algorithm, weight):
    rows = [(u, v, weight(i)) for i, (u, v) in enumerate(nx.gnm_random_graph(200, 400, 1).edges)]
    result = max_weight_matching(rows, algorithm, max_edges=90)
    assert_heavy(result, rows, FACTORS[algorithm])
    assert_within_budget(result, 90)


def test_the_tight_example_of_weight_classes():
    rows, best = tight_example(levels=8, side=60)
    ratio = best / max_weight_matching(rows, "weight-classes").value
    assert 5 < ratio <= 8
    assert max_weight_matching(rows).value == best


@pytest.mark.parametrize("solve", [maximal_matching, max_weight_matching, min_vertex_cover])
@pytest.mark.parametrize(("vertices", "edges"), [(60, 500), (60, 1500), (900, 1000)])
def test_auto_does_not_depend_on_the_estimate_of_the_rows(
    solve, vertices, edges, tmp_path, monkeypatch
):
    path, results = write_rows(tmp_path / "graph.tsv", random_rows(vertices, edges)), []
    for estimate in (1, 10**4):
        fixed = property(lambda _, rows=estimate: rows, lambda *_: None)  # whatever is assigned
        monkeypatch.setattr("mr_graph.runtime.inputs.Inputs.rows", fixed, raising=False)
        results.append(solve(path, max_edges=400))
        assert_within_budget(results[-1], 400)
    assert sorted(results[0]) == sorted(results[1])


def test_filtering_gives_one_matching_at_any_rate_and_budget(tmp_path):
    path = write_rows(tmp_path / "graph.tsv", random_rows(200, 4000) + [("1", "2", 1)] * 900)
    expected = sorted(maximal_matching(path, "filtering"))
    for options in (
        {"sample_rate": 0.01},
        {"sample_rate": 1, "max_edges": 300},
        {"max_edges": 150},
    ):
        result = maximal_matching(path, "filtering", **options)
        assert sorted(result) == expected and result.report["iterations"] >= 1


@pytest.mark.parametrize(("epsilon", "most"), [(2 * 0.75 / 3, 1), (0.25, 3), (0.1, 8)])
def test_the_iterations_of_filtering_on_a_dense_graph(epsilon, most):
    count, rng = 600, np.random.default_rng(0)
    pairs = rng.permutation(list(itertools.combinations(range(count), 2)))[: round(count**1.75)]
    result = maximal_matching(pairs, "filtering", max_edges=round(count ** (1 + epsilon)))
    assert 1 <= result.report["iterations"] <= most == math.ceil(0.75 / epsilon) - (most == 1)


@pytest.mark.parametrize("algorithm", ["filtering", "streaming"])
def test_a_matching_that_fits_no_task_is_refused(algorithm):
    with pytest.raises(BudgetError, match="--max-edges"):
        maximal_matching([(i, i + 1) for i in range(2000)], algorithm, max_edges=100)


SOLVERS = {"max_matching": maximal_matching, "max_weight_matching": max_weight_matching}


@pytest.mark.parametrize(
    ("column", "name"), [(column, name) for column in SOLVERS for name in known_graphs(column)]
)
def test_auto_is_near_the_optimum_of_public_graphs(column, name):
    path, known = real_graph(name)
    result, best = SOLVERS[column](path), float(known[column])
    assert result.value >= (1 if column == "max_matching" else 0.97) * best
    assert result.bound >= best * (1 - 1e-9)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("column", "name"),
    [(column, name) for column in SOLVERS for name in known_graphs(column, 1000)],
)
def test_auto_is_still_near_it_with_a_quarter_of_the_edges_in_a_task(column, name):
    path, known = real_graph(name)
    budget, best = int(known["edges"]) // 4, float(known[column])
    result = SOLVERS[column](path, max_edges=budget)
    assert result.bound * (1 + 1e-9) >= best >= result.value * (1 - 1e-9) >= 0.98 * best
    assert_within_budget(result, budget)
