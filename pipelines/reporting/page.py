"""`mr-graph report`: a run's report as one HTML page that needs no other file."""

from __future__ import annotations

import json
import posixpath
from collections.abc import Iterable, Sequence
from html import escape
from typing import Any

from mr_graph.budget import format_size
from mr_graph.errors import InputError, UsageError
from mr_graph.runtime.output import REPORT, check_files
from mr_graph.storage import is_remote, plain, store_for

from ..catalog import PROBLEMS
from .charts import bars
from .clusters import HEADS, cluster_charts, cluster_rows
from .summary import quality, reading_summary, span_summary

_FIRST_ROWS = 10
_STYLE = """
body { font: 15px/1.5 system-ui, sans-serif; color: #1c1917; background: #fff;
       max-width: 1100px; margin: 2em auto; padding: 0 1em; }
h1 { margin-bottom: 0; } h1 + p { margin-top: 0; font-size: 1.15em; }
.charts { display: grid; grid-template-columns: repeat(auto-fit, minmax(min(100%, 420px), 1fr));
          gap: 1em 2em; margin-top: 1em; }
svg { width: 100%; height: auto; }
.table { overflow-x: auto; margin-top: 1em; }
table { border-collapse: collapse; font-variant-numeric: tabular-nums; }
th, td { padding: .2em 1.2em .2em 0; text-align: left; vertical-align: top;
         border-bottom: 1px solid #e7e5e4; }
td { overflow-wrap: anywhere; min-width: 4em; }
"""


def write_page(result: str, output: str | None) -> str:
    """Write the page for a result's folder or a report's file, and return its path."""
    result = plain(result).rstrip("/")
    store = store_for(result)
    try:
        files = [entry.path for entry in store.files(result)]
        is_file = files == [result] or (is_remote(result) and result.endswith(".json"))
        source = result if is_file else posixpath.join(result, REPORT)
        report = json.loads(store.read(source))
        parts = [path for path in files if posixpath.basename(path).startswith("part-")]
        page = _page(report, _first_rows(parts))
    except FileNotFoundError as error:
        raise InputError("there is no such report", error.filename or result) from None
    except (ValueError, KeyError, TypeError):
        raise InputError("this is not a report of mr-graph", result) from None
    output = plain(output or posixpath.splitext(source)[0] + ".html")
    if not output.lower().endswith((".html", ".htm", "/stdout")):
        raise UsageError(f"the page's name must end in .html, unlike {output}")
    check_files([("the page", output)], [source])
    store_for(output).write(output, page.encode(errors="replace"))
    return output


def _first_rows(parts: Sequence[str]) -> list[list[str]]:
    """Return the first rows of a result in TSV."""
    for path in parts:
        if not posixpath.splitext(path)[1]:
            with store_for(path).open(path) as stream:
                lines = stream.read(1 << 16).decode(errors="replace").split("\n")[:-1]
            return [[cell[:200] for cell in line.split("\t")] for line in lines[:_FIRST_ROWS]]
    return []


def _page(report: dict[str, Any], rows: list[list[str]]) -> str:
    name, rounds = str(report["problem"]), report["rounds"]
    title = (
        f"{name}: {PROBLEMS[name].value if name in PROBLEMS else 'value'} {report['value']:.15g}"
        if "value" in report
        else name
    )
    bound = report.get("bound")
    facts = {
        "algorithm": " — ".join(filter(None, [report.get("algorithm"), report.get("reason")])),
        "bound on the optimum": "" if bound is None else f"{bound:.15g}",
        "verified": report.get("verified"),
        "input": "\n".join(reading_summary(report)),
        "rows": f"{report['input_rows']:,} in, {report.get('rows', 0):,} out",
        "budget": f"{format_size(report['memory'])} and {report['max_edges']:,} edges for a task",
        "run": f"{len(rounds)} rounds in {report['seconds']:.1f} s, "
        f"runner {report['runner']}, seed {report['seed']}",
        "workers": "\n".join(span_summary(report)),
    }
    table = [
        [
            *(number, done["name"], f"{done['rows_in']:,}"),
            f"{done['edges_left']:,}" if done["edges_left"] else "",
            *(format_size(done["shuffle_bytes"]), f"{done['map_tasks']} + {done['reduce_tasks']}"),
            *(f"{done['max_task_edges']:,}", format_size(done["max_task_memory"]), done["seconds"]),
        ]
        for number, done in enumerate(rounds, 1)
    ]
    heads = [
        "round",
        "name",
        "rows in",
        "edges left",
        "shuffle",
        "tasks",
        "most edges",
        "most memory",
        "seconds",
    ]
    return (
        '<!doctype html><html lang="en"><meta charset="utf-8">'
        '<meta name="viewport" content="width=device-width, initial-scale=1">'
        f"<title>{escape(title)}</title><style>{_STYLE}</style><h1>{escape(title)}</h1>"
        f"<p>{escape(quality(report)) if 'guarantee' in report else ''}</p>"
        + _table([], (fact for fact in facts.items() if fact[1]))
        + (_clusters(report) if "clusterings" in report else "")
        + (f"<h2>The first rows</h2>{_table(report['columns'], rows)}" if rows else "")
        + f'<h2>Rounds</h2><div class="charts">{_charts(report)}</div>'
        + f"{_table(heads, table)}</html>\n"
    )


def _clusters(report: dict[str, Any]) -> str:
    table = _table(HEADS, cluster_rows(report))
    return f'<h2>Clusters</h2>{table}<div class="charts">{cluster_charts(report)}</div>'


def _charts(report: dict[str, Any]) -> str:
    rounds = report["rounds"]
    labels = [f"round {number} ({done['name']})" for number, done in enumerate(rounds, 1)]

    def column(name: str) -> list[float]:
        return [done[name] for done in rounds]

    copies = [done["rows_shuffled"] / max(1, done["rows_in"]) for done in rounds]
    # A round that passes on no edges does something else: it counts, joins or names.
    kept = [number for number, done in enumerate(rounds, 1) if done["edges_left"]]
    left = [labels[n - 1] for n in kept], [rounds[n - 1]["edges_left"] for n in kept]
    mark = "input rows", report["input_rows"]
    return (
        (bars("Edges left after the round", *left, mark, rounds=kept) if kept else "")
        + bars("Bytes shuffled", labels, column("shuffle_bytes"))
        + bars("Replication: rows shuffled for each row read", labels, copies)
        + bars(
            "Most edges in one task",
            labels,
            column("max_task_edges"),
            ("budget", report["max_edges"]),
        )
        + bars("Seconds", labels, column("seconds"))
        + (
            bars("Seconds in which only one task ran", labels, column("one_task_seconds"))
            if "span_seconds" in report
            else ""
        )
    )


def _table(heads: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    def row(tag: str, cells: Sequence[object]) -> str:
        texts = (escape(str(cell)).replace("\n", "<br>") for cell in cells)
        return "<tr>" + "".join(f"<{tag}>{text}</{tag}>" for text in texts) + "</tr>"

    body = "".join(row("td", cells) for cells in rows)
    return f'<div class="table"><table>{row("th", heads) if heads else ""}{body}</table></div>'
