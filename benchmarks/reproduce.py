"""`make reproduce`: the papers' claims, drawn from real runs.

It prints tables in Markdown, and writes a chart for each claim.
"""

from __future__ import annotations

import argparse
import math
from pathlib import Path
from typing import Any

from benchmarks.bench import Bench, print_table
from benchmarks.families import tight_example
from mr_graph.pipelines import (
    connected_components,
    densest_subgraph,
    max_weight_matching,
    maximal_matching,
    minimum_spanning_forest,
)
from mr_graph.pipelines.catalog import COMPONENTS
from mr_graph.pipelines.reporting.charts import lines


def critical_path(report: dict[str, Any]) -> float:
    """Return the time if mappers were without number, so that only the reducers took any."""
    return float(sum(done["max_reduce_seconds"] for done in report["rounds"]))


def sampling_rate(bench: Bench, charts: Path) -> None:
    path, rates = bench.rmat(), (0.0003, 0.001, 0.003, 0.01, 0.03, 0.1, 0.2)
    maximal_matching(path, "streaming")  # which loads the kernels
    baseline = maximal_matching(path, "streaming").report["seconds"]
    reports = {p: maximal_matching(path, "filtering", sample_rate=p).report for p in rates}
    vertices = len(connected_components(path))
    left = {p: report["edges_after_pruning"][0] for p, report in reports.items()}
    print_table(
        f"Matching by filtering, beside {baseline:.1f} s for streaming",
        ["p", "seconds", "critical path", "edges after pruning", "2n/p"],
        (
            [
                p,
                f"{r['seconds']:.1f}",
                f"{critical_path(r):.2f}",
                f"{left[p]:,}",
                f"{2 * vertices / p:,.0f}",
            ]
            for p, r in reports.items()
        ),
    )
    times = {
        "filtering": [(p, report["seconds"]) for p, report in reports.items()],
        "streaming": [(p, baseline) for p in rates],
        "critical path": [(p, critical_path(report)) for p, report in reports.items()],
    }
    (charts / "sampling-time.svg").write_text(
        lines("Seconds for a maximal matching", "p", times, True)
    )
    edges = {"measured": list(left.items()), "2n/p": [(p, 2 * vertices / p) for p in rates]}
    (charts / "pruning.svg").write_text(lines("Edges left after pruning", "p", edges, True, True))


def memory_and_rounds(bench: Bench, charts: Path) -> None:
    vertices, c = 4000, 0.75
    path = bench.graph("gnm", "-n", vertices, "-m", round(vertices ** (1 + c)), "--weights", "int")
    rows = []
    for epsilon in (0.1, 0.15, 0.25, 0.375, 0.5):
        budget = round(vertices ** (1 + epsilon))
        forest = minimum_spanning_forest(path, "filtering", max_edges=budget)
        matching = maximal_matching(path, "filtering", max_edges=budget)
        rows.append(
            [
                epsilon,
                budget,
                math.ceil(c / epsilon),
                len(forest.rounds) - 1,
                matching.report["iterations"],
            ]
        )
    print_table(
        f"Iterations at n = {vertices:,}, c = {c}", ["ε", "η", "⌈c/ε⌉", "forest", "matching"], rows
    )
    series = {
        name: [(row[0], row[i]) for row in rows]
        for name, i in (("forest", 3), ("matching", 4), ("⌈c/ε⌉", 2))
    }
    (charts / "iterations.svg").write_text(lines("Iterations against memory", "ε", series))


def weight_classes(bench: Bench, charts: Path) -> None:
    ratios = []
    for side in (4, 16, 64, 256):
        edges, best = tight_example(10, side)
        ratios.append((side, best / max_weight_matching(edges, "weight-classes").value))
    print_table(
        "The tight example", ["side", "optimum / found"], ([s, f"{r:.2f}"] for s, r in ratios)
    )
    series: dict[str, Any] = {
        "measured": ratios,
        "the guarantee": [(side, 8) for side, _ in ratios],
    }
    (charts / "tight-example.svg").write_text(
        lines("Optimum over weight classes", "side", series, True)
    )


def peeling(bench: Bench, charts: Path) -> None:
    graphs = {
        "R-MAT": bench.rmat(4_000_000),
        "planted": bench.graph("planted-dense", "-n", 100_000, "-m", 800_000, "--planted", 60),
        "grid": bench.graph("grid", "--width", 200, "--holes", 0.1),
    }
    rows, series = [], {}
    for name, path in graphs.items():
        best = densest_subgraph(path, unweighted=True).value
        for epsilon in (0.1, 1):
            report = densest_subgraph(path, "peeling", epsilon=epsilon, unweighted=True).report
            rows.append(
                [
                    name,
                    epsilon,
                    f"{best / report['value']:.2f}",
                    len(report["passes"]),
                    len(report["rounds"]),
                ]
            )
            if name == "R-MAT":
                series[f"ε = {epsilon}"] = [
                    (n, p["vertices"]) for n, p in enumerate(report["passes"], 1)
                ]
    print_table("Peeling", ["graph", "ε", "optimum / found", "passes", "rounds"], rows)
    (charts / "peeling.svg").write_text(
        lines("Vertices before each pass, R-MAT", "pass", series, log_y=True)
    )


def connectivity(bench: Bench, charts: Path) -> None:
    graphs = {
        "path": bench.graph("path", "-n", 10_000, "--shuffle"),
        "star": bench.graph("star", "-n", 10_000, "--shuffle"),
        "grid": bench.graph("grid", "--width", 100, "--shuffle"),
        "R-MAT": bench.graph("rmat", "-n", 2**14, "-m", 60_000, "--shuffle"),
    }

    def rounds(path: str, algorithm: str) -> int:
        budget = {"filtering": 20_000, "contraction": 2000}.get(algorithm)
        return len(connected_components(path, algorithm, max_edges=budget).rounds)

    rows = (
        [name, *(rounds(path, a) for a in COMPONENTS.algorithms)] for name, path in graphs.items()
    )
    print_table("Rounds of components", ["graph", *COMPONENTS.algorithms], rows)


def main() -> None:
    claims = {
        f.__name__: f
        for f in (sampling_rate, memory_and_rounds, weight_classes, peeling, connectivity)
    }
    parser = argparse.ArgumentParser(prog="python -m benchmarks.reproduce", description=__doc__)
    parser.add_argument("claims", nargs="*", metavar="CLAIM", help=", ".join(claims))
    parser.add_argument("--folder", default=".bench", help="for generated graphs")
    parser.add_argument("--charts", default="docs/figures", type=Path)
    arguments = parser.parse_args()
    arguments.charts.mkdir(parents=True, exist_ok=True)
    for name in arguments.claims or claims:
        claims[name](Bench(arguments.folder, 20_000_000, 1), arguments.charts)


if __name__ == "__main__":
    main()
