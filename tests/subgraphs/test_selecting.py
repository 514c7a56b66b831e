"""`--within`, `--without`, `--label` and `--max-degree`, against networkx."""

import collections
import random

import duckdb
import networkx as nx
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

from mr_graph.errors import CheckFailedError, GraphWarning, InputError, RunError, UsageError
from mr_graph.pipelines import (
    connected_components,
    core_number,
    maximal_matching,
    minimum_spanning_forest,
    pagerank,
    shortest_path_length,
    subgraph,
    verify,
)
from mr_graph.pipelines.api import compute
from mr_graph.pipelines.catalog import PROBLEMS
from mr_graph.runtime.options import Options
from mr_graph.runtime.session import Session
from tests.dividing import always_divide
from tests.support import (
    PLAIN,
    assert_within_budget,
    mr_graph,
    names_of,
    oracle_graph,
    random_rows,
    result_lines,
    starts_somewhere,
    write_rows,
)
from tests.traversal.oracles import nearest_rows

ROWS = [("a", "b", 1), ("b", "c", 2), ("c", "a", 3), ("c", "d", 4), ("x", "y", 5), ("z",)]


def left_of(rows, within=None, without=(), max_degree=None, keep=max):
    graph = oracle_graph(rows, keep)
    graph = graph.subgraph(set(graph if within is None else within) - set(without)).copy()
    hubs = [v for v, degree in graph.degree if max_degree is not None and degree > max_degree]
    graph.remove_edges_from(list(graph.edges(hubs)))
    return graph


def vertices_of(result):
    return {row[0] for row in result}


@pytest.fixture
def path(tmp_path):
    return write_rows(tmp_path / "graph.tsv", ROWS)


@pytest.mark.parametrize("seed", range(1, 16))
def test_each_combination_leaves_what_networkx_does(seed, tmp_path):
    rng, name = random.Random(seed), [str, "é {}".format, lambda n: str(n * 10**9)][seed % 3]
    rows, budget = random_rows(160, 500, seed, name), [40, 2000][seed > 7]
    flags, asked = {}, {}
    for bit, (keyword, size) in enumerate((("within", 130), ("without", 90))):
        if seed >> bit & 1:  # some of them are not in the graph
            asked[keyword] = list(map(name, rng.sample(range(200), size)))
            flags[keyword] = write_rows(tmp_path / keyword, [(v, "x") for v in asked[keyword]])
    if seed & 4 or not flags:
        asked["max_degree"] = flags["max_degree"] = 3 if flags else 6
    graph, expected = write_rows(tmp_path / "graph.tsv", rows), left_of(rows, **asked)
    found = subgraph(graph, **flags, **PLAIN, max_edges=budget, output=tmp_path / "out")
    edges = {(frozenset(ends), w) for *ends, w in expected.edges(data="weight")}
    assert {(frozenset(ends), w) for *ends, w in found} == edges and len(found) == len(edges)
    assert_within_budget(found, budget)
    assert vertices_of(connected_components(tmp_path / "out")) == set(expected)
    if budget == 40 and asked.keys() & {"within", "without"}:
        assert "join" in names_of(found)  # the set has fitted no task


@pytest.mark.parametrize("name", [p.name for p in PROBLEMS.values() if not p.is_grid])
def test_a_problem_answers_as_on_the_graph_that_is_left(name, tmp_path, monkeypatch):
    always_divide(monkeypatch)
    rows, problem = random_rows(60, 400, islands=1), PROBLEMS[name]
    within = [str(v) for v in range(5, 55)]
    own = {"source": 9} if starts_somewhere(problem) else {}
    left = left_of(rows, within, ["20"], 11)
    kept = [row for row in rows if len(row) > 1 and left.has_edge(*row[:2])]
    plain = write_rows(tmp_path / "left.tsv", [*kept, *((v,) for v in left)])
    flags = {"within": within, "without": [20], "max_degree": 11, "verify": True, "workers": 3}
    found = compute(problem, write_rows(tmp_path / "all.tsv", rows), Options(**flags, **own))
    expected = compute(problem, plain, Options(**own))
    if problem.is_exact:
        assert sorted(found) == sorted(expected)
    assert found.value == pytest.approx(expected.value, rel=0.15)


@pytest.mark.parametrize(
    "seed", [0, *(pytest.param(n, marks=pytest.mark.slow) for n in range(1, 9))]
)
def test_a_search_follows_what_duckdb_and_all_the_flags_leave(seed, tmp_path):
    rng = random.Random(seed)
    rows = [(*row, rng.choice("aab")) for row in random_rows(60, 260, seed) if len(row) == 3]
    path = write_rows(tmp_path / "graph.tsv", [("source", "target", "weight", "kind"), *rows])
    query = (
        f"select source::text, target::text, weight from '{path}' where kind = 'a' and weight > 1"
    )
    names = [str(n) for n in range(60)]
    asked = {"within": rng.sample(names, 54), "without": rng.sample(names, 5), "max_degree": 6}
    graph = left_of(duckdb.sql(query).fetchall(), **asked, keep=min)
    sources = rng.sample(sorted(graph), 12)
    found = shortest_path_length(
        path,
        where=["kind = a", "weight > 1"],
        source_file=sources,
        nearest=True,
        cutoff=9,
        max_edges=20,
        **asked,
    )
    assert {vertex: tuple(rest) for vertex, *rest in found} == nearest_rows(graph, sources, 9)
    assert len(found) > len(sources)
    assert_within_budget(found, 20)


