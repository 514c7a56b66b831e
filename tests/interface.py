"""What the package offers, as lines of text. `python -m tests.interface` prints them.

A release's lines are kept in `fixtures`, and every later version has to have them all.
"""

import argparse
import dataclasses
import importlib
import inspect
import pkgutil
import typing

from mrjob.job import MRJob

from mr_graph import errors, pipelines, scripts
from mr_graph.option import DECLARED
from mr_graph.pipelines import keywords
from mr_graph.pipelines.catalog import Problem
from mr_graph.pipelines.commands.arguments import _parsers
from mr_graph.pipelines.result import Result
from mr_graph.pipelines.solution import Solution
from mr_graph.runtime.options import Options
from mr_graph.runtime.progress import Progress
from mr_graph.scripts.core.script import Script

#: The other names that the manual gives, by module.
NAMED = {
    "mr_graph.jobs.base": ["ANSWER", "BlockJob"],
    "mr_graph.jobs.core.base": ["ANSWER", "BlockJob"],
    "mr_graph.jobs.core.joins": ["JoinJob"],
    "mr_graph.jobs.core.merging": ["merged"],
    "mr_graph.jobs.core.parameters": ["parameter"],
    "mr_graph.jobs.core.reducing": ["ReduceJob"],
    "mr_graph.jobs.merging": ["merged"],
    "mr_graph.jobs.tables": ["JoinJob", "ReduceJob"],
    "mr_graph.jobs.transpose": ["MRTranspose"],
    "mr_graph.formats.blocks": ["Block"],
    "mr_graph.jobs.core.shuffle": ["by_vertex"],
    "mr_graph.jobs.core.whole": ["all_rows"],
    "mr_graph.scripts.core.script": ["Script"],
    "mr_graph.scripts.core.stages": ["Stage"],
    "mr_graph.pipelines.api": ["compute"],
    "mr_graph.pipelines.vertex_programs": ["Arcs", "Superstep"],
}


def script_parsers():
    for found in pkgutil.iter_modules(scripts.__path__, "mr_graph.scripts."):
        for value in vars(importlib.import_module(found.name)).values():
            is_own = inspect.isclass(value) and value.__module__ == found.name
            if is_own and issubclass(value, Script):
                yield f"{found.name}.{value.__name__}", value([]).arg_parser


def keyword_types():
    for name, kind in vars(keywords).items():
        if typing.is_typeddict(kind):
            yield from (f"keywords.{name} has {key}" for key in kind.__annotations__)


def flags():
    of_mrjob = {action.dest for action in MRJob([]).arg_parser._actions}
    commands = [(command, parser._actions) for command, parser in _parsers()[1].items()]
    for name, parser in script_parsers():
        commands.append((name, [a for a in parser._actions if a.dest not in of_mrjob]))
    for command, actions in commands:
        for action in actions:
            for flag in action.option_strings or [action.dest]:
                if not isinstance(action, argparse._HelpAction):
                    yield f"{command} {flag}" + " VALUE" * (action.nargs != 0)
                    yield from (f"{command} {flag} {choice}" for choice in action.choices or ())


def parameters(name, function):
    """A program may give a parameter by its place, by its name, or not at all."""
    for place, parameter in enumerate(inspect.signature(function).parameters.values()):
        if parameter.kind == parameter.POSITIONAL_OR_KEYWORD:
            yield f"{name}: {parameter.name} is at {place}"
        if parameter.kind in (parameter.POSITIONAL_OR_KEYWORD, parameter.KEYWORD_ONLY):
            yield f"{name}: takes {parameter.name}"
        if isinstance(parameter.default, str | int | None):
            yield f"{name}: {parameter.name} is {parameter.default!r} by default"


def members(name, value):
    yield name
    if inspect.isfunction(value) or dataclasses.is_dataclass(value):
        yield from parameters(name, value)
    if inspect.isclass(value) and value.__module__.split(".")[1] != "jobs":
        yield from (f"{name} is a {base.__name__}" for base in value.__mro__[1:-1])
        for member, item in vars(value).items():
            yield from members(f"{name}.{member}", item) if member[0] != "_" else ()


def options():
    """Most keywords of `Options` are declared by a problem, so each is tried."""
    for name in (*(field.name for field in dataclasses.fields(Options)), *DECLARED):
        default = getattr(Options(), name)
        if getattr(Options(**{name: default}), name) == default:
            yield from (f"Options.{name}", f"Options: takes {name}")
            yield f"Options: {name} is {default!r} by default"


def offered():
    values = {name: getattr(pipelines, name) for name in pipelines.__all__}
    values |= {kind.__name__: kind for kind in (Options, Problem, Progress, Result, Solution)}
    values |= {
        name: kind for name, kind in vars(errors).items() if name.endswith(("Error", "Warning"))
    }
    for module, names in NAMED.items():
        values |= {f"{module}.{n}": getattr(importlib.import_module(module), n) for n in names}
    named = (line for item in values.items() for line in members(*item))
    return {*flags(), *keyword_types(), *options(), *named}


if __name__ == "__main__":
    print(*sorted(offered()), sep="\n")
