"""The first run of each problem on a small graph, with no machine code, beside a later one."""

from __future__ import annotations

import math
import os
import statistics
import subprocess
import tempfile

from benchmarks.bench import MR_GRAPH, Bench, middle_vertex, print_table
from benchmarks.measure import measure
from mr_graph.pipelines.catalog import PROBLEMS

_ROWS = (12, 300, 1500)


def first_run(bench: Bench) -> None:
    subprocess.run([*MR_GRAPH, "compile", "-q"], check=True)
    rows = ([name, *(_cell(bench, name, rows) for rows in _ROWS)] for name in PROBLEMS)
    heads = ["problem", *(f"{rows:,} rows" for rows in _ROWS)]
    print_table("seconds with an empty cache, and their ratio to a full one", heads, rows)


def _cell(bench: Bench, name: str, rows: int) -> str:
    problem = PROBLEMS[name]
    if problem.is_grid:
        path = bench.grid(math.isqrt(rows // 2) + 1, "--weights", "int")
    else:
        shape = ("-n", 4 + rows // 4, "-m", rows, "--weights", "int", "--prefix", "town_")
        path = bench.graph("gnm", *shape)
    own = ["--source", middle_vertex(path)] * (name in ("bfs", "shortest-paths"))
    own += ["--threshold", "500000"] * (name == "cluster")
    own += ["--largest-component"] * (name == "min-cut")
    command, cold, warm = [*MR_GRAPH, name, path, "-q", *own], [], []
    for _ in range(bench.runs):
        with tempfile.TemporaryDirectory() as cache:
            empty = {**os.environ, "NUMBA_CACHE_DIR": cache, "MR_GRAPH_CACHE": cache}
            cold.append(measure(command, environment=empty).seconds)
        warm.append(measure(command).seconds)
    return f"{statistics.median(cold):.1f}, {statistics.median(cold) / statistics.median(warm):.1f}"
