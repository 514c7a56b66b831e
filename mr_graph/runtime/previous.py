"""Opening the result that `--previous` names."""

from __future__ import annotations

import posixpath
from collections.abc import Callable
from typing import Any

from mr_graph.errors import InputError, UsageError
from mr_graph.formats.detect.files import list_files
from mr_graph.runtime.executor import Executor
from mr_graph.runtime.inputs import Inputs
from mr_graph.runtime.options import Options
from mr_graph.runtime.output import SUCCESS
from mr_graph.runtime.stored import StoredResult, report_in

#: Refuses a result, given its report and the options of the run that would add to it.
PreviousCheck = Callable[[dict[str, Any], Options], None]


def previous_result(
    options: Options, inputs: Inputs, executor: Executor, check: PreviousCheck | None
) -> StoredResult:
    path = options.given()["previous"]
    if not any(posixpath.basename(entry.path) == SUCCESS for entry in list_files(path)):
        raise InputError("--previous takes the -o folder of a finished run", path)
    report = report_in(path)
    if check:
        check(report, options)
    if bool(report.get("bipartite")) != inputs.is_bipartite:
        flag = "--bipartite" if report.get("bipartite") else "--no-bipartite"
        raise UsageError(
            f"the input and the earlier result {path} differ in whether they are bipartite; give "
            f"{flag}"
        )
    return StoredResult(path, report["columns"], executor)
