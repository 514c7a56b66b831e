"""Core numbers, triangles, PageRank and communities, beside NetworKit, igraph and GraphFrames."""

from __future__ import annotations

from benchmarks.bench import Bench
from benchmarks.measure import measure
from benchmarks.measure_peers import MEASURES
from benchmarks.spark_peers import graphframes_jars


def _beside(bench: Bench, peers: dict[str, tuple[str, ...]], times: float) -> None:
    """A peer is stopped once it has taken so many `times` as long as we have."""
    unit, patience = next(iter(peers)), bench.patience
    for shape, path in (("R-MAT", bench.rmat()), ("sparse", bench.sparse())):
        for problem in MEASURES:
            commands = bench.ours("", problem, path)
            bench.patience = min(patience, times * measure(commands["mr-graph"]).seconds)
            if shape == "R-MAT" and "networkit" in peers:
                commands |= bench.released(problem, path)
            for peer, arguments in peers.items():
                commands |= bench.peer(peer, problem, path, *arguments)
            exact = unit if problem in ("core-numbers", "triangles") else None
            bench.table(f"{problem}, {shape}", commands, unit, exact, once=True)
    bench.patience = patience


def measures(bench: Bench) -> None:
    _beside(bench, {"networkit": (), "igraph": ()}, times=5)


def spark_measures(bench: Bench) -> None:
    _beside(bench, {"graphframes": (graphframes_jars(bench.folder),)}, times=11)


def measure_hubs(bench: Bench) -> None:
    star = bench.graph("star", "-n", 10_000_001, "--weights", "int", "--prefix", "user_")
    commands = {
        label: command
        for problem in MEASURES
        for label, command in bench.ours(problem, problem, star, "--memory", "512M").items()
    }
    bench.table("a star of 10 million text names, --memory 512M", commands, once=True)
