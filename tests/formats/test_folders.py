"""Parquet as warehouses write it, and folders of many files."""

import cProfile
import gzip
import uuid
from decimal import Decimal

import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from mr_graph.errors import InputError
from mr_graph.formats.detect import sources
from mr_graph.formats.detect.files import find_files
from mr_graph.formats.options import ReadOptions
from mr_graph.pipelines import minimum_spanning_forest
from tests.formats.reading import graph_of, read, saved

IDS = [uuid.UUID(int=7**40), uuid.UUID(int=2**127 + 1)]


def parquet(path, **columns):
    path.parent.mkdir(parents=True, exist_ok=True)
    pq.write_table(pa.table(columns), path)
    return path


@pytest.mark.parametrize(
    ("values", "kind", "names"),
    [
        ([Decimal(0), Decimal(20)], pa.decimal128(38, 9), ["0", "20"]),
        ([Decimal(10**30), Decimal(-1)], pa.decimal128(38, 2), [str(10**30), "-1"]),
        ([Decimal("1.50"), Decimal(100)], pa.decimal128(9, 2), ["1.5", "100"]),
        ([i.bytes for i in IDS], pa.uuid(), list(map(str, IDS))),
        ([i.bytes for i in IDS], pa.binary(16), [i.hex for i in IDS]),
        ([b"\xff\0", b"ab"], pa.binary(), ["ff00", "6162"]),
        ([b"ann", b"bob"], pa.binary(), ["ann", "bob"]),
        ([2**64 - 1, 1], pa.uint64(), [str(2**64 - 1), "1"]),
    ],
)
def test_ids_of_every_type(values, kind, names, tmp_path):
    u, v = pa.array(values, kind), pa.array([values[1], None], kind)
    assert read(parquet(tmp_path / "e", src=u, dst=v), block_rows=1)[:2] == graph_of([names])
    assert read(parquet(tmp_path / "e", src=u, dst=v))[:2] == graph_of([names])


def test_structs_times_and_large_weights(tmp_path):
    ends = {"src": [{"id": 1, "tags": ["x"]}], "dst": [{"id": 2, "tags": []}]}
    path = parquet(tmp_path / "e", **ends, at=pa.array([5], pa.timestamp("ns", "UTC")))
    assert read(path)[:3] == (*graph_of([(1, 2)]), [])
    for weight in (pa.array([2**53 + 1]), pa.array([Decimal(2**53 + 1)], pa.decimal128(30, 2))):
        assert "rounded" in read(parquet(tmp_path / "e", **ends, weight=weight)).warnings[0]


@pytest.mark.parametrize(
    ("name", "content", "told"),
    [
        ("nodes.txt", "9\n9\n", None),
        ("more.txt", "5 6\n", None),
        ("others.txt", "9\n", "read as vertices"),
        ("ages.txt", "who,age\n1,30\n", "is unlike"),
        ("points.txt", "1 2 3 4\n", "is unlike"),
    ],
)
def test_files_that_disagree_are_told(name, content, told, tmp_path):
    saved(tmp_path, "1 2\n2 3\n3 1\n1 4\n1 7\n", "edges.txt")
    saved(tmp_path, content, name)
    warnings = read(tmp_path).warnings
    assert any(told in warning for warning in warnings) if told else not warnings


@pytest.mark.parametrize(
    ("header", "odd"),
    [
        ("source,target,weight\n", "weight,target,source\n2.5,q,p\n"),
        ("source,target,weight\n", gzip.compress(b"source,target,weight\np,q,2.5\n", mtime=0)),
        ("", "p\tq\t2.5\n"),
        ("", "from,to,cost\np,q,2.5\n"),
        ("", "p,q,2.5\n".encode("utf-16")),
        ("", '{"src": "p", "dst": "q", "weight": 2.5}\n'),
    ],
)
def test_few_of_many_files_are_sampled_and_an_odd_one_is_still_read(
    header, odd, tmp_path, monkeypatch
):
    rows = [(f"a{n}", f"b{n}", n / 2) for n in range(100)]
    for number, row in enumerate(rows):
        saved(tmp_path, header + "{},{},{}\n".format(*row), f"part-{number:03}.csv")
    saved(tmp_path, odd, "part-001x.csv")
    saved(tmp_path, "", "part-002x.csv")
    taken, take = [], sources.take_sample
    with monkeypatch.context() as patch:
        patch.setattr(sources, "take_sample", lambda *given: taken.append(given) or take(*given))
        sources.detect(find_files([str(tmp_path)]), ReadOptions())
    assert len(taken) < 12
    assert read(tmp_path)[:2] == graph_of([*rows, ("p", "q", 2.5)])


def test_work_grows_no_faster_than_the_files(tmp_path):
    def calls(files):
        for number in range(files):
            saved(tmp_path, f"{number % 9},9,2\n", f"part-{number:04}.csv")
        with cProfile.Profile() as profile:
            minimum_spanning_forest(tmp_path, runner="inline", verify=True)
        return sum(entry.callcount for entry in profile.getstats())

    calls(200)  # which also imports
    few, many = calls(200), calls(1000)
    assert many < 5 * few


def test_an_odd_file_among_many_is_told_of_or_refused(tmp_path):
    for number in range(100):
        parquet(tmp_path / f"part-{number:03}.parquet", src=[number], dst=[number + 1], weight=[2])
    parquet(tmp_path / "part-001x.parquet", src=[200], dst=[201])
    forest = minimum_spanning_forest(tmp_path, runner="inline")
    assert forest.value == 201 and "part-001x.parquet: it is unlike" in forest.report["warnings"][0]
    saved(tmp_path, "p sp 3 2\na 1 2 5\n", "part-001x.parquet")
    with pytest.raises(InputError, match="cut short"):
        minimum_spanning_forest(tmp_path)
