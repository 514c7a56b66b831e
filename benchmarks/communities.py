"""Leiden's communities and strong components, beside NetworKit, igraph and SciPy."""

from __future__ import annotations

from benchmarks.bench import Bench


def leiden(bench: Bench) -> None:
    """The answer is the modularity. The peers take minutes, so give them `--patience`."""
    recipe = ("-n", bench.edges // 4, "-m", bench.edges * 5 // 2, "--planted", 1000, "--shuffle")
    planted = bench.graph("planted-communities", *recipe)
    _beside_peers(bench, {"social": bench.social(), "planted": planted})


def leiden_shapes(bench: Bench) -> None:
    edges = bench.edges // 4
    shapes = {"R-MAT": bench.rmat(edges), "sparse": bench.sparse(edges)}
    _beside_peers(bench, {**shapes, "roads": bench.roads(edges)})


def _beside_peers(bench: Bench, graphs: dict[str, str]) -> None:
    for shape, path in graphs.items():
        commands = bench.ours("", "communities", path, "--algorithm", "leiden")
        commands |= bench.peer("networkit", "leiden", path) | bench.peer("igraph", "leiden", path)
        bench.table(f"leiden, {shape}", commands, "networkit", once=True, answer="modularity")


def strong(bench: Bench) -> None:
    chain = bench.graph("path", "-n", bench.edges // 2, "--shuffle")
    for shape, path in {"social": bench.social(), **bench.shapes(), "a path": chain}.items():
        commands = bench.ours("", "strong-components", path)
        commands |= bench.peer("scipy", "strong-components", path)
        bench.table(f"strong-components, {shape}", commands, "scipy", "scipy")
