"""Results as other libraries' objects, with ids that join back on the input."""

import datetime
import decimal
import pickle
import shutil
import uuid

import duckdb
import networkx as nx
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from mr_graph import pipelines
from mr_graph.errors import DamagedDataError, InputError
from mr_graph.pipelines import connected_components, load_result, minimum_spanning_forest, verify
from tests.support import ROOT, TOWNS, write_rows

UUIDS = [uuid.UUID(int=2**100 * n + 7) for n in range(5)]
IDS = {
    "int64": pa.array([0, 5, 2**53 + 1, 7, 9]),
    "int16": pa.array([0, 5, 3, 7, 9], pa.int16()),
    "negative": pa.array([-1, 5, -(2**63), 7, -9]),
    "uint64": pa.array([2**64 - 1, 5, 2**63, 7, 9], pa.uint64()),
    "string": pa.array(["é", "007", "7", '=a\t"b', "line\nbreak"]),
    "digits": pa.array(list("12345"), pa.large_string()),
    "uuid": pa.array([u.bytes for u in UUIDS], pa.uuid()),
    "binary": pa.array([b"\xff\x00", b"\x12", b"a", b"\x12\x34", b"\x00"]),
    "decimal": pa.array(list(map(decimal.Decimal, ["1.50", "2", "-3.25", "4", "5"]))),
    "date": pa.array([datetime.date(2020, 1, day) for day in range(1, 6)]),
}


def edges_between(ids):
    return pa.table(
        {"source": ids.take([0, 1, 3]), "target": ids.take([1, 2, 4]), "weight": [1.0, 2, 3]}
    )


def as_file(edges, folder):
    pq.write_table(edges, folder / "edges.parquet")
    return folder / "edges.parquet"


WAYS = {"file": as_file, "table": lambda e, _: e, "stream": lambda e, _: e.to_reader()}


@pytest.mark.parametrize("way", WAYS)
@pytest.mark.parametrize("kind", IDS)
def test_ids_keep_their_type_and_join_back(kind, way, tmp_path):
    ids = IDS[kind]
    graph = WAYS[way](edges_between(ids), tmp_path)
    table = connected_components(graph).to_arrow()
    assert table.schema.types == [ids.type, ids.type]
    # Copied in: before 2.0, DuckDB cannot push a join's filter on UUIDs or uint64 down to Arrow.
    database = duckdb.connect()
    database.from_arrow(pa.table({"vertex": ids, "piece": [0, 0, 0, 1, 1]})).create("records")
    database.from_arrow(table).create("found")
    query = "select count(*) from records join found using (vertex) group by piece, component"
    assert sorted(database.sql(query).fetchall()) == [(2,), (3,)]


@pytest.mark.parametrize("output_format", ["parquet", "tsv", "csv"])
@pytest.mark.parametrize("kind", IDS)
def test_a_stored_result_has_the_types_too(kind, output_format, tmp_path):
    graph, out = as_file(edges := edges_between(IDS[kind]), tmp_path), tmp_path / "out"
    result = minimum_spanning_forest(graph, output=out, output_format=output_format)
    stored = load_result(out)
    assert stored.to_arrow().schema == edges.schema and stored.to_dict() == result.to_dict()
    assert {frozenset(ends) for ends in stored.to_dict()} == {
        frozenset((row["source"], row["target"])) for row in edges.to_pylist()
    }
    if output_format == "parquet":
        assert pq.read_schema(out / "part-00000.parquet").types == edges.schema.types
        assert verify("mst", graph, out)["value"] == 6


def test_tasks_write_typed_parquet_too(tmp_path):
    from mr_graph.pipelines.commands.cli import main

    graph = as_file(edges_between(IDS["negative"]), tmp_path)
    assert not main(
        ["components", str(graph), "-o", str(tmp_path / "out"), "--output-format=parquet"]
    )
    found = pq.read_table(tmp_path / "out" / "part-00000.parquet")["vertex"]
    assert sorted(found.to_pylist()) == sorted(IDS["negative"].to_pylist())


@pytest.mark.parametrize("kind", ["int64", "negative", "string", "uuid"])
def test_pandas_and_polars_join_back(kind):
    edges, ids = edges_between(IDS[kind]), IDS[kind]
    frame = pl.from_arrow(edges)
    for graph in (frame, frame.lazy()):
        labels = connected_components(graph).to_polars()
        assert len(frame.join(labels, left_on="source", right_on="vertex")) == 3
    objects = pd.DataFrame(edges.to_pylist())
    labels = pd.DataFrame(connected_components(objects).to_arrow().to_pylist())
    assert len(objects.merge(labels, left_on="target", right_on="vertex")) == 3
    assert set(connected_components(objects).to_dict()) == set(ids.to_pylist())


