"""Forests and components against networkx, and against the known answers of public graphs."""

import math
import random
import re

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from mr_graph.errors import BudgetError
from mr_graph.pipelines import connected_components, minimum_spanning_forest
from mr_graph.pipelines.catalog import COMPONENTS, MST
from mr_graph.runtime import inputs, parallel
from tests.support import (
    PLAIN,
    assert_components,
    assert_minimum_forest,
    assert_within_budget,
    oracle_graph,
    random_rows,
    real_graph,
    small_graphs,
    write_rows,
)

SNAP = [
    "ca-HepTh.txt.gz",
    "ca-AstroPh.txt.gz",
    "facebook_combined.txt.gz",
    "email-Enron.txt.gz",
    "as20000102.txt",
    "soc-sign-bitcoinalpha.csv",
]
DENSE = ["ca-AstroPh.txt.gz", "facebook_combined.txt.gz", "email-Enron.txt.gz"]
OTHER_FORMATS = [
    "rome99.gr",
    "foodweb-baydry.konect",
    "chesapeake.mtx",
    "Hamrle1.mtx",
    "PGPgiantcompo.graph",
    "lesmis.graph",
    "homer.col",
    "marvel-unimodal-edges.csv",
    "viecut-small-wgt.metis",
    "tinyEWG.txt",
    "kargerMinCut.txt",
    "den520d.map",
]


def budgets(algorithm):
    """A task of 8 edges cannot hold all the vertices, as the published filtering needs."""
    return st.sampled_from([14 if algorithm in ("filtering", "vertex-partition") else 8, 30, 1000])


@pytest.mark.parametrize("algorithm", ["auto", *MST.algorithms])
@settings(max_examples=12)
@given(rows=small_graphs(), data=st.data())
def test_forests_are_minimum(algorithm, rows, data, tmp_path):
    max_edges = data.draw(budgets(algorithm))
    path = write_rows(tmp_path / "graph.tsv", rows)
    result = minimum_spanning_forest(path, algorithm, max_edges=max_edges, **PLAIN)
    assert_minimum_forest(result.rows(), rows)
    assert result.value == math.fsum(weight for *_, weight in result)
    assert_within_budget(result, max_edges)


@pytest.mark.parametrize("algorithm", ["auto", *COMPONENTS.algorithms])
@settings(max_examples=12)
@given(rows=small_graphs(), data=st.data())
def test_components_are_those_of_networkx(algorithm, rows, data, tmp_path):
    max_edges = data.draw(budgets(algorithm))
    path = write_rows(tmp_path / "graph.tsv", rows)
    result = connected_components(path, algorithm, max_edges=max_edges, **PLAIN)
    assert_components(result.rows(), rows)
    assert result.value == len({label for _, label in result})
    assert_within_budget(result, max_edges)


@pytest.mark.parametrize("name", SNAP + OTHER_FORMATS)
def test_public_graphs_give_their_known_answers(name):
    path, known = real_graph(name)
    forest, labels = minimum_spanning_forest(path), connected_components(path)
    assert forest.value == pytest.approx(float(known["forest_weight"]), rel=1e-9)
    assert (labels.value, len(labels)) == (int(known["components"]), int(known["vertices"]))


@pytest.mark.parametrize("name", SNAP)
def test_public_graphs_give_them_in_many_rounds_too(name):
    path, known = real_graph(name)
    budget = 2 * int(known["vertices"])
    for solve, algorithm, value in [
        (minimum_spanning_forest, "auto", "forest_weight"),
        (minimum_spanning_forest, "filtering", "forest_weight"),
        (minimum_spanning_forest, "vertex-partition", "forest_weight"),
        (connected_components, "auto", "components"),
        (connected_components, "filtering", "components"),
    ]:
        result = solve(path, algorithm, max_edges=budget)
        assert result.value == float(known[value])
        assert_within_budget(result, budget)
        if algorithm == "filtering" and name in DENSE:
            assert len(result.rounds) >= 3
        if algorithm == "vertex-partition":
            assert len(result.rounds) == 2


