"""The part of a graph that the selection flags keep.

This module defines the command `mr-graph subgraph` and its Python API. Running the module with
`python -m` runs the command.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Annotated

from mr_graph.errors import UsageError
from mr_graph.formats.options import GRAPHML
from mr_graph.option import VERTEX_SETS, FilePath, Option
from mr_graph.runtime.options import Options

from .definition.arguments import Graph, ProgramOptions, Unpack, own_options
from .definition.deferred import Deferred
from .definition.problem import WEIGHTED_EDGE, Problem
from .reporting import answers
from .result import Result

__all__ = ["subgraph"]

Attributes = Annotated[
    FilePath | Result | Sequence[FilePath | Result] | None,
    Option(
        "attributes",
        VERTEX_SETS,
        "for GraphML output: add the columns of this result to the vertices as attributes; there "
        "may be several results",
        "DIR",
        only_tunes=True,
    ),
]


class SubgraphOptions(ProgramOptions, total=False):
    attributes: Attributes


def _check_options(options: Options) -> None:
    if options.attributes and options.output_format not in PROBLEM.document_formats:
        raise UsageError("--attributes needs --output-format graphml")


_ROUNDS = Deferred("algorithms.subgraphs.subgraph")


PROBLEM = Problem(
    name="subgraph",
    place=19,
    summary="write the distinct edges that the selection flags keep, as rows or as GraphML",
    columns=WEIGHTED_EDGE,
    value="edges",
    in_words=answers.subgraph,
    example="mr-graph subgraph follows.txt.gz --within cores --output-format graphml "
    "--attributes ranks > core.graphml",
    has_script=False,
    document_formats=(GRAPHML,),
    options=own_options(SubgraphOptions),
    wording={"directed": "keep each row's direction, so that `u v` and `v u` are two edges"},
    check_options=_check_options,
    is_exact=True,
    plan=_ROUNDS.plan,
    solver=_ROUNDS.solve,
    forecast=_ROUNDS.forecast,
    check=Deferred("checks.subgraphs").check_subgraph,
    is_proved_exact=True,
)


@PROBLEM.documents
def subgraph(graph: Graph, **options: Unpack[SubgraphOptions]) -> Result:
    """Return the distinct edges that `where`, `within`, `without` and `max_degree` keep.

    A pair that is listed several times counts with its greatest weight, and loops are left out. An
    `output` folder also keeps the vertices that are left without an edge.

    Parameters
    ----------
    graph : path, table or graph, as `keywords.Graph` lists them

    Returns
    -------
    Result
        Rows `(source, target, weight)`. The value is the number of rows. With
        `output_format="graphml"`, the `output` folder has the whole graph in `part-00000.graphml`.

    Notes
    -----
    networkx's `subgraph` takes the vertices as its second argument. Here you give them as `within`.

    References
    ----------
    Brandes and others, "GraphML progress report" (2002), for the format of the document.

    Examples
    --------
    >>> subgraph([(1, 2, 5), (2, 1, 7), (2, 3, 1)], within=[1, 2]).rows()
    [(1, 2, 7.0)]
    """
    return PROBLEM.compute(graph, **options)


if __name__ == "__main__":
    PROBLEM.main()
