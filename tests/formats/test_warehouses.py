"""Partitioned folders, and tables whose folders keep files that no longer count."""

import json
import shutil
import sys
from decimal import Decimal

import deltalake
import pandas as pd
import pyarrow as pa
import pytest

from mr_graph.errors import InputError
from tests.formats.reading import graph_of, read, saved
from tests.formats.test_folders import parquet


def text(path, content):
    path.parent.mkdir(parents=True, exist_ok=True)
    return saved(path.parent, content, path.name)


@pytest.mark.parametrize("by", [["weight"], ["src"], ["day", "dst"]])
@pytest.mark.parametrize("rows", [3, 90])
def test_partition_columns(by, rows, tmp_path):
    edges = [(f"a/{n}", f"b {n}", n + 0.5, 7) for n in range(rows)]
    pd.DataFrame(edges, columns=["src", "dst", "weight", "day"]).to_parquet(
        tmp_path, partition_cols=by
    )
    assert read(tmp_path)[:3] == (*graph_of([edge[:3] for edge in edges]), [])


def test_a_folder_above_the_input_is_no_column(tmp_path):
    path = parquet(tmp_path / "weight=5" / "run=3" / "e.parquet", src=[1], dst=[2])
    assert read(path).edges == read(tmp_path / "weight=5").edges == {("1", "2", 1.0)}
    saved(path.parent, "src,dst\n1,2\n", "e.csv")
    with pytest.raises(InputError, match="'weight' is in the names of the folders"):
        read(tmp_path / "*" / "*" / "*.csv")


def test_a_delta_table_is_read_as_it_is_now(tmp_path, monkeypatch):
    rows = pa.table({"src": ["a b", "c", "d"], "dst": ["x", "y", "z"], "weight": [1, 2, 3]})
    deltalake.write_deltalake(tmp_path, rows, partition_by=["src"])
    deltalake.DeltaTable(tmp_path).delete("dst = 'y'")
    deltalake.DeltaTable(tmp_path).update({"weight": "9"}, predicate="dst = 'z'")
    assert read(tmp_path)[:2] == graph_of([("a b", "x", 1), ("d", "z", 9)])
    monkeypatch.setitem(sys.modules, "deltalake", None)
    with pytest.raises(InputError, match=r"Delta table.*pip install"):
        read(tmp_path)


@pytest.mark.parametrize(
    ("mark", "name"),
    [("metadata/v1.metadata.json", "Iceberg"), (".hoodie/hoodie.properties", "Hudi")],
)
def test_other_tables_are_refused_by_name(mark, name, tmp_path):
    parquet(tmp_path / "data" / "e.parquet", src=[1], dst=[2])
    (tmp_path / mark).parent.mkdir()
    (tmp_path / mark).write_text("{}")
    with pytest.raises(InputError, match=name):
        read(tmp_path)


@pytest.fixture
def table(tmp_path):
    """Give a Delta table of two days. Each day has lost a row, whose file is still there."""
    rows = pa.table({"src": [1, 3, 5, 7], "dst": [2, 4, 6, 8], "day": [1, 1, 2, 2]})
    deltalake.write_deltalake(tmp_path / "table", rows, partition_by=["day"])
    deltalake.DeltaTable(tmp_path / "table").delete("src = 3 or src = 7")
    return tmp_path / "table"


def test_any_part_of_a_delta_table_is_read_as_it_is_now(table, tmp_path, monkeypatch):
    first_day, both = graph_of([(1, 2)]), graph_of([(1, 2), (5, 6)])
    (tmp_path / "link").symlink_to(table / "day=1")
    for paths, graph in (
        ([table / "day=1"], first_day),
        ([tmp_path / "link"], first_day),
        ([table / "day=1" / "*.parquet"], first_day),
        ([table / "**" / "*.parquet"], both),
        ([table / "*"], both),
        (table.glob("day=*"), both),
        (table.glob("*/*.parquet"), both),
    ):
        assert read(*paths)[:2] == graph
    monkeypatch.chdir(table / "day=1")
    assert read(".")[:2] == read("*.parquet")[:2] == first_day


def test_a_removed_file_by_itself_is_refused_and_other_files_are_read(table):
    current = deltalake.DeltaTable(table).file_uris()
    removed = next(path for path in table.glob("*/*.parquet") if str(path) not in current)
    with pytest.raises(InputError, match="no part of the current version"):
        read(removed)
    assert read(parquet(table / "exports" / "e.parquet", src=[8], dst=[9])).vertices == {"8", "9"}
    assert read(text(table / "notes.csv", "8,9\n")).vertices == {"8", "9"}
    shutil.rmtree(table / "day=2")
    assert read(table / "day=1")[:2] == graph_of([(1, 2)])
    with pytest.raises(InputError, match="lacks its file day=2"):
        read(table)


@pytest.mark.parametrize("mark", ["metadata/v1.metadata.json", ".hoodie/hoodie.properties"])
@pytest.mark.parametrize(
    "given", ["data", "data/day=1", "data/*/*.parquet", "data/day=1/e.parquet"]
)
def test_a_part_of_another_table_is_refused_too(mark, given, tmp_path):
    parquet(tmp_path / "data" / "day=1" / "e.parquet", src=[1], dst=[2])
    text(tmp_path / mark, "{}")
    with pytest.raises(InputError, match=r"a table of (Iceberg|Hudi)"):
        read(tmp_path / given)


