"""Minimum cuts against igraph."""

import itertools
import random

import igraph
import networkx as nx
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from mr_graph.errors import BudgetError, InputError
from mr_graph.pipelines import minimum_cut, verify
from mr_graph.pipelines.algorithms.cuts import certificates
from tests.cuts.regular import REGULAR, torus
from tests.support import (
    PLAIN,
    TOWNS,
    assert_within_budget,
    known_graphs,
    oracle_graph,
    real_graph,
    small_graphs,
    write_rows,
)


def lightest(rows):
    return igraph.Graph.from_networkx(oracle_graph(rows, keep=max)).mincut_value(capacity="weight")


def assert_cut(result, rows):
    graph, side = oracle_graph(rows, keep=max), {vertex for (vertex,) in result}
    assert 0 < 2 * len(side) <= len(graph)
    assert result.value == pytest.approx(nx.cut_size(graph, side, weight="weight"))


def planted(size, chance, crossing, seed=0, weight=lambda rng: 1):
    rng = random.Random(seed)
    inside = [
        (u + half, v + half)
        for half in (0, size)
        for u, v in itertools.combinations(range(size), 2)
        if rng.random() < chance
    ]
    return [(u, v, weight(rng)) for u, v in inside + [(i, size + i) for i in range(crossing)]]


@settings(max_examples=15)
@given(rows=small_graphs(least_weight=0), max_edges=st.sampled_from([20, 1000]))
def test_auto_keeps_what_it_promises(rows, max_edges, tmp_path):
    rows = [*rows, ("0", "7", 1.0)]
    result = minimum_cut(write_rows(tmp_path / "graph.tsv", rows), max_edges=max_edges, **PLAIN)
    assert_cut(result, rows)
    assert result.bound <= lightest(rows) * (1 + 1e-9) + 1e-6
    assert result.guarantee != "exact" or result.value == pytest.approx(lightest(rows), abs=1e-6)
    assert_within_budget(result, max_edges)


