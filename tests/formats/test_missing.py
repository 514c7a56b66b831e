"""Missing ends and scores, `--null`, and the types of scores, in every kind of table."""

import json
import random
from decimal import Decimal

import networkx as nx
import numpy as np
import openpyxl
import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from mr_graph.errors import InputError
from mr_graph.pipelines import (
    cluster_pairs,
    connected_components,
    max_weight_matching,
    maximum_spanning_forest,
    verify,
)
from mr_graph.pipelines.commands.cli import main
from tests.formats.reading import graph_of, read, saved

NAMES = ["src", "dst", "score"]


def as_csv(rows, folder):
    lines = (",".join("" if cell is None else str(cell) for cell in row) for row in [NAMES, *rows])
    return saved(folder, "\n".join(lines) + "\n", "graph.csv")


def as_jsonl(rows, folder):
    return saved(folder, "".join(json.dumps(dict(zip(NAMES, r, strict=True))) + "\n" for r in rows))


def as_arrow(rows, folder):
    return pa.table(dict(zip(NAMES, zip(*rows, strict=True), strict=True)))


def as_parquet(rows, folder):
    pq.write_table(as_arrow(rows, folder), folder / "graph.parquet", row_group_size=50)
    return folder / "graph.parquet"


def as_workbook(rows, folder):
    book = openpyxl.Workbook()
    for row in [NAMES, *rows]:
        book.active.append(row)
    book.save(folder / "graph.xlsx")
    return folder / "graph.xlsx"


TABLES = {
    "csv": as_csv,
    "jsonl": as_jsonl,
    "parquet": as_parquet,
    "workbook": as_workbook,
    "arrow": as_arrow,
    "pandas": lambda rows, _: pd.DataFrame(rows, columns=NAMES),
    "stream": lambda rows, folder: as_arrow(rows, folder).to_reader(40),
    "rows": lambda rows, _: rows,
}


def groups_of(result):
    groups = {}
    for vertex, label in result:
        groups.setdefault(label, set()).add(str(vertex))
    return set(map(frozenset, groups.values()))


@pytest.mark.parametrize("table", TABLES)
@pytest.mark.parametrize(("name", "null"), [(int, None), ("v{}".format, "k.A."), (int, -1)])
def test_gaps_only_declare_vertices(table, name, null, tmp_path):
    rng, graph = random.Random(0), nx.Graph()

    def cell(value, missing):
        return missing if rng.random() < 0.15 else value

    rows = [(name(0), name(1), 0.75)] + [
        (*(cell(name(rng.randrange(150)), null) for _ in "uv"), cell(rng.randrange(9) / 8, None))
        for _ in range(160)
    ]
    for u, v, score in rows:
        graph.add_nodes_from(str(end) for end in (u, v) if end != null)
        if null not in (u, v) and score is not None and score >= 0.25:
            graph.add_edge(str(u), str(v))
    result = cluster_pairs(TABLES[table](rows, tmp_path), 0.25, null=null, verify=True)
    assert groups_of(result) == set(map(frozenset, nx.connected_components(graph)))
    told = " ".join(result.report["warnings"])
    assert "joins nothing" in told and "counts as 1" not in told
    assert ("is skipped" in told) == (null is None)
    assert result.report["input_rows"] == sum((u, v) != (null, null) for u, v, _ in rows)


@pytest.mark.parametrize(
    ("content", "options", "rows"),
    [
        ("1 2\n3 NA\nNA 4\n", {"null": "NA"}, [(1, 2), (3,), (4,)]),
        ("1.0,2.0\n3.0,nan\n", {"null": "nan"}, [(1, 2), (3,)]),
        ("1 2 5\n2 3 999\n3 0 1\n", {"null": [0, 999]}, [(1, 2, 5), (2, 3, 1)]),
        ("a b NULL\nNULL c\n", {"null": "NULL", "format": "adjacency"}, ["ab", "c"]),
        ("u,v\n1,2\n,2\n3,\n", {"bipartite": True}, [("left:1", "right:2"), ("left:3",)]),
        (
            "u,v\n1,2\n-,5\n",
            {"bipartite": True, "null": "-"},
            [("left:1", "right:2"), ("right:5",)],
        ),
        (
            "t,a,s,b\nx,1,y,2\nx,3,\\N,\\N\n",
            {"columns": "t+a,s+b", "null": "\\N"},
            [("x:1", "y:2"), ("x:3",)],
        ),
        ("a,b\nb,c\nTotal,\n", {}, ["ab", "bc", ("Total",)]),
        ("u,v,w\na,b,2\nTotal,,2\n", {"null": "Total"}, [("a", "b", 2)]),
    ],
)
def test_what_is_left_of_a_row(content, options, rows, tmp_path):
    assert read(saved(tmp_path, content), **options)[:2] == graph_of(rows)


