"""Assignments and capacities against an exact solver, and the file of capacities."""

import networkx as nx
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from mr_graph.errors import CheckFailedError, InputError, UsageError
from mr_graph.pipelines import max_weight_matching, maximal_matching, verify
from tests.matching.oracles import assert_within, best_weight, ratings
from tests.support import PLAIN, assert_within_budget, mr_graph, small_graphs, write_rows

SOLVERS = {True: max_weight_matching, False: maximal_matching}
CLOSE = 1 + 1e-9


def assert_kept_promise(result, best):
    assert result.value <= best * CLOSE and best <= result.bound * CLOSE
    share = 1 if result.guarantee == "exact" else 0.99 if "0.99 of" in result.guarantee else 0.5
    assert result.value * CLOSE >= share * best


@pytest.mark.parametrize("weighted", SOLVERS)
@settings(max_examples=20)
@given(rows=small_graphs(), data=st.data())
def test_any_graph_at_any_budget(weighted, rows, data, tmp_path):
    names = st.sampled_from(sorted({name for row in rows for name in row[:2]}))
    usual, own = data.draw(st.integers(0, 3)), data.draw(st.dictionaries(names, st.integers(0, 12)))
    max_edges = data.draw(st.sampled_from([5, 45, 1000]))
    path = write_rows(tmp_path / "graph.tsv", rows)
    result = SOLVERS[weighted](path, capacity=usual, capacities=own, max_edges=max_edges, **PLAIN)
    assert_within(result.rows(), rows, lambda v: own.get(v, usual), maximal=not weighted)
    assert_kept_promise(result, best_weight(rows, lambda v: own.get(v, usual), weighted))
    assert_within_budget(result, max_edges)


@pytest.mark.parametrize("weighted", SOLVERS)
@settings(max_examples=20)
@given(seed=st.integers(0, 999), stars=st.booleans(), data=st.data())
def test_bipartite_graphs_are_exact_or_within_epsilon(weighted, seed, stars, data):
    users, items = data.draw(st.sampled_from([(30, 6), (15, 15), (5, 25)]))
    rows, declared = ratings(users, items, 400, seed, stars), data.draw(st.booleans())
    left, right = data.draw(st.sampled_from([(1, 1), (2, 2), (5, 2), (1, 4), (40, 3)]))
    own = {v: right for _, v, _ in rows} if left != right else None
    options = {"capacity": (left, right)} if declared else {"capacity": left, "capacities": own}
    best = best_weight(rows, lambda v: left if v < users else right, weighted)
    for max_edges, promise in ((None, "exact"), (90, "0.99 of the optimum")):
        result = SOLVERS[weighted](rows, max_edges=max_edges, **options)
        assert_within(result.rows(), rows, lambda v: left if v < users else right, not weighted)
        assert_kept_promise(result, best)
        assert result.guarantee.endswith((promise, "exact")) and not result.report["stopped_early"]
        assert result.value * CLOSE >= (0.99 if max_edges else 1) * result.bound
        assert_within_budget(result, max_edges or 1000)


@pytest.mark.parametrize("capacity", [(1, 1), (5, 2)], ids=str)
@pytest.mark.parametrize("sides", [(1000, 100), (600, 600), (100, 1000)], ids=str)
def test_ratings_with_a_quarter_of_the_edges_in_a_task(sides, capacity):
    rows = ratings(*sides, 10_000)
    quarter = len({row[:2] for row in rows}) // 4
    result = max_weight_matching(rows, capacity=capacity, max_edges=quarter)
    assert result.value >= 0.99 * result.bound
    assert result.bound * CLOSE >= best_weight(rows, lambda v: capacity[v >= sides[0]], whole=False)
    assert_within_budget(result, quarter)


def test_epsilon_sets_how_much_is_proven():
    rows = ratings(300, 300, 6000, stars=False)
    rough, fine = (
        max_weight_matching(rows, bipartite=True, max_edges=1200, epsilon=e) for e in (0.3, 0.001)
    )
    assert 0.7 <= rough.value / rough.bound < 0.999 <= fine.value / fine.bound
    assert fine.guarantee == "at least 0.999 of the optimum"


@pytest.mark.parametrize("shape", ["random", "odd cycles"])
def test_general_graphs_come_near_the_optimum(shape):
    graph = (
        nx.gnm_random_graph(150, 1500, 0)
        if shape == "random"
        else nx.circulant_graph(151, [1, 2, 5])
    )
    rows = [(u, v, 1 + (u * v) % 7) for u, v in graph.edges]
    best = best_weight(rows, lambda v: 3, whole=False)
    for max_edges in (None, 700):
        assert (
            best * CLOSE
            >= max_weight_matching(rows, capacity=3, max_edges=max_edges).value
            >= 0.98 * best
        )


