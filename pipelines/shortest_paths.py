"""Shortest paths. `python -m` on this module is `mr-graph shortest-paths`."""

from __future__ import annotations

if __name__ == "__main__":  # before the slow imports, which `--help` does without
    from .commands.cli import main

    raise SystemExit(main(command="shortest-paths"))

import functools
from typing import Any

from mr_graph.runtime.options import Options

from .algorithms.traversal import distances
from .api import Graph, compute
from .catalog import SHORTEST_PATHS
from .checks.distances import check_distances
from .result import Result

solve = functools.partial(distances.solve, weighted=True)
check = functools.partial(check_distances, weighted=True)
forecast = functools.partial(distances.forecast, weighted=True)


def shortest_path_length(graph: Graph, source: Any = None, **options: Any) -> Result:
    """Return a row `(vertex, distance)` for each vertex reached from `source`. It is exact.

    With a list of sources, the distance is that from the nearest. `all_pairs=True` gives rows
    `(source, vertex, distance)` for each source, or for every vertex if there is none.
    `parents=True` adds the vertex before each one on its path, and `directed=True` follows edges
    one way. It is a vertex program in the model of Pregel (Malewicz and others, SIGMOD 2010).

    >>> dict(shortest_path_length([(1, 2, 5), (2, 3, 1), (1, 3, 2)], source=1))
    {1: 0.0, 2: 3.0, 3: 2.0}
    """
    return compute(SHORTEST_PATHS, graph, Options(source=source, **options))


#: networkx's name for the same thing.
single_source_dijkstra_path_length = shortest_path_length
