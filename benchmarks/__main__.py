"""`make bench`: mr-graph beside its peers, from the same text file, with answers compared."""

from __future__ import annotations

import argparse
import compileall
import json
import math
import os
import platform
import subprocess
import sys
from collections.abc import Sequence
from importlib.metadata import version
from pathlib import Path

from benchmarks.measure import Measurement, alternate, measure

MR_GRAPH = [sys.executable, "-m", "mr_graph"]
PEER = [sys.executable, "-m", "benchmarks.peers"]


class Bench:
    def __init__(self, arguments: argparse.Namespace) -> None:
        self.folder = Path(arguments.folder)
        self.edges: int = arguments.edges
        self.runs: int = arguments.runs
        self.peers: list[str] = arguments.peers
        self.wrong = False

    def graph(self, *recipe: object) -> str:
        """Return a generated file, making it the first time."""
        words = [str(word) for word in recipe]
        path = self.folder / ("-".join(word.strip("-") for word in words) + ".tsv")
        if not path.exists():
            subprocess.run([*MR_GRAPH, "generate", *words, "-o", path], check=True)
        return str(path)

    def rmat(self, edges: int, *more: str) -> str:
        return self.graph("rmat", "-n", 2**18, "-m", edges, "--weights", "int", "--shuffle", *more)

    def ours(self, label: str, problem: str, path: str, *options: str) -> dict[str, list[str]]:
        """Return the command under its label. Its rows go to a file, and its report is kept."""
        report = ["--report", str(self.folder / f"{label}.json")]
        return {label: [*MR_GRAPH, problem, path, "-q", *report, *options]}

    def value(self, label: str, taken: Measurement) -> float:
        if not label.startswith("mr-graph"):
            return float(taken.printed)
        return float(json.loads((self.folder / f"{label}.json").read_text())["value"])

    def table(
        self, title: str, commands: dict[str, list[str]], unit: str, exact: float | None = None
    ) -> None:
        """Print times as ratios to the command `unit`, and answers beside the `exact` one."""
        taken = alternate(commands, self.runs)
        print(f"\n## {title}\n\n| program | seconds | ratio | peak memory | answer |")
        print("| --- | --- | --- | --- | --- |")
        for label, run in taken.items():
            value = self.value(label, run)
            verdict = ""
            if exact is not None:
                right = math.isclose(value, exact, rel_tol=1e-12)
                verdict = ", right" if right else f", off by {abs(value / exact - 1):.2%}"
                self.wrong |= label.startswith("mr-graph") and not right
            print(
                f"| {label} | {run.seconds:.2f} | {run.seconds / taken[unit].seconds:.2f} "
                f"| {run.memory / 1e6:,.0f} MB | {value:.15g}{verdict} |",
                flush=True,
            )

    def warm_up(self) -> None:
        for package in ("mr_graph", "pipelines"):  # as an installed package is
            compileall.compile_dir(Path(__file__).parent.parent / package, quiet=1)
        for path in (self.rmat(400_000), self.rmat(400_000, "--prefix", "user_")):
            for problem in ("mst", "components"):
                measure([*MR_GRAPH, problem, path, "-q", "--max-edges", "200000"])

    def speed(self) -> None:
        path, named = self.rmat(self.edges), self.rmat(self.edges, "--prefix", "user_")
        for problem, reference in (("mst", "exact-scipy"), ("components", "scipy")):
            commands = {
                **self.ours("mr-graph", problem, path),
                **self.ours("mr-graph, text names", problem, named),
                **{peer: [*PEER, peer, problem, path] for peer in self.peers},
            }
            exact = float(measure([*PEER, reference, problem, path]).printed)
            self.table(f"{problem}, {self.edges:,} edges", commands, self.peers[0], exact)

    def scale(self) -> None:
        for problem in ("mst", "components"):
            commands: dict[str, list[str]] = {}
            for edges in (self.edges, 10 * self.edges):
                label = f"mr-graph, {edges:,} edges"
                commands |= self.ours(label, problem, self.rmat(edges), "--memory", "512M")
            self.table(f"{problem}, --memory 512M", commands, next(iter(commands)))

    def start(self) -> None:
        small = str(Path(__file__).parent.parent / "fixtures" / "towns.tsv")
        commands = {
            "--help": [*MR_GRAPH, "--help"],
            "mst --help": [*MR_GRAPH, "mst", "--help"],
            "mst, a small graph": [*MR_GRAPH, "mst", small, "-q"],
        }
        print("\n## start-up\n\n| command | seconds |\n| --- | --- |")
        for label, run in alternate(commands, self.runs).items():
            print(f"| {label} | {run.seconds:.2f} |")


def main(argv: Sequence[str] | None = None) -> int:
    suites = ["speed", "scale", "start"]
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("--suites", nargs="+", choices=suites, default=suites)
    parser.add_argument("--peers", nargs="+", choices=["scipy", "igraph"], default=["scipy"])
    parser.add_argument("--edges", type=int, default=20_000_000)
    parser.add_argument("--runs", type=int, default=5)
    parser.add_argument("--folder", default=".bench", help="for generated graphs, some GB")
    arguments = parser.parse_args(argv)

    bench = Bench(arguments)
    packages = ", ".join(f"{n} {version(n)}" for n in ("numba", "numpy", "pyarrow", *bench.peers))
    print(f"{os.cpu_count()} cores, Python {platform.python_version()}, {packages}")
    bench.warm_up()
    for suite in arguments.suites:
        getattr(bench, suite)()
    return int(bench.wrong)


if __name__ == "__main__":
    raise SystemExit(main())
