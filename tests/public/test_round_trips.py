"""One graph by every way in, and its answer by every way out. All agree with networkx."""

import csv
import datetime
import decimal
import gzip
import json
import random
import uuid

import duckdb
import igraph
import networkx as nx
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.dataset
import pyarrow.parquet as pq
import pytest
import scipy.sparse

from mr_graph.pipelines import connected_components, load_result, minimum_spanning_forest, verify
from mr_graph.pipelines.commands.pack import run_pack
from mr_graph.runtime.options import Options
from tests.support import assert_components, assert_minimum_forest

COLUMNS = ["source", "target", "weight"]
AWKWARD = [
    *("PAR1", "BZh91AY&SY", "=1+1", "'=x", "-", "007", "7", "1.0", "1e5", "a b", "a,b", "a\tb"),
    *('say "x"', "two\nlines", "#tag", "é", "NA", "null", "vertex", "component", "source", "sep=;"),
    *("left:", "left:x", " padded ", "(1,2)", "<END OF METADATA>"),
]
#: The ids that sources are drawn from, and those of the targets.
IDS = {
    "numbers": (range(14),) * 2,
    "large numbers": ([-1, -(2**63), 2**53 + 1, 2**63 - 1, *range(8)],) * 2,
    "text": (AWKWARD,) * 2,
    "the empty string": (["", *AWKWARD[:9]],) * 2,
    "numbers and text": (range(9), [*map(str, range(9)), "x9", "007"]),
    "both in each column": ([*range(6), "3", "4", "x", "y"],) * 2,
    "bytes": ([b"\xff", b"ab", *(bytes([200, n]) for n in range(8))],) * 2,
    "UUIDs": ([uuid.UUID(int=7**n) for n in range(30, 42)],) * 2,
    "dates": ([datetime.date(2020, 2, day) for day in range(1, 12)],) * 2,
    "decimals": ([decimal.Decimal(n).scaleb(-2) for n in range(50, 600, 50)],) * 2,
}


def text_of(vertex):
    """Return the name that a file has for an id."""
    if isinstance(vertex, decimal.Decimal):
        return f"{vertex.normalize():f}"
    if isinstance(vertex, bytes) and len(vertex) == 16:  # as `rows` gives a UUID of Arrow's
        return str(uuid.UUID(bytes=vertex))
    return vertex.hex() if isinstance(vertex, bytes) else str(vertex)


def named(rows, ends=2):
    return [(*map(text_of, row[:ends]), *row[ends:]) for row in rows]


def table(rows):
    columns = [list(column) for column in zip(*rows, strict=True)]
    if isinstance(rows[0][0], uuid.UUID):
        columns[:2] = (pa.array([v.bytes for v in end], pa.uuid()) for end in columns[:2])
    return pa.table(columns, COLUMNS)


def frame(rows):
    return pd.DataFrame(rows, columns=COLUMNS)


def dictionaries(rows):
    return [dict(zip(COLUMNS, row, strict=True)) for row in rows]


def network(rows):
    return nx.MultiGraph((u, v, {"weight": float(w)}) for u, v, w in named(rows))


def delimited(rows, path, opener=open, **dialect):
    with opener(path, "wt", newline="") as stream:
        writer = csv.writer(stream, quoting=csv.QUOTE_NONNUMERIC, **dialect)
        writer.writerows([["weight", "from", "to"], *((w, u, v) for u, v, w in named(rows))])
    return path


def saved(path, save):
    save(path)
    return path


def matrix(rows):
    least = {(u, v): w for u, v, w in sorted(rows, key=lambda row: -row[2])}
    return scipy.sparse.coo_array((list(least.values()), np.array(list(least)).T), (14, 14))


def lines(path, head, form, rows):
    return saved(path, lambda p: p.write_text(head + "".join(form.format(*row) for row in rows)))


def packed(rows, folder):
    run_pack([str(WAYS["parquet"](rows, folder))], Options(output=folder / "packed"))
    return folder / "packed"


def categories(rows):
    return pl.DataFrame(dictionaries(named(rows))).cast({pl.String: pl.Categorical})


