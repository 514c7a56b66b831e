"""`make bench`: mr-graph beside its peers, from the same file, with answers compared."""

from __future__ import annotations

import argparse
import os
import platform
from importlib.metadata import version

from benchmarks.bench import MR_GRAPH, Bench
from benchmarks.measure import measure
from benchmarks.suites import LONG, USUAL


def warm_up(bench: Bench) -> None:
    measure([*MR_GRAPH, "compile", "-q"])


def main() -> int:
    suites = {suite.__name__.replace("_", "-"): suite for suite in (*USUAL, *LONG)}
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("suites", nargs="*", metavar="SUITE", help=f"all, or {', '.join(suites)}")
    parser.add_argument("--edges", type=int, default=20_000_000)
    parser.add_argument("--runs", type=int, default=5)
    parser.add_argument("--patience", type=float, default=300, help="seconds that a peer may take")
    parser.add_argument("--folder", default=".bench", help="for generated graphs, some GB")
    parser.add_argument("--warm", action="store_true", help="the kernels are compiled already")
    arguments = parser.parse_args()
    names = list(suites) if arguments.suites == ["all"] else arguments.suites
    if unknown := set(names) - set(suites):
        parser.error(f"there is no suite {unknown.pop()!r}")

    bench = Bench(arguments.folder, arguments.edges, arguments.runs, arguments.patience)
    packages = (
        "numba",
        "numpy",
        "pyarrow",
        "scipy",
        "chszlablib",
        "igraph",
        "networkit",
        "networkx",
        "splink",
        "duckdb",
        "ortools",
        "pylmcf",
    )
    versions = ", ".join(f"{name} {version(name)}" for name in packages)
    print(f"{os.cpu_count()} cores, Python {platform.python_version()}, {versions}")
    if not arguments.warm:
        warm_up(bench)
    for suite in [suites[name] for name in names] or USUAL:
        suite(bench)
    return int(bench.failed)


if __name__ == "__main__":
    raise SystemExit(main())
