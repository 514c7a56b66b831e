"""The files of minimums, of excluded pairs and of unmatched vertices."""

import pandas as pd
import pytest

from mr_graph.errors import CheckFailedError, InputError
from mr_graph.pipelines import max_weight_matching, maximal_matching, min_weight_matching, verify
from tests.matching.oracles import best_weight
from tests.support import assert_within_budget, mr_graph, random_rows, write_rows

COSTS = [("ann", "p1", 1), ("ann", "p2", 2), ("bob", "p1", 7), ("bob", "p2", 9)]


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("vertex,capacity,minimum\nann,2,0\nbob,2,1\n", {}),
        ("reviewer,min,max\nann,0,2\nbob,1,2\n", {}),
        ("reviewer\tmin_papers\tmax_papers\nann\t0\t2\nbob\t1\t2\n", {}),
        ("ann 2 0\nbob 2 1\n", {"minimum": 0}),
        ("vertex;capacity;minimum\nann;2;0,0\nbob;2;1,0\n", {}),
        ('{"who": "ann", "min": 0, "max": 2}\n{"who": "bob", "min": 1, "max": 2}\n', {}),
        ("vertex,minimum\nbob,1\n", {"capacities_too": True}),
        (None, {}),
    ],
)
def test_a_column_of_minimums(text, options, tmp_path):
    file, rows, expected = tmp_path / "limits", COSTS, 9
    if text:
        file.write_text(text)
    else:
        pd.DataFrame({"who": ["ann", "bob"], "min": [0, 1], "max": [2, 2]}).to_parquet(file)
    if options.pop("capacities_too", False):
        rows, expected = [COSTS[0], COSTS[2]], 7
    path = write_rows(tmp_path / "costs.tsv", rows)
    result = min_weight_matching(path, capacities=file, output=tmp_path / "out", **options)
    assert result.value == expected == verify("weighted-matching", path, tmp_path / "out")["value"]
    assert not result.report["warnings"]


def test_minimums_that_are_all_zero_allow_odd_cycles(tmp_path):
    (file := tmp_path / "limits.csv").write_text("vertex,capacity,min\n1,2,0\n")
    assert max_weight_matching([(1, 2, 3), (2, 3, 1), (3, 1, 3)], capacities=file).value == 6


@pytest.mark.parametrize(
    ("last", "cause"),
    [
        ("bob,1,2", "the vertex 'bob' has a capacity below its minimum"),
        ("bob,1,-1", "the minimum '-1' is not a whole number"),
        ("bob,1,", "the row has no minimum"),
    ],
)
def test_a_bad_minimum_is_an_error_with_its_line(last, cause, tmp_path):
    (file := tmp_path / "limits.csv").write_text(f"vertex,capacity,minimum\nann,2,1\n{last}\n")
    with pytest.raises(InputError, match=f"limits.csv:3: {cause}"):
        min_weight_matching(COSTS, capacities=file)


def test_limits_from_a_pipe(tmp_path):
    path, limits = write_rows(tmp_path / "costs.tsv", COSTS), "vertex,min,max\nann,0,2\nbob,1,2\n"
    done = mr_graph(
        "weighted-matching", path, "--minimize", "--capacities", "/dev/stdin", input=limits
    )
    assert "a total cost of 9" in done.stderr


@pytest.mark.parametrize("max_edges", [12, None])
def test_excluded_pairs_of_any_graph(max_edges, tmp_path):
    rows = random_rows(14, 60, islands=1)
    banned = [(v, u) for u, v, _ in rows[:20]]
    left = [row for row in rows if {*row[:2]} not in list(map(set, banned))]
    path, file = write_rows(tmp_path / "graph.tsv", rows), write_rows(tmp_path / "no.tsv", banned)
    for solver in (max_weight_matching, maximal_matching):
        result = solver(path, exclude=file, max_edges=max_edges, verify=True)
        assert {frozenset(row[:2]) for row in result} <= {frozenset(row[:2]) for row in left}
        assert result.bound >= best_weight(left, lambda _: 1, solver is max_weight_matching) - 1e-9
        assert_within_budget(result, max_edges or 1000)


def test_pairs_are_given_in_many_ways(tmp_path):
    header = [("reviewer", "paper", "cost")]
    path = write_rows(tmp_path / "costs.tsv", header + COSTS)
    first = min_weight_matching(path, bipartite=True, output=tmp_path / "first")
    turned = write_rows(tmp_path / "turned.tsv", [("paper", "reviewer"), ("p2", "ann")])
    plain = write_rows(tmp_path / "plain.tsv", [("ann", "p2"), ("eve", "p9")])
    frame = pd.DataFrame({"who": ["ann"], "what": ["p2"]})
    in_memory = min_weight_matching(path, bipartite=True)
    assert first.value == 9
    for given in (first, in_memory, tmp_path / "first", turned, plain, frame, [("ann", "p2")]):
        for bipartite in (True, None):
            assert min_weight_matching(path, exclude=given, bipartite=bipartite).value == 10
    assert min_weight_matching(path, exclude=[]).value == 9
    with pytest.raises(CheckFailedError, match="is not an edge"):
        verify("weighted-matching", path, tmp_path / "first", exclude=plain)


def test_pairs_that_are_no_edges_are_warned_of():
    result = max_weight_matching(COSTS, bipartite=True, exclude=[("p1", "ann")])
    assert (
        "none of its pairs is an edge that could be chosen; the source comes first"
        in result.report["warnings"][0]
    )


def test_unmatched_vertices_include_those_without_a_usable_edge(tmp_path):
    path = write_rows(tmp_path / "graph.tsv", [*COSTS, ("cy", "p3", 0.5), ("lone",)])
    flags = "--capacity", "1,2", "--threshold", "2", "--unmatched", tmp_path / "left.tsv"
    mr_graph("weighted-matching", path, *flags)
    listed = sorted((tmp_path / "left.tsv").read_text().split())
    assert listed == ["left:cy", "left:lone", "right:p1", "right:p3"]