@pytest.mark.parametrize("name", [str, "v{}".format])
@pytest.mark.parametrize("solve", [minimum_spanning_forest, connected_components])
def test_rows_do_not_depend_on_order_splits_budget_or_seed(solve, name, tmp_path, monkeypatch):
    rows = random_rows(200, 6000, name=name)
    expected = sorted(solve(write_rows(tmp_path / "whole.tsv", rows)))

    random.Random(1).shuffle(rows)
    rows = [(row[1], row[0], row[2]) if len(row) > 1 else row for row in rows]
    files = [write_rows(tmp_path / f"{part}.tsv", rows[part::3]) for part in range(3)]
    monkeypatch.setattr(inputs, "_LEAST_SPLIT", 100)
    monkeypatch.setattr(parallel, "_LEAST_SPLIT", 100)
    for algorithm in ("auto", "filtering"):
        result = solve(files, algorithm, max_edges=450, seed=9, mrjob_args=["--num-cores", "7"])
        assert result.rounds[0]["map_tasks"] >= 6
        assert sorted(result) == expected


def test_rounds_grow_as_the_budget_nears_the_vertices(tmp_path):
    path = write_rows(tmp_path / "graph.tsv", random_rows(100, 20_000, islands=1))
    results = [minimum_spanning_forest(path, "filtering", max_edges=n) for n in (30_000, 3000, 250)]
    assert [len(result.rounds) for result in results[:2]] == [1, 2]
    left = [done["edges_left"] for done in results[2].rounds]
    assert len(left) >= 5 and left == sorted(left, reverse=True)


@pytest.mark.parametrize("algorithm", ["filtering", "vertex-partition"])
@pytest.mark.parametrize("max_edges", [100, 900])
def test_a_forest_that_fits_no_task_is_refused_with_a_budget_that_does(
    algorithm, max_edges, tmp_path
):
    rows = random_rows(1000, 5000)
    path = write_rows(tmp_path / "graph.tsv", rows)
    with pytest.raises(BudgetError) as refusal:
        minimum_spanning_forest(path, algorithm, max_edges=max_edges)
    enough = int(re.search(r"--max-edges (\d+)", str(refusal.value))[1])
    assert enough < 1500
    assert_minimum_forest(minimum_spanning_forest(path, algorithm, max_edges=enough).rows(), rows)


@pytest.mark.parametrize("max_edges", [40, 10_000])
def test_repeated_pairs_can_be_added_up(max_edges, tmp_path):
    rng = random.Random(3)
    rows = [(*map(str, rng.sample(range(25), 2)), rng.random()) for _ in range(1500)]
    rows += [("0", "99", 0.1)] * 300
    listed = {}
    for u, v, weight in rows:
        listed.setdefault((min(u, v), max(u, v)), []).append(weight)
    path = write_rows(tmp_path / "graph.tsv", rows)
    result = minimum_spanning_forest(path, duplicates="sum", max_edges=max_edges)
    assert_minimum_forest(result.rows(), [(*pair, math.fsum(w)) for pair, w in listed.items()])
    assert_within_budget(result, max_edges)


def test_weights_can_be_ignored(tmp_path):
    rows = random_rows(50, 300)
    result = minimum_spanning_forest(write_rows(tmp_path / "graph.tsv", rows), unweighted=True)
    assert result.value == len(oracle_graph(rows)) - 4


@pytest.mark.parametrize("weights", [1, 10**6])
def test_a_range_of_weights_that_fits_no_task_is_cut_again(weights, tmp_path, monkeypatch):
    monkeypatch.setattr("mr_graph.pipelines.algorithms.spanning.semi_external._MOST_RANGES", 2)
    rows = np.random.default_rng(0).integers(0, (300, 300, weights), (900, 3)).tolist()
    rows = [(str(u), str(v), w) for u, v, w in rows + rows[:1] * 400]
    result = minimum_spanning_forest(write_rows(tmp_path / "graph.tsv", rows), max_edges=300)
    assert result.rounds[-1]["name"] == "kruskal"
    assert_minimum_forest(result.rows(), rows)
    assert_within_budget(result, 300)


@pytest.mark.parametrize(("max_edges", "filters"), [(1000, 2), (90, 1)])
def test_reducers_filter_many_edges_only_if_a_forest_fits(
    max_edges, filters, tmp_path, monkeypatch
):
    monkeypatch.setattr("mr_graph.pipelines.algorithms.spanning.semi_external._QUICKLY_STREAMED", 0)
    monkeypatch.setattr("mr_graph.pipelines.algorithms.spanning.semi_external._WELL_FILTERED", 1)
    rows = random_rows(100, 4000)
    result = minimum_spanning_forest(write_rows(tmp_path / "graph.tsv", rows), max_edges=max_edges)
    assert [done["name"] for done in result.rounds].count("filter") == filters
    assert_minimum_forest(result.rows(), rows)
