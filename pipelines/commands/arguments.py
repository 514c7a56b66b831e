"""The command line's grammar. Importing this is cheap, which keeps `--help` quick."""

from __future__ import annotations

import argparse
from collections.abc import Mapping, Sequence
from typing import Any

import mr_graph
from mr_graph.flags import add_budget, add_own, add_reading
from mr_graph.formats.options import OUTPUT_FORMATS
from mr_graph.option import DECLARED, count, meaning_options
from mr_graph.runtime.options import RUNNERS
from mr_graph.spelling import suggestion

from ..catalog import PROBLEMS, Problem
from .generate_flags import add_generate

GRAPH_KINDS = (
    "rmat",
    "gnm",
    "path",
    "star",
    "planted-cut",
    "planted-dense",
    "planted-communities",
    "grid",
    "roads",
    "pairs",
    "ratings",
    "social",
)

_MRJOB_NOTE = (
    "Any other option goes to mrjob, such as --num-cores N, --local-tmp-dir DIR,\n"
    "-c FILE, -D KEY=VALUE, --python-bin PATH or --cluster-id ID."
)


class Parser(argparse.ArgumentParser):
    def _check_value(self, action: argparse.Action, value: Any) -> None:
        known = list(action.choices or ())
        if known and value not in known and (guess := suggestion(str(value), known)):
            raise argparse.ArgumentError(action, f"invalid choice: {value!r}{guess}")
        super()._check_value(action, value)


def parse(argv: Sequence[str], problems: Mapping[str, Problem] = PROBLEMS) -> argparse.Namespace:
    """Parse a command line. The options for mrjob are in `mrjob_args`, as they were typed."""
    parser, commands = _parsers(problems)
    if not argv or argv[0] not in commands:
        parser.parse_args(argv or ["--help"])
    command, argv = commands[argv[0]], argv[1:]
    mrjob_args: list[str] = []
    if command.get_default("takes_mrjob_args") and not {"-h", "--help"} & set(argv):
        argv, mrjob_args = _split_off_mrjob(argv, command)
    arguments, unknown = command.parse_known_intermixed_args(argv)
    if unknown:
        command.error(
            f"unrecognized arguments: {' '.join(unknown)}{_advice(unknown, command, commands)}"
        )
    arguments.mrjob_args = mrjob_args
    return arguments


def _advice(unknown: Sequence[str], command: Parser, commands: dict[str, Parser]) -> str:
    """Say what the first unknown flag may have been meant for."""
    flag = next((word.partition("=")[0] for word in unknown if word.startswith("-")), "")
    if takers := [name for name, other in commands.items() if flag in other._option_string_actions]:
        return f"; {flag} is for {', '.join(takers)}"
    theirs = _mrjob_switches() if command.get_default("takes_mrjob_args") else {}
    known = command._option_string_actions
    return suggestion(flag, [*known, *theirs.keys() & {"--num-cores"}]) or suggestion(flag, theirs)


