"""`mr-graph streaming`: a bundle that runs the two-round job with `hadoop jar` alone."""

from __future__ import annotations

import os
import shlex
import shutil
from collections.abc import Sequence
from dataclasses import replace

from mr_graph.budget import AUTO
from mr_graph.errors import InputError, UsageError
from mr_graph.formats.detect.files import find_files
from mr_graph.formats.detect.sources import detect
from mr_graph.formats.layout import Source
from mr_graph.jobs.core.launcher import launcher_text
from mr_graph.jobs.core.plan import Plan
from mr_graph.runtime.hadoop import as_uri, container_settings
from mr_graph.runtime.options import Options
from mr_graph.scripts.two_round_forest import MRTwoRoundForest, two_round_plan, write_splits

_SCRIPT = """\
#!/usr/bin/env bash
# `mr-graph {problem}` in two rounds of Hadoop Streaming. Set in the environment:
#   HADOOP         the hadoop command
#   STREAMING_JAR  Hadoop's streaming jar
#   PYTHON         Python 3.10 or later on the nodes, with NumPy, Numba and pybase64
# Arguments, such as -D KEY=VALUE, go to both jobs.
set -euo pipefail
HADOOP=${{HADOOP:-hadoop}}
PYTHON=${{PYTHON:-python3}}
if [ -z "${{STREAMING_JAR:-}}" ]; then
    STREAMING_JAR=$(find "${{HADOOP_HOME:-/usr/lib/hadoop}}"* -name 'hadoop-streaming*.jar' \\
        ! -name '*sources*' ! -name '*tests*' -print -quit 2>/dev/null) || true
fi
: "${{STREAMING_JAR:?set it to the path of hadoop-streaming.jar}}"

bundle=$(cd "$(dirname "$0")" && pwd)
output={output}
between=$output-between-$$
if "$HADOOP" fs -test -e "$output"; then
    echo "$output exists; remove it first" >&2
    exit 2
fi
# Hadoop takes only a plain path for the files that it ships.
copy=$(mktemp -d /tmp/mr-graph-XXXXXX)
trap 'rm -rf "$copy"; "$HADOOP" fs -rm -r -f -skipTrash "$between" >/dev/null' EXIT
cp -R "$bundle/mr_graph_job.py" "$copy"
job=file://$copy/mr_graph_job.py
task="$PYTHON mr_graph_job.py --plan={plan}"
settings=({settings})
{upload}
"$HADOOP" jar "$STREAMING_JAR" "${{settings[@]}}" -D mapreduce.job.reduces={reducers} "$@" \\
    -files "$job" {inputs} -output "$between/forests" \\
    -mapper "$task --step-num=0 --mapper" -reducer "$task --step-num=0 --reducer"

"$HADOOP" jar "$STREAMING_JAR" "${{settings[@]}}" "$@" -D mapreduce.job.reduces=1 \\
    -files "$job" -input "$between/forests" -output "$output" \\
    -mapper "$task --step-num=1 --mapper" -reducer "$task --step-num=1 --reducer"
"""
_UPLOAD = """\
"$HADOOP" fs -mkdir -p "$between"
cp -R "$bundle/splits" "$copy"
"$HADOOP" fs -put "$copy/splits" "$between/splits"
"""


def write_bundle(
    problem: str,
    inputs: Sequence[str],
    options: Options,
    bundle: str,
    sample: str | None = None,
    edges: int | None = None,
) -> str:
    """Write the folder `bundle`, and return the path of its script."""
    present = set(os.listdir(bundle)) if os.path.isdir(bundle) else set()
    if present and not options.overwrite:
        raise UsageError(f"{bundle} is not empty; use --overwrite to replace its bundle")
    if options.memory == AUTO:
        raise UsageError("--memory auto goes by this machine, and a bundle runs on others")
    sources = _sources(inputs, options, sample, edges)
    plan = two_round_plan(problem, sources, options.budget, edges, options.seed)
    if sample and plan.layout is None:
        raise UsageError(
            "with --sample, the lines of the input must be readable one by one, as in an edge "
            "list without a title or counts; write the bundle where the input can be reached"
        )
    os.makedirs(bundle, exist_ok=True)
    shutil.rmtree(os.path.join(bundle, "splits"), ignore_errors=True)
    if plan.layout is None:
        write_splits(sources, os.path.join(bundle, "splits"))
    launcher = launcher_text(MRTwoRoundForest.__module__, MRTwoRoundForest.__name__)
    script = _script(problem, inputs, options, plan)
    for name, text in (("mr_graph_job.py", launcher), ("run.sh", script)):
        with open(os.path.join(bundle, name), "w", encoding="utf-8") as file:
            file.write(text)
    os.chmod(path := os.path.join(bundle, "run.sh"), 0o755)
    return path


def _sources(
    inputs: Sequence[str], options: Options, sample: str | None, edges: int | None
) -> list[Source]:
    if options.nodes:
        raise UsageError(
            "a bundle takes no --nodes; give a plain list of vertices as another input"
        )
    if sample and not edges:
        raise UsageError("--sample needs --edges, from which the number of reducers follows")
    try:
        sources = detect(find_files([sample] if sample else inputs), options.reading)
    except (OSError, InputError) as error:
        if sample or getattr(error, "line", None):
            raise
        raise UsageError(f"{error}; for an input out of reach, give --sample and --edges") from None
    return [replace(source, splittable=False) for source in sources]


def _script(problem: str, inputs: Sequence[str], options: Options, plan: Plan) -> str:
    settings = container_settings(options.budget)
    settings["mapreduce.output.fileoutputformat.compress"] = "false"
    fed = " ".join(f"-input {shlex.quote(as_uri(path))}" for path in inputs)
    return _SCRIPT.format(
        problem=problem,
        output=shlex.quote(as_uri(os.fspath(options.output or "")).rstrip("/")),
        plan=plan.encode(),
        settings="".join(f"\n    -D {shlex.quote(f'{k}={v}')}" for k, v in settings.items()) + "\n",
        upload="" if plan.layout else _UPLOAD,
        reducers=plan.reducers,
        inputs=fed if plan.layout else '-input "$between/splits"',
    )
