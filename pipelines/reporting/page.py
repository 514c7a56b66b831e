"""`mr-graph report`: a run's report as one HTML page that needs no other file."""

from __future__ import annotations

import json
import posixpath
from collections.abc import Sequence

from mr_graph.errors import InputError, UsageError
from mr_graph.runtime.output import REPORT, check_files
from mr_graph.storage import is_remote, plain, store_for

from ..catalog import PROBLEMS, Problem
from .clusters import group_section
from .markup import charts, element, facts, table
from .rounds import round_section, run_section
from .summary import checked_answer, finding_lines, quality, selection_lines, warning_lines
from .values import value_section
from .words import Report, number

_FIRST_ROWS = 10
_STYLE = """
body { font: 15px/1.5 system-ui, sans-serif; color: #1c1917; background: #fff;
       max-width: 1100px; margin: 2em auto; padding: 0 1em; overflow-wrap: anywhere; }
.problem { margin: 0; color: #57534e; }
h1 { margin: .1em 0 .4em; font-size: clamp(1.25em, 4vw, 1.8em); line-height: 1.25; }
h2 { margin: 1.6em 0 .4em; padding-top: .6em; border-top: 1px solid #d6d3d1; }
h3 { margin: 0 0 .4em; font-size: 1em; }
.warning { margin: .5em 0; padding: .4em .8em; background: #fff7ed;
           border-left: 3px solid #c2410c; }
dl { display: grid; grid-template-columns: 6.5em 1fr; gap: .2em 1em; margin: .5em 0; }
dt { color: #57534e; } dd { grid-column: 2; margin: 0; }
.charts { display: grid; grid-template-columns: repeat(auto-fill, minmax(min(100%, 420px), 1fr));
          gap: 1.5em 2em; margin-top: 1.5em; align-items: start; }
svg { width: 100%; height: auto; }
.table { overflow-x: auto; margin-top: 1.5em; } .charts .table { margin-top: 0; }
table { border-collapse: collapse; font-variant-numeric: tabular-nums; }
.charts table { width: 100%; }
th, td { padding: .2em .6em; text-align: left; vertical-align: top;
         border-bottom: 1px solid #e7e5e4; }
th:first-child, td:first-child { padding-left: 0; }
th { color: #57534e; font-weight: normal; white-space: nowrap; }
td { min-width: 7em; unicode-bidi: isolate; }
.number { min-width: 0; text-align: right; white-space: nowrap; }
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
    except (ValueError, LookupError, TypeError, AttributeError):
        raise InputError(
            "this is not a report of mr-graph; give the -o folder of a run, or a --report file",
            result,
        ) from None
    output = plain(output or posixpath.splitext(source)[0] + ".html")
    if not output.lower().endswith((".html", ".htm", "/stdout")):
        raise UsageError(f"the page's name must end in .html, and {output} does not")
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


def _page(report: Report, first_rows: list[list[str]]) -> str:
    """Open with the answer, and put the run and its rounds after it."""
    name = str(report["problem"])
    problem = PROBLEMS.get(name) or Problem(name=name, columns=(), value="value")
    headline = _headline(report, problem)
    return "".join(
        [
            '<!doctype html><html lang="en"><meta charset="utf-8">',
            '<meta name="viewport" content="width=device-width, initial-scale=1">',
            element("title", f"{name}: {headline}"),
            f"<style>{_STYLE}</style>",
            element("p", f"mr-graph {name}", "problem"),
            element("h1", headline[:1].upper() + headline[1:]),
            _about_the_answer(report),
            *(element("p", warning, "warning") for warning in warning_lines(report)),
            _answer_section(report, problem, first_rows),
            _what_joined(report),
            element("h2", "The run") + run_section(report),
            element("h2", "Rounds") + round_section(report),
            "</html>\n",
        ]
    )


def _headline(report: Report, problem: Problem) -> str:
    if "value" not in report:  # that of `pack` or of `stats`
        return f"read {report['input_rows']:,} rows"
    if "guarantee" not in report:  # that of `verify`
        return checked_answer(report, problem)
    # The report keeps the words of a user's own problem, whose definition is not known here.
    return str(report.get("answer") or problem.answer(report))


def _about_the_answer(report: Report) -> str:
    bound, is_exact = report.get("bound"), report.get("guarantee") == "exact"
    return facts(
        [
            ("guarantee", [quality(report)] if "guarantee" in report else []),
            ("bound", [] if bound is None or is_exact else [f"{number(bound)} for the optimum"]),
            ("verified", [report.get("verified", "")]),
            ("graph", selection_lines(report)),
            ("also", finding_lines(report)),
        ]
    )


def _answer_section(report: Report, problem: Problem, first_rows: list[list[str]]) -> str:
    if "clusterings" in report:
        return group_section(report, *problem.group_nouns(report))
    if "top_rows" in report:
        return value_section(report)
    has_rows = first_rows and "columns" in report
    return table(report["columns"], first_rows, "The first rows") if has_rows else ""


def _what_joined(report: Report) -> str:
    """List the values that have joined the most records, and the hubs that were not allowed to."""
    values = [[one["value"], one["records"]] for one in report.get("joining_values", ())]
    hubs = report.get("selection", {}).get("largest_hubs", ())
    degrees = [[hub["vertex"], hub["degree"]] for hub in hubs]
    return charts(
        table(["value", "records"], values, "The values that joined the most") * bool(values),
        table(["vertex", "neighbours"], degrees, "The largest that lost their edges") * bool(hubs),
    )
