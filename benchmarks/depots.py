"""What many sources, a cutoff and a target cost on a road graph, beside one whole search."""

from __future__ import annotations

import numpy as np

from benchmarks.bench import Bench, Commands, middle_vertex, print_table
from benchmarks.measure import alternate

_DEPOTS = 500
#: Each cutoff of `--all-pairs` is so many mean lengths of a road.
_ROADS_IN_A_CUTOFF = (0, 1, 2)


def depots(bench: Bench) -> None:
    from pyarrow import csv

    path, listed = bench.roads(), bench.folder / "depots.txt"
    reading = csv.ReadOptions(autogenerate_column_names=True), csv.ParseOptions(delimiter="\t")
    ends, _, lengths = (column.to_numpy() for column in csv.read_csv(path, *reading).columns)
    np.savetxt(listed, np.random.default_rng(0).choice(np.unique(ends), _DEPOTS, False), "%d")
    source, road = ("--source", middle_vertex(path)), round(float(lengths.mean()))
    for problem in ("shortest-paths", "bfs"):
        near = 50 * (road if problem == "shortest-paths" else 1)
        commands = bench.ours("one source", problem, path, *source)
        for label, flags in {
            f"{_DEPOTS} depots": ("--source-file", listed),
            f"{_DEPOTS} depots, --nearest": ("--source-file", listed, "--nearest"),
            f"--cutoff {near}": (*source, "--cutoff", near),
            "--target": (*source, "--target", ends[0]),
        }.items():
            commands |= bench.ours(label, problem, path, *flags)
        bench.table(f"{problem}, roads", commands, "mr-graph, one source")
    _all_pairs(bench, path, road)


def _all_pairs(bench: Bench, path: str, road: int) -> None:
    """The cutoff 0 gives a row for each vertex, and shows what any run costs."""
    commands: Commands = {}
    for cutoff in (roads * road for roads in _ROADS_IN_A_CUTOFF):
        flags = "--all-pairs", "--cutoff", cutoff, "--max-rows", "1000M"
        commands |= bench.ours(f"--cutoff {cutoff}", "shortest-paths", path, *flags)
    table = []
    for label, run in alternate(commands, bench.runs).items():
        rows = bench.report(label)["rows"]
        table.append([label, f"{rows:,}", f"{run.seconds:.1f}", f"{1e9 * run.seconds / rows:.0f}"])
    print_table("--all-pairs, roads", ["run", "rows", "seconds", "nanoseconds for a row"], table)
