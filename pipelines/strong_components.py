"""Strongly connected components.

This module defines the command `mr-graph strong-components` and its Python API. Running the module
with `python -m` runs the command.
"""

from __future__ import annotations

from mr_graph.shared_options import Sizes

from .definition.arguments import Graph, ProgramOptions, Unpack, own_options
from .definition.deferred import Deferred
from .definition.problem import Problem
from .reporting.clusters import strong_components_in_words
from .result import Result

__all__ = ["strongly_connected_components"]


class StrongOptions(ProgramOptions, total=False):
    sizes: Sizes


_ROUNDS = Deferred("algorithms.strong.components")

PROBLEM = Problem(
    name="strong-components",
    place=2.5,
    summary="label each vertex with its strongly connected component",
    columns=("vertex", "component"),
    value="components",
    in_words=strong_components_in_words,
    group="component",
    example="mr-graph strong-components payments.csv --sizes",
    has_script=False,
    has_labels=True,
    is_directed=True,
    options=own_options(StrongOptions),
    wording={
        "directed": "has no effect here, since a row always leads from its source to its target",
        "sizes": "add a last column with the size of the vertex's component",
    },
    is_exact=True,
    uses_weights=False,
    plan=_ROUNDS.plan,
    solver=_ROUNDS.solve,
    forecast=_ROUNDS.forecast,
    check=Deferred("checks.strong").check_strong_components,
    is_proved_exact=True,
)


@PROBLEM.documents
def strongly_connected_components(graph: Graph, **options: Unpack[StrongOptions]) -> Result:
    """Label every vertex with its strong component. A row leads from its source to its target.

    Two vertices are in one component if each can be reached from the other. A component is named
    after one of its vertices. If the names are whole numbers, that is its smallest vertex.

    Parameters
    ----------
    graph : path, table or graph, as `keywords.Graph` lists them

    Returns
    -------
    Result
        Rows `(vertex, component)`. The value is the number of components.

    Notes
    -----
    networkx yields a set for each component, and refuses an undirected graph. This function returns
    a row for each vertex. If a graph object or a file says that an edge is undirected, the edge is
    followed both ways.

    References
    ----------
    Tarjan (1972). Pearce (2016). Orzan (2004). docs/algorithms.md has the full citations.

    Examples
    --------
    >>> dict(strongly_connected_components([(1, 2), (2, 3), (3, 1), (3, 4)]))
    {1: 1, 2: 1, 3: 1, 4: 4}
    """
    return PROBLEM.compute(graph, **options)


if __name__ == "__main__":
    PROBLEM.main()