@pytest.mark.parametrize("kind", ["negative", "uuid", "binary"])
def test_a_source_is_given_as_its_id(kind):
    ids, edges = IDS[kind].to_pylist(), edges_between(IDS[kind])
    for graph in (edges, edges.to_reader()):
        found = pipelines.shortest_path_length(graph, ids[0])
        assert found.to_dict() == {ids[0]: 0, ids[1]: 1, ids[2]: 3}


def test_the_released_accessors_give_text_for_a_file(tmp_path):
    result = connected_components(as_file(edges_between(IDS["int64"]), tmp_path))
    assert ("5", "0") in result.rows() and set(result.to_pandas().vertex) >= {"5"}
    assert result.to_dict()[5] == 0


def test_text_stays_text_and_unlike_inputs_find_a_common_type(tmp_path):
    text = write_rows(tmp_path / "text.tsv", [(1, 2)])
    named = write_rows(tmp_path / "named.tsv", [("a", 2)])
    small = as_file(edges_between(IDS["int16"]), tmp_path)
    for graph, kind in (
        ([text], pa.string()),
        ([small, text], pa.int64()),
        ([small, named], pa.string()),
    ):
        assert connected_components(graph).to_arrow().schema.types == [kind, kind]


def test_a_file_that_was_not_sampled_may_have_other_ids(tmp_path):
    for number in range(60):
        ids = IDS["string" if number == 31 else "int16"]
        pq.write_table(edges_between(ids), tmp_path / f"part-{number:03d}.parquet")
    assert {"é", "5"} <= set(connected_components(tmp_path).to_dict())


def test_each_side_of_a_bipartite_graph_has_its_type(tmp_path):
    edges = pa.table({"user": pa.array([1, 2], pa.int32()), "item": ["1", "x"], "score": [4, 5]})
    matching = pipelines.max_weight_matching(as_file(edges, tmp_path), bipartite=True)
    assert matching.to_dict() == {(1, "1"): 4, (2, "x"): 5}
    assert dict(matching.to_networkx().nodes(data="bipartite")) == {1: 0, 2: 0, "1": 1, "x": 1}
    same = pipelines.max_weight_matching([(1, 1, 4)], bipartite=True)
    assert list(same.to_networkx().edges) == [("left:1", "right:1")]
    assert minimum_spanning_forest(same).value == 4


def test_other_objects_come_back_as_themselves():
    graph = nx.grid_2d_graph(3, 3)
    forest = pickle.loads(pickle.dumps(minimum_spanning_forest(graph)))
    assert set(forest.to_networkx()) == set(graph)
    assert tuple(forest.to_arrow()["source"][0].as_py()) in graph
    assert set(connected_components([(1, "1")]).to_dict()) == {1, "1"}


def test_the_shapes_of_dictionaries_and_graphs():
    path = nx.path_graph(3)
    tree = pipelines.breadth_first_search(path, 0, parents=True)
    assert tree.to_dict()[2] == {"distance": 2, "parent": 1}
    assert nx.utils.edges_equal(tree.to_networkx().edges, path.edges)
    every = pipelines.breadth_first_search(path, all_pairs=True)
    assert every.to_dict() == dict(nx.all_pairs_shortest_path_length(path))
    assert pipelines.min_vertex_cover(path).to_dict() == {1: True}
    assert pipelines.grid_maximal_matching(np.ones((1, 2), bool)).to_dict() == {
        ((0, 0), (1, 0)): True
    }


def test_batches_are_bounded_and_can_be_scanned():
    result = connected_components(np.arange(20_000).reshape(-1, 2))
    sizes = [len(batch) for batch in result.to_batches(3000)]
    assert max(sizes) == 3000 and sum(sizes) == 20_000
    assert duckdb.sql("select count(distinct component) from result").fetchall() == [(10_000,)]


def test_the_results_of_a_release_load():
    folders = [path.parent for path in (ROOT / "fixtures" / "version-1").rglob("_SUCCESS")]
    results = [load_result(f) for f in folders if '"pack"' not in (f / "_report.json").read_text()]
    assert results and all(len(result.to_arrow()) == len(result) > 0 for result in results)


def test_an_incomplete_folder_is_refused(tmp_path):
    minimum_spanning_forest(TOWNS, output=tmp_path / "out")
    shutil.copytree(tmp_path / "out", tmp_path / "unfinished")
    (tmp_path / "unfinished" / "_SUCCESS").unlink()
    with pytest.raises(InputError, match="finished run"):
        load_result(tmp_path / "unfinished")
    (tmp_path / "out" / "part-00000").unlink()
    with pytest.raises(DamagedDataError, match="0 of its 7 rows"):
        load_result(tmp_path / "out").rows()
