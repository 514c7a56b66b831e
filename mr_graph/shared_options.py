"""The options that are shared by several problems, or by a problem and its plain mrjob script.

An option of a single problem is declared in that problem's module, in `pipelines`.
"""

from __future__ import annotations

import argparse
import math
import re
from collections.abc import Iterable, Mapping, Sequence
from numbers import Real
from typing import Annotated, Any

from mr_graph.errors import UsageError
from mr_graph.option import (
    NUMBER,
    PAIR_SET,
    PATH_TO_READ,
    PATH_TO_WRITE,
    SWITCH,
    VERTEX_SET,
    WHOLE,
    FilePath,
    Kind,
    Option,
    Range,
    at_least,
    count,
    whole,
)
from mr_graph.selecting_options import VertexSet


def vertices_in(source: Any) -> list[Any]:
    """Return the vertices in `source`, which is one vertex, or a list, set or array of them."""
    if isinstance(source, list | set | frozenset | range):
        return list(source)
    if getattr(source, "ndim", 0):
        return list(source.tolist())
    return [] if source is None else [source]


def _listed(given: Any) -> list[Any]:
    return list(given) if isinstance(given, Iterable) and not isinstance(given, str) else [given]


def _finite_numbers(name: str, given: Any) -> tuple[float, ...]:
    try:
        values = tuple(float(value) + 0.0 for value in _listed(given))
    except (TypeError, ValueError):
        values = ()
    if not values or not all(map(math.isfinite, values)):
        raise UsageError(f"--{name} takes finite numbers, not {given!r}")
    return values


def _finite_number(name: str, given: Any) -> float:
    if not (isinstance(given, Real) and math.isfinite(given)):
        raise UsageError(f"--{name} takes a finite number, not {given!r}")
    return float(given) + 0.0


def _one_or_two(name: str, given: Any) -> int | tuple[int, ...]:
    values = tuple(whole(name, value) for value in _listed(given))
    if len(values) not in (1, 2) or min(values) < 0:
        raise UsageError(f"--{name} takes a whole number from 0 up, or two of them; not {given!r}")
    return values if len(values) == 2 else values[0]


def _read_one_or_two(text: str) -> tuple[int, ...]:
    try:
        words = text.split(",")
        if len(words) <= 2 and not any(re.fullmatch(r"\d*\.\d*[1-9]\d*", word) for word in words):
            return tuple(map(count, words))
    except ValueError:
        pass
    raise argparse.ArgumentTypeError(f"give a whole number from 0 up, or two as L,R; not {text!r}")


VERTICES = Kind(
    "vertex or list of vertices",
    {"action": "append"},
    stored=lambda given: sorted(set(map(str, vertices_in(given)))) or None,
)
NUMBERS = Kind(
    "float or list of floats", {"action": "append", "type": float}, _finite_numbers, list
)
BY_SIDE = Kind("int or pair of ints", {"type": _read_one_or_two}, _one_or_two)
#: It may be infinite.
LIMIT = Kind("int", {"type": count})

