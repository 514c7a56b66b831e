"""What the suites share: generated graphs, commands, and tables of measurements."""

from __future__ import annotations

import compileall
import functools
import io
import json
import math
import subprocess
import sys
import tarfile
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

from benchmarks.measure import Measurement, alternate

ROOT = Path(__file__).parent.parent
MR_GRAPH = [sys.executable, "-m", "mr_graph"]
#: The last release. It runs beside the headline rows, and has to be in the checkout's history.
RELEASE = "4c8a3dc"

Commands = dict[str, list[str]]


def print_table(title: str, heads: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    print(f"\n## {title}\n")
    for cells in (heads, ["---"] * len(heads)):
        print("| " + " | ".join(cells) + " |")
    for row in rows:
        print("| " + " | ".join(map(str, row)) + " |", flush=True)


def _format_of(path: str) -> str:
    return "parquet" if path.endswith(".parquet") else "tsv"


def _ratio(ratio: float, is_stopped: bool, is_unit_stopped: bool) -> str:
    """Return a ratio of two times. A stopped run gives only a limit, and two give nothing."""
    if is_stopped and is_unit_stopped:
        return ""
    return f"{'> ' * is_stopped}{'< ' * is_unit_stopped}{ratio:.2g}"


def middle_vertex(path: str) -> str:
    """Return a vertex from the middle of a text file, or the first of a Parquet file."""
    if _format_of(path) == "parquet":
        from pyarrow import parquet

        return str(next(parquet.ParquetFile(path).iter_batches(1))[0][0])
    with open(path, "rb") as stream:
        stream.seek(Path(path).stat().st_size // 2)
        return stream.read(1000).splitlines()[1].split()[0].decode()


class Bench:
    def __init__(self, folder: str, edges: int, runs: int, patience: float = 3600) -> None:
        self.folder, self.edges, self.runs = Path(folder), edges, runs
        #: The seconds after which a peer is stopped.
        self.patience = patience
        #: Whether an exact answer has differed from a peer's, or a process has passed its budget.
        self.failed = False
        self.folder.mkdir(parents=True, exist_ok=True)
        for package in ("mr_graph", "pipelines"):  # as an installed package is
            compileall.compile_dir(ROOT / package, quiet=1)

    def graph(self, *recipe: object, suffix: str = ".tsv") -> str:
        """Return a generated file, making it the first time."""
        words = [str(word) for word in recipe]
        path = self.folder / ("-".join(word.strip("-") for word in words) + suffix)
        if not path.exists():
            subprocess.run([*MR_GRAPH, "generate", *words, "-o", path], check=True)
        return str(path)

    def rmat(self, edges: int | None = None, *more: str) -> str:
        recipe = ("-n", 2**18, "-m", edges or self.edges, "--weights", "int", "--shuffle")
        return self.graph("rmat", *recipe, *more)

    def sparse(self, edges: int | None = None) -> str:
        edges = edges or self.edges
        return self.graph("gnm", "-n", edges // 2, "-m", edges, "--weights", "int")

    def pairs(self, edges: int | None = None) -> str:
        vertices = (edges or self.edges) * 9 // 20
        return self.graph("pairs", "-n", vertices, "--weights", "float", suffix=".parquet")

    def roads(self, edges: int | None = None, *more: str) -> str:
        return self.graph("roads", "--width", math.isqrt((edges or self.edges) // 5), *more)

    def social(self) -> str:
        return self.graph("social", "-n", self.edges * 2 // 5, "-m", self.edges * 3 // 2)

    def shapes(self, edges: int | None = None) -> dict[str, str]:
        """Return the four graphs. Pairs have half as many rows as `edges`, and roads 3/10."""
        kinds = {"R-MAT": self.rmat, "sparse": self.sparse, "pairs": self.pairs}
        return {name: make(edges) for name, make in {**kinds, "roads": self.roads}.items()}

    def grid(self, side: int, *more: str) -> str:
        return self.graph("grid", "--width", side, "--holes", 0.1, "--coordinates", *more)

    def ours(self, label: str, problem: str, path: str, *options: object) -> Commands:
        """Return the command under its label. Parquet in gives Parquet out."""
        label = ", ".join(filter(None, ["mr-graph", label]))
        output = ["-o", self.folder / "rows", "--overwrite", "--output-format", _format_of(path)]
        words = [*output, "--report", self.folder / f"{label}.json", *options]
        return {label: [*MR_GRAPH, problem, path, "-q", *map(str, words)]}

    def released(self, problem: str, path: str, *options: object) -> Commands:
        """Return the same command as the last release runs it."""
        ((label, command),) = self.ours(f"release {RELEASE}", problem, path, *options).items()
        return {label: [*self._release, *command[len(MR_GRAPH) :]]}

    @functools.cached_property
    def _release(self) -> list[str]:
        """Unpack and compile the release, and return the words that start it."""
        folder = self.folder.resolve() / RELEASE
        start = f"import runpy, sys; sys.path[0] = {str(folder)!r}; "
        command = [sys.executable, "-c", start + "runpy.run_module('mr_graph', {}, '__main__')"]
        if not folder.exists():
            archive = subprocess.check_output(["git", "-C", ROOT, "archive", RELEASE])
            with tarfile.open(fileobj=io.BytesIO(archive)) as files:
                files.extractall(folder)
            compileall.compile_dir(folder, quiet=2)
        subprocess.run([*command, "compile", "-q"], check=True)
        return command

    def peer(self, name: str, problem: str, path: str, *arguments: object) -> Commands:
        """Return a peer's command. It writes its rows too, in the same format as ours."""
        words = [name, problem, path, self.folder / f"{name}-rows.{_format_of(path)}", *arguments]
        return {name: [sys.executable, "-m", "benchmarks.peers", *map(str, words)]}

    def report(self, label: str) -> dict[str, Any]:
        return dict(json.loads((self.folder / f"{label}.json").read_text()))

    def table(
        self,
        title: str,
        commands: Commands,
        unit: str = "",
        exact: float | str | None = None,
        once: bool = False,
        answer: str = "value",
    ) -> None:
        """Print times as ratios to the command `unit`, and answers beside the `exact` one.

        That is a number, or the label of the command that gives it. `answer` is our report's entry.
        """
        taken = alternate(commands, 1 if once else self.runs, self.patience)
        values = {label: self._value(label, run, answer) for label, run in taken.items()}
        right = values[exact] if isinstance(exact, str) else exact
        right, rows = None if right is None or math.isnan(right) else right, []
        for label, run in taken.items():
            shown, report = (
                f"{values[label]:,.12g}",
                self.report(label) if label.startswith("mr-") else {},
            )
            over = "> " if math.isnan(values[label]) else ""
            if over:
                shown = "stopped unfinished"
            elif right is not None and not math.isclose(values[label], right, rel_tol=1e-12):
                shown += f" ({values[label] / right:.2%} of the optimum)"
                self.failed |= report.get("guarantee") == "exact"
            elif right is None and report.get("bound") and report["guarantee"] != "exact":
                shown += f" (bound {report['bound']:,.7g})"
            ratio = []
            if unit:
                stopped = math.isnan(values[label]), math.isnan(values[unit])
                ratio = [_ratio(run.seconds / taken[unit].seconds, *stopped)]
            rounds = len(report["rounds"]) if report else ""
            rows.append(
                [
                    label,
                    f"{over}{run.seconds:.1f}",
                    *ratio,
                    f"{run.memory / 1e6:,.0f}",
                    rounds,
                    shown,
                ]
            )
        print_table(
            title, ["program", "seconds", *["ratio"] * bool(unit), "MB", "rounds", "answer"], rows
        )

    def _value(self, label: str, taken: Measurement, entry: str) -> float:
        return float(self.report(label)[entry] if label.startswith("mr-graph") else taken.printed)
