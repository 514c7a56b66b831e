"""`--record` and `--keys` give the edges that DuckDB's UNPIVOT gives, in every kind of table."""

import json
import random

import duckdb
import networkx as nx
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from mr_graph.errors import InputError, UsageError
from mr_graph.formats.blocks import EDGES
from mr_graph.formats.detect.files import find_files
from mr_graph.formats.detect.sources import detect
from mr_graph.formats.id_types import types_of_end
from mr_graph.formats.options import ReadOptions
from mr_graph.formats.readers.reader import Reader
from mr_graph.formats.splits import Split
from mr_graph.pipelines import minimum_spanning_forest

from .reading import graph_of, read, saved

KEYS = {"record": "id", "keys": "email,phone,device"}


def events(seed=0, rows=60):
    """Return a frame whose phones are floats, since some are missing."""
    rng = random.Random(seed)

    def column(values):
        return [rng.choice(values) if rng.random() < 0.6 else None for _ in range(rows)]

    return pd.DataFrame(
        {
            "note": column(["a; b", "c|d", "e, f"]),
            "id": rng.sample(range(1000), rows),
            "email": column([f"{name}{n}@example.org" for name in ("Al", "al") for n in range(9)]),
            "phone": column(range(5550100, 5550140)),
            "device": column(["7", "x y", 'a"b', "Straße", "ÅSA", *map(str, range(20))]),
        }
    )


def unpivoted(frame):
    pairs = duckdb.sql(
        "select id, key || ':' || value from (unpivot (select id, email, "
        "phone::bigint::varchar as phone, device from frame) on email, phone, device "
        "into name key value value)"
    ).fetchall()
    return graph_of([*pairs, *((record,) for record in frame["id"])])


def as_json_lines(frame, path):
    rows = json.loads(frame.to_json(orient="records"))
    lines = (json.dumps({k: v for k, v in row.items() if v is not None}) for row in rows)
    path.write_text("\n".join(lines))


WRITERS = {
    "csv": lambda frame, path: frame.to_csv(path, index=False),
    "indexed.csv": lambda frame, path: frame.to_csv(path, sep=";", encoding="utf-16"),
    "tsv.gz": lambda frame, path: frame.to_csv(path, sep="\t", index=False),
    "xlsx": lambda frame, path: frame.to_excel(path, index=False),
    "jsonl": as_json_lines,
    "parquet": lambda frame, path: frame.to_parquet(path, row_group_size=16),
    "coded.parquet": lambda frame, path: frame.astype(
        {"email": "category", "phone": "Int32"}
    ).to_parquet(path),
}


@pytest.mark.parametrize("suffix", WRITERS)
def test_each_format_gives_the_unpivoted_table(tmp_path, suffix):
    frame = events(len(suffix))
    WRITERS[suffix](frame, path := tmp_path / f"events.{suffix}")
    graph = read(path, cuts=(0.3, 0.7), block_rows=25, **KEYS)
    assert graph[:2] == unpivoted(frame)
    assert graph.warnings == []
    assert "records in 'id' joined to their values in 'email', 'phone'" in graph.layout.describe()


def test_a_partition_may_be_a_key(tmp_path):
    frame = events().fillna({"device": "none"})
    frame.to_parquet(tmp_path / "table", partition_cols=["device"])
    assert read(tmp_path / "table", **KEYS)[:2] == unpivoted(frame)


def test_parts_share_a_header_and_may_be_empty(tmp_path):
    frame = events()
    frame[:30].to_csv(tmp_path / "part-0.csv", index=False)
    frame[30:].to_csv(tmp_path / "part-1.csv", index=False, header=False)
    saved(tmp_path, "", "part-2.csv")
    assert read(tmp_path, record="id", keys=KEYS["keys"])[:2] == unpivoted(frame)


def test_the_record_is_the_source_and_the_estimate_counts_keys(tmp_path):
    path = saved(tmp_path, "1,a,b\n2,,b\n3,,\n")
    (source,) = detect(find_files([str(path)]), ReadOptions(record=1, keys=[2, 3]))
    blocks = Reader(block_rows=10).read_split(Split(source, 0, source.size))
    rows = [
        (u, v < 0)
        for block in blocks
        if block.kind == EDGES
        for u, v in zip(block.ints("u"), block.ints("v"), strict=True)
    ]
    assert sorted(rows) == [(1, True), (1, True), (2, True), (3, False)]
    assert source.estimated_edges == 6
    assert not source.layout.is_bipartite


