"""A social graph beside the peers, the ladder of budgets, and small graphs that are regular."""

from __future__ import annotations

import numpy as np

from benchmarks.bench import MR_GRAPH, Bench, Commands, middle_vertex, print_table
from benchmarks.measure import alternate, measure

_BUDGETS = ("4G", "1G", "512M", "256M")
_ON_THE_LADDER = (
    "shortest-paths",
    "matching",
    "weighted-matching",
    "densest",
    "core-numbers",
    "pagerank",
    "communities --algorithm leiden",
    "strong-components",
    "independent-set",
)


def social(bench: Bench) -> None:
    path = bench.social()
    source, packed = middle_vertex(path), str(bench.folder / "packed-social")
    measure([*MR_GRAPH, "pack", path, "-o", packed, "--overwrite", "-q"])
    for problem in ("shortest-paths", "bfs"):
        commands = bench.ours("", problem, path, "--source", source)
        commands |= bench.ours("packed", problem, packed, "--source", source)
        commands |= bench.released(problem, path, "--source", source)
        commands |= bench.peer("scipy", problem, path, source)
        bench.table(f"{problem}, social", commands, "scipy", "scipy")
    for problem in ("matching", "weighted-matching"):
        commands = bench.ours("", problem, path) | bench.released(problem, path)
        commands |= bench.peer("networkit", problem, path)
        bench.table(f"{problem}, social", commands, "networkit", once=True)
    commands = bench.ours("", "min-cut", path, "--largest-component")
    commands |= bench.peer("viecut", "largest-cut", path)
    bench.table("min-cut of the largest component, social", commands, "viecut", "viecut", once=True)


def ladder(bench: Bench) -> None:
    """Each cell has the seconds, their ratio to those at 4G, the peak in MiB and the quality."""
    for shape, path in (("social", bench.social()), ("roads", bench.roads())):
        rows = []
        for problem, *flags in map(str.split, _ON_THE_LADDER):
            flags += ["--source", middle_vertex(path)] * (problem == "shortest-paths")
            commands: Commands = {}
            for budget in _BUDGETS:
                commands |= bench.ours(budget, problem, path, *flags, "--memory", budget)
            taken, cells = alternate(commands, bench.runs), [problem]
            for label, run in taken.items():
                report, ratio = (
                    bench.report(label),
                    run.seconds / next(iter(taken.values())).seconds,
                )
                bench.failed |= run.memory > report["memory"]
                proven = f", {report['value'] / report['bound']:.4g}" if report["bound"] else ""
                proven += f", {report['modularity']:.4f}" if "modularity" in report else ""
                cells.append(f"{run.seconds:.1f} ({ratio:.1f}), {run.memory >> 20}{proven}")
            rows.append(cells)
        print_table(f"the ladder of budgets, {shape}", ["problem", *_BUDGETS], rows)


def regular(bench: Bench) -> None:
    """Exact answers on graphs where every vertex looks alike, beside our own `components`."""
    cells, torus = np.arange(300 * 300).reshape(300, 300), bench.folder / "torus.tsv"
    pairs = [np.column_stack([cells.ravel(), np.roll(cells, 1, axis).ravel()]) for axis in (0, 1)]
    np.savetxt(torus, np.concatenate(pairs), "%d", "\t")
    for problem, shape, path, exact in (
        ("min-cut", "a torus", str(torus), 4),
        ("densest", "a path", bench.graph("path", "-n", 90_000), 89_999 / 90_000),
        ("densest", "a grid", bench.graph("grid", "--width", 300), 2 * 299 / 300),
    ):
        commands = bench.ours("", problem, path) | bench.ours("components", "components", path)
        bench.table(f"{problem}, {shape} of 90,000 vertices", commands, "mr-graph, components")
        report = bench.report("mr-graph")
        bench.failed |= report["guarantee"] != "exact" or not np.isclose(report["value"], exact)