SHAPES = {
    "planted": planted(60, 0.7, 5),
    "planted, with floats": planted(60, 0.7, 9, weight=lambda rng: rng.uniform(0.5, 2)),
    "cycle": [(i, (i + 1) % 1500, 1 + i % 7 // 3) for i in range(1500)],
    "barbell": [(u, v, 1) for u, v in nx.barbell_graph(45, 30).edges],
    "least degree": [*planted(60, 0.7, 30), (0, 999, 1), (70, 999, 1)],
}


@pytest.mark.parametrize("rows", SHAPES.values(), ids=list(SHAPES))
def test_certificates_are_exact_when_the_graph_fits_no_task(rows):
    result = minimum_cut(rows, "certificate", max_edges=700)
    assert_cut(result, rows)
    assert (result.value, result.guarantee) == (pytest.approx(lightest(rows)), "exact")
    assert "scan" in [done["name"] for done in result.rounds]
    assert_within_budget(result, 700)


def test_where_certificates_stall_auto_states_a_factor():
    rows = [
        (u, v, 1)
        for u, v in nx.convert_node_labels_to_integers(nx.grid_2d_graph(12, 12, True)).edges
    ]
    with pytest.raises(BudgetError, match="--max-edges"):
        minimum_cut(rows, "certificate", max_edges=60)
    result = minimum_cut(rows, max_edges=60)
    assert result.bound < result.value == 4 and "times the optimum" in result.guarantee


def test_a_torus_that_fits_a_task_is_exact():
    result = minimum_cut(torus(100, 100).get_edgelist(), verify=True)
    assert (result.value, result.bound, result.guarantee) == (4, 4, "exact")


def test_the_side_of_a_regular_graph_does_not_depend_on_the_order_of_its_rows():
    rows = [(u, v, 0.1) for u, v in REGULAR["two hypercubes"].get_edgelist()]
    turned = [(v, u, w) for u, v, w in random.Random(0).sample(rows, len(rows))]
    assert sorted(minimum_cut(rows)) == sorted(minimum_cut(turned))


def test_only_auto_has_a_limit_on_its_work(monkeypatch):
    monkeypatch.setattr(certificates, "_MOST_STEPS", 1)
    monkeypatch.setattr(certificates, "_MORE_FOR_AN_EDGE", 0)
    rows = [(u, v, 1) for u, v in REGULAR["two tori, well joined"].get_edgelist()]
    result = minimum_cut(rows, verify=True)
    assert_cut(result, rows)
    assert (result.value, result.bound) == (4, 3)
    assert result.guarantee == "at most 1.34 times the optimum"
    (warning,) = result.report["warnings"]
    assert "--algorithm certificate" in warning
    result = minimum_cut(rows, "certificate")
    assert (result.bound, result.guarantee, result.report["warnings"]) == (4, "exact", [])


@pytest.mark.parametrize("weighted", [False, True])
def test_karger_fails_no_more_often_than_it_says(weighted):
    # With weights, the cut has most of the edges, so uniform labels would nearly always lose it.
    rows = planted(8, 1, 5)
    if weighted:
        rows = [(i, i + 1, 900) for i in range(15) if i != 7]
        rows += [(u, v, 1) for u in range(8) for v in range(8, 16)]
    results = [minimum_cut(rows, "karger", max_edges=40, trials=3, seed=seed) for seed in range(10)]
    stated = results[0].report["failure_probability"]
    assert stated == pytest.approx((1 - 8 * 7 / (16 * 15)) ** 3)
    assert sum(result.value > lightest(rows) for result in results) <= stated * len(results)
    assert_within_budget(results[0], 40)


def test_karger_runs_enough_trials_or_says_that_it_cannot():
    rows = planted(15, 0.8, 2)
    result = minimum_cut(rows, "karger", max_edges=100, failure_probability=1e-3)
    assert result.value == 2 and result.report["failure_probability"] <= 1e-3
    with pytest.raises(BudgetError, match="out of reach"):
        minimum_cut([(i, i + 1) for i in range(50_000)], "karger", max_edges=60_000)


def test_a_graph_in_pieces(tmp_path):
    whole = minimum_cut(TOWNS, verify=True)
    assert (whole.value, len(whole)) == (0, 2)
    main = minimum_cut(TOWNS, largest_component=True, cut_edges=tmp_path / "cut.tsv", verify=True)
    crossing = [line.split("\t") for line in (tmp_path / "cut.tsv").read_text().splitlines()]
    side = {vertex for (vertex,) in main}
    assert all((u in side) != (v in side) for u, v, _ in crossing)
    assert main.value == sum(float(weight) for *_, weight in crossing) > 0


def test_one_vertex_has_no_cut():
    with pytest.raises(InputError, match="two vertices"):
        minimum_cut([(1, 1)])


@pytest.mark.parametrize("name", known_graphs("min_cut"))
def test_public_graphs(name):
    path, known = real_graph(name)
    assert minimum_cut(path).value == pytest.approx(float(known["min_cut"]), rel=1e-9)


@pytest.mark.parametrize("name", known_graphs("min_cut", 1000))
def test_public_graphs_with_a_quarter_of_the_edges_in_a_task(name):
    path, known = real_graph(name)
    result = minimum_cut(path, max_edges=int(known["edges"]) // 4)
    assert result.value == pytest.approx(float(known["min_cut"]), rel=1e-9)
    assert_within_budget(result, int(known["edges"]) // 4)


def two_cliques(crossing, weight=1):
    rows = [(u + side, v + side, 1) for side in (0, 80) for u in range(80) for v in range(u)]
    return rows * 2 + [(u, 80 + u, weight) for u in range(crossing)]


@pytest.mark.parametrize(
    ("crossing", "weight"), [(3, 1), (3, 0.25), (3, 0), (14, 1), (60, 1), (80, 5)]
)
def test_a_sample_groups_a_dense_graph(crossing, weight, tmp_path):
    rows = [*two_cliques(crossing, weight), ("a", "b", 1)]
    path, edges = write_rows(tmp_path / "graph.tsv", rows), tmp_path / "cut.tsv"
    result = minimum_cut(path, max_edges=5000, largest_component=True, cut_edges=edges, verify=True)
    names = [done["name"] for done in result.rounds]
    assert result.value == min(crossing * weight, 79 + weight)
    assert result.guarantee == "exact" or crossing > 14
    assert "group" in names and ("degrees" in names) == (crossing > 14)
    assert len(edges.read_text().splitlines()) == crossing
    assert_within_budget(result, 5000)


def test_verify_takes_the_largest_component_from_the_report(tmp_path):
    path = write_rows(tmp_path / "graph.tsv", [(1, 2, 3), (2, 3, 4), (3, 1, 5), (8, 9, 1)])
    assert minimum_cut(path, largest_component=True, output=tmp_path / "cut").value == 7
    assert verify("min-cut", path, tmp_path / "cut")["value"] == 7
