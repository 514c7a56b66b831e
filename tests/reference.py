"""The manual's reference, made from the definitions. `python -m tests.reference` writes it."""

from mr_graph.option import DECLARED
from mr_graph.pipelines.catalog import PROBLEMS
from mr_graph.pipelines.commands.arguments import _parsers
from mr_graph.selecting_options import SELECTING
from tests.support import ROOT

PAGE = ROOT / "docs" / "reference.md"
OPENING = """\
# Reference of the problems

`make reference` writes this page from the definitions of the problems. In
[the Python API](python-api.md#options), a flag is a keyword with `_` for `-`.

## Flags of every problem
"""
OF_SELECTING = "These [select the graph](selecting.md) of every problem but those of a grid:\n"
HEADS = ("Flag", "Value", "Meaning")


def code(words):
    return ", ".join(f"`{word}`" for word in words)


def table(heads, rows):
    lines = [heads, ["---"] * len(heads), *rows]
    cells = ([cell.replace("|", "\\|") for cell in line] for line in lines)
    return "".join(f"| {' | '.join(line)} |\n" for line in cells)


def common_flags():
    for action in _parsers()[1][next(iter(PROBLEMS))]._actions:
        if action.option_strings and action.dest not in (*DECLARED, "help", "algorithm"):
            value = action.metavar or "|".join(action.choices or ())
            flags = (f"{flag} {value}".strip() for flag in action.option_strings)
            yield code(flags), action.help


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


def text():
    common = table(("Flag", "Meaning"), common_flags())
    selecting = table(HEADS, declared_flags(SELECTING, {}))
    return "\n".join([OPENING, common, OF_SELECTING, selecting, *map(section, PROBLEMS.values())])


if __name__ == "__main__":
    PAGE.write_text(text())
