"""Shortest paths.

This module defines the command `mr-graph shortest-paths` and its Python API. Running the module
with `python -m` runs the command.
"""

from __future__ import annotations

import functools

from mr_graph.shared_options import Source

from .bfs import WORDING, PathOptions, check_options
from .definition.arguments import Graph, Unpack, own_options
from .definition.deferred import Deferred
from .definition.problem import DOUBTS, Problem
from .reporting import answers
from .result import Result

__all__ = ["shortest_path_length", "single_source_dijkstra_path_length"]

_ROUNDS = Deferred("algorithms.traversal.distances")


PROBLEM = Problem(
    name="shortest-paths",
    place=11,
    summary="find the weighted distance from a source to each vertex",
    columns=("vertex", "distance"),
    value="vertices reached",
    in_words=answers.distances,
    example="mr-graph shortest-paths roads.gr --source 1 --parents",
    has_script=False,
    negative_weights=False,
    options=("source", *own_options(PathOptions)),
    wording=WORDING,
    check_options=functools.partial(check_options, "shortest-paths"),
    is_exact=True,
    doubts=(DOUBTS.of_distances,),
    usable_edges=functools.partial(
        Deferred("algorithms.traversal.threshold").usable_edges, weighted=True
    ),
    plan=_ROUNDS.plan,
    solver=functools.partial(_ROUNDS.solve, weighted=True),
    forecast=functools.partial(_ROUNDS.forecast, weighted=True),
    check=functools.partial(
        Deferred("checks.distances").check_distances, weighted=True, search=_ROUNDS.solve
    ),
    is_proved_exact=True,
    hides_overflow=True,
)


@PROBLEM.documents
def shortest_path_length(
    graph: Graph, source: Source = None, **options: Unpack[PathOptions]
) -> Result:
    """Return the exact distance from a source to each vertex: the least total weight of a path.

    Parameters
    ----------
    graph : path, table or graph, as `keywords.Graph` lists them

    Returns
    -------
    Result
        Rows `(vertex, distance)` for the vertices that are reached. The value is the number of
        rows. `all_pairs` adds a first column, `source`. `parents` adds a column `parent`, and
        `nearest` adds a last column with the nearest source. With a `target`, the report has the
        `path` to the target and its `distance`, which is None if no path reaches it.

    Notes
    -----
    Unlike in networkx's `shortest_path_length`, weights count by default; `weight=None` counts
    edges. A `target` gives the rows of a path, and not one number. Arcs are followed both ways
    unless `directed=True`.

    References
    ----------
    Malewicz and others (2010). Vassilvitskii's slides, on Pregel. docs/algorithms.md has the full
    citations.

    Examples
    --------
    >>> dict(shortest_path_length([(1, 2, 5), (2, 3, 1), (1, 3, 2)], source=1))
    {1: 0.0, 2: 3.0, 3: 2.0}
    >>> shortest_path_length([(1, 2, 5), (2, 3, 1), (1, 3, 2)], source=1, target=2).rows()
    [(1, 0.0), (3, 2.0), (2, 3.0)]
    """
    return PROBLEM.compute(graph, source=source, **options)


#: networkx's name for the same thing.
single_source_dijkstra_path_length = shortest_path_length


if __name__ == "__main__":
    PROBLEM.main()
