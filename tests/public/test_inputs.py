"""Graphs from other libraries, each with the real library."""

import itertools
import tracemalloc

import duckdb
import igraph
import networkx as nx
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.csv
import pyarrow.dataset
import pyarrow.parquet as pq
import pytest
import scipy.sparse as sp

from mr_graph import pipelines
from mr_graph.errors import GraphWarning, InputError, UsageError
from mr_graph.pipelines import connected_components, max_weight_matching, minimum_spanning_forest

KARATE = nx.karate_club_graph()
ROWS = list(KARATE.edges(data="weight"))
FRAME = nx.to_pandas_edgelist(KARATE).assign(note="x")
TABLE = pa.table(FRAME)
MATRIX = nx.to_scipy_sparse_array(KARATE)


def dataset(folder):
    for start in range(0, len(TABLE), 30):
        pq.write_table(TABLE[start : start + 30], folder / f"{start}.parquet")
    return pyarrow.dataset.dataset(folder)


WAYS = {
    "csr": lambda _: MATRIX,
    "upper coo": lambda _: sp.coo_matrix(sp.triu(MATRIX)),
    "dok": lambda _: MATRIX.todok(),
    "igraph": lambda _: igraph.Graph.from_networkx(KARATE),
    "generator": lambda _: (row for row in ROWS),
    "dictionaries": lambda _: iter(FRAME.to_dict("records")),
    "itertuples": lambda _: FRAME.itertuples(index=False),
    "view": lambda _: KARATE.edges(data="weight"),
    "set": lambda _: set(ROWS),
    "frames": lambda _: (FRAME[at : at + 20] for at in range(0, len(FRAME), 20)),
    "list of frames": lambda _: [FRAME[:40], FRAME[40:]],
    "table": lambda _: TABLE,
    "batches": lambda _: iter(TABLE.to_batches(7)),
    "reader": lambda _: TABLE.to_reader(7),
    "polars": lambda _: pl.from_arrow(TABLE),
    "lazy": lambda _: pl.from_arrow(TABLE).lazy().filter(pl.col("weight") > 0),
    "duckdb": lambda _: duckdb.connect().from_arrow(TABLE).filter("weight > 0"),
    "dataset": dataset,
    "scanner": lambda folder: dataset(folder).scanner(),
    "paths": lambda folder: dataset(folder) and folder.glob("*.parquet"),
    "result": lambda _: minimum_spanning_forest(KARATE),
}


@pytest.mark.parametrize("way", WAYS)
def test_every_kind_of_graph(way, tmp_path, monkeypatch):
    monkeypatch.setattr("mr_graph.pipelines.execution.chunks._ROWS", 25)
    forest = minimum_spanning_forest(WAYS[way](tmp_path), verify=True).to_networkx()
    assert set(forest) == set(KARATE) and nx.is_tree(forest)
    assert forest.size("weight") == nx.minimum_spanning_tree(KARATE).size("weight")


def test_a_frame_is_read_in_place_by_several_tasks_and_written_for_other_runners(monkeypatch):
    monkeypatch.setattr("mr_graph.runtime.inputs._LEAST_SPLIT", 100)
    held = minimum_spanning_forest(FRAME, num_cores=3)
    assert held.rounds[0]["map_tasks"] == 3 and held.report["input_rows"] == len(FRAME)
    assert held.report["inputs"][0]["read_as"].startswith("table in memory")
    assert minimum_spanning_forest(FRAME, runner="local").to_dict() == held.to_dict()


def test_a_stream_is_not_held_whole():
    def batches():
        for start in range(0, 2_000_000, 50_000):
            peaks.append(pa.total_allocated_bytes() + tracemalloc.get_traced_memory()[0])
            ends = np.arange(start, start + 50_000)
            yield pa.record_batch({"source": ends % 1000, "target": ends % 999})

    peaks, schema = [], pa.schema({"source": pa.int64(), "target": pa.int64()})
    connected_components(TABLE.to_reader())  # for its imports
    tracemalloc.start()
    result = connected_components(pa.RecordBatchReader.from_batches(schema, batches()))
    tracemalloc.stop()
    assert (result.value, result.report["input_rows"]) == (1, 2_000_000)
    assert max(peaks) - peaks[0] < 2_000_000 * 16 / 4