def test_a_search_that_runs_out_of_effort_says_so(monkeypatch):
    rows = [(u, v, 1 + u * v % 17) for u, v in nx.complete_graph(31).edges]
    assert not max_weight_matching(rows, max_edges=200).report["stopped_early"]
    # A graph that is large enough to use up the effort would take minutes.
    monkeypatch.setattr("mr_graph.jobs.matching.bidding._FREE_LOOKS", -(10**9))
    result = max_weight_matching(rows, max_edges=200)
    assert result.report["stopped_early"] and "stopped early" in result.report["warnings"][0]
    assert (
        result.bound
        >= best_weight(rows, lambda v: 1, whole=False)
        >= result.value
        >= result.bound / 2
    )


@pytest.mark.parametrize(
    ("weighted", "algorithm"),
    [(True, "auto"), (True, "local-ratio"), (False, "auto"), (False, "streaming")],
)
def test_a_threshold_leaves_lighter_edges_out(weighted, algorithm, tmp_path):
    path = write_rows(
        tmp_path / "pairs.tsv", [("a", "x", 0.4), ("a", "y", 0.9), ("b", "x", 0.5), ("c", "z", 0.1)]
    )
    result = SOLVERS[weighted](path, algorithm, threshold=0.5, output=tmp_path / "out", verify=True)
    assert {frozenset(row[:2]) for row in result} == {frozenset("ay"), frozenset("bx")}
    assert verify(result.problem, path, tmp_path / "out")["value"] == result.value


PAPERS = [("ann", "p1", 3), ("ann", "p2", 2), ("bob", "p1", 5), ("bob", "p2", 1), ("7", "p2", 4)]


@pytest.mark.parametrize(
    "text",
    [
        "ann\t2\nbob\t0\n",
        "reviewer,papers\r\nann,2.0\r\n# away\r\nbob,0\r\n",
        "ann 2\nbob 0\nann 2\n7 1e12",
        None,
    ],
)
def test_files_of_capacities(text, tmp_path):
    file = tmp_path / "capacities"
    if text:
        file.write_text(text)
    else:
        pd.DataFrame({"who": ["ann", "bob"], "most": [2, 0]}).to_parquet(file)
    path = write_rows(tmp_path / "graph.tsv", PAPERS)
    result = max_weight_matching(path, capacity=2, capacities=file, output=tmp_path / "out")
    assert result.value == 9 == verify("weighted-matching", path, tmp_path / "out")["value"]


@pytest.mark.parametrize(
    ("last", "cause"),
    [
        ("bob\t-1", "the capacity '-1' is not a whole number"),
        ("bob\t1.5", "the capacity '1.5' is not a whole number"),
        ("bob\tmany", "the capacity 'many' is not a whole number"),
        ("bob\tnan", "the capacity 'nan' is not a whole number"),
        ("bob", "the row has no capacity"),
        ("eve\t1", "the vertex 'eve' is not in the graph"),
        ("8\t1", "the vertex '8' is not in the graph"),
    ],
)
def test_a_bad_capacity_is_an_error_with_its_line(last, cause, tmp_path):
    (file := tmp_path / "most.tsv").write_text(f"vertex\tcapacity\nann\t2\n\n{last}\n")
    with pytest.raises(InputError, match=f"most.tsv:4: {cause}"):
        max_weight_matching(write_rows(tmp_path / "graph.tsv", PAPERS), capacities=file)


def test_other_faults_in_capacities(tmp_path):
    path = write_rows(tmp_path / "graph.tsv", PAPERS)
    pd.DataFrame({"who": ["ann", "bob"], "most": [2, None]}).to_parquet(tmp_path / "most")
    for options, message in (
        ({"capacities": tmp_path / "most"}, "most:2: the row has no capacity"),
        (
            {"capacities": write_rows(tmp_path / "c", [("ann", 1), ("ann", 2)])},
            "c:1: .*another capacity",
        ),
        ({"capacities": {"p1": 2}, "bipartite": True}, "capacities: .*a target is right:NAME"),
        ({"capacities": {"ann": -2}}, "capacities: the capacity '-2'"),
    ):
        with pytest.raises(InputError, match=message):
            max_weight_matching(path, **options)
    sided = max_weight_matching(path, bipartite=True, capacities={"right:p1": 2, "7": 0})
    assert sorted(sided) == [("ann", "p1", 3), ("bob", "p1", 5)]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"capacity": -1}, "whole number from 0"),
        ({"capacity": 1.5}, "whole number"),
        ({"capacity": (1, 2, 3)}, "or two of them"),
        ({"capacity": (1, 2), "bipartite": False}, "two sides"),
        ({"capacity": 2, "algorithm": "local-ratio"}, "have no capacities"),
        ({"threshold": [1, 2]}, "one --threshold"),
        ({"epsilon": 1}, "below 1"),
    ],
)
def test_options_that_make_no_sense(options, message):
    with pytest.raises(UsageError, match=message):
        max_weight_matching(PAPERS, **options)


def test_the_flag(tmp_path):
    path = write_rows(tmp_path / "graph.tsv", PAPERS)
    assert len(mr_graph("matching", path, "--capacity", "1,2").stdout.splitlines()) == 3
    for wrong in ("1.5", "-1", "1,2,3"):
        assert "whole number" in mr_graph("matching", path, f"--capacity={wrong}", status=2).stderr