def test_ignoring_case_folds_values_and_nulls_but_not_records(tmp_path):
    values = ["STRASSE", "Straße", "ǅ@[`{AZaz", "İx", "ΣΊΣΥΦΟΣ", "Longer.Than.A.Word@X", "N/A"]
    text = "Id,Key\n" + "".join(f"R{n},{value}\n" for n, value in enumerate(values))
    graph = read(saved(tmp_path, text), record="Id", keys="Key", ignore_case=True, null="n/a")
    pairs = [(f"R{n}", f"Key:{value.casefold()}") for n, value in enumerate(values[:-1])]
    assert graph[:2] == graph_of([*pairs, ("R6",)])


def test_a_marker_is_warned_of_until_it_is_a_null(tmp_path):
    path = saved(tmp_path, "id,email\n1,NULL\n2,NULL\n3,a\n")
    (warning,) = read(path, record="id", keys="email").warnings
    assert "--null NULL" in warning
    graph = read(path, record="id", keys="email", null="NULL")
    assert graph[:3] == (*graph_of([(1,), (2,), (3, "email:a")]), [])


def test_typed_values_are_spelled_as_text_and_nested_ones_are_found(tmp_path):
    table = pa.table(
        {
            "id": pa.array([1, 2], pa.int32()),
            "a": pa.array([0.1, np.nan], pa.float32()),
            "b": pa.array([{"c": 2**64 - 1}, None], pa.struct([("c", pa.uint64())])),
            "d": [-1.0, 2.5],
        }
    )
    pq.write_table(table, path := tmp_path / "events.parquet")
    graph = read(path, record="id", keys="a,b.c,d", null=-1)
    assert graph[:2] == graph_of([(1, "a:0.1"), (1, f"b.c:{2**64 - 1}"), (2, "d:2.5")])
    sources = detect(find_files([str(path)]), ReadOptions(record="id", keys="d"))
    assert types_of_end(sources, 0) == {"int32"}
    assert types_of_end(sources, None) == {"int32", "string"}


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("id,k\n1,a\n,b\n", {}, r"graph.txt:3: the row has no value in the column of --record"),
        ("id,k\n1,a\nNA,b\n", {"null": "NA"}, r"graph.txt:3: the row has no value"),
        ('{"id":1,"k":1}\n{"k":2}\n', {}, r"graph.txt:2: the row has no value"),
        ("id,email\n1,a\n", {"keys": "emial"}, "--keys: .* did you mean email"),
        ("1,a\n2,b\n", {"record": 1, "keys": "2,3"}, "--keys: there is no column '3'"),
        ("id,k\n1,a\n", {"keys": "k,2"}, "one column twice"),
        ("p sp 2 1\na 1 2 3\n", {}, "need a table with columns"),
    ],
)
def test_bad_tables_are_refused(tmp_path, text, options, message):
    with pytest.raises(InputError, match=message):
        read(saved(tmp_path, text), **{"record": "id", "keys": "k", **options})


@pytest.mark.parametrize(
    "options",
    [
        {"record": "id"},
        {"keys": "a"},
        {"ignore_case": True},
        {"record": "id", "keys": "a,a"},
        {**KEYS, "columns": "a,b"},
        {**KEYS, "bipartite": True},
        {**KEYS, "cells": True},
    ],
)
def test_flags_that_conflict_are_refused(options):
    with pytest.raises(UsageError):
        ReadOptions(**options)


def in_chunks(frame):
    """The phones are integers in the first chunk, and floats or nothing in the others."""
    has_phone = frame["phone"].notna()
    first, rest = frame[has_phone][:9], frame.drop(frame[has_phone][:9].index)
    return iter([first.astype({"phone": int}), rest[:20], rest[20:]])


@pytest.mark.parametrize(
    "convert",
    [
        lambda frame: frame,
        lambda frame: frame.astype({"phone": "Int64", "email": "category", "device": object}),
        pl.from_pandas,
        lambda frame: frame.to_dict("records"),
        in_chunks,
    ],
)
@pytest.mark.filterwarnings("error::mr_graph.errors.GraphWarning")
def test_tables_in_memory_give_a_forest_of_the_same_graph(convert):
    frame = events(rows=40)
    _, edges = unpivoted(frame)
    rows = minimum_spanning_forest(convert(frame), **KEYS).rows()
    graph = nx.Graph(edge[:2] for edge in edges)
    assert graph_of(rows)[1] <= edges
    assert len(rows) == len(graph) - nx.number_connected_components(graph)


def test_a_frame_needs_its_records_and_a_graph_has_none():
    with pytest.raises(InputError, match="edge 1: the row has no value"):
        minimum_spanning_forest(pd.DataFrame({"id": [1, None], "k": 1}), record="id", keys="k")
    with pytest.raises(UsageError, match="need a table"):
        minimum_spanning_forest(nx.path_graph(3), record="id", keys="k")
