"""Batches and samples are sized in bytes. `benchmarks/large_rows.py` measures whole runs."""

import itertools
import tracemalloc

import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from mr_graph.formats.blocks import MAX_BLOCK_BYTES, Block, Texts
from mr_graph.formats.limits import BATCH_BYTES
from mr_graph.formats.readers import arrow, parquet
from mr_graph.formats.readers.parquet_batches import batches_of
from mr_graph.jobs.core.shuffle import batches
from mr_graph.jobs.spanning import weight_ranges
from mr_graph.pipelines import cluster_pairs
from mr_graph.pipelines.execution import chunks
from tests.formats.reading import read

LONG = [f"{number:05}".ljust(2000, "x") for number in range(50)]
COLUMNS = {
    "plain": lambda: pa.array(f"{name}{n}" for n in range(200) for name in LONG),
    "repeated": lambda: pa.array(LONG * 200),
    "categories": lambda: pa.array(LONG * 200).dictionary_encode(),
    "nested": lambda: pa.StructArray.from_arrays([pa.array(LONG * 200)], ["id"]),
    "long at the end": lambda: pa.array([*"ab" * 5000, *(f"{n:020000}" for n in range(1000))]),
}


@pytest.mark.parametrize("kind", COLUMNS)
def test_a_batch_of_parquet_is_bounded_however_its_text_is_stored(kind, tmp_path):
    pq.write_table(
        pa.table({"v": (column := COLUMNS[kind]())}), tmp_path / "e", write_batch_size=64
    )
    file, name = pq.ParquetFile(tmp_path / "e"), "v.id" if kind == "nested" else "v"
    found = []
    for batch in batches_of(file, [name], 1 << 16):
        found.append(arrow.leaves(["v"], batch.columns)[0][1])
        assert found[-1].get_total_buffer_size() < 3 * BATCH_BYTES
    assert pa.concat_arrays(found) == arrow.leaves(["v"], [column])[0][1]


def test_short_rows_still_come_in_long_batches(tmp_path):
    pq.write_table(pa.table({"v": [f"v{n}" for n in range(100_000)]}), tmp_path / "e")
    assert len(list(batches_of(pq.ParquetFile(tmp_path / "e"), ["v"], 1 << 16))) == 2


def test_a_wide_table_is_sampled_in_little_memory_and_not_at_all_with_columns(
    tmp_path, monkeypatch
):
    notes = {f"note_{n}_text": LONG * 10 for n in range(60)}
    table = pa.table({**notes, "src": range(500), "dst": range(1, 501)})
    pq.write_table(table, tmp_path / "e")
    asked, first_rows = [], parquet.first_rows
    monkeypatch.setattr(parquet, "first_rows", lambda *a: asked.append(a[1:]) or first_rows(*a))
    assert len(read(tmp_path / "e", columns=("src", "dst")).edges) == 500
    assert {name for name, rows in asked if rows} == {"src", "dst"}
    tracemalloc.start()
    assert len(read(tmp_path / "e").edges) == 500
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < table.nbytes / 4


def test_blocks_and_chunks_of_long_names_end_early():
    names = Texts.of([name.encode() for name in LONG])
    joined = list(batches([Block("rows", name=names)] * 100, 1 << 16))
    assert sum(map(len, joined)) == 5000 and max(b.text_bytes for b in joined) <= MAX_BLOCK_BYTES
    rows = [(u, v) for u in LONG for v in LONG] * 8
    table = pa.table(list(zip(*rows, strict=True)), ["source", "target"])
    for stream in (iter(rows), table.to_reader(100)):
        assert len(chunks.in_chunks(stream).first) < 1000
    mixed = [(n, "x") if n % 2 else ("x", n) for n in range(1 << 16)]
    assert chunks.in_chunks(iter(mixed)) == mixed


def test_leaves_with_long_names_are_sorted_in_ranges(tmp_path, monkeypatch):
    held, concatenate = [], weight_ranges.concatenate
    monkeypatch.setattr(
        weight_ranges, "concatenate", lambda b: held.append(concatenate(b)) or held[-1]
    )
    rows = [(u, v, 1) for u, v in itertools.pairwise(LONG)]
    cluster_pairs(rows, linkage=tmp_path / "tree", max_edges=500)
    assert sorted((tmp_path / "tree.leaves").read_text().split()) == LONG
    assert 0 < max(block.text_bytes for block in held) < 500 * 48