Source = Annotated[
    Any,
    Option(
        "source",
        VERTICES,
        "a vertex to start from; may be repeated",
        "V",
        aliases=("personalization",),
    ),
]
SourceFile = Annotated[
    VertexSet | None,
    Option(
        "source_file",
        VERTEX_SET,
        "also start from the vertices in this result, or in the first column of this file",
        "FILE",
    ),
]
Target = Annotated[Any, Option("target", VERTICES, "a vertex to end at", "V")]
Cutoff = Annotated[
    float | None,
    Option(
        "cutoff",
        NUMBER._replace(converted=_finite_number),
        "list only the vertices at this distance or less",
        "D",
        at_least(0),
        aliases=("limit", "depth_limit", "radius"),
    ),
]
AllPairs = Annotated[
    bool,
    Option(
        "all_pairs",
        SWITCH,
        "give the distances from each source separately, as rows `source vertex distance`; if no "
        "source is given, every vertex is a source",
        first_column="source",
    ),
]
MaxRows = Annotated[
    int | None,
    Option(
        "max_rows",
        LIMIT,
        "refuse to compute all pairs if the result would have more than this many rows",
        "N",
        default=100_000_000,
    ),
]
Parents = Annotated[
    bool,
    Option(
        "parents",
        SWITCH,
        "add a column with each vertex's parent, which is the vertex before it on its shortest "
        "path",
        last_column="parent",
    ),
]
Nearest = Annotated[
    bool,
    Option(
        "nearest",
        SWITCH,
        "add a last column with the nearest source; a tie goes to the least source",
        last_column="nearest",
    ),
]
Directed = Annotated[
    bool, Option("directed", SWITCH, "follow an edge only from its source to its target")
]
Iterations = Annotated[
    int | None,
    Option(
        "iterations",
        WHOLE,
        "run exactly this many iterations",
        "N",
        at_least(1),
        aliases=("max_iter",),
    ),
]
Threshold = Annotated[
    float | Iterable[float] | None,
    Option("threshold", NUMBERS, "use only the pairs of this weight or more", "T"),
]
Maximum = Annotated[
    bool,
    Option(
        "maximum",
        SWITCH,
        "find the maximum spanning forest instead of the minimum",
        in_scripts=True,
    ),
]
Sizes = Annotated[
    bool,
    Option(
        "sizes",
        SWITCH,
        "add a last column with the size of the vertex's cluster",
        last_column="size",
    ),
]
Redundant = Annotated[
    bool,
    Option(
        "redundant",
        SWITCH,
        "list only the vertices that their cluster is not named after; deleting them leaves one "
        "vertex of each cluster",
    ),
]
Previous = Annotated[
    FilePath | None,
    Option(
        "previous",
        PATH_TO_READ,
        "add the input to this earlier result, and keep that result's labels",
        "DIR",
    ),
]
Capacity = Annotated[
    int | Sequence[int] | None,
    Option(
        "capacity",
        BY_SIDE,
        "how many chosen edges a vertex may be in (default: 1); 0 leaves the vertex out; two "
        "numbers set the capacity of the sources and of the targets, and make the graph bipartite",
        "N|L,R",
    ),
]
Capacities = Annotated[
    FilePath | Mapping[Any, int | tuple[int, int]] | None,
    Option(
        "capacities",
        PATH_TO_READ._replace(name="path or mapping"),
        "the capacities of individual vertices, as rows `vertex capacity`, with an optional "
        "further column `minimum`",
        "FILE",
    ),
]
Minimum = Annotated[
    int | Sequence[int] | None,
    Option(
        "minimum",
        BY_SIDE,
        "how many chosen edges each vertex of a bipartite graph must be in (default: 0); two "
        "numbers set the minimum of the sources and of the targets",
        "N|L,R",
    ),
]
Exclude = Annotated[
    FilePath | Iterable[Any] | None,
    Option(
        "exclude", PAIR_SET, "never choose the pairs in this edge list or earlier result", "FILE"
    ),
]
Unmatched = Annotated[
    FilePath | None,
    Option(
        "unmatched",
        PATH_TO_WRITE,
        "also write to this file the vertices that have unused capacity",
        "FILE",
    ),
]
Certificate = Annotated[
    bool,
    Option(
        "certificate",
        SWITCH,
        "store a certificate, which proves the bound on the optimum, in the output folder",
        only_tunes=True,
    ),
]
SampleRate = Annotated[
    float | None,
    Option(
        "sample_rate",
        NUMBER,
        "the probability that an edge is sampled (default: the rate at which a sample fills a "
        "task)",
        "P",
        Range("above 0 and at most 1", lambda rate: 0 < rate <= 1),
        in_scripts=True,
        only_tunes=True,
    ),
]
Epsilon = Annotated[
    float | None,
    Option(
        "epsilon",
        NUMBER,
        "the slack that the approximation guarantee allows; a smaller value gives a tighter "
        "guarantee",
        "E",
        Range("from 0 to 100", lambda epsilon: 0 <= epsilon <= 100),
        in_scripts=True,
        only_tunes=True,
    ),
]
Trials = Annotated[
    int | None,
    Option(
        "trials",
        WHOLE,
        "how many trials of random contraction the algorithm karger runs",
        "N",
        at_least(1),
        in_scripts=True,
        only_tunes=True,
    ),
]
FailureProbability = Annotated[
    float | None,
    Option(
        "failure_probability",
        NUMBER,
        "run enough trials that the chance of all of them missing the minimum cut is at most this "
        "(default: 0.01)",
        "P",
        Range("between 0 and 1", lambda chance: 0 < chance < 1),
        in_scripts=True,
        only_tunes=True,
    ),
]
LargestComponent = Annotated[
    bool, Option("largest_component", SWITCH, "cut only the largest component", in_scripts=True)
]
TileSide = Annotated[
    int | None,
    Option(
        "block",
        WHOLE,
        "the side length of a square tile, in cells (default: chosen to fit the memory budget)",
        "SIDE",
        Range("from 2 to 100000", lambda side: 2 <= side <= 100_000),
        in_scripts=True,
        only_tunes=True,
    ),
]
Draw = Annotated[
    FilePath | None,
    Option("draw", PATH_TO_WRITE, "draw the grid and the answer in this .png or .svg file", "FILE"),
]
