"""The part of the HTML report that shows the run: its settings, its workers and its rounds."""

from __future__ import annotations

from mr_graph.budget import format_size

from .charts import bars
from .markup import Figure, charts, facts, table
from .summary import input_lines, span_summary
from .words import Report, counted

_HEADS = ("round", "name", "rows in", "edges left", "shuffle", "tasks", "most edges", "most memory")
#: The entries of a round that are times, with their heads. Earlier releases have only the first.
_TIMES = {
    "seconds": "seconds",
    "work_seconds": "work",
    "span_seconds": "span",
    "one_task_seconds": "in one task",
}


def run_section(report: Report) -> str:
    algorithm = " \u2014 ".join(filter(None, [report.get("algorithm"), report.get("reason")]))
    budget = f"{format_size(report['memory'])} and {report['max_edges']:,} edges for a task"
    run = (
        f"{counted(len(report['rounds']), 'round')} in {report['seconds']:.1f} s, "
        f"runner {report['runner']}, seed {report['seed']}"
    )
    return facts(
        [
            ("algorithm", [algorithm]),
            ("input", input_lines(report)),
            ("rows", [f"{report['input_rows']:,} in, {report.get('rows', 0):,} out"]),
            ("budget", [budget, report.get("advice", "")]),
            ("run", [run]),
            ("workers", span_summary(report)),
        ]
    )


def round_section(report: Report) -> str:
    times = [name for name in _TIMES if name in report["rounds"][0]]
    rows = [
        [
            *(number, done["name"], done["rows_in"], done["edges_left"] or Figure()),
            Figure(format_size(done["shuffle_bytes"])),
            Figure(f"{done['map_tasks']} + {done['reduce_tasks']}"),
            *(done["max_task_edges"], Figure(format_size(done["max_task_memory"]))),
            *(Figure(f"{done[name]:.3f}") for name in times),
        ]
        for number, done in enumerate(report["rounds"], 1)
    ]
    return charts(*_charts(report)) + table([*_HEADS, *map(_TIMES.__getitem__, times)], rows)


def _charts(report: Report) -> list[str]:
    rounds = report["rounds"]
    labels = [f"round {number} ({done['name']})" for number, done in enumerate(rounds, 1)]

    def column(name: str) -> list[float]:
        return [done[name] for done in rounds]

    copies = [done["rows_shuffled"] / max(1, done["rows_in"]) for done in rounds]
    # A round that passes on no edges does something else: it counts, joins or names.
    kept = [number for number, done in enumerate(rounds, 1) if done["edges_left"]]
    left = [labels[n - 1] for n in kept], [rounds[n - 1]["edges_left"] for n in kept]
    mark, budget = ("input rows", report["input_rows"]), ("budget", report["max_edges"])
    drawn = [
        bars("Edges left after the round", *left, mark, rounds=kept) if kept else "",
        bars("Bytes shuffled", labels, column("shuffle_bytes")),
        bars("Replication: rows shuffled for each row read", labels, copies),
        bars("Most edges in one task", labels, column("max_task_edges"), budget),
        bars("Seconds", labels, column("seconds")),
    ]
    if "span_seconds" in report:
        title = f"Span on {counted(report['workers'], 'worker')}, in seconds"
        alone = "only one task ran", column("one_task_seconds")
        drawn.append(bars(title, labels, column("span_seconds"), part=alone))
    return drawn
