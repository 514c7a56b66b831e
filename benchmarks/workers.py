"""What more workers gain. One task runs at a time, so that no two disturb each other."""

from __future__ import annotations

import statistics
import sys
from typing import Any

from benchmarks.bench import RELEASE, ROOT, Bench, Commands, middle_vertex, print_table
from benchmarks.measure import measure

_DIVIDED = ("components", "mst", "bfs", "matching", "densest", "pagerank")
_OTHERS = (
    "shortest-paths",
    "cluster",
    "weighted-matching",
    "vertex-cover",
    "edge-cover",
    "min-cut",
    "core-numbers",
    "triangles",
    "communities",
)
_HEADS = ("problem", "one core", "span", "ratio", "work, to one core", "in one task", "rounds")
_ONE_AT_A_TIME = [f"-Dmapreduce.local.{phase}.tasks.maximum=1" for phase in ("map", "reduce")]


def _paper(bench: Bench) -> str:
    """Return a random graph with the proportions of the filtering paper's."""
    return bench.graph("gnm", "-n", bench.edges // 10, "-m", 5 * bench.edges, "--weights", "int")


def _run(bench: Bench, problem: str, path: str, *flags: object) -> dict[str, Any]:
    """Return the report of a run on one core, with the `seconds` of its whole process."""
    own = {
        **dict.fromkeys(("bfs", "shortest-paths"), ("--source", middle_vertex(path))),
        "cluster": ("--threshold", 500),
        "min-cut": ("--largest-component",),
    }
    flags = (*own.get(problem, ()), "--num-cores", 1, *flags)
    ((label, command),) = bench.ours("", problem, path, *flags).items()
    seconds = measure(command).seconds
    return {**bench.report(label), "seconds": seconds}


def _beside_one_core(bench: Bench, problem: str, path: str) -> list[object]:
    pairs = [
        (_run(bench, problem, path), _run(bench, problem, path, "--workers", 16))
        for _ in range(bench.runs)
    ]
    alone, divided = pairs[0]
    bench.failed |= alone["guarantee"] == "exact" and alone["value"] != divided["value"]
    one_core = statistics.median(alone["seconds"] for alone, _ in pairs)
    span, work, lone = (
        statistics.median(divided[f"{name}_seconds"] for _, divided in pairs)
        for name in ("span", "work", "one_task")
    )
    if alone["value"] != divided["value"]:
        problem += f", {divided['value'] / alone['value']:.5f} of the value"
    ratios = f"{one_core / span:.1f}", f"{work / one_core:.1f}", f"{lone / span:.0%}"
    return [problem, f"{one_core:.1f}", f"{span:.2f}", *ratios, len(divided["rounds"])]


def workers(bench: Bench) -> None:
    """Run the problems that divide well. All counts of workers share a run, so they compare."""
    path = _paper(bench)

    def cell(problem: str, count: int) -> str:
        report = _run(bench, problem, path, "--workers", count)
        return (
            f"{report['span_seconds']:.2f}, {report['work_seconds']:.0f}, {len(report['rounds'])}"
        )

    rows = (
        [*_beside_one_core(bench, problem, path), cell(problem, 4), cell(problem, 64)]
        for problem in _DIVIDED
    )
    heads = [*_HEADS, "4 workers: span, work, rounds", "64 workers"]
    print_table("16 workers, paper", heads, rows)


def other_workers(bench: Bench) -> None:
    rows = (_beside_one_core(bench, problem, _paper(bench)) for problem in _OTHERS)
    print_table("16 workers, paper", _HEADS, rows)


def social_workers(bench: Bench) -> None:
    rows = (_beside_one_core(bench, problem, bench.social()) for problem in _DIVIDED + _OTHERS)
    print_table("16 workers, social", _HEADS, rows)


def hadoop_spans(bench: Bench) -> None:
    """Needs `make hadoop`. The release has no `--workers`."""
    home = ROOT / ".hadoop"
    flags = ["-r", "hadoop", "--hadoop-bin", home / "bin" / "hadoop", *_ONE_AT_A_TIME]
    flags += ["--hadoop-streaming-jar", home / "hadoop-streaming.jar"]
    flags += ["--python-bin", sys.executable]

    def longest_tasks(commands: Commands) -> tuple[float, int]:
        ((label, command),) = commands.items()
        measure(command)
        rounds = bench.report(label)["rounds"]
        return sum(r["max_map_seconds"] + r["max_reduce_seconds"] for r in rounds), len(rounds)

    def both(problem: str, path: str) -> tuple[tuple[float, int], ...]:
        now = bench.ours("", problem, path, *flags, "--workers", 16)
        return longest_tasks(bench.released(problem, path, *flags)), longest_tasks(now)

    def row(problem: str) -> list[object]:
        # A small run first has the tasks compile their kernels.
        both(problem, bench.graph("gnm", "-n", 200_000, "-m", "6M", "--weights", "int"))
        (before, rounds), (now, more) = both(problem, _paper(bench))
        return [problem, f"{before:.1f}", rounds, f"{now:.1f}", more, f"{now / before:.2f}"]

    heads = ["problem", RELEASE, "rounds", "now", "rounds", "ratio"]
    title = "the longest tasks of each round, on Hadoop's local job runner"
    print_table(title, heads, map(row, ("components", "mst", "pagerank")))
