"""`--where` leaves the rows that DuckDB's WHERE leaves, in every kind of table."""

import datetime
import json
import random
import uuid
from decimal import Decimal

import duckdb
import igraph
import networkx as nx
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from scipy import sparse

from mr_graph.errors import GraphWarning, InputError, UsageError
from mr_graph.formats.readers import parquet
from mr_graph.pipelines import connected_components, minimum_spanning_forest

from .reading import graph_of, read, saved

UTC = datetime.timezone.utc
NOON = datetime.datetime(2024, 2, 29, 12)
STEPS = [datetime.timedelta(microseconds=step) for step in (-(10**11), -1, 0, 1, 10**10)]
#: For each column: its type, its values, and values for conditions, each also as SQL.
COLUMNS = {
    "small": (pa.int8(), [-128, -3, 0, 2, 3, 127], ["2", "2.5", "-3", "-128.5", "1000"]),
    "large": (pa.int64(), [-(2**63) + 1, 2**53, 2**53 + 1, 2**63 - 1], [str(2**53 + 1), "0"]),
    "unsigned": (pa.uint64(), [0, 5, 2**63, 2**64 - 2, 2**64 - 1], [str(2**64 - 2), "5", "-1"]),
    "narrow": (pa.float32(), [0.1, 0.9, 1.0, -2.5], ["0.9", "0.1", "1"]),
    "wide": (pa.float64(), [0.1, 0.3, 0.1 + 0.2, 1e300, -np.inf], ["0.3", "1e300", "-1"]),
    "price": (pa.decimal128(9, 2), [Decimal(n) / 100 for n in (-1, 0, 10, 11)], ["0.1", "-0.005"]),
    "flag": (pa.bool_(), [False, True], ["true", "false"]),
    "word": (pa.string(), ["a", "a b", "B", "é", "😀", "10", "9"], ["'a'", "'é'", "'9'", "'ab'"]),
    "day": (pa.date32(), [(NOON + 9 * step).date() for step in STEPS], ["2024-02-29"]),
    "naive": (pa.timestamp("us"), [NOON + s for s in STEPS], ["2024-02-29 12:00:00", "2024-02-29"]),
    "zoned": (
        pa.timestamp("us", "UTC"),
        [NOON.replace(tzinfo=UTC) + step for step in STEPS],
        ["2024-02-29T13:30:00+01:30", "2024-02-29 12:00:00.000001"],
    ),
    "clock": (pa.time64("us"), [(NOON + step).time() for step in STEPS], ["12:00:00"]),
}
OPERATORS = ["=", "!=", "<", "<=", ">", ">="]


