"""The matching that many workers find in random parts of a dense graph."""

import random

import networkx as nx
import pytest

from mr_graph.pipelines import maximal_matching, min_edge_cover, verify
from tests.dividing import always_divide
from tests.support import PLAIN, assert_within_budget, names_of, oracle_graph, write_rows


@pytest.fixture(autouse=True)
def dividing(monkeypatch):
    always_divide(monkeypatch)


def dense_rows(vertices, name=str):
    rng = random.Random(vertices)
    rows = [tuple(map(name, rng.sample(range(vertices), 2))) for _ in range(40 * vertices)]
    return [*rows, (name(vertices), name(vertices)), (name(vertices + 1),)]


@pytest.mark.parametrize(("vertices", "name"), [(200, str), (201, "v{}".format), (333, str)])
@pytest.mark.parametrize("workers", [2, 5])
def test_the_parts_prove_their_matching(vertices, name, workers, tmp_path):
    rows, out = dense_rows(vertices, name), tmp_path / "out"
    path, options = write_rows(tmp_path / "graph.tsv", rows), {"max_edges": 1000, **PLAIN}
    found = maximal_matching(
        path, workers=workers, epsilon=0.2, certificate=True, output=out, **options
    )
    assert found.report["algorithm"] == "random-parts"
    assert nx.is_maximal_matching(oracle_graph(rows), set(found))
    assert 0.98 * found.bound <= found.value <= found.bound == vertices // 2
    assert_within_budget(found, 1000)
    assert verify("matching", path, out, **options)


def test_one_task_matches_a_graph_whose_parts_fall_short(tmp_path):
    """A clique has the rows, and each of its vertices has a leaf that only it can match."""
    rows = [*nx.complete_graph(90).edges, *((vertex, 90 + vertex) for vertex in range(90))]
    found = maximal_matching(rows, workers=3)
    assert (found.value, found.report["algorithm"]) == (90, "karp-sipser")
    assert "match within" in names_of(found)
    assert any("too many vertices" in line for line in found.report["divisions"])


def test_an_exact_matching_is_left_to_one_task(tmp_path):
    found = maximal_matching(dense_rows(100)[:-2], workers=4, epsilon=0)
    assert "match within" not in names_of(found) and found.value == 50


def test_an_edge_cover_starts_from_the_parts(tmp_path):
    rows = dense_rows(200)[:-2]
    found = min_edge_cover(rows, workers=3, verify=True)
    assert "match within" in names_of(found) and nx.is_edge_cover(oracle_graph(rows), set(found))