def test_a_release_of_deltalake_that_cannot_list_deletion_vectors(tmp_path, monkeypatch):
    settings = {"delta.enableDeletionVectors": "true"}
    deltalake.write_deltalake(tmp_path, pa.table({"src": [1], "dst": [2]}), configuration=settings)
    monkeypatch.delattr(deltalake.DeltaTable, "deletion_vectors")
    with pytest.raises(InputError, match=r"pip install 'deltalake>=1\.4\.2'"):
        read(tmp_path)


@pytest.mark.parametrize("given", ["", "*.parquet", None])
def test_the_commits_of_databricks_say_which_files_count(given, tmp_path):
    names = [f"part-00000-tid-{write}-x.parquet" for write in (11, 12, 13)]
    for number, name in enumerate(names):
        parquet(tmp_path / name, src=[number], dst=[9])
    text(tmp_path / "_committed_11", json.dumps({"added": names[:1], "removed": []}))
    text(tmp_path / "_committed_12", json.dumps({"added": names[1:2], "removed": names[:1]}))
    text(tmp_path / "_started_13", "")
    paths = tmp_path.glob("part-*") if given is None else [tmp_path / given]
    assert read(*paths)[:2] == graph_of([(1, 9)])
    parquet(tmp_path / "stray.parquet", src=[5], dst=[9])
    with pytest.raises(InputError, match=r"stray\.parquet: Databricks lists the valid files"):
        read(tmp_path)


@pytest.mark.parametrize(
    ("folders", "is_plain"),
    [
        ("base_0000005 delta_0000006_0000006_0000 delta_0000006_0000006_0001", True),
        ("base_2023 base_2024", True),
        ("base_0000005 delta_0000004_0000004_0000", False),
        ("base_0000003 base_0000005_v0000012", False),
        ("delta_0000001_0000001 delta_0000001_0000002", False),
        ("delta_0000001_0000001 delete_delta_0000002_0000002", False),
    ],
)
def test_rows_that_hive_has_replaced_are_refused(folders, is_plain, tmp_path):
    for number, folder in enumerate(folders.split()):
        text(tmp_path / folder / "000000_0", f"{number} 9\n")
    if is_plain:
        assert len(read(tmp_path).edges) == len(folders.split())
    else:
        with pytest.raises(InputError, match="transactional table of Hive"):
            read(tmp_path)


@pytest.mark.parametrize("by", ["_c0", "_c1", "_c2"])
def test_the_columns_that_spark_numbers_keep_their_places(by, tmp_path):
    rows = [(1, 2, 0.5), (2, 3, 1.5), (7, 8, 2.5)]
    pd.DataFrame(rows, columns=["_c0", "_c1", "_c2"]).to_parquet(tmp_path, partition_cols=[by])
    assert read(tmp_path)[:2] == read(*tmp_path.iterdir())[:2] == graph_of(rows)


def test_files_that_are_being_written_do_not_count(tmp_path):
    text(tmp_path / "_SUCCESS", "")
    text(tmp_path / "part-1._COPYING_", "3 4\n")
    with pytest.raises(InputError, match="only hidden or unfinished files"):
        read(tmp_path)
    text(tmp_path / "part-0", "1 2\n")
    assert read(tmp_path)[:2] == graph_of([(1, 2)])


@pytest.mark.parametrize(
    ("folder", "content", "outcome"),
    [
        ("source=10", "11,5\n12,7\n", "refused"),
        ("source=10", "target,weight\n11,5\n12,7\n", "refused"),
        ("target=ann", "bob,5\n", "refused"),
        ("customer=10", "11,0.5\n", "refused"),
        ("customer=ann", "bob\ncy\n", "refused"),
        ("_c0=10", "11,5\n", "refused"),
        ("_c2=5", "10,11\n", "refused"),
        ("customer=10", "11,5\n12,7\n", "warned"),
        ("source=web", "10,11\n", "read"),
        ("source=10", "src,dst\n11,12\n", "read"),
        ("day=7", "10,11\n", "read"),
        ("country=nl", "10,11,0.5\n", "read"),
        ("country=nl", "ann,bob\nbob,cy\n", "read"),
    ],
)
def test_a_text_file_that_has_lost_a_column_to_its_folder(folder, content, outcome, tmp_path):
    text(tmp_path / folder / "part-00000.csv", content)
    if outcome == "refused":
        with pytest.raises(InputError, match="is in the names of the folders"):
            read(tmp_path)
    else:
        assert len(read(tmp_path).warnings) == (outcome == "warned")
    assert not read(tmp_path, columns=("1", "2"), header=False, unweighted=True).warnings


@pytest.mark.parametrize("kind", [pa.float64(), pa.decimal128(9, 2)])
def test_a_number_in_a_folder_is_the_vertex_that_it_is_in_a_file(kind, tmp_path):
    src, dst = (pa.array(map(Decimal, ids), pa.decimal128(9, 2)).cast(kind) for ids in ("12", "23"))
    deltalake.write_deltalake(
        tmp_path / "a", pa.table({"src": src, "dst": dst}), partition_by="src"
    )
    for name, at in (("1.00", 0), ("2.0", 1), ("1.0E7", 1)):
        parquet(tmp_path / "b" / f"src={name}" / "e.parquet", dst=dst[at : at + 1])
    assert read(tmp_path / "a")[:2] == graph_of([(1, 2), (2, 3)])
    assert read(tmp_path / "b")[:2] == graph_of([(1, 2), (2, 3), (10**7, 3)])


def test_beside_text_it_is_text(tmp_path):
    parquet(tmp_path / "src=2.0" / "e.parquet", dst=["2.10"])
    assert read(tmp_path).vertices == {"2.0", "2.10"}
