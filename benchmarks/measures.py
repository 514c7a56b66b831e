"""Core numbers, triangles, PageRank and communities, beside NetworKit, igraph and GraphFrames."""

from __future__ import annotations

from benchmarks.bench import Bench
from benchmarks.measure_peers import MEASURES
from benchmarks.spark_peers import graphframes_jars


def _beside(bench: Bench, peers: dict[str, tuple[str, ...]]) -> None:
    unit = next(iter(peers))
    for shape, path in (("R-MAT", bench.rmat()), ("sparse", bench.sparse())):
        for problem in MEASURES:
            commands = bench.ours("", problem, path)
            for peer, arguments in peers.items():
                commands |= bench.peer(peer, problem, path, *arguments)
            exact = unit if problem in ("core-numbers", "triangles") else None
            bench.table(f"{problem}, {shape}", commands, unit, exact, once=True)


def measures(bench: Bench) -> None:
    _beside(bench, {"networkit": (), "igraph": ()})


def spark_measures(bench: Bench) -> None:
    _beside(bench, {"graphframes": (graphframes_jars(bench.folder),)})


def measure_hubs(bench: Bench) -> None:
    star = bench.graph("star", "-n", 10_000_001, "--weights", "int", "--prefix", "user_")
    commands = {
        label: command
        for problem in MEASURES
        for label, command in bench.ours(problem, problem, star, "--memory", "512M").items()
    }
    bench.table("a star of 10 million text names, --memory 512M", commands, once=True)
