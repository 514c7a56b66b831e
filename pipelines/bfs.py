"""Breadth-first search. `python -m` on this module is `mr-graph bfs`."""

from __future__ import annotations

if __name__ == "__main__":  # before the slow imports, which `--help` does without
    from .commands.cli import main

    raise SystemExit(main(command="bfs"))

import functools
from typing import Any

from mr_graph.runtime.options import Options

from .algorithms.traversal import distances
from .api import compute
from .catalog import BFS
from .checks.distances import check_distances
from .keywords import Graph, PathOptions, Unpack
from .result import Result

solve = functools.partial(distances.solve, weighted=False)
check = functools.partial(check_distances, weighted=False)
forecast = functools.partial(distances.forecast, weighted=False)


def breadth_first_search(
    graph: Graph, source: Any = None, **options: Unpack[PathOptions]
) -> Result:
    """Return the exact number of edges on the way to each vertex. Weights are ignored.

    Parameters
    ----------
    graph : path, table or graph, as `keywords.Graph` lists them
    source : vertex or list of vertices
        With several, the distance is that from the nearest.
    all_pairs : bool
        Give the distances from each source, or from every vertex if there is none.
    max_rows : int, optional
        The limit on the rows of `all_pairs`. The default is 100 million.
    parents : bool
        Also give the vertex before each one on its path.
    directed : bool
        Follow an edge only from its source to its target.
    **options
        The budget, the runner, the output and how to read files: see `keywords.RunOptions`.

    Returns
    -------
    Result
        Rows `(vertex, distance)` for the vertices reached, whose number is the value. `all_pairs`
        puts the `source` first, and `parents` puts the `parent` last.

    Notes
    -----
    Unlike in networkx's `single_source_shortest_path_length`, distances are floats, there is no
    `cutoff`, and arcs are followed both ways unless `directed=True`.

    References
    ----------
    Malewicz and others (2010). Vassilvitskii's slides, on Pregel. docs/algorithms.md has the full
    citations.

    Examples
    --------
    >>> dict(breadth_first_search([(1, 2, 9), (2, 3, 9), (4, 5, 9)], source=1))
    {1: 0.0, 2: 1.0, 3: 2.0}
    """
    return compute(BFS, graph, Options(source=source, **options))


#: networkx's name for the same thing.
single_source_shortest_path_length = breadth_first_search
