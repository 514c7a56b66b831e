"""Connected components.

This module defines the command `mr-graph components` and its Python API. Running the module with
`python -m` runs the command.
"""

from __future__ import annotations

from typing import Literal, get_args

from mr_graph.shared_options import Previous, Redundant, Sizes

from .definition.arguments import Graph, RunOptions, Unpack, own_options
from .definition.deferred import Deferred
from .definition.problem import Problem
from .reporting.clusters import components_in_words
from .result import Result

__all__ = ["connected_components"]

Algorithm = Literal["auto", "filtering", "greater-to-min", "self-to-min", "contraction"]


class LabelOptions(RunOptions, total=False):
    sizes: Sizes
    redundant: Redundant
    previous: Previous


_ROUNDS = Deferred("algorithms.spanning.components")


PROBLEM = Problem(
    name="components",
    place=2,
    summary="label each vertex with its connected component",
    columns=("vertex", "component"),
    value="components",
    in_words=components_in_words,
    group="component",
    example="mr-graph components follows.txt.gz > labels.tsv",
    has_labels=True,
    joins_records=True,
    algorithms=get_args(Algorithm)[1:],
    options=own_options(LabelOptions),
    check_previous=Deferred("algorithms.clusters.previous").check_previous,
    is_exact=True,
    uses_weights=False,
    plan=_ROUNDS.plan,
    solver=_ROUNDS.solve,
    forecast=_ROUNDS.forecast,
    check=Deferred("checks.clusters").check_labelled_components,
    is_proved_exact=True,
)


@PROBLEM.documents
def connected_components(
    graph: Graph,
    algorithm: Algorithm = "auto",
    **options: Unpack[LabelOptions],
) -> Result:
    """Label every vertex with its connected component.

    A component is named after one of its vertices. If the names are whole numbers, that is its
    smallest vertex.

    Parameters
    ----------
    graph : path, table or graph, as `keywords.Graph` lists them
    algorithm : str
        - `auto`: stream the edges through a union-find of the vertices. If the union-find does not
          fit in one task, `contraction` first shrinks the graph until it does.
        - `filtering`: split the edges into parts and keep only a spanning forest of each part.
          Repeat until one task can finish.
        - `greater-to-min` and `self-to-min`: repeatedly link each vertex to the smallest vertex
          within two steps. `greater-to-min` links the vertex's greater neighbours to it too.
        - `contraction`: randomised contraction, in linear space and logarithmic rounds.

    Returns
    -------
    Result
        Rows `(vertex, component)`. The value is the number of components.

    Notes
    -----
    networkx yields a set for each component. This function returns a row for each vertex. It also
    takes a directed graph, and finds its weakly connected components.

    References
    ----------
    Lattanzi, Moseley, Suri and Vassilvitskii (2011), section 2.4. Vassilvitskii's slides, on
    connectivity. Bögeholz, Brand and Todor (2018). docs/algorithms.md has the full citations.

    Examples
    --------
    >>> import numpy as np
    >>> labels = connected_components(np.array([[1, 2], [7, 5]]))
    >>> labels.value, dict(labels)
    (2, {1: 1, 2: 1, 5: 5, 7: 5})
    """
    return PROBLEM.compute(graph, algorithm=algorithm, **options)


if __name__ == "__main__":
    PROBLEM.main()
