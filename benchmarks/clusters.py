"""`cluster` beside the clustering of Splink, and on ten times the pairs."""

from __future__ import annotations

from benchmarks.bench import Bench

_THRESHOLDS = (0.5, 0.6, 0.7, 0.8, 0.9)
_ONE = ("--threshold", _THRESHOLDS[0])


def clusters(bench: Bench) -> None:
    path, several = bench.pairs(), [w for t in _THRESHOLDS for w in ("--threshold", t)]
    commands = bench.peer("splink", "cluster", path, _THRESHOLDS[0])
    commands |= bench.released("cluster", path, *_ONE) | bench.ours("", "cluster", path, *_ONE)
    commands |= bench.ours(
        "five thresholds", "cluster", path, *several, "-o", bench.folder / "five"
    )
    bench.table("cluster, pairs", commands, "splink", "splink")
    same = same_partition(f"{bench.folder}/rows/part-*", f"{bench.folder}/splink-rows.parquet")
    print(f"\nThe partitions are {'the same' if same else 'DIFFERENT'}.")
    bench.failed |= not same


def same_partition(ours: str, theirs: str, column: str = "cluster") -> bool:
    import duckdb

    query = f"""
        select count(*) = count(vertex) and count(*) = count(id)
            and count(distinct ({column}, cluster_id)) = count(distinct {column})
            and count(distinct {column}) = count(distinct cluster_id)
        from read_parquet($1) full join read_parquet($2) on vertex::varchar = id::varchar
    """
    return bool(duckdb.execute(query, [ours, theirs]).fetchone()[0])


def cluster_options(bench: Bench) -> None:
    """The other options, on small clusters and on a giant one."""
    for shape, path, threshold in (
        ("pairs", bench.pairs(), 0.5),
        ("sparse", bench.sparse(), 500_000),
    ):
        one, stored = ("--threshold", threshold), bench.folder / "stored"
        commands = bench.ours("", "cluster", path, *one)
        for label, options in {
            "--sizes --redundant": (*one, "--sizes", "--redundant"),
            "--max-size 4": (*one, "--max-size", 4),
            "--linkage": (*one, "--linkage", bench.folder / "linkage.npy"),
            "--verify": (*one, "--verify"),
            "--memory 256M": (*one, "--memory", "256M"),
        }.items():
            commands |= bench.ours(label, "cluster", path, *options)
        commands |= bench.ours("mst --maximum", "mst", path, "--maximum", "-o", stored)
        commands |= bench.ours("from that forest", "cluster", str(stored), *one)
        bench.table(f"cluster, {shape}", commands, "mr-graph", once=True)


def large_clusters(bench: Bench) -> None:
    options = (*_ONE, "--memory", "1G")
    commands = bench.ours("", "cluster", bench.pairs(), *options)
    commands |= bench.ours("ten times", "cluster", bench.pairs(10 * bench.edges), *options)
    bench.table("cluster, pairs, --memory 1G", commands, "mr-graph")
