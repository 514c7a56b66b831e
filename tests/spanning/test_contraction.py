"""Forests and components when the vertices fit no task."""

import pytest

from mr_graph.pipelines import connected_components, minimum_spanning_forest
from tests.support import assert_within_budget, known_graphs, random_rows, real_graph, write_rows


@pytest.mark.parametrize("name", [str, "v{}".format])
@pytest.mark.parametrize(
    ("solve", "algorithm"),
    [(minimum_spanning_forest, "boruvka"), (connected_components, "contraction")],
)
def test_auto_contracts_and_gives_the_rows_of_filtering(solve, algorithm, name, tmp_path):
    path = write_rows(tmp_path / "graph.tsv", random_rows(3000, 3500, name=name))
    result = solve(path, max_edges=300)
    assert result.algorithm == algorithm
    assert sorted(result) == sorted(solve(path))
    assert_within_budget(result, 300)


def test_contraction_takes_a_logarithmic_number_of_rounds_on_a_path(tmp_path):
    path = write_rows(
        tmp_path / "path.tsv",
        [(i * 7919 % 40_009, (i + 1) * 7919 % 40_009) for i in range(40_000)][::-1],
    )
    result = connected_components(path, max_edges=2000)
    assert result.value == 1 and len(result.rounds) <= 20


@pytest.mark.slow
@pytest.mark.parametrize("name", known_graphs("components", least_vertices=1000))
def test_public_graphs_with_a_tenth_of_their_vertices_in_a_task(name):
    path, known = real_graph(name)
    budget = int(known["vertices"]) // 10
    for solve, value in (
        (minimum_spanning_forest, "forest_weight"),
        (connected_components, "components"),
    ):
        result = solve(path, max_edges=budget)
        assert result.value == float(known[value])
        assert_within_budget(result, budget)
