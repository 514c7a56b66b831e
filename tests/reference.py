"""The manual's reference, made from the definitions. `python -m tests.reference` writes it."""

import argparse

from mr_graph.option import DECLARED
from mr_graph.pipelines.catalog import PROBLEMS
from mr_graph.pipelines.commands.arguments import _parsers
from mr_graph.selecting_options import SELECTING
from tests.support import ROOT

PAGE = ROOT / "docs" / "reference.md"
OPENING = """\
# Commands and flags

A *problem* is a command that answers a question about a graph: `mr-graph PROBLEM INPUT... [flags]`.
An input is a file, a folder, a glob, a URI, or `-` for standard input. In
[the Python API](python-api.md#options), a flag is a keyword with `_` for `-`.
`make reference` writes this page from the same definitions as `--help`.
"""
OF_SELECTING = "These [select the graph](selecting.md) of every problem but those of a grid:\n"
OF_MRJOB = """\
Any other option goes to mrjob. `--num-cores N` sets how many tasks run at once on this machine, and
`--local-tmp-dir DIR` where they keep their files. The pages on [Hadoop](hadoop.md#on-your-cluster)
and [EMR](emr.md#options) have those for a cluster.
"""
PARSER, COMMANDS = _parsers()
HEADS, ARGUMENTS = ("Flag", "Value", "Meaning"), ("Argument", "Meaning")


def code(words):
    return ", ".join(f"`{word}`" for word in words)


def table(heads, rows):
    lines = [heads, ["---"] * len(heads), *rows]
    # GitHub and MkDocs differ on a bar inside code, so the code is closed around each.
    cells = ([cell.replace("|", "` or `") for cell in line] for line in lines)
    return "".join(f"| {' | '.join(line)} |\n" for line in cells)


def flags_of(actions):
    for action in actions:
        if action.dest != "help" and action.help != argparse.SUPPRESS:
            value = action.metavar or "|".join(action.choices or ())
            flags = [f"{flag} {value}".strip() for flag in action.option_strings] or [value]
            yield code(flags), (action.help or "") % vars(action)


def common_flags():
    actions = COMMANDS[next(iter(PROBLEMS))]._actions
    return list(flags_of(a for a in actions if a.dest not in (*DECLARED, "algorithm")))


def declared_flags(names, wording):
    for option in map(DECLARED.get, names):
        allowed = f", {option.allowed.words}" if option.allowed else ""
        meaning = option.described(wording.get(option.name, ""))
        yield (
            f"`{option.flag} {option.metavar or ''}".strip() + "`",
            option.kind.name + allowed,
            meaning,
        )


def section(problem):
    return (
        f"## {problem.name}\n\n{problem.summary[0].upper()}{problem.summary[1:]}.\n\n"
        f"- Example: `{problem.example}`\n"
        f"- Rows: `{' '.join(problem.columns)}`. The report's `value`: {problem.value}.\n"
        f"- `--algorithm`: {code(('auto', *problem.algorithms))}\n"
        f"- In Python: {code(problem.pipeline.__all__)}\n\n"
    ) + table(HEADS, declared_flags(problem.options, problem.wording))


def tool_section(name, parser):
    """List the flags of a command that is no problem. Those that problems have are only named."""
    known = set(common_flags()) | set(flags_of(a for a in parser._actions if a.dest in DECLARED))
    parts = [f"## {name}\n\n{parser.description}\n"]
    example = parser.epilog.partition("example:")[2].strip().replace("\n  ", " && ")
    parts.append(f"Example: `{example}`\n")
    own = [row for row in flags_of(parser._actions) if row not in known]
    if name == "generate":  # its groups of flags describe the kinds of graph
        kinds = parser._action_groups[2:]
        of_kinds = [list(flags_of(kind._group_actions)) for kind in kinds]
        parts.append(table(ARGUMENTS, (row for row in own if not any(row in r for r in of_kinds))))
        for kind, rows in zip(kinds, of_kinds, strict=True):
            parts.append(f"**{kind.title}.** {kind.description or ''}".strip() + "\n")
            parts += [table(ARGUMENTS, rows)] * bool(rows)
    else:
        parts.append(table(ARGUMENTS, own))
    if shared := [
        flags for flags, meaning in flags_of(parser._actions) if (flags, meaning) in known
    ]:
        parts.append(f"These mean the same as for a problem: {', '.join(shared)}.\n")
    return "\n".join(parts)


def text():
    summaries = {
        action.dest: action.help for action in PARSER._subparsers._group_actions[0]._choices_actions
    }
    contents = table(
        ("Command", "Does"), ((f"[`{n}`](#{n})", does) for n, does in summaries.items())
    )
    common = table(ARGUMENTS, common_flags())
    selecting = table(HEADS, declared_flags(SELECTING, {}))
    problems = map(section, PROBLEMS.values())
    tools = (tool_section(*command) for command in COMMANDS.items() if command[0] not in PROBLEMS)
    shared = ["## Flags of every problem\n", common, OF_MRJOB, OF_SELECTING, selecting]
    return "\n".join([OPENING, contents, *shared, *problems, *tools])


if __name__ == "__main__":
    PAGE.write_text(text())