def table_of(rows=48):
    """Each row is an edge of its own. Values come in runs, so that statistics rule groups out."""
    rng = random.Random(0)
    columns = {"source": range(0, 2 * rows, 2), "target": range(1, 2 * rows, 2)}
    for name, (kind, values, _) in COLUMNS.items():
        runs = [value for value in rng.choices([*values, None], k=rows // 3) for _ in range(3)]
        columns[name] = pa.array([*values, *runs][:rows], kind)
    return pa.table(columns)


TABLE = table_of()


@pytest.fixture(scope="module")
def expected():
    """Give the graph that DuckDB leaves of the table."""
    with duckdb.connect(config={"threads": 1}) as connection:
        connection.sql("set TimeZone = 'UTC'")
        connection.from_arrow(TABLE).create("edges")

        def graph(where):
            parts = (text.split(" ", 2) for text in where)
            tests = (
                f"{column} {op} " + (f"'{value}'" if value.startswith(("2024", "12:")) else value)
                for column, op, value in parts
            )
            query = f"select source, target from edges where {' and '.join(tests)}"
            return graph_of(connection.sql(query).fetchall())

        yield graph


def some_conditions(seed, pairs):
    """Yield one condition for each value of each column, and then so many pairs of those."""
    rng = random.Random(seed)
    singles = [
        f"{name} {rng.choice(OPERATORS)} {value}"
        for name, (_, _, values) in COLUMNS.items()
        for value in values
    ]
    yield from ([text] for text in singles)
    yield from (rng.sample(singles, 2) for _ in range(pairs))


def as_text(table):
    """Spell each value as Python does, and a 32-bit float by its own digits."""
    rows = table.set_column(5, "narrow", table["narrow"].cast(pa.string())).to_pylist()
    return [{name: str(value) for name, value in row.items() if value is not None} for row in rows]


WRITERS = {
    "csv": lambda path: pd.DataFrame(as_text(TABLE)).to_csv(path, index=False),
    "jsonl": lambda path: path.write_text("\n".join(map(json.dumps, as_text(TABLE)))),
    "parquet": lambda path: pq.write_table(TABLE, path, row_group_size=6),
    "duckdb.parquet": lambda path: duckdb.from_arrow(TABLE).write_parquet(str(path)),
}


@pytest.mark.parametrize(
    "seed", [0, *(pytest.param(n, marks=pytest.mark.slow) for n in range(1, 9))]
)
@pytest.mark.parametrize("suffix", WRITERS)
def test_files_have_the_rows_that_duckdb_leaves(tmp_path, expected, suffix, seed):
    WRITERS[suffix](path := tmp_path / f"edges.{suffix}")
    for where in some_conditions(f"{suffix}{seed}", pairs=6):
        graph = read(path, cuts=(0.5,), columns="source,target", where=where)
        assert graph[:2] == expected(where), where
        assert len(graph.warnings) == (not graph.edges), graph.warnings


@pytest.mark.parametrize(
    "convert",
    [
        lambda: TABLE.to_pandas(types_mapper={pa.uint64(): pd.UInt64Dtype()}.get),
        lambda: pl.from_arrow(TABLE).with_columns(pl.col("word").cast(pl.Categorical)),
        TABLE.to_pylist,
        lambda: (TABLE.slice(row, 1 if row < 2 else 99) for row in range(3)),
    ],
)
@pytest.mark.filterwarnings("error::mr_graph.errors.GraphWarning")
def test_frames_and_streams_have_them_too(expected, convert):
    for where in (
        ["word != 'a'", "zoned <= 2024-02-29T13:30:00+01:30", "small > -128"],
        [f"unsigned > {2**64 - 2}", "price >= 0"],
        ["flag = true", "day >= 2024-02-29"],
    ):
        result = minimum_spanning_forest(convert(), columns="source,target", where=where)
        assert graph_of(result.rows()) == expected(where), where


@pytest.mark.parametrize(
    ("text", "where", "left"),
    [
        ("a b 1 x\nc d 2 y\ne\n", "4 = y", [("c", "d", 2)]),
        ("1 2 5\n3 4 -1\n5 6\n", "weight >= 0", [(1, 2, 5)]),
        ("1 2 {'weight': 5}\n3 4 {'weight': 1}\n", "weight > 2", [(1, 2, 5)]),
        ("u,v,w,kind\n1,2,3,a\n3,4,inf,b\n5,6,7,a\n", "KIND=a", [(1, 2, 3), (5, 6, 7)]),
        ("u;v;day;x\n1;2;a;1,500\n3;4;b;2,5\n", "x < 2", [(1, 2)]),
        ("left,right,kind\na,b,c\nd,e,f\n", "kind = f", [("d", "e")]),
        ("# src dst year\n1 2 2020\n3 4 2021\n", "year > 2020", [(3, 4)]),
        ("# Nodes: 4 Edges: 3\n1 2\n2 3\n3 4\n", "source > 2", [(3, 4)]),
        ("u,v,a,x\n1,2,a,nan\n3,4,b,-inf\n", "x > 0", [(1, 2)]),
        ('{"u":1,"v":2,"a":{"b":true}}\n{"u":3,"v":4,"a":{"b":null}}\n', "a.b != false", [(1, 2)]),
        ("[1,2,3]\n[4,5,6]\n", "3 = 6", [(4, 5, 6)]),
        ("p sp 2 2\na 1 2 3\na 2 1 4\n", "weight > 3", [(1, 2, 4)]),
        (
            "%%MatrixMarket matrix coordinate real general\n3 3 2\n1 2 0.5\n2 3 7\n",
            "weight < 1",
            [(1, 2, 0.5), (3,)],
        ),
        ("x1 y1 x2 y2 w\n0 0 0 1 5\n1 0 1 1 2\n7 7\n", "weight > 2", [("0,0", "0,1", 5), ("7,7",)]),
    ],
)
def test_each_dialect_is_filtered(tmp_path, text, where, left):
    graph = read(saved(tmp_path, text), where=where, ignores_weights=True)
    assert graph[:3] == (*graph_of(left), [])
    assert graph.layout.describe().endswith(f"only rows where {where}")


def test_other_formats_are_filtered_or_refused(tmp_path):
    graph = nx.Graph([(1, 2, {"weight": 5, "kind": "a"}), (2, 3, {"weight": 1, "kind": "b"})])
    left = graph_of([(1, 2, 5), (3,)])
    nx.write_graphml(graph, tmp_path / "g.graphml")
    assert read(tmp_path / "g.graphml", where="kind = a")[:2] == left
    assert (
        read(saved(tmp_path, "3 2 1\n2 5\n1 5 3 1\n2 1\n", "g.metis"), where="weight>1")[:2] == left
    )
    np.save(tmp_path / "g.npy", np.array([[1, 2, 5], [2, 3, 1]]))
    assert read(tmp_path / "g.npy", where="3 > 1")[:2] == graph_of([(1, 2, 5)])
    days = [datetime.datetime(2024, 1, day) for day in (1, 2)]
    pd.DataFrame({"u": [1, 3], "v": [2, 4], "day": days}).to_excel(tmp_path / "g.xlsx", index=False)
    assert read(tmp_path / "g.xlsx", where="day > 2024-01-01")[:2] == graph_of([(3, 4)])
    with pytest.raises(InputError, match="finds only the column 'weight'"):
        read(tmp_path / "g.metis", where="kind = a")
    with pytest.raises(InputError, match="finds no column"):
        read(saved(tmp_path, "1 2 3\n2 3\n"), format="adjacency", where="weight > 1")


def test_graph_objects_lose_edges_and_keep_their_vertices():
    graph = nx.Graph([(0, 1, {"weight": 5, "year": 2020}), (1, 2, {"weight": 1})])
    matrix = sparse.csr_array(nx.to_numpy_array(graph))
    for given, where in (
        (graph, "year != 1999"),
        (igraph.Graph.from_networkx(graph), "year >= 2020"),
        (matrix, "weight > 1"),
    ):
        assert connected_components(given, where=where).to_dict() == {0: 0, 1: 0, 2: 2}
    with pytest.raises(UsageError, match="did you mean year"):
        connected_components(graph, where="yeer = 1")


def test_a_cell_that_cannot_be_compared_is_an_error_unless_its_row_is_out(tmp_path):
    path = saved(tmp_path, "u,v,kind,amount\n1,2,a,5\n3,4,b,n/a\n5,6,a,9\n")
    options = {"columns": "u,v", "where": ["amount > 6"]}
    with pytest.raises(
        InputError, match=r"txt:3: --where compares 'amount' with a number, and 'n/a"
    ):
        read(path, **options)
    assert read(path, null="n/a", **options).edges == {("5", "6", 1)}
    assert read(path, columns="u,v", where=["amount > 6", "kind = a"]).edges == {("5", "6", 1)}
    with pytest.raises(InputError, match="edge 1: --where compares"):
        connected_components(pd.read_csv(path, keep_default_na=False), **options)


def test_parquet_refuses_a_value_of_another_type_and_counts_rows_past_the_skipped(tmp_path):
    table = pa.table({"u": range(6), "v": range(1, 7), "weight": [1, 2, 3, 4, 5, np.inf]})
    pq.write_table(table, path := tmp_path / "edges.parquet", row_group_size=3)
    with pytest.raises(InputError, match="each value of 'u' is a number, and '2024-01-01' is not"):
        read(path, where="u > 2024-01-01")
    with pytest.raises(InputError, match="parquet:6: the weight inf"):
        read(path, where="u > 3")
    assert read(path, where="u = '4'").edges == {("4", "5", 5)}


def test_bytes_and_uuids_are_compared(tmp_path):
    ids = [uuid.UUID(int=171), uuid.UUID(int=2)]
    keys = pa.array([value.bytes for value in ids], pa.uuid())
    table = pa.table({"u": [1, 3], "v": [2, 4], "raw": [b"\xff\0", b"ab"], "key": keys})
    pq.write_table(table, path := tmp_path / "edges.parquet")
    for where in ("raw = 0xFF00", "raw > ab", f"key = {str(ids[0]).upper()}"):
        assert read(path, columns="u,v", where=where).edges == {("1", "2", 1)}


def test_parquet_skips_row_groups_but_none_that_may_hide_nan(tmp_path, monkeypatch):
    groups, batches_of = [], parquet.batches_of
    monkeypatch.setattr(
        parquet, "batches_of", lambda *given: groups.extend(given[3]) or batches_of(*given)
    )
    columns = {
        "n": range(6),
        "at": pa.array([NOON + datetime.timedelta(days=n) for n in range(6)], pa.timestamp("ns")),
        "huge": pa.array([Decimal(10**30 + n) for n in range(6)], pa.decimal128(38, 2)),
        "word": pa.array(list("abcdef")).dictionary_encode(),
        "x": [0, np.nan, 2, 3, 4, 5],
    }
    table = pa.table({"u": range(6), "v": range(10, 16), **columns})
    pq.write_table(table, path := tmp_path / "edges.parquet", row_group_size=2)
    for where, null, wanted, sources in (
        ("n = 3", (), [1], "3"),
        ("at > 2024-03-03T12:00", (), [2], "45"),
        (f"huge <= {10**30}.5", (), [0], "0"),
        ("word < b", (), [0], "0"),
        ("x < 1", (), [0], "0"),
        ("x > 4", (), [0, 1, 2], "15"),
        ("x > 4", "nan", [2], "5"),
    ):
        groups.clear()
        graph = read(path, columns="u,v", where=where, null=null)
        assert (groups, graph.warnings) == (wanted, [])
        assert graph[:2] == graph_of([(u, 10 + int(u)) for u in sources])


@pytest.mark.parametrize(("suffix", "days"), [("csv", 3), ("parquet", 3), ("csv", 70)])
def test_folders_that_are_ruled_out_are_never_opened(tmp_path, suffix, days):
    for day in range(days):
        (folder := tmp_path / f"day={day}").mkdir()
        frame = pd.DataFrame({"u": [day, day], "v": [100, 200], "kind": ["a", "b"]})
        frame = frame[["kind", "u", "v"]] if day == 13 else frame
        getattr(frame, f"to_{suffix}")(folder / f"part-0.{suffix}", index=False)
    saved(tmp_path / "day=1", b"PAR1\0 damaged", f"part-0.{suffix}")
    graph = read(tmp_path, where=["day > 1", "kind = a"])
    assert graph[:3] == (*graph_of([(day, 100) for day in range(2, days)]), [])
    nothing = read(tmp_path, where="day > 99")
    assert not nothing.vertices
    assert ["no row passes --where 'day > 99'" in text for text in nothing.warnings] == [True]
    with pytest.raises(InputError, match="in the name of its folder"):
        read(tmp_path, where="day > 2024-01-01")


def test_records_are_filtered_and_a_later_part_may_lack_a_field(tmp_path):
    saved(tmp_path, '{"id":1,"k":"a","n":1}\n{"k":"a","n":1}\n{"id":2,"n":0}\n', "part-0.jsonl")
    saved(tmp_path, '{"id":3,"n":1}\n', "part-1.jsonl")
    graph = read(tmp_path, record="id", keys="k", where=["id != ''", "n = 1"])
    assert graph[:2] == graph_of([(1, "k:a"), (3,)])


@pytest.mark.parametrize("convert", [str, pd.read_csv, lambda path: pd.read_csv(path, chunksize=1)])
def test_a_run_without_rows_says_why_and_nothing_else(tmp_path, convert):
    path = saved(tmp_path, "u,v,kind\n1,2,a\n3,4,b\n")
    with pytest.warns(GraphWarning, match="no row passes --where 'kind = A'") as caught:
        assert connected_components(convert(path), where="kind = A").rows() == []
    assert len(caught) == 1
