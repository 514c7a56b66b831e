"""The flags that the `mr-graph` command and the plain mrjob scripts have in common."""

from __future__ import annotations

import argparse
import os
import re
from argparse import ArgumentParser
from collections.abc import Callable, Sequence
from dataclasses import fields
from typing import Any

from mr_graph.budget import DEFAULT_MEMORY
from mr_graph.errors import UsageError
from mr_graph.formats.options import FORMATS, ReadOptions

DUPLICATES = ("sum",)
_RANGES: dict[str, tuple[str, Callable[[Any], bool]]] = {
    "sample_rate": ("above 0 and at most 1", lambda rate: 0 < rate <= 1),
    "epsilon": ("from 0 to 100", lambda epsilon: 0 <= epsilon <= 100),
    "trials": ("at least 1", lambda trials: trials >= 1),
    "failure_probability": ("between 0 and 1", lambda chance: 0 < chance < 1),
    "clusters": ("at least 1", lambda clusters: clusters >= 1),
    "max_size": ("at least 1", lambda size: size >= 1),
    "min_core": ("at least 0", lambda core: core >= 0),
    "damping": ("from 0, and below 1", lambda damping: 0 <= damping < 1),
    "tolerance": ("from 1e-12 to 1", lambda tolerance: 1e-12 <= tolerance <= 1),
    "iterations": ("at least 1", lambda iterations: iterations >= 1),
    "block": ("from 2 to 100000", lambda side: 2 <= side <= 100_000),
}


def count(text: str) -> int:
    """Read a whole number, also as 20M, 1e6 or 1_000."""
    match = re.fullmatch(r"([\d_]+(?:\.\d+)?(?:e\d+)?)([kmg]?)", text.lower())
    if not match:
        raise ValueError(text)
    return round(float(match[1]) * 1000.0 ** " kmg".index(match[2] or " "))


def capacity(text: str) -> tuple[int, ...]:
    """Read `N` or `L,R`."""
    try:
        words = text.split(",")
        if len(words) <= 2 and not any(re.fullmatch(r"\d*\.\d*[1-9]\d*", word) for word in words):
            return tuple(map(count, words))
    except ValueError:
        pass
    raise argparse.ArgumentTypeError(f"give a whole number from 0, or two as L,R; not {text!r}")


_OWN_FLAGS: dict[str, dict[str, Any]] = {
    "source": {
        "action": "append",
        "metavar": "V",
        "help": "a vertex to start from; repeat it for several",
    },
    "all_pairs": {
        "action": "store_true",
        "help": "rows `source vertex distance`, from each --source or else from every vertex",
    },
    "max_rows": {"type": count, "metavar": "N", "help": "the limit on --all-pairs (default: 100M)"},
    "parents": {"action": "store_true", "help": "add the vertex before each one on its path"},
    "directed": {"action": "store_true", "help": "follow a row only from its source to its target"},
    "sample_rate": {"type": float, "metavar": "P", "help": "default: what fills a task"},
    "epsilon": {
        "type": float,
        "metavar": "E",
        "help": "the slack in the guarantee (default: 0.01 for matchings, and otherwise 0.1)",
    },
    "trials": {"type": count, "metavar": "N", "help": "how many contractions karger tries"},
    "failure_probability": {"type": float, "metavar": "P", "help": "sets --trials (default: 0.01)"},
    "largest_component": {"action": "store_true", "help": "cut only the largest component"},
    "cut_edges": {"metavar": "FILE", "help": "also write the edges that cross the cut"},
    "block": {
        "type": int,
        "metavar": "SIDE",
        "help": "cells along a tile (default: by the budget)",
    },
    "draw": {"metavar": "FILE", "help": "picture the grid and the answer, as .png or .svg"},
    "maximum": {"action": "store_true", "help": "the heaviest forest"},
    "threshold": {
        "action": "append",
        "type": float,
        "metavar": "T",
        "help": "only pairs of weight T or more count; `cluster` has a column for each",
    },
    "distance": {"action": "store_true", "help": "weights are distances: pairs of T or less join"},
    "clusters": {"type": count, "metavar": "K", "help": "in place of a threshold, make K clusters"},
    "max_size": {"type": count, "metavar": "N", "help": "split larger clusters at weakest links"},
    "linkage": {"metavar": "FILE", "help": "also write SciPy's dendrogram, and FILE.leaves"},
    "sizes": {"action": "store_true", "help": "add the size of each vertex's cluster"},
    "redundant": {"action": "store_true", "help": "only vertices that do not name their cluster"},
    "previous": {"metavar": "DIR", "help": "add the input to this result, and keep its labels"},
    "capacity": {
        "type": capacity,
        "metavar": "N|L,R",
        "help": "how many chosen edges a vertex may be in; L,R for sources and targets",
    },
    "capacities": {"metavar": "FILE", "help": "rows `vertex capacity`, which override --capacity"},
    "min_core": {"type": count, "metavar": "K", "help": "only the vertices of the K-core"},
    "damping": {
        "type": float,
        "metavar": "D",
        "help": "the share of a rank that is handed on (default: 0.85)",
    },
    "tolerance": {
        "type": float,
        "metavar": "T",
        "help": "the summed error to prove (default: 1e-6)",
    },
    "iterations": {
        "type": count,
        "metavar": "N",
        "help": "take just so many steps (default for communities: 10)",
    },
    "certificate": {
        "action": "store_true",
        "help": "store the proof of the bound in the -o folder",
    },
}


def add_own(parser: ArgumentParser, names: Sequence[str]) -> None:
    for name in names:
        parser.add_argument(f"--{name.replace('_', '-')}", **_OWN_FLAGS[name])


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
    add(
        "--bipartite",
        action=argparse.BooleanOptionalAction,
        help="whether sources and targets are two sets of names",
    )
    add("--nodes", action="append", metavar="FILE", help="also declare the vertices in this file")
    add("--node-columns", metavar="A[+B]", help="their column there (default: the first)")
    add("--unweighted", action="store_true", help="give every row the weight 1")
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


def check_ranges(given: object) -> None:
    """Refuse a value that is out of range, among the attributes that are named after flags."""
    for name, (allowed, holds) in _RANGES.items():
        if (value := getattr(given, name, None)) is not None and not holds(value):
            raise UsageError(f"--{name.replace('_', '-')} must be {allowed}, not {value}")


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
