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
    add("--delimiter", metavar="CHAR", help="the character that separates the columns")
    add("--encoding", metavar="NAME", help="the text encoding, such as utf-16 or cp1252")
    add("--header", action=argparse.BooleanOptionalAction, help="whether there is a header row")
    add(
        "--columns",
        metavar="U,V[,W]",
        help=(
            "the columns of the source, the target and the weight, by name or by number from 1; "
            "A+B joins two columns into one vertex name, and a.b is the field b nested in a"
        ),
    )
    add(
        "--record",
        metavar="COLUMN",
        help=(
            "read a table of records: this column has each record's id, and an edge joins the "
            "record to each of its values in the columns of --keys"
        ),
    )
    add(
        "--keys",
        metavar="A,B,...",
        help="with --record, the columns whose values become vertices, each named COLUMN:VALUE",
    )
    add(
        "--ignore-case", action="store_true", help="ignore case in the values of the --keys columns"
    )
    add(
        "--bipartite",
        action=argparse.BooleanOptionalAction,
        help=(
            "whether sources and targets are two separate sets of vertices, so that the same name "
            "in both columns means two vertices"
        ),
    )
    add(
        "--nodes",
        action="append",
        metavar="FILE",
        help="add the vertices that this file lists, even if they have no edge; may be repeated",
    )
    add(
        "--node-columns",
        metavar="A[+B]",
        help=(
            "the column of the --nodes file that names the vertices; A+B joins two columns "
            "(default: the first column)"
        ),
    )
    add("--unweighted", action="store_true", help="give every row the weight 1")
    add(
        "--null",
        action="append",
        metavar="TEXT",
        help="treat this text as a missing value; may be repeated",
    )
    add(
        "--where",
        action="append",
        metavar="CONDITION",
        help=(
            "read only the rows that pass 'COLUMN OP VALUE', where OP is = != < <= > or >=; may be "
            "repeated, and a row must then pass every condition"
        ),
    )
    add("--strict", action="store_true", help="treat any warning about the input as an error")
    if duplicates:
        add("--duplicates", choices=DUPLICATES, help="add up the weights of a repeated pair")


def add_budget(parser: ArgumentParser) -> Any:
    add = parser.add_argument_group("running").add_argument
    add(
        "--memory",
        metavar="SIZE",
        help=(
            "the memory that the task on each core may use, such as 512M or 4G, or auto for a "
            f"share of this machine's memory (default: {DEFAULT_MEMORY})"
        ),
    )
    add("--max-edges", type=count, metavar="N", help="the most edges that one task may hold")
    add("--seed", type=int, metavar="S", help="the seed of all random choices (default: 0)")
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
        raise UsageError("nodes must be the path of a file of vertices, or a list of such paths")
    chosen["nodes"] = tuple(map(os.fspath, nodes))
    chosen["node_columns"] = None if given.node_columns is None else str(given.node_columns)
    chosen["weight"] = given.weight or None
    chosen["unweighted"] = given.unweighted or given.weight is None
    return ReadOptions(**chosen)
