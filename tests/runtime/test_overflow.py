"""Weights near the largest float: the right value or a clear error, and nothing else."""

import math
import random

import pytest

from mr_graph.errors import InputError
from mr_graph.pipelines import minimum_spanning_forest, shortest_path_length, verify
from mr_graph.pipelines.api import compute
from mr_graph.pipelines.catalog import PROBLEMS
from mr_graph.runtime.options import Options
from tests.support import starts_somewhere, write_rows

WEIGHTED = [
    "mst",
    "weighted-matching",
    "min-cut",
    "densest",
    "shortest-paths",
    "grid-weighted-matching",
]
CASES = [
    (name, algorithm) for name in WEIGHTED for algorithm in ("auto", *PROBLEMS[name].algorithms)
]
SCALE = 2.0**1000


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize(("name", "algorithm"), CASES)
def test_large_weights_give_the_value_of_small_ones(name, algorithm):
    rng, problem, solved = random.Random(0), PROBLEMS[name], 0
    options = Options(
        algorithm=algorithm, verify=True, source=0 if starts_somewhere(problem) else None
    )
    for total in (0.01, 0.3, 0.6, 0.99, 0.99, 1.5, 3):  # of the largest float
        size = rng.choice([1, 2, 6])
        ends = [(n, 0, n + 1, 0) if problem.is_grid else (n, n + 1) for n in range(size)]
        weights = [rng.random() for _ in ends]
        small = [
            (*e, min(w / sum(weights) * total, 0.99) * 2**24)
            for e, w in zip(ends, weights, strict=True)
        ]
        expected = compute(problem, small, options)
        try:
            result = compute(problem, [(*row[:-1], row[-1] * SCALE) for row in small], options)
        except InputError as error:
            # Shifting adds up the matchings of several tilings.
            assert "overflows" in error.cause and (total > 0.5 or algorithm == "shifting")
            continue
        assert result.value == expected.value * (1 if name == "shortest-paths" else SCALE)
        assert math.isfinite(result.bound or 0)
        solved += 1
    assert solved


def test_a_huge_weight_that_no_answer_needs_does_no_harm():
    rows = [(1, 2, 1), (2, 3, 1), (1, 3, 1.7e308), (3, 4, 2), (1, 4, 1.7e308)]
    assert minimum_spanning_forest(rows, verify=True).value == 4
    assert dict(shortest_path_length(rows, 1))[4] == 4


@pytest.mark.parametrize("max_edges", [None, 16])
def test_a_total_that_overflows_over_many_rounds(max_edges):
    rows = [(n, n + 1, 1e307) for n in range(40)]
    with pytest.raises(InputError, match="overflows"):
        minimum_spanning_forest(rows, max_edges=max_edges)
    with pytest.raises(InputError, match="overflows"):
        shortest_path_length(rows, 0, max_edges=max_edges, parents=True)


@pytest.mark.parametrize(
    ("name", "rows"),
    [
        ("mst", [("a", "b", 1e308), ("b", "c", 1e308)]),
        ("densest", [("a",), ("b",), ("c",)]),
        ("min-cut", [("b",)]),
        ("shortest-paths", [("a", 0), ("b", 1e308)]),
    ],
)
def test_verify_refuses_too(name, rows, tmp_path):
    path = write_rows(tmp_path / "e", [("a", "b", 1e308), ("b", "c", 1e308)])
    with pytest.raises(InputError, match="overflows"):
        verify(name, path, write_rows(tmp_path / "r", rows), source="a" if "path" in name else None)
