"""The suite that holds every process to `--memory`."""

from __future__ import annotations

import math
import os
import tempfile
from collections.abc import Iterator

from benchmarks.bench import Bench, middle_vertex, print_table
from benchmarks.measure import measure
from mr_graph.budget import MIB, parse_size
from mr_graph.pipelines.catalog import PROBLEMS, Problem

#: Each budget, and by what it divides `--edges`, so that a graph has several times η edges. Each
#: series starts with no kernel compiled.
_SERIES = ({"224M": 16}, {"256M": 8, "1G": 1})


def memory(bench: Bench) -> None:
    """Run every problem on every shape."""
    for budgets in _SERIES:
        _run_series(bench, budgets)


def _run_series(bench: Bench, budgets: dict[str, int]) -> None:
    with tempfile.TemporaryDirectory() as cache:
        environment = {**os.environ, "NUMBA_CACHE_DIR": cache}
        for budget, divisor in budgets.items():
            edges = bench.edges // divisor
            shapes = bench.shapes(edges)
            grid = {"grid": bench.grid(math.isqrt(edges // 5), "--weights", "int")}
            for problems, graphs in ((_problems(False), shapes), (_problems(True), grid)):
                rows = (
                    [problem.name, *_cells(bench, problem, graphs, budget, environment)]
                    for problem in problems
                )
                title = f"peak MiB (seconds, rounds) at --memory {budget}, --edges {edges:,}"
                print_table(title, ["problem", *graphs], rows)


def _problems(grids: bool) -> list[Problem]:
    return [problem for problem in PROBLEMS.values() if problem.is_grid == grids]


def _cells(
    bench: Bench, problem: Problem, graphs: dict[str, str], budget: str, environment: dict[str, str]
) -> Iterator[str]:
    for path in graphs.values():
        options = ["--memory", budget]
        options += ["--source", middle_vertex(path)] if "all_pairs" in problem.options else []
        options += ["--largest-component"] if "largest_component" in problem.options else []
        command = bench.ours("", problem.name, path, *options)["mr-graph"]
        run = measure(command, environment=environment)
        over = run.memory > parse_size(budget)
        bench.failed |= over
        rounds = len(bench.report("mr-graph")["rounds"])
        yield f"{run.memory / MIB:.0f} ({run.seconds:.0f}, {rounds})" + " OVER BUDGET" * over