def test_a_source_that_the_flags_leave_out_is_named(path):
    with pytest.raises(UsageError, match="'a' is not a vertex of the graph that the flags leave"):
        shortest_path_length(path, "a", where="weight > 3")


def test_a_small_set_is_planned_for_as_a_small_graph(tmp_path):
    graph = write_rows(tmp_path / "graph.tsv", random_rows(2000, 3000, islands=1))
    found = core_number(graph, within=range(100), max_edges=400)
    assert len(found.rounds) <= 4 and 0 < len(found) <= 100


@pytest.mark.parametrize("output_format", ["tsv", "csv", "parquet"])
def test_a_label_narrows_a_result(output_format, path, tmp_path):
    stored = {"output_format": output_format}
    labels = dict(connected_components(path, output=tmp_path / "labels", **stored))
    core_number(path, output=tmp_path / "cores", **stored)
    largest = core_number(path, within=tmp_path / "labels", label="largest")
    assert vertices_of(largest) == set("abcd")
    assert largest.report["selection"]["label"] == labels["a"]
    rest = core_number(path, without=tmp_path / "labels", label=labels["x"])
    assert vertices_of(rest) == set("abcdz")
    assert vertices_of(core_number(path, within=tmp_path / "cores", label=2)) == set("abc")


@pytest.mark.parametrize(
    ("text", "label", "expected", "shown"),
    [
        ("id,country\na,de\nb,de\nx,fr\nc,\nd,\nz,\n", "largest", "ab", "de"),
        ("a\tq\nd\t7\nx\t7\n", "7", "dx", "7"),
        (",id,core\n0,a,2.0\n1,b,2.0\n2,c,\n3,x,1.0\n", "2", "ab", "2"),
        ('{"id": "a", "kind": "p"}\n{"id": "y", "kind": "q"}\n', "q", "y", "q"),
    ],
)
def test_a_label_narrows_a_file(text, label, expected, shown, path, tmp_path):
    (tmp_path / "set").write_text(text)
    found = core_number(path, within=tmp_path / "set", label=label)
    assert vertices_of(found) == set(expected) and found.report["selection"]["label"] == shown


def test_the_commonest_label_is_found_among_more_than_fit_a_task(tmp_path):
    rng = random.Random(0)
    labels = {v: rng.randrange(300) for v in range(600)}
    found = core_number(
        [(v, v + 1) for v in range(600)], within=labels, label="largest", max_edges=40
    )
    most = max(collections.Counter(labels.values()).values())
    assert len(found) == most and len({labels[v] for v in vertices_of(found)}) == 1
    assert_within_budget(found, 40)


def test_the_label_goes_to_the_set_that_has_labels(path, tmp_path):
    listed, labels = write_rows(tmp_path / "list", "abxz"), connected_components(path)
    assert vertices_of(core_number(path, within=listed, without=labels, label="largest")) == {*"xz"}


@pytest.mark.parametrize(
    "column",
    [
        {1, 2, 3},
        np.array([1, 2, 3], np.uint8),
        pd.Series([1, 2, None, 3]),
        pl.Series([1, 2, 3]),
        pa.chunked_array([[1, None], [2, 3]]),
        pd.DataFrame({"who": [1, 2, 3], "why": ["p", "q", "r"]}),
        pa.table({"who": [1, 2, 3]}),
        nx.path_graph([1, 2, 3]).nodes,
    ],
    ids=lambda column: type(column).__name__,
)
def test_any_column_is_a_set(column):
    assert sorted(subgraph([(1, 2), (2, 3), (3, 4)], within=column)) == [(1, 2, 1), (2, 3, 1)]


def test_a_result_of_any_objects_is_a_set():
    graph = nx.disjoint_union(nx.path_graph(2), nx.cycle_graph(3))
    graph = nx.relabel_nodes(graph, lambda v: (v, "x"))
    labels = connected_components(graph)
    for label, expected in (("largest", (2, 3, 4)), (dict(labels)[0, "x"], (0, 1))):
        found = core_number(graph, within=labels, label=label)
        assert vertices_of(found) == {(v, "x") for v in expected}
    assert len(core_number(graph, without=[(0, "x"), "no vertex"])) == 4


