import os
import random
import sys

import deltalake
import pyarrow as pa
import pytest
from botocore.exceptions import ResponseStreamingError
from botocore.response import StreamingBody

from mr_graph.errors import UsageError
from mr_graph.formats.detect.files import find_files
from mr_graph.formats.detect.sources import detect
from mr_graph.formats.options import ReadOptions
from mr_graph.storage import store_for
from mr_graph.storage.local import LocalStore
from mr_graph.storage.s3 import S3Store
from tests.emr.emulator import BUCKET
from tests.formats.reading import graph_of, read

ROOT = f"s3://{BUCKET}"
TREE = ["a/1.tsv", "a/2.csv", "a/deep/3.tsv", "a-b/4.tsv", "ab", "odd [1] #?%41 é.tsv"]


@pytest.fixture
def store(aws):
    return store_for(ROOT)


@pytest.fixture
def tree(store, tmp_path):
    for name in TREE:
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_text(name)
    store.upload(str(tmp_path), f"{ROOT}/t")
    return tmp_path


def test_files_folders_and_globs_mean_what_they_do_on_disk(store, tree):
    globs = ["a*", "*/*.tsv", "**/*.tsv", "a/**", "a/[12].?sv", "*/deep", "?b"]
    for pattern in ["", "a", "a/", "ab", TREE[-1], *globs]:
        on_disk = LocalStore().files(f"{tree}/{pattern}")
        expected = [(path.replace(str(tree), f"{ROOT}/t"), size) for path, size, _ in on_disk]
        assert [entry[:2] for entry in store.files(f"{ROOT}/t/{pattern}")] == expected, pattern
    assert len(store.files(ROOT)) == len(TREE)


def test_the_marks_of_folders_are_no_files_and_go_with_their_folder(store, aws):
    for key in ("a/", "a_$folder$", "a/b_$folder$", "a/b/part-0", "empty/"):
        aws.put(key, b"")
    assert [entry.path for entry in store.files(ROOT)] == [f"{ROOT}/a/b/part-0"]
    assert store.files(f"{ROOT}/empty") == []
    store.remove(f"{ROOT}/a", f"{ROOT}/empty/")
    assert aws.keys() == []


def test_what_is_missing_is_not_found(store, tree):
    for path in (f"{ROOT}/t/a/1", f"{ROOT}/t/*.csv", "s3://no-such-bucket/a"):
        with pytest.raises(FileNotFoundError):
            store.files(path)
        with pytest.raises(FileNotFoundError):
            store.open(path)
    with pytest.raises(FileNotFoundError, match="No such bucket"):
        store.write("s3://no-such-bucket/a", b"")


def test_move_and_remove_touch_only_what_they_name(store, tree, aws):
    store.move([f"{ROOT}/t/a/1.tsv"], f"{ROOT}/out")
    store.remove(f"{ROOT}/t/a", f"{ROOT}/t/{TREE[-1]}", f"{ROOT}/t/*", "s3://no-such-bucket/a")
    assert aws.keys() == ["out/1.tsv", "t/a-b/4.tsv", "t/ab"]
    assert store.read(f"{ROOT}/out/1.tsv") == b"a/1.tsv"


def test_a_stream_seeks_and_reads_like_a_file(store, aws):
    rng = random.Random(0)
    data = rng.randbytes(3 << 20)
    path = aws.put("data", data)
    with store.open(path) as stream:
        for _ in range(20):
            start, size = rng.randrange(len(data)), rng.choice([1, 5000, 1 << 20])
            assert stream.seek(start) == start
            assert stream.read(size) == data[start : start + size]
        stream.seek(-3, os.SEEK_END)
        assert (stream.read(), stream.tell(), stream.read()) == (data[-3:], len(data), b"")
    assert store.tail(store.files(path)[0]) == data[-1024:]
    empty = aws.put("empty", b"")
    assert store.read(empty) == store.tail(store.files(empty)[0]) == b""


def test_a_sample_fetches_little_and_a_scan_makes_few_requests(store, aws):
    line = b"1234567 7654321\n"
    with store.open(aws.put("data", line * (1 << 18))) as stream:
        assert stream.readline() == line
        assert [request.range.ranges for request in aws.requests["GET"]] == [[(0, 1 << 18)]]
        assert sum(1 for _ in stream) == (1 << 18) - 1
    assert len(aws.requests["GET"]) == 5


def test_a_file_that_is_replaced_while_it_is_read_is_an_error(store, aws):
    path = aws.put("data", b"a" * (1 << 20))
    before = store.files(path)
    with store.open(path) as stream:
        stream.read(1)
        aws.put("data", b"b" * (1 << 20))
        with pytest.raises(OSError, match="changed while it was being read"):
            stream.read()
    assert store.files(path) != before


def test_a_reply_that_breaks_off_is_fetched_again(store, aws, monkeypatch):
    def break_once(body, amt=None):
        monkeypatch.undo()
        raise ResponseStreamingError(error="connection reset")

    path = aws.put("data", b"whole")
    monkeypatch.setattr(StreamingBody, "read", break_once)
    assert store.read(path) == b"whole"
    assert len(aws.requests["GET"]) == 2


def test_a_denial_names_the_path(store, aws):
    for method in ("HEAD", "GET", "PUT"):
        aws.refuse(method, "AccessDenied", "Access Denied", 403)
    for action in (store.files, store.read, store.remove, lambda path: store.write(path, b"")):
        with pytest.raises(PermissionError, match=f"{ROOT}/secret: AWS refused"):
            action(f"{ROOT}/secret")


def test_without_boto3_the_error_says_what_to_install(monkeypatch):
    monkeypatch.setitem(sys.modules, "boto3", None)
    with pytest.raises(UsageError, match="pip install boto3"):
        S3Store()


def test_many_like_files_are_detected_with_few_requests(aws):
    for number in range(200):
        aws.put(f"edges/part-{number:05}.csv", f"src,dst\n{number},{number + 1}\n".encode())
    sources = detect(find_files([f"{ROOT}/edges"]), ReadOptions())
    assert [source.layout.fields[:2] for source in sources] == [("src", "dst")] * 200
    assert len(aws.requests["GET"]) + len(aws.requests["HEAD"]) < 30


def test_a_partition_of_a_delta_table_is_read_from_its_last_checkpoint(
    store, tmp_path, monkeypatch
):
    rows = pa.table({"src": [1, 3, 5, 7], "dst": [2, 4, 6, 8], "day": [1, 1, 1, 2]})
    deltalake.write_deltalake(tmp_path, rows, partition_by=["day"])
    deltalake.DeltaTable(tmp_path).delete("src = 3")
    deltalake.DeltaTable(tmp_path).create_checkpoint()
    deltalake.DeltaTable(tmp_path).delete("src = 5")
    store.upload(str(tmp_path), f"{ROOT}/table")
    fetched, fetch = [], S3Store.read
    monkeypatch.setattr(S3Store, "read", lambda *given: fetched.append(given[1]) or fetch(*given))
    assert read(f"{ROOT}/table/day=1")[:2] == graph_of([(1, 2)])
    assert read(f"{ROOT}/table/*/*.parquet")[:2] == graph_of([(1, 2), (7, 8)])
    assert fetched and not [path for path in fetched if f"{0:020}" in path]
