"""Events to entities beside DuckDB with SciPy, and what selecting a graph adds to a problem."""

from __future__ import annotations

import sys
from pathlib import Path

import numpy as np

from benchmarks.bench import MR_GRAPH, Bench, middle_vertex, print_table
from benchmarks.clusters import same_partition
from benchmarks.measure import alternate, measure

KEYS = ("email", "phone", "device")
#: A person has so many events on average, and each key is there in such a share of them.
_EVENTS_OF_A_PERSON, _FILLED = 4, (0.8, 0.6, 0.9)
_SELECTED = ("components", "mst", "bfs", "matching", "densest", "core-numbers", "pagerank")


def write_events(path: Path, events: int, named: bool) -> None:
    """Each person has one address, one telephone and two devices. Events come in any order."""
    import pyarrow as pa
    import pyarrow.compute as pc
    from pyarrow import csv, parquet

    rng = np.random.default_rng(0)
    person = rng.integers(0, events // _EVENTS_OF_A_PERSON, events)

    def text(before: str, numbers: np.ndarray, after: str = "") -> pa.Array:
        return pc.binary_join_element_wise(before, pa.array(numbers).cast(pa.string()), after, "")

    devices = (2 * person + rng.integers(0, 2, events)) * 2654435761 % 10**12
    values = text("user", person, "@example.org"), text("+1", person + 10**9), text("d", devices)
    ids = np.arange(events)
    columns = {"event": text("e-", ids * 7919 % 10**10) if named else pa.array(ids)}
    for key, column, share in zip(KEYS, values, _FILLED, strict=True):
        columns[key] = pc.if_else(rng.random(events) < share, column, None)
    if path.suffix == ".parquet":
        parquet.write_table(pa.table(columns), path)
    else:
        csv.write_csv(pa.table(columns), path, csv.WriteOptions(quoting_style="none"))


def entities(bench: Bench) -> None:
    events, peer = bench.edges // 2, "DuckDB and SciPy"
    for ids, suffix in (("numbers", "csv"), ("numbers", "parquet"), ("text", "csv")):
        if not (path := bench.folder / f"events-{events}-{ids}.{suffix}").exists():
            write_events(path, events, ids == "text")
        flags = "--record", "event", "--keys", ",".join(KEYS), "--output-format", "parquet"
        theirs = bench.folder / "entities.parquet"
        commands = {peer: [sys.executable, "-m", "benchmarks.entities", str(path), str(theirs)]}
        for label, more in {
            "--max-degree 100": ("--memory", "512M", "--max-degree", 100),
            "256M": ("--memory", "256M"),
            "512M": ("--memory", "512M"),
        }.items():
            commands |= bench.ours(label, "components", str(path), *flags, *more)
        bench.table(f"{events:,} events, {suffix}, with {ids} as ids", commands, peer, peer)
        same = same_partition(f"{bench.folder}/rows/part-*", str(theirs), "component")
        print(f"\nThe partitions are {'the same' if same else 'DIFFERENT'}.")
        bench.failed |= not same


def within(bench: Bench) -> None:
    """Each row has what the largest component adds, in units of the time of `components`."""
    path, labels = bench.social(), bench.folder / "social-components"
    measure([*MR_GRAPH, "components", path, "-o", str(labels), "--overwrite", "-q"])
    rows = []
    for problem in _SELECTED:
        own = ("--source", middle_vertex(path)) if problem == "bfs" else ()
        commands = bench.ours("unit", "components", path) | bench.ours("", problem, path, *own)
        commands |= bench.ours(
            "within", problem, path, *own, "--within", labels, "--label", "largest"
        )
        unit, whole, part = (run.seconds for run in alternate(commands, bench.runs).values())
        rows.append([problem, f"{whole:.1f}", f"{part:.1f}", f"{(part - whole) / unit:.2f}"])
    heads = ["problem", "seconds", "with --within", "added, over the time of components"]
    print_table("--within the largest component, social", heads, rows)


def duckdb_with_scipy(path: str, rows: str) -> int:
    """Unpivot, join each event to the first one of each of its values, and label the events."""
    import duckdb
    import pyarrow as pa
    from pyarrow import parquet
    from scipy.sparse import coo_matrix
    from scipy.sparse.csgraph import connected_components

    types = ", ".join(f"'{key}': 'varchar'" for key in KEYS)
    table = "read_parquet($1)" if path.endswith("parquet") else f"read_csv($1, types = {{{types}}})"
    duckdb.execute(f"create table events as from {table}", [path])
    pairs = duckdb.execute(f"""
        with cells as (
            unpivot (select rowid as number, {", ".join(KEYS)} from events) on {", ".join(KEYS)}
        ), firsts as (select name, value, min(number) as first from cells group by all)
        select number::int as u, first::int as v from cells join firsts using (name, value)
        where number <> first
    """).fetchnumpy()
    ids = duckdb.sql("select event from events order by rowid").to_arrow_table()["event"]
    ones = np.ones(len(pairs["u"]), bool)
    graph = coo_matrix((ones, (pairs["u"], pairs["v"])), (len(ids), len(ids)))
    count, labels = connected_components(graph, directed=False)
    parquet.write_table(pa.table({"id": ids, "cluster_id": labels}), rows)
    return int(count)


if __name__ == "__main__":
    print(duckdb_with_scipy(*sys.argv[1:]))