def test_a_missing_value_is_no_name_in_a_result(tmp_path):
    path = saved(tmp_path, "from,to\n1,2\n3,NA\n")
    output = {"output": tmp_path / "out", "output_format": "parquet"}
    assert connected_components(path, null="NA", **output).value == 2
    assert pq.read_table(next((tmp_path / "out").glob("part-*"))).schema.types == [pa.int64()] * 2
    assert verify("components", path, tmp_path / "out")["value"] == 2


def test_an_array_has_missing_values_too(tmp_path):
    np.save(tmp_path / "graph.npy", np.array([[2, 3, 5], [4, np.nan, np.nan]]))
    assert read(tmp_path / "graph.npy", null="nan")[:2] == graph_of([(2, 3, 5), (4,)])


def test_a_marker_among_weights_is_refused_with_its_flag(tmp_path):
    with pytest.raises(InputError, match=r"graph.txt:2: .*give --null NA"):
        read(saved(tmp_path, "a,b,1\nb,c,NA\n"))


def test_a_pair_without_a_score_is_never_matched(tmp_path):
    path = as_csv([("a", "b", None), ("c", "d", 0.5), ("e", "f", 0.1)], tmp_path)
    assert max_weight_matching(path, threshold=0.3).value == 0.5
    assert cluster_pairs(nx.Graph([(1, 2, {"weight": 0.9}), (2, 3)]), 0.5).value == 2


@pytest.mark.parametrize("kind", [np.float32, np.float16])
@pytest.mark.parametrize("distance", [False, True])
def test_a_score_meets_its_threshold_in_its_own_type(kind, distance, tmp_path):
    scores = (np.arange(1, 20) / 20).astype(kind)
    frame = pd.DataFrame({"u": np.arange(19), "v": np.arange(100, 119), "w": scores})
    pq.write_table(pa.table(frame), tmp_path / "pairs.parquet")
    thresholds = [0.1, 0.3, 0.35, 0.7, 0.9]
    passing = [scores <= kind(t) if distance else scores >= kind(t) for t in thresholds]
    for graph in (tmp_path / "pairs.parquet", frame):
        found = cluster_pairs(graph, thresholds, distance=distance, verify=True)
        counts = [clustering["clusters"] for clustering in found.report["clusterings"]]
        assert counts == [38 - rows.sum() for rows in passing]


def test_the_type_of_scores_lasts_through_a_forest_and_a_packed_graph(tmp_path):
    frame = pl.DataFrame({"u": [1, 3], "v": [2, 4], "w": pl.Series([0.9, 0.5], dtype=pl.Float32)})
    frame.write_parquet(path := tmp_path / "pairs.parquet")
    maximum_spanning_forest(path, output=tmp_path / "forest")
    assert main(["pack", str(path), "-qo", str(tmp_path / "packed")]) == 0
    for graph in (frame, tmp_path / "forest", tmp_path / "packed"):
        assert cluster_pairs(graph, 0.9).value == 3
    assert max_weight_matching(path, threshold=0.9).rows() == [("1", "2", 0.9)]
    wide = saved(tmp_path, f"5 6 {float(np.float32(0.9))!r}\n")
    assert cluster_pairs([path, wide], 0.9).value == 5


def test_a_decimal_score_equals_its_threshold(tmp_path):
    scores = pa.array([Decimal(n) / 100 for n in range(1, 100)], pa.decimal128(38, 18))
    table = pa.table({"u": range(99), "v": range(100, 199), "score": scores})
    pq.write_table(table, tmp_path / "pairs.parquet")
    for graph in (tmp_path / "pairs.parquet", table):
        found = cluster_pairs(graph, [n / 100 for n in range(1, 100)]).report["clusterings"]
        assert [clustering["clusters"] for clustering in found] == list(range(99, 198))
