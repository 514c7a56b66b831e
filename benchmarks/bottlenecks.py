"""Cuts between two regions of a graph, beside the maximum flow of OR-Tools."""

from __future__ import annotations

from pathlib import Path

import numpy as np

from benchmarks.bench import Bench, Commands, middle_vertex
from benchmarks.peers import read, summed_matrix

#: Each region has this share of the vertices.
_SHARES = {"two towns": 1 / 4000, "two countries": 1 / 10}


def regions(path: str, share: float) -> list[Path]:
    """List in two files the vertices nearest to two that are far apart, and return those files."""
    from scipy.sparse import csgraph

    files = [Path(f"{path}.{share:g}.{role}.txt") for role in ("sources", "targets")]
    if not all(file.exists() for file in files):
        matrix, centre = summed_matrix(*read(path, weighted=False)), int(middle_vertex(path))
        order = csgraph.breadth_first_order(matrix, centre, False, False)
        region = order[:0]
        for file in files:
            order = csgraph.breadth_first_order(matrix, order[len(order) * 9 // 10], False, False)
            # In a graph with hubs, both regions would reach the same ones.
            region = order[~np.isin(order, region)][: int(share * len(order))]
            np.savetxt(file, region, "%d")
    return files


def bottlenecks(bench: Bench) -> None:
    path = bench.roads()
    for name, share in _SHARES.items():
        sources, targets = regions(path, share)
        options = "min-cut", path, "--source-file", sources, "--target-file", targets
        commands = bench.ours("", *options) | bench.ours("--certificate", *options, "--certificate")
        commands |= bench.peer("ortools", "cut-between", path, sources, targets)
        bench.table(f"roads, {name}", commands, "ortools", "ortools")


def bottleneck_budgets(bench: Bench) -> None:
    """Budgets at which the edges fit no task, with no peer. The bound shows the quality."""
    for shape, path in {"roads": bench.roads(), "R-MAT": bench.rmat()}.items():
        sources, targets = regions(path, _SHARES["two towns"])
        options = "min-cut", path, "--source-file", sources, "--target-file", targets
        commands: Commands = {}
        for budget in ("--memory 1G", "--memory 512M", "--memory 256M"):
            commands |= bench.ours(budget, *options, *budget.split())
        bench.table(f"{shape}, two towns", commands, once=True)
