"""`mr-graph streaming`: write a bundle, a folder that runs a problem on Hadoop Streaming.

The bundle holds the problem's plain mrjob script and a `run.sh`, which starts each job with `hadoop
jar`.
"""

from __future__ import annotations

import importlib
import os
import shlex
import shutil
from collections.abc import Mapping, Sequence
from dataclasses import replace
from types import SimpleNamespace
from typing import Any

from mr_graph.budget import AUTO
from mr_graph.errors import InputError, UsageError
from mr_graph.formats.detect.files import find_files
from mr_graph.formats.layout import Source
from mr_graph.formats.options import ReadOptions
from mr_graph.jobs.core.containers import TASK_ENVIRONMENT, cluster_jobconf, token_settings
from mr_graph.jobs.core.launcher import LAUNCHER, launcher_text
from mr_graph.option import flag_of
from mr_graph.runtime.hadoop import as_uri
from mr_graph.runtime.options import Options
from mr_graph.runtime.output import OutputFolder, check_files
from mr_graph.scripts.core.launch import fed_layout, listings_of, module_of
from mr_graph.scripts.core.script import Script
from mr_graph.storage import absolute, is_remote
from mr_graph.storage.base import UnreachableError

_SCRIPT = """\
#!/usr/bin/env bash
# `mr-graph {problem}` in {count} of Hadoop Streaming. Set in the environment:
#   HADOOP         the hadoop command
#   STREAMING_JAR  Hadoop's streaming jar
#   PYTHON         Python 3.10 or later on the nodes, with NumPy, Numba and pybase64
# Arguments, such as -D KEY=VALUE, go to every job.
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
environment=({environment} -cmdenv "HADOOP_USER_NAME=${{HADOOP_USER_NAME:-$(id -un)}}")
{upload}
# step NUMBER OUTPUT [-D KEY=VALUE]... -input PATH...
step() {{
    local number=$1 target=$2
    shift 2
    "$HADOOP" jar "$STREAMING_JAR" -files "$job" "${{settings[@]}}" "$@" -output "$target" \\
        "${{environment[@]}}" \\
        -mapper "$task --step-num=$number --mapper" -reducer "$task --step-num=$number --reducer" ||
        {{ echo "step $((number + 1)) failed; the log of its tasks has the cause" >&2; exit 1; }}
}}

{steps}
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
        raise UsageError(
            "--memory auto goes by this machine, and a bundle runs on others; give a size, such "
            "as --memory 1G"
        )
    script = _script_of(problem, options)
    sources = _sources(script, inputs, options.reading, sample, edges)
    own = {name: getattr(options, name) for name in script.FLAGS}
    given = SimpleNamespace(**vars(options), **own, edges=edges, jobconf=None)
    script.plan = plan = script.plan_for(sources, given, fed_layout(sources))
    if sample:  # the sizes that it declares are not those of the input
        plan.params["declared"] = {}
    if sample and plan.layout is None:
        raise UsageError(
            "with --sample, the lines of the input must be readable one by one, as in an edge "
            "list without a title or counts; write the bundle where the input can be reached"
        )
    tests_partitions = any(len(s.layout.conditions) < len(s.layout.where) for s in sources)
    if sample and tests_partitions:
        raise UsageError(
            "with --sample, --where cannot test a partition column, whose values are in the names "
            "of folders; give the wanted folders as the input instead"
        )
    read = [source.path for source in sources]
    OutputFolder(os.path.join(bundle, "splits")).check_apart_from(read)
    check_files([("--bundle", os.path.join(bundle, name)) for name in (LAUNCHER, "run.sh")], read)
    os.makedirs(bundle, exist_ok=True)
    shutil.rmtree(os.path.join(bundle, "splits"), ignore_errors=True)
    if plan.layout is None:
        listings_of(sources, bundle, on_cluster=True)
    launcher = launcher_text(module_of(type(script)), type(script).__name__)
    # An input may bring another file with it, as Graphalytics' edges bring their vertices.
    named = (
        inputs if sample else list(dict.fromkeys(f.folder or f.path for f in find_files(inputs)))
    )
    if tests_partitions:  # Hadoop would read all the files of a folder, also those ruled out
        named = read
    commands = _commands(problem, script, named, os.fspath(options.output or ""))
    for name, text in ((LAUNCHER, launcher), ("run.sh", commands)):
        with open(os.path.join(bundle, name), "w", encoding="utf-8") as file:
            file.write(text)
    os.chmod(path := os.path.join(bundle, "run.sh"), 0o755)
    return path


def _script_of(problem: str, options: Options) -> Script:
    module = importlib.import_module(f"mr_graph.scripts.{problem.replace('-', '_')}")
    (kind,) = (
        member
        for member in vars(module).values()
        if isinstance(member, type) and member.__module__ == module.__name__
    )
    script: Script = kind([])
    if foreign := options.given().keys() - set(script.FLAGS):
        raise UsageError(f"the script of {problem} takes no {flag_of(min(foreign))}")
    return script


def _sources(
    script: Script,
    inputs: Sequence[str],
    reading: ReadOptions,
    sample: str | None,
    edges: int | None,
) -> list[Source]:
    if reading.nodes:
        raise UsageError(
            "a bundle takes no --nodes; give a plain list of vertices as another input"
        )
    if sample and not edges:
        raise UsageError(
            "--sample needs --edges, since the number of reducers depends on the size of the input"
        )
    try:
        sources = script.sources_of(find_files([sample] if sample else inputs), reading)
    except (OSError, InputError, UnreachableError) as error:
        if sample or getattr(error, "line", None):
            raise
        raise UsageError(f"{error}; for an input out of reach, give --sample and --edges") from None
    return [replace(source, path=absolute(source.path), splittable=False) for source in sources]


def _commands(problem: str, script: Script, inputs: Sequence[str], output: str) -> str:
    plan, steps = script.plan, script.steps()
    first = " ".join(f"-input {shlex.quote(as_uri(path))}" for path in inputs)
    reads = [first if plan.layout else '-input "$between/splits"']
    reads += [f'-input "$between/{number}"' for number in range(len(steps) - 1)]
    targets = [*(f'"$between/{number}"' for number in range(len(steps) - 1)), '"$output"']
    opened = [] if plan.layout else [path for path in inputs if is_remote(path)]
    settings = cluster_jobconf(script.budget, token_settings(opened), {}, with_shell=bool(opened))
    return _SCRIPT.format(
        problem=problem,
        count=f"{len(steps)} job{'s' * (len(steps) > 1)}",
        output=shlex.quote(as_uri(output).rstrip("/")),
        plan=plan.encode(),
        settings="".join(f"\n    {option}" for option in _options("-D", settings)) + "\n",
        environment=" ".join(_options("-cmdenv", TASK_ENVIRONMENT)),
        upload="" if plan.layout else _UPLOAD,
        steps="\n".join(
            " ".join([f"step {number}", target, *_options("-D", step["jobconf"]), '"$@"', source])
            for number, (step, source, target) in enumerate(zip(steps, reads, targets, strict=True))
        ),
    )


def _options(flag: str, settings: Mapping[str, Any]) -> list[str]:
    return [f"{flag} {shlex.quote(f'{name}={value}')}" for name, value in settings.items()]