def test_a_result_of_edges_is_the_set_of_their_ends(path, tmp_path):
    forest = minimum_spanning_forest(path, without=["a", "c"])
    assert vertices_of(core_number(path, within=forest)) == set("xy")
    subgraph(path, without=["a", "c"], output=tmp_path / "out")
    assert vertices_of(core_number(path, within=tmp_path / "out")) == set("bdxyz")


def test_a_bipartite_graph_keeps_its_sides(tmp_path):
    rows, two = [(1, 1), (1, 2), (2, 2), (3, 3)], {"bipartite": True}
    labels = connected_components(rows, **two)
    assert len(subgraph(rows, within=labels, label="largest", **two)) == 3
    found = connected_components(rows, without=["right:2", 3], **two)
    assert vertices_of(found) == {"left:1", "left:2", "right:1", "right:3"}
    pairs = maximal_matching([(1, 2), (2, 2)], within=["left:1", "right:2"], **two)
    assert subgraph(rows, within=pairs, **two).rows() == [(1, 2, 1)]
    with pytest.warns(GraphWarning, match="a target is right:NAME"):
        core_number(rows, within=[1, 2], **two)


def test_hubs_are_counted_by_distinct_neighbours_and_named():
    rows = [*[("a", "b")] * 9, ("b", "a"), ("a", "a"), *(("hub", v) for v in "abc"), ("d", "hub")]
    found = connected_components(rows, max_degree=2)
    assert (found.value, len(found)) == (4, 5)
    assert found.report["selection"]["largest_hubs"] == [{"vertex": "hub", "degree": 4}]


def test_a_vertex_that_loses_its_edges_gains_no_loop():
    rows = [(1, 2), (2, 2), (2, 3), (3, 1), (4, 5), (3, 5)]
    found = pagerank(rows, without=[5], loops=True, directed=True)
    expected = nx.pagerank(nx.DiGraph(rows).subgraph([1, 2, 3, 4]), tol=1e-12, max_iter=1000)
    assert dict(found) == pytest.approx(expected, abs=1e-5)


def test_capacities_may_name_vertices_that_are_left_out(path):
    assert len(maximal_matching(path, without=["x"], capacities={"x": 1, "c": 3})) == 3
    assert len(maximal_matching(path, capacities={"a": 0}, where="weight > 3")) == 2


def test_verify_takes_the_selection_from_the_report(path, tmp_path):
    listed, out = write_rows(tmp_path / "list", "abd"), tmp_path / "out"
    mr_graph("components", path, "--within", listed, "--max-degree", 5, "-o", out)
    assert verify("components", path, out)["value"] == 2
    with pytest.raises(CheckFailedError):
        verify("components", path, out, within=["a", "b", "c", "d"])


def test_a_stopped_run_goes_on_unless_its_set_has_changed(path, tmp_path, monkeypatch):
    listed, run = write_rows(tmp_path / "list", ["a1", "b1", "c1", "d2"]), Session.run
    flags = {"within": listed, "label": "largest", "max_degree": 2, "output": tmp_path / "out"}

    def stopping(session, job, name, *data, **params):
        if name == "filter":
            raise RunError("stopped")
        return run(session, job, name, *data, **params)

    with monkeypatch.context() as patched, pytest.raises(RunError):
        patched.setattr(Session, "run", stopping)
        minimum_spanning_forest(path, **flags)
    with pytest.raises(UsageError, match="--max-degree changed"):
        minimum_spanning_forest(path, **flags | {"max_degree": 3}, resume=True)
    assert minimum_spanning_forest(path, **flags, resume=True).value == 3
    assert len(result_lines(tmp_path / "out")) == 2
    listed.write_text("a\t1\n")
    with pytest.raises(UsageError, match="the input changed"):
        minimum_spanning_forest(path, **flags, resume=True)


def test_a_set_that_the_graph_lacks_is_warned_of(path):
    with pytest.warns(GraphWarning, match="no vertex of .* is in the graph"):
        assert len(connected_components(path, within=["nobody"])) == 0


@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        ({"label": "x"}, UsageError, "--label narrows the SET"),
        ({"within": ["a"], "label": "x"}, InputError, "label in the second column"),
        ({"within": {"a": "p"}, "label": "q"}, InputError, "no row has 'q'"),
        ({"within": "no/such/file"}, InputError, "no/such/file"),
        ({"within": 5}, UsageError, "within is a path, a Result or some vertices"),
        ({"max_degree": -1}, UsageError, "at least 0"),
        ({"max_degree": 1, "algorithm": "streaming"}, UsageError, "with `subgraph` first"),
    ],
)
def test_mistakes_are_named(options, error, message, path):
    with pytest.raises(error, match=message):
        maximal_matching(path, **options)


def test_the_set_is_not_written_over(path, tmp_path):
    connected_components(path, output=tmp_path / "out")
    with pytest.raises(UsageError):
        core_number(path, within=tmp_path / "out", output=tmp_path / "out", overwrite=True)
    assert len(result_lines(tmp_path / "out")) == 7