@pytest.mark.parametrize(
    ("last", "message"),
    [
        ((1, 2, float("nan")), "edge 30: its weight"),
        ((1, 2, -1), "edge 30: the weight -1 is negative"),
        (("a", "b", 1), "from edge 30 on: the ids in a column of a stream must have one type"),
        ((1, 2), "same columns"),
    ],
)
def test_a_bad_row_late_in_a_stream(last, message, monkeypatch):
    monkeypatch.setattr("mr_graph.pipelines.execution.chunks._ROWS", 10)
    with pytest.raises(InputError, match=message):
        pipelines.minimum_cut(itertools.chain(ROWS[:30], [last]))


@pytest.mark.parametrize(
    "empty",
    [lambda: pl.from_arrow(TABLE).lazy().head(0), lambda: TABLE[:0].to_reader(), lambda: TABLE[:0]],
)
def test_an_empty_table_has_an_empty_answer(empty):
    table = connected_components(empty()).to_arrow()
    assert (table.column_names, len(table)) == (["vertex", "component"], 0)


def test_a_sparse_matrix_has_lone_vertices_zeros_and_sums():
    matrix = sp.coo_array(([0.0, 2, 3], ([0, 1, 1], [1, 2, 2])), shape=(5, 5))
    assert minimum_spanning_forest(matrix).to_dict() == {(0, 1): 0, (1, 2): 5}
    assert connected_components(matrix).to_dict() == {0: 0, 1: 0, 2: 0, 3: 3, 4: 4}
    reached = pipelines.shortest_path_length(matrix, 1, directed=True).to_dict()
    assert reached == {1: 0, 2: 5}
    assert minimum_spanning_forest(MATRIX, duplicates="sum").value == 68


def test_a_matrix_that_is_not_square_is_bipartite():
    matrix = sp.csr_array([[4, 1, 0], [3, 0, 0]])
    assert max_weight_matching(matrix).value == 4
    assert max_weight_matching(matrix, capacity=2).to_dict() == {(0, 0): 4, (0, 1): 1, (1, 0): 3}
    assert connected_components(matrix).to_dict()["right:2"] == "right:2"
    with pytest.raises(UsageError, match="2 x 3"):
        connected_components(matrix, bipartite=False)


def test_igraph_has_names_attributes_and_directions():
    graph = igraph.Graph([(0, 1), (1, 2)], n=4, directed=True, edge_attrs={"km": [2, 3]})
    graph.vs["name"] = ["a", "b", "c", "alone"]
    assert connected_components(graph).value == 2
    distances = pipelines.shortest_path_length(graph, "b", weight="km", directed=True)
    assert distances.to_dict() == {"b": 0, "c": 3}
    with pytest.warns(GraphWarning):
        assert len(pipelines.shortest_path_length(graph, "b")) == 3


@pytest.mark.parametrize("graph", [KARATE, FRAME, ROWS, MATRIX], ids=lambda g: type(g).__name__)
def test_weight_is_taken_as_networkx_takes_it(graph):
    for weight in ("weight", None):
        distances = pipelines.shortest_path_length(graph, 0, weight=weight).to_dict()
        assert distances == nx.shortest_path_length(KARATE, 0, weight=weight)
    assert pipelines.stoer_wagner(graph, weight="weight").value == nx.stoer_wagner(KARATE)[0]
    assert pipelines.stoer_wagner(graph, weight=None).value == 1
    assert max_weight_matching(graph, weight=None).value == 13
    with pytest.raises(UsageError, match="weight"):
        max_weight_matching(graph, weight=lambda u, v, data: 1)


def test_categories_and_views_are_text():
    frame = pd.DataFrame({"source": ["7", "b"], "target": ["b", "007"]}).astype("category")
    lazy = pl.DataFrame(frame.astype(str).to_dict("list")).lazy()
    for graph in (frame, lazy, lazy.cast(pl.Categorical), lazy.cast(pl.Categorical).collect()):
        assert set(connected_components(graph).to_dict()) == {"7", "b", "007"}


@pytest.mark.parametrize("read_csv", [pd.read_csv, pl.read_csv, pyarrow.csv.read_csv])
def test_a_frame_with_numbers_at_one_end_and_text_at_the_other_is_its_file(read_csv, tmp_path):
    (path := tmp_path / "e.csv").write_text("source,target\n1,2\n2,3\n3,x9\n")
    labels = connected_components(read_csv(path))
    assert labels.value == 1 and labels.to_dict() == connected_components(path).to_dict()
    assert len(pipelines.breadth_first_search(read_csv(path), [2, "3"])) == 4


def test_only_what_a_file_could_hold_is_known_by_its_text():
    assert connected_components(zip(np.arange(2), ["1", "x"], strict=True)).value == 1
    twins = [type("Twin", (), {"__str__": lambda _: "twin"})() for _ in range(2)]
    assert connected_components(pd.DataFrame({"source": twins, "target": ["a", "b"]})).value == 2


