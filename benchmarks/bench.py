"""What the suites share: generated graphs, commands, and tables of measurements."""

from __future__ import annotations

import compileall
import json
import math
import subprocess
import sys
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

from benchmarks.measure import Measurement, alternate

ROOT = Path(__file__).parent.parent
MR_GRAPH = [sys.executable, "-m", "mr_graph"]

Commands = dict[str, list[str]]


def peer(name: str, problem: str, *arguments: object) -> Commands:
    return {name: [sys.executable, "-m", "benchmarks.peers", name, problem, *map(str, arguments)]}


def print_table(title: str, heads: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    print(f"\n## {title}\n")
    for cells in (heads, ["---"] * len(heads)):
        print("| " + " | ".join(cells) + " |")
    for row in rows:
        print("| " + " | ".join(map(str, row)) + " |", flush=True)


class Bench:
    def __init__(self, folder: str, edges: int, runs: int, patience: float = 3600) -> None:
        self.folder, self.edges, self.runs = Path(folder), edges, runs
        #: The seconds after which a peer is stopped.
        self.patience = patience
        #: Whether an answer that is meant to be exact has differed from a peer's.
        self.wrong = False
        self.folder.mkdir(parents=True, exist_ok=True)
        for package in ("mr_graph", "pipelines"):  # as an installed package is
            compileall.compile_dir(ROOT / package, quiet=1)

    def graph(self, *recipe: object) -> str:
        """Return a generated file, making it the first time."""
        words = [str(word) for word in recipe]
        path = self.folder / ("-".join(word.strip("-") for word in words) + ".tsv")
        if not path.exists():
            subprocess.run([*MR_GRAPH, "generate", *words, "-o", path], check=True)
        return str(path)

    def rmat(self, edges: int | None = None, *more: str) -> str:
        recipe = ("-n", 2**18, "-m", edges or self.edges, "--weights", "int", "--shuffle")
        return self.graph("rmat", *recipe, *more)

    def grid(self, side: int, *more: str) -> str:
        return self.graph("grid", "--width", side, "--holes", 0.1, "--coordinates", *more)

    def ours(self, label: str, problem: str, path: str, *options: object) -> Commands:
        """Return the command under its label. Its rows go to a file, and its report is kept."""
        label = ", ".join(filter(None, ["mr-graph", label]))
        report = ["--report", str(self.folder / f"{label}.json")]
        return {label: [*MR_GRAPH, problem, path, "-q", *report, *map(str, options)]}

    def report(self, label: str) -> dict[str, Any]:
        return dict(json.loads((self.folder / f"{label}.json").read_text()))

    def table(
        self,
        title: str,
        commands: Commands,
        unit: str = "",
        exact: float | str | None = None,
        once: bool = False,
    ) -> None:
        """Print times as ratios to the command `unit`, and answers beside the `exact` one.

        That is a number, or the label of the command that gives it.
        """
        taken = alternate(commands, 1 if once else self.runs, self.patience)
        values = {label: self._value(label, run) for label, run in taken.items()}
        right = values[exact] if isinstance(exact, str) else exact
        right, rows = None if right is None or math.isnan(right) else right, []
        for label, run in taken.items():
            answer, report = (
                f"{values[label]:,.12g}",
                self.report(label) if label.startswith("mr-") else {},
            )
            if math.isnan(values[label]):
                answer = "stopped unfinished"
            elif right is not None and not math.isclose(values[label], right, rel_tol=1e-12):
                answer += f" ({values[label] / right:.2%} of the optimum)"
                self.wrong |= report.get("guarantee") == "exact"
            elif right is None and report.get("bound") and report["guarantee"] != "exact":
                answer += f" (bound {report['bound']:,.7g})"
            ratio = [f"{run.seconds / taken[unit].seconds:.2g}"] if unit else []
            rounds = len(report["rounds"]) if report else ""
            rows.append(
                [label, f"{run.seconds:.1f}", *ratio, f"{run.memory / 1e6:,.0f}", rounds, answer]
            )
        print_table(
            title, ["program", "seconds", *["ratio"] * bool(unit), "MB", "rounds", "answer"], rows
        )

    def _value(self, label: str, taken: Measurement) -> float:
        return float(self.report(label)["value"] if label.startswith("mr-graph") else taken.printed)
