"""Breadth-first search.

This module defines the command `mr-graph bfs` and its Python API. Running the module with
`python -m` runs the command.
"""

from __future__ import annotations

import functools

from mr_graph.errors import UsageError
from mr_graph.runtime.options import Options
from mr_graph.shared_options import (
    AllPairs,
    Cutoff,
    MaxRows,
    Nearest,
    Parents,
    Source,
    SourceFile,
    Target,
    Threshold,
)

from .cluster import Distance
from .definition.arguments import Graph, ProgramOptions, Unpack, own_options
from .definition.deferred import Deferred
from .definition.problem import DOUBTS, Problem
from .reporting import answers
from .result import Result

__all__ = ["breadth_first_search", "single_source_shortest_path_length"]


class PathOptions(ProgramOptions, total=False):
    source_file: SourceFile
    target: Target
    cutoff: Cutoff
    all_pairs: AllPairs
    max_rows: MaxRows
    parents: Parents
    nearest: Nearest
    threshold: Threshold
    distance: Distance


def check_options(command: str, options: Options) -> None:
    given = options.given()
    if not (options.sources or options.source_file is not None or options.all_pairs):
        raise UsageError(f"{command} needs --source VERTEX, --source-file FILE or --all-pairs")
    for name in ("parents", "nearest", "target"):
        if options.all_pairs and name in given:
            raise UsageError(f"--{name} and --all-pairs exclude each other")
    if options.target is not None and len(given.get("target", ())) != 1:
        raise UsageError(f"{command} takes one --target; --parents gives the paths to all vertices")
    if len(options.thresholds) > 1:
        raise UsageError(f"{command} takes one --threshold")
    if options.distance and not options.thresholds:
        raise UsageError("--distance says which pairs pass a --threshold, and none is given")


WORDING = {
    "source": "a vertex to start from; with several sources, each vertex gets its distance from "
    "the nearest of them",
    "target": "output only the vertices on one shortest path to this vertex",
    "threshold": "follow only the edges of this weight or more, which are the pairs that "
    "`cluster` would join at this threshold",
    "distance": "weights are distances, so follow only the edges that weigh the threshold or less",
}
_ROUNDS = Deferred("algorithms.traversal.distances")


PROBLEM = Problem(
    name="bfs",
    place=10,
    summary="count the hops from a source to each vertex, by breadth-first search",
    columns=("vertex", "distance"),
    value="vertices reached",
    in_words=answers.hops,
    example="mr-graph bfs follows.txt.gz --source 42 --directed",
    has_script=False,
    options=("source", *own_options(PathOptions)),
    wording=WORDING,
    check_options=functools.partial(check_options, "bfs"),
    is_exact=True,
    uses_weights=False,
    doubts=(DOUBTS.of_distances,),
    usable_edges=functools.partial(
        Deferred("algorithms.traversal.threshold").usable_edges, weighted=False
    ),
    plan=_ROUNDS.plan,
    solver=functools.partial(_ROUNDS.solve, weighted=False),
    forecast=functools.partial(_ROUNDS.forecast, weighted=False),
    check=functools.partial(
        Deferred("checks.distances").check_distances, weighted=False, search=_ROUNDS.solve
    ),
    is_proved_exact=True,
)


@PROBLEM.documents
def breadth_first_search(
    graph: Graph, source: Source = None, **options: Unpack[PathOptions]
) -> Result:
    """Return the fewest edges on any path from a source to each vertex. Weights are ignored.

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
    Unlike in networkx's `single_source_shortest_path_length`, distances are floats, and arcs are
    followed both ways unless `directed=True`.

    References
    ----------
    Malewicz and others (2010). Vassilvitskii's slides, on Pregel. docs/algorithms.md has the full
    citations.

    Examples
    --------
    >>> dict(breadth_first_search([(1, 2, 9), (2, 3, 9), (4, 5, 9)], source=1))
    {1: 0.0, 2: 1.0, 3: 2.0}
    >>> breadth_first_search([(1, 2), (2, 3), (3, 4)], [1, 4], nearest=True, cutoff=1).rows()
    [(1, 0.0, 1), (2, 1.0, 1), (3, 1.0, 4), (4, 0.0, 4)]
    """
    return PROBLEM.compute(graph, source=source, **options)


#: networkx's name for the same thing.
single_source_shortest_path_length = breadth_first_search


if __name__ == "__main__":
    PROBLEM.main()