def _parsers(problems: Mapping[str, Problem] = PROBLEMS) -> tuple[Parser, dict[str, Parser]]:
    parser = Parser(
        prog="mr-graph",
        description="Graph algorithms for edge lists too big for memory.",
        epilog="example:\n  mr-graph mst edges.tsv\n\nSee also: mr-graph COMMAND --help",
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("--version", action="version", version=f"mr-graph {mr_graph.__version__}")
    subparsers = parser.add_subparsers(metavar="COMMAND", required=True)

    def command(name: str, summary: str, example: str, runs_jobs: bool = True) -> Parser:
        added = subparsers.add_parser(
            name,
            help=summary,
            description=f"{summary[0].upper()}{summary[1:]}.",
            epilog=f"{_MRJOB_NOTE}\n\n" * runs_jobs + f"example:\n  {example}",
            formatter_class=argparse.RawDescriptionHelpFormatter,
            allow_abbrev=False,
        )
        added.set_defaults(command=name, takes_mrjob_args=runs_jobs)
        return added

    for problem in problems.values():
        _add_problem(command(problem.name, problem.summary, problem.example), problem)
    _add_verify(
        command(
            "verify",
            "check a result against its input; if it is wrong, say where and exit with 1",
            "mr-graph verify mst roads.tsv --result forest",
        )
    )
    _add_report(
        command(
            "report",
            "write a result's report as one HTML page, with charts of its rounds",
            "mr-graph report forest -o forest.html",
            runs_jobs=False,
        )
    )
    _add_stats(command("stats", "describe a graph and how it is read", "mr-graph stats edges.csv"))
    _add_pack(
        command(
            "pack",
            "parse a graph once, and store it in a packed form that every command reads quickly",
            "mr-graph pack edges.csv.gz -o packed && mr-graph mst packed",
        )
    )
    add_generate(
        command(
            "generate",
            "write a synthetic graph of any size; the same seed gives the same graph",
            "mr-graph generate rmat --vertices 262144 --edges 20M --weights int -o rmat.tsv",
            runs_jobs=False,
        ),
        GRAPH_KINDS,
    )
    _add_streaming(
        command(
            "streaming",
            "write a folder that runs a problem on Hadoop Streaming, with only `hadoop jar`",
            "mr-graph streaming mst hdfs:///data/edges -o hdfs:///data/forest --bundle job\n"
            "  job/run.sh",
            runs_jobs=False,
        )
    )
    _add_compile(
        command(
            "compile",
            "compile the Numba kernels of every problem now, so that no run has to",
            "mr-graph compile",
            runs_jobs=False,
        )
    )
    return parser, dict(subparsers.choices)


def _add_problem(parser: Parser, problem: Problem) -> None:
    parser.set_defaults(definition=problem)
    parser.usage = "%(prog)s INPUT... [-o DIR] [options]"
    parser.description = f"{parser.description} Rows: {' '.join(problem.columns)}."
    parser.add_argument(
        "--algorithm",
        choices=("auto", *problem.algorithms),
        help="auto, the default, picks the best method that fits the memory budget; the others "
        "run the named algorithm as published",
    )
    add_own(parser, problem.options, problem.wording)
    if selecting := problem.all_options[len(problem.options) :]:
        add_own(parser.add_argument_group("selecting vertices"), selecting)  # type: ignore[arg-type]
    if "certificate" not in problem.options:  # so that the refusal can say why
        parser.add_argument("--certificate", action="store_true", help=argparse.SUPPRESS)
    add = _add_output(parser, "write part files, _report.json and _SUCCESS to DIR, not to stdout")
    formats = (*OUTPUT_FORMATS, *problem.document_formats)
    add(
        "--output-format",
        choices=formats,
        help="the format of the rows (default: tsv); csv and parquet include the column names",
    )
    _add_inputs(parser)
    add = _add_running(parser)
    add(
        "--verify", action="store_true", help="check the result against the input before writing it"
    )
    add("--dry-run", action="store_true", help="print the planned rounds, and run none of them")
    add(
        "--vertices",
        type=count,
        metavar="N",
        help="for --dry-run: the number of vertices, in place of an estimate from a sample",
    )


def _add_verify(parser: Parser) -> None:
    add = parser.add_argument
    add("problem", choices=PROBLEMS, metavar="PROBLEM", help=", ".join(PROBLEMS))
    add(
        "--result",
        metavar="FILE_OR_DIR",
        required=True,
        help="the result to check: a file of rows, or the -o folder of a run",
    )
    add("--report", metavar="FILE", help="also write the check's own report, as JSON")
    add(
        "--algorithm",
        metavar="NAME",
        help="the algorithm of the run; for communities, it decides which check is used",
    )
    add_own(parser, meaning_options())
    _add_inputs(parser)
    _add_running(parser)


def _add_report(parser: Parser) -> None:
    parser.add_argument("result", metavar="DIR", help="the -o folder of a run, or a --report file")
    parser.add_argument(
        "-o", "--output", metavar="FILE", help="the HTML file to write (default: DIR/_report.html)"
    )


def _add_compile(parser: Parser) -> None:
    parser.add_argument(
        "--num-cores", type=count, metavar="N", help="how many cores to compile on (default: all)"
    )
    parser.add_argument("-q", "--quiet", action="store_true", help="print nothing")


def _add_stats(parser: Parser) -> None:
    parser.add_argument("--json", action="store_true", help="print the report as JSON")
    parser.add_argument("--report", metavar="FILE", help="also write the report, as JSON")
    _add_inputs(parser, duplicates=False)
    _add_running(parser)


def _add_pack(parser: Parser) -> None:
    _add_output(parser, "the folder to write the packed graph to", required=True)
    parser.add_argument(
        "--directed",
        action="store_true",
        help="if the input's format says that an edge is undirected, store it as an arc in each "
        "direction, for later runs with --directed",
    )
    _add_inputs(parser, duplicates=False)
    _add_running(parser)


def _add_streaming(parser: Parser) -> None:
    add = parser.add_argument
    scripted = [name for name, problem in PROBLEMS.items() if problem.has_script]
    add("problem", choices=scripted, metavar="PROBLEM", help=", ".join(scripted))
    add(
        "-o",
        "--output-dir",
        dest="output",
        metavar="DIR",
        required=True,
        help="the folder on the cluster that the job writes its result to",
    )
    add(
        "--bundle",
        metavar="DIR",
        default="mr-graph-bundle",
        help="the local folder to write the bundle to (default: %(default)s)",
    )
    add("--overwrite", action="store_true", help="replace an earlier bundle")
    add(
        "--sample",
        metavar="FILE",
        help="a file with the same layout as the input, for when this machine cannot read the "
        "input; needs --edges",
    )
    add("--edges", type=count, metavar="N", help="about how many rows the input has")
    add_own(parser, [name for name, option in DECLARED.items() if option.in_scripts])
    _add_inputs(parser)
    add_budget(parser)


def _add_output(parser: Parser, meaning: str, required: bool = False) -> Any:
    add = parser.add_argument_group("output").add_argument
    add("-o", "--output-dir", dest="output", metavar="DIR", required=required, help=meaning)
    add("--overwrite", action="store_true", help="replace the result that DIR holds")
    add(
        "--resume",
        action="store_true",
        help="continue an interrupted run that was writing to DIR, from its last finished round",
    )
    add("--report", metavar="FILE", help="also write the report, as JSON")
    return add


def _add_inputs(parser: Parser, duplicates: bool = True) -> None:
    parser.add_argument(
        "inputs", nargs="+", metavar="INPUT", help="a file, folder, glob or URI, or - for stdin"
    )
    add_reading(parser, duplicates)


def _add_running(parser: Parser) -> Any:
    add = add_budget(parser)
    add(
        "-r",
        "--runner",
        choices=RUNNERS,
        help="the mrjob runner to use (default: mr-graph's own, on every core of this machine)",
    )
    add(
        "--workers",
        type=count,
        metavar="N",
        help="plan for N tasks at a time, however many really run; without this flag, a problem "
        "with an exact answer takes N from the number of cores or the size of the cluster",
    )
    add("-q", "--quiet", action="store_true", help="print only warnings and errors")
    add("-v", "--verbose", action="store_true", help="also print mrjob's log")
    return add


def _mrjob_switches() -> dict[str, argparse.Action]:
    from mrjob.options import _add_basic_args, _add_runner_args

    theirs = Parser(add_help=False)
    _add_basic_args(theirs)
    _add_runner_args(theirs)
    return theirs._option_string_actions


def _split_off_mrjob(argv: Sequence[str], ours: Parser) -> tuple[list[str], list[str]]:
    """Take out mrjob's options with their values, which would otherwise pass for inputs."""
    switches = _mrjob_switches()
    kept: list[str] = []
    taken: list[str] = []
    words = iter(argv)
    for word in words:
        switch = word.partition("=")[0] if word.startswith("--") else word[:2]
        if word == "--":
            kept += [word, *words]
        elif switch in switches and switch not in ours._option_string_actions:
            taken.append(word)
            if switch == word and switches[switch].nargs != 0:
                taken.append(next(words, ""))
        else:
            kept.append(word)
    return kept, taken