@pytest.mark.parametrize("max_edges", [4, None])
@pytest.mark.parametrize(
    ("options", "rows", "message"),
    [
        ({"capacity": 2}, [0, 1, 3, 4], "'p2' is in 3 rows, and has the capacity 2"),
        ({"capacities": {"bob": 0}}, [2, 4], "'bob' is in 1 rows, and has the capacity 0"),
        ({"capacity": (2, 1)}, [0, 2], "right:'p1' is in 2 rows"),
        ({"capacity": 2}, [0, 1, 2], "could be added"),
        ({"capacity": 2}, [2, 2, 4], "is there twice"),
    ],
)
def test_verify_holds_a_matching_to_its_capacities(options, rows, message, max_edges, tmp_path):
    path, stored = write_rows(tmp_path / "graph.tsv", PAPERS), [PAPERS[row][:2] for row in rows]
    with pytest.raises(CheckFailedError, match=message):
        verify(
            "matching", path, write_rows(tmp_path / "rows", stored), max_edges=max_edges, **options
        )


def test_a_graph_with_nothing_to_choose_is_solved_exactly():
    result = max_weight_matching([(1, 2, -1), (3, 3, 5)], capacity=2)
    assert (result.rows(), result.guarantee, result.bound) == ([], "exact", 0)


def test_verify_asks_for_capacities_that_were_in_no_file(tmp_path):
    path, own = write_rows(tmp_path / "graph.tsv", PAPERS), {"p2": 3}
    result = max_weight_matching(path, capacities=own, output=tmp_path / "out")
    with pytest.raises(UsageError, match="give it again"):
        verify("weighted-matching", path, tmp_path / "out")
    assert (
        verify("weighted-matching", path, tmp_path / "out", capacities=own)["value"] == result.value
    )


@pytest.mark.parametrize("suffix", ["csv", "parquet"])
def test_a_header_may_put_the_capacity_first(suffix, tmp_path):
    import pandas as pd

    frame, path = pd.DataFrame({"capacity": [2], "vertex": [1]}), tmp_path / f"quotas.{suffix}"
    getattr(frame, f"to_{suffix}")(path, index=False)
    graph = write_rows(tmp_path / "star.tsv", [(1, 2, 5), (1, 3, 4), (1, 4, 3)])
    assert max_weight_matching(graph, capacities=path).value == 9


@pytest.mark.parametrize("weighted", SOLVERS)
def test_a_table_of_capacities_that_fits_no_task(weighted, tmp_path):
    path = write_rows(tmp_path / "graph.tsv", [(2 * n, 2 * n + 1, 1 + n) for n in range(20)])
    most = write_rows(tmp_path / "most.tsv", [(vertex, 2 * bool(vertex)) for vertex in range(40)])
    out = tmp_path / "out"
    result = SOLVERS[weighted](path, capacities=most, max_edges=8, output=out, certificate=True)
    assert result.value == (209 if weighted else 19)
    assert verify(result.problem, path, out, max_edges=8)["value"] == result.value


@pytest.mark.parametrize("kind", ["csv", "parquet"])
@pytest.mark.parametrize(
    ("columns", "told"),
    [
        ({"reviewer": "v", "min": 0, "max": "c"}, ""),
        ({"reviewer": "v", "min_papers": 0, "max_papers": "c"}, ""),
        ({"reviewer": "v", "min_score": 1, "max_papers": "c"}, "'min_score' is not read"),
        ({"Reviewer": "v", "At least": 0, "At most": "c"}, ""),
        ({"reviewer": "v", "email": "x@y", "age": 1, "quota": "c"}, ""),
        ({"capacity": "c", "vertex": "v"}, ""),
        ({"lower_name": "v", "max": "c"}, ""),
        ({"": "n", "who": "v", "papers": "c"}, ""),
        ({"index": "v", "capacity": "c", "note": "away"}, ""),
        ({"PAR1": "v", "papers": "c", "max_score": 1}, "if they are in column 'max_score'"),
    ],
)
def test_the_header_says_which_column_has_the_capacity(columns, told, kind, tmp_path):
    filled = {"v": ["ann", "bob"], "c": [2, 0], "n": [0, 1]}
    frame = pd.DataFrame({name: filled.get(value, value) for name, value in columns.items()})
    getattr(frame, f"to_{kind}")(tmp_path / "most", index=False)
    result = max_weight_matching(PAPERS, capacity=2, capacities=tmp_path / "most")
    assert result.value == 9
    assert [told in warning for warning in result.report["warnings"]] == [True] * bool(told)


@pytest.mark.parametrize("header", ["reviewer,min,age", "reviewer,age,quota,limit"])
def test_a_header_that_leaves_it_open_is_refused(header, tmp_path):
    (tmp_path / "most.csv").write_text(f"{header}\nann,1,2,3\n")
    with pytest.raises(InputError, match=r"most\.csv: cannot tell the capacity"):
        max_weight_matching(PAPERS, capacities=tmp_path / "most.csv")
