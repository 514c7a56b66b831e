"""The options, common to the problems, that leave some vertices or their edges out of the graph."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Annotated, Any

from mr_graph.option import VERTEX_SET, WHOLE, FilePath, Kind, Option, at_least

#: The `--label` that stands for the commonest one.
LARGEST = "largest"

#: A path, a `Result`, or the vertices themselves.
VertexSet = FilePath | Iterable[Any]

Within = Annotated[
    VertexSet | None,
    Option(
        "within",
        VERTEX_SET,
        "keep only the vertices in this result, or in the first column of this file",
        "SET",
        aliases=("nbunch",),
    ),
]
Without = Annotated[
    VertexSet | None,
    Option(
        "without",
        VERTEX_SET,
        "leave out the vertices in this result, or in the first column of this file",
        "SET",
    ),
]
Label = Annotated[
    Any,
    Option(
        "label",
        Kind("vertex, number or str", {}, stored=str),
        f"use only the rows of SET that have this label in their second column; `{LARGEST}` stands "
        "for the most common label",
        "L",
    ),
]
MaxDegree = Annotated[
    int | None,
    Option(
        "max_degree",
        WHOLE,
        "remove the edges of every vertex that has more than this many distinct neighbours; the "
        "vertex itself stays in the graph",
        "N",
        at_least(0),
    ),
]

SELECTING = ("within", "without", "label", "max_degree")
