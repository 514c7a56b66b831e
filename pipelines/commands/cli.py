"""The `mr-graph` command. Each command imports what it needs only once it runs."""

from __future__ import annotations

import atexit
import contextlib
import dataclasses
import gc
import importlib
import json
import logging
import os
import sys
from argparse import Namespace
from collections.abc import Iterator, Sequence
from typing import Any

from mr_graph.errors import GraphError, Terminated, UsageError
from mr_graph.option import DECLARED
from mr_graph.runtime import console
from mr_graph.runtime.machine import usable_cores
from mr_graph.runtime.options import Options
from mr_graph.runtime.progress import READING, Progress

from ..catalog import PROBLEMS, Problem
from ..reporting.summary import check_summary, reading_summary, summary, warning_lines
from .arguments import parse


def main(argv: Sequence[str] | None = None, command: str | Problem | None = None) -> int:
    """Run a command line, after `command` if that is given, and return the exit status.

    `command` is the name of a command, or the definition of a problem.
    """
    _start_quickly()
    words = list(sys.argv[1:] if argv is None else argv)
    problems = PROBLEMS
    if isinstance(command, Problem):
        problems = {**PROBLEMS, command.name: command}
        command = command.name
    arguments = parse([command, *words] if command else words, problems)
    try:
        (_solve if arguments.command in problems else _COMMANDS[arguments.command])(arguments)
        sys.stdout.flush()
    except BrokenPipeError:  # the reader, such as `head`, has all that it wants
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except (GraphError, OSError) as error:
        print(f"mr-graph: error: {error}", file=sys.stderr)
        return getattr(error, "exit_status", 1)
    except KeyboardInterrupt as stop:
        with contextlib.suppress(OSError):  # after a hang-up there is no terminal
            print("mr-graph: stopped", file=sys.stderr)
        return stop.exit_status if isinstance(stop, Terminated) else 130
    return 0


def _start_quickly() -> None:
    """Make the settings for the whole process that a command may make and a library may not."""
    # Nothing here multiplies matrices, and idle BLAS threads cost time at each fork.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Arrow's own allocator keeps some 30 MB that it has freed, which a small budget cannot spare.
    os.environ.setdefault("ARROW_DEFAULT_MEMORY_POOL", "system")
    # Imports make many objects and no garbage, and none of them needs collecting at the end.
    gc.set_threshold(200_000)
    atexit.register(gc.freeze)
    # mrjob imports distutils, which setuptools would replace with all of itself.
    if sys.version_info < (3, 12) and (hack := sys.modules.get("_distutils_hack")):
        with contextlib.suppress(AttributeError):
            hack.remove_shim()
            try:
                importlib.import_module("distutils.spawn")
            except ImportError:  # Debian packages it apart
                sys.modules.pop("distutils", None)
                hack.add_shim()


def _given(arguments: Namespace, kind: Any, *more: str) -> dict[str, Any]:
    """Return the flags that are set, and are fields of the dataclass `kind` or among `more`."""
    names = [*(field.name for field in dataclasses.fields(kind)), *more]
    values = {name: getattr(arguments, name, None) for name in names}
    return {name: value for name, value in values.items() if value is not None}


@contextlib.contextmanager
def _options(arguments: Namespace) -> Iterator[Options]:
    level = logging.INFO if arguments.verbose else logging.CRITICAL
    handler = logging.StreamHandler()
    handler.setLevel(level)
    logging.getLogger("mrjob").addHandler(handler)
    logging.getLogger("mrjob").setLevel(min(level, logging.ERROR))
    given = _given(arguments, Options, *DECLARED)
    with console.shown(Options(**given, progress=not arguments.quiet)) as options:
        options.listener.busy(READING)
        yield options


def _say(arguments: Namespace, report: dict[str, Any], text: str) -> None:
    """Print a summary, or under `-q` only the warnings in it."""
    for line in warning_lines(report) if arguments.quiet else [text]:
        print(line, file=sys.stderr)


