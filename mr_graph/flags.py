"""The flags that the `mr-graph` command and the plain mrjob scripts have in common."""

from __future__ import annotations

import argparse
import os
from argparse import ArgumentParser
from collections.abc import Iterable, Mapping
from dataclasses import fields
from typing import Any

from mr_graph import shared_options  # noqa: F401  (importing it declares them)
from mr_graph.budget import DEFAULT_MEMORY
from mr_graph.errors import UsageError
from mr_graph.formats.options import FORMATS, ReadOptions
from mr_graph.option import DECLARED, count

DUPLICATES = ("sum",)


def add_own(
    parser: ArgumentParser, names: Iterable[str], wording: Mapping[str, str] | None = None
) -> None:
    """Add the flags of declared options. `wording` has a problem's own help for some of them."""
    for option in map(DECLARED.__getitem__, names):
        text = option.described((wording or {}).get(option.name, "")).replace("%", "%%")
        metavar: dict[str, Any] = {"metavar": option.metavar} if option.metavar else {}
        parser.add_argument(option.flag, help=text, **metavar, **option.kind.parsing)


def add_reading(parser: ArgumentParser, duplicates: bool = True) -> None:
    add = parser.add_argument_group("input (detected unless given)").add_argument
    add("--format", choices=FORMATS, metavar="NAME", help=", ".join(FORMATS))
    add("--delimiter", metavar="CHAR", help="what separates the columns")
    add("--encoding", metavar="NAME", help="such as utf-16 or cp1252")
    add("--header", action=argparse.BooleanOptionalAction, help="whether there is a header row")
    add(
        "--columns",
        metavar="U,V[,W]",
        help="source, target and weight, by name or number from 1; A+B joins two, a.b is nested",
    )
    add("--record", metavar="COLUMN", help="join each record of a table to its values in --keys")
    add("--keys", metavar="A,B,...", help="the columns whose values are vertices, as COLUMN:VALUE")
    add("--ignore-case", action="store_true", help="fold the case of those values")
    add(
        "--bipartite",
        action=argparse.BooleanOptionalAction,
        help="whether sources and targets are two sets of names",
    )
    add("--nodes", action="append", metavar="FILE", help="also declare the vertices in this file")
    add("--node-columns", metavar="A[+B]", help="their column there (default: the first)")
    add("--unweighted", action="store_true", help="give every row the weight 1")
    add("--null", action="append", metavar="TEXT", help="a missing value; there may be several")
    add(
        "--where",
        action="append",
        metavar="CONDITION",
        help="read only the rows that pass 'COLUMN OP VALUE', where OP is = != < <= > or >=; "
        "there may be several",
    )
    add("--strict", action="store_true", help="make a warning about the input an error")
    if duplicates:
        add("--duplicates", choices=DUPLICATES, help="add up the weights of a repeated pair")


def add_budget(parser: ArgumentParser) -> Any:
    add = parser.add_argument_group("running").add_argument
    add(
        "--memory",
        metavar="SIZE",
        help="what the task on each core may use, or auto for a share of this machine's memory "
        f"(default: {DEFAULT_MEMORY})",
    )
    add("--max-edges", type=count, metavar="N", help="the most edges that one task holds")
    add("--seed", type=int, metavar="S", help="of all random choices (default: 0)")
    return add


def reading_of(given: Any) -> ReadOptions:
    """Return how to read the input, from the attributes that are named after flags."""
    columns = given.columns.split(",") if isinstance(given.columns, str) else given.columns
    chosen: dict[str, Any] = {
        field.name: getattr(given, field.name, False) for field in fields(ReadOptions)
    }
    chosen["columns"] = None if columns is None else tuple(map(str, columns))
    nodes = [given.nodes] if isinstance(given.nodes, str | os.PathLike) else given.nodes or ()
    if not all(isinstance(path, str | os.PathLike) for path in nodes):
        raise UsageError("nodes is the path of a file of vertices, or several paths")
    chosen["nodes"] = tuple(map(os.fspath, nodes))
    chosen["node_columns"] = None if given.node_columns is None else str(given.node_columns)
    chosen["weight"] = given.weight or None
    chosen["unweighted"] = given.unweighted or given.weight is None
    return ReadOptions(**chosen)