WAYS = {
    "csv": lambda rows, at: delimited(rows, at / "e.csv"),
    "tsv.gz": lambda rows, at: delimited(rows, at / "e.tsv.gz", gzip.open, delimiter="\t"),
    "jsonl": lambda rows, at: lines(
        at / "e.jsonl", "", "{}\n", [[json.dumps(row)] for row in dictionaries(named(rows))]
    ),
    "graphml": lambda rows, at: saved(at / "e.xml", lambda p: nx.write_graphml(network(rows), p)),
    "gexf": lambda rows, at: saved(at / "e.gexf", lambda p: nx.write_gexf(network(rows), p)),
    "gml": lambda rows, at: saved(at / "e.gml", lambda p: nx.write_gml(network(rows), p)),
    "pajek": lambda rows, at: saved(at / "e.net", lambda p: nx.write_pajek(network(rows), p)),
    "npy": lambda rows, at: saved(at / "e.npy", lambda p: np.save(p, np.array(rows))),
    "parquet": lambda rows, at: saved(
        at / "e.parquet", lambda p: pq.write_table(table(rows), p, 7)
    ),
    "packed": packed,
    "pandas": lambda rows, _: frame(rows),
    "pandas chunks": lambda rows, _: (frame(rows[n : n + 2]) for n in range(0, len(rows), 2)),
    "series": lambda rows, _: tuple(frame(rows)[name] for name in COLUMNS),
    "array": lambda rows, _: np.array(rows, object),
    "dictionaries": lambda rows, _: dictionaries(rows),
    "stream of dictionaries": lambda rows, _: iter(dictionaries(rows)),
    "stream of rows": lambda rows, _: iter(rows),
    "short stream of rows": lambda rows, _: iter(rows),
    "list": lambda rows, _: named(rows),
    "arrow": lambda rows, _: table(rows),
    "arrow stream": lambda rows, _: table(rows).to_reader(3),
    "dataset": lambda rows, _: pyarrow.dataset.dataset(table(rows)),
    "duckdb": lambda rows, _: duckdb.connect().from_arrow(table(rows)),
    "polars": lambda rows, _: pl.from_arrow(table(rows)),
    "lazy polars": lambda rows, _: pl.from_arrow(table(rows)).lazy(),
    "categories": lambda rows, _: categories(rows),
    "lazy categories": lambda rows, _: categories(rows).lazy(),
    "networkx": lambda rows, _: network(rows),
    "igraph": lambda rows, _: igraph.Graph.TupleList(named(rows), weights=True),
    "sparse": lambda rows, _: matrix(rows),
}
TEXT_FILES = {"csv", "tsv.gz", "jsonl", "graphml", "gexf", "gml", "pajek"}
FILES = {*TEXT_FILES, "npy", "parquet", "packed"}
#: The ways that need one type in each column.
TYPED = {"parquet", "packed", "arrow", "arrow stream", "dataset", "duckdb", "polars", "lazy polars"}


def can_hold(way, ids):
    if way in ("npy", "sparse", "pajek"):
        return ids == "numbers"
    if ids == "UUIDs" and (way == "duckdb" or "polars" in way):  # they give text or bytes for them
        return False
    if ids == "both in each column":
        return way not in TYPED and not way.endswith("of rows")
    return ids != "the empty string" or way not in FILES


def random_rows(ids, rng):
    """Each source has an edge. The first weights are whole, and later ones are not."""
    sources, targets = (rng.sample(list(pool), len(pool)) for pool in IDS[ids])
    ends = [(u, rng.choice(targets)) for u in [*sources, *sources[:3]]]
    return [(*pair, rng.randint(1, 9) + (row > 7 and 0.5)) for row, pair in enumerate(ends)]


def check_round_trip(way, ids, seed, folder, monkeypatch):
    rng = random.Random(f"{way} {ids} {seed}")
    rows = random_rows(ids, rng)
    if way != "short stream of rows":
        monkeypatch.setattr("mr_graph.pipelines.execution.chunks._ROWS", 4)
    output_format, (old, new, forest) = (
        ("tsv", "csv", "parquet")[(seed + list(WAYS).index(way) + list(IDS).index(ids)) % 3],
        (folder / name for name in ("old", "new", "forest")),
    )

    graph = WAYS[way](rows, folder)
    result = minimum_spanning_forest(graph, output=forest, output_format=output_format)
    arrow = [tuple(row.values()) for row in result.to_arrow().to_pylist()]
    for found in (result.rows(), arrow, load_result(forest), minimum_spanning_forest(forest)):
        assert_minimum_forest(named(found), named(rows))
    if way in FILES:
        assert verify("mst", graph, forest)["value"] == result.value

    earlier = rows if way == "sparse" else rows[:6]
    connected_components(
        WAYS[way](earlier, new_folder(folder, "a")), output=old, output_format=output_format
    )
    labels = connected_components(
        WAYS[way](rows[6:], new_folder(folder, "b")), previous=old, output=new, verify=True
    )
    for found in (labels.rows(), labels.to_dict().items(), load_result(new)):
        assert_components(named(found), named(rows))


def new_folder(folder, name):
    (folder / name).mkdir()
    return folder / name


#: Each way with every kind of ids takes minutes, so the quick suite has a seeded choice of them.
PAIRS = [(way, ids) for way in WAYS for ids in IDS if can_hold(way, ids)]
QUICK = {random.Random(way).choice([p for p in PAIRS if p[0] == way]) for way in WAYS}
QUICK |= {("pandas", ids) for ids in IDS} | {("pandas chunks", "both in each column")}


@pytest.mark.parametrize(
    ("way", "ids"), [pytest.param(*p, marks=() if p in QUICK else pytest.mark.slow) for p in PAIRS]
)
def test_every_way_in_and_out(way, ids, tmp_path_factory, monkeypatch):
    for seed in range(1 if (way, ids) in QUICK else 3):
        check_round_trip(way, ids, seed, tmp_path_factory.mktemp("trip"), monkeypatch)