def _solve(arguments: Namespace) -> None:
    problem: Problem = arguments.definition
    with _options(arguments) as given:
        from mr_graph.runtime.output import check_files

        from ..execution.delivery import Printer
        from ..execution.driver import run_problem

        options = problem.implied(given)
        if arguments.dry_run:
            from .dry_run import describe_plan

            plan = describe_plan(problem, arguments.inputs, options, arguments.vertices)
            options.listener.busy("")
            print(plan)
            return
        if options.output_format == "parquet" and not options.output and sys.stdout.isatty():
            raise UsageError("Parquet is not text; give -o DIR, or redirect the output")
        if not options.output:  # as with `>>`
            named = filter(os.path.isfile, arguments.inputs)
            check_files([("the rows on", "/dev/stdout")], list(named))
        floats = problem.given(options).float_measures
        printer = Printer(sys.stdout.buffer, options.output_format, floats)
        receiver = None if options.output else printer
        report = run_problem(problem, arguments.inputs, options, receiver)
    _say(arguments, report, summary(report, problem, arguments.output))


def _verify(arguments: Namespace) -> None:
    problem = PROBLEMS[arguments.problem]
    with _options(arguments) as options:
        from ..verification import run_verify

        report = run_verify(problem, arguments.inputs, arguments.result, options)
    _say(arguments, report, check_summary(report, problem))
    print(f"{problem.name}: {problem.value} {report['value']:.15g}, verified: {report['verified']}")


def _report(arguments: Namespace) -> None:
    from ..reporting.page import write_page

    print(f"wrote {write_page(arguments.result, arguments.output)}", file=sys.stderr)


def _stats(arguments: Namespace) -> None:
    with _options(arguments) as options:
        from .stats import describe, run_stats

        report = run_stats(arguments.inputs, options)
    print(json.dumps(report, indent=2) if arguments.json else describe(report))


def _pack(arguments: Namespace) -> None:
    with _options(arguments) as options:
        from .pack import run_pack

        report = run_pack(arguments.inputs, options)
    packed = f"packed {report['input_rows']:,} rows into {arguments.output}"
    _say(arguments, report, "\n".join([*reading_summary(report), packed]))


def _compile(arguments: Namespace) -> None:
    from mr_graph.compiler.ahead import compile_all, missing
    from mr_graph.compiler.cache import writable_folder

    with contextlib.closing(console.console_for(sys.stderr)) as shown:
        progress = Progress() if arguments.quiet else shown
        if not (lines := missing()):
            progress.note("every kernel is compiled already")
            return
        progress.note(f"compiling {len(lines)} kernels, which happens once")
        progress.busy("compiling")
        for done, _ in enumerate(compile_all(lines, arguments.num_cores or usable_cores()), 1):
            progress.share_done(done / len(lines))
        progress.note(f"the compiled kernels are in {writable_folder()}")


def _generate(arguments: Namespace) -> None:
    from .generate import Recipe, save, write

    recipe = Recipe(**_given(arguments, Recipe))
    if not arguments.output:
        write(recipe, sys.stdout.buffer)
    elif os.path.isfile(arguments.output) and not arguments.overwrite:
        raise UsageError(f"{arguments.output} exists; use --overwrite to replace it")
    else:
        save(recipe, arguments.output)


def _streaming(arguments: Namespace) -> None:
    from .bundle import write_bundle

    script = write_bundle(
        arguments.problem,
        arguments.inputs,
        Options(**_given(arguments, Options, *DECLARED)),
        arguments.bundle,
        arguments.sample,
        arguments.edges,
    )
    print(
        f"wrote {script}; copy its folder to a machine with `hadoop`, and run it", file=sys.stderr
    )


_COMMANDS = {
    "verify": _verify,
    "report": _report,
    "stats": _stats,
    "pack": _pack,
    "compile": _compile,
    "generate": _generate,
    "streaming": _streaming,
}