def test_ends_of_two_types_that_share_no_id_keep_their_types():
    frame = pd.DataFrame({"user": [1, 2], "item": ["a", "b"]})
    assert pipelines.maximal_matching(frame).to_dict() == {(1, "a"): True, (2, "b"): True}
    assert set(connected_components(frame).to_dict()) == {1, 2, "a", "b"}
    frame["item"] = ["2", "b"]
    assert sorted(pipelines.maximal_matching(frame)) == [(1, "2"), (2, "b")]


@pytest.mark.parametrize("graph", [[(1, "1"), ("1", "a")], nx.path_graph([1, "1", "a"])])
def test_objects_with_the_same_text_are_told_of_and_never_stored(graph, tmp_path):
    labels = connected_components(graph)
    assert set(labels.to_dict()) == {1, "1", "a"} and "same text" in labels.report["warnings"][0]
    with pytest.raises(InputError, match="1 and '1' are two vertices with the same text"):
        connected_components(graph, output=tmp_path / "out")


def test_an_empty_string_is_a_name_that_is_stored(tmp_path):
    frame = pd.DataFrame({"source": ["ann", "", "cy"], "target": ["bob", "cy", "dee"]})
    first = connected_components(frame, output=tmp_path / "monday")
    assert "the empty string" in first.report["warnings"][0]
    second = connected_components([("", "eve")], previous=tmp_path / "monday", verify=True)
    assert (set(second.to_dict()), second.value) == ({"", "ann", "bob", "cy", "dee", "eve"}, 2)
    assert pipelines.maximal_matching(frame, capacities={"": 0, "cy": 2}).value == 2


def test_a_name_of_an_earlier_result_is_not_taken_for_a_number(tmp_path):
    connected_components([("007", "1_0")], output=tmp_path / "monday")
    labels = connected_components([(7, 10)], previous=tmp_path / "monday")
    assert {vertex for vertex, _ in labels} == {"007", "1_0", 7, 10}


@pytest.mark.parametrize("given", [list, iter])
@pytest.mark.parametrize("nested", [False, True])
@pytest.mark.parametrize("lacking", [[0], [0, 1, 2], [4, 5]])
def test_a_dictionary_without_the_weight_counts_as_1(given, nested, lacking, monkeypatch):
    monkeypatch.setattr("mr_graph.pipelines.execution.chunks._ROWS", 2)
    weight = {"data": {"weight": 10}} if nested else {"weight": 10}
    rows = [{"source": n, "target": n + 1, **({} if n in lacking else weight)} for n in range(6)]
    forest = minimum_spanning_forest(given(rows))
    assert forest.value == 60 - 9 * len(lacking)
    (warning,) = forest.report["warnings"]
    assert f"counts as 1 ({len(lacking)} row" in warning


@pytest.mark.parametrize(
    ("first", "second", "ids"),
    [
        (pa.int8(), pa.int64(), pa.int64()),
        (pa.uint64(), pa.int64(), pa.large_string()),
        (pa.string(), pa.int64(), pa.large_string()),
        (pa.int64(), pa.float64(), pa.int64()),
    ],
)
def test_the_types_of_chunks_may_differ(first, second, ids):
    def chunk(kind, start, weight):
        u, v = (pa.array([n]).cast(kind) for n in (start, start + 1))
        return pa.table({"source": u, "target": v, "weight": [weight]})

    forest = minimum_spanning_forest(iter([chunk(first, 1, 2), chunk(second, 2, 0.5)]))
    assert forest.value == 2.5 and forest.to_arrow().schema.types[:2] == [ids, ids]
    assert len(forest.to_networkx()) == 3


@pytest.mark.parametrize(
    ("graph", "message"),
    [
        ((np.ones((5, 3)), np.ones((5, 3))), r"nearest neighbours are \(distances, indices\)"),
        ((np.ones((2, 2)), np.ones((2, 2), int), np.ones((2, 2))), "must each have one dimension"),
        ([(1, 2), (2, [3, 4])], r"edge 1: a vertex is one value.*\[3, 4\]"),
        (pa.table({"source": [1], "target": [[2, 3]]}), "edge 0: a vertex is one value"),
        ([{"source": 1, "target": 2}, (2, 3)], "all of them must be"),
        ([("a", "\udcff")], "not valid Unicode"),
    ],
)
def test_what_is_no_vertex_is_refused_clearly(graph, message):
    with pytest.raises(InputError, match=message):
        connected_components(graph)
