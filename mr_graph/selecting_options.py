"""The options by which every problem leaves some vertices, or their edges, out of its graph."""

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
        "only the vertices in this result, or in the first column of this file",
        "SET",
        aliases=("nbunch",),
    ),
]
Without = Annotated[
    VertexSet | None,
    Option("without", VERTEX_SET, "only the vertices that are not in this result or file", "SET"),
]
Label = Annotated[
    Any,
    Option(
        "label",
        Kind("vertex, number or str", {}, stored=str),
        f"only the rows of SET whose second column is this; `{LARGEST}` is the commonest label",
        "L",
    ),
]
MaxDegree = Annotated[
    int | None,
    Option(
        "max_degree",
        WHOLE,
        "a vertex with more distinct neighbours loses its edges, and stays as a lone vertex",
        "N",
        at_least(0),
    ),
]

SELECTING = ("within", "without", "label", "max_degree")
