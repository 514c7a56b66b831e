"""Breadth-first search. `python -m` on this module is `mr-graph bfs`."""

from __future__ import annotations

if __name__ == "__main__":  # before the slow imports, which `--help` does without
    from .commands.cli import main

    raise SystemExit(main(command="bfs"))

import functools
from typing import Any

from mr_graph.runtime.options import Options

from .algorithms.traversal import distances
from .api import Graph, compute
from .catalog import BFS
from .checks.distances import check_distances
from .result import Result

solve = functools.partial(distances.solve, weighted=False)
check = functools.partial(check_distances, weighted=False)
forecast = functools.partial(distances.forecast, weighted=False)


def breadth_first_search(graph: Graph, source: Any = None, **options: Any) -> Result:
    """Return a row `(vertex, distance)` for each vertex reached, counting edges. It is exact.

    It takes the same arguments as :func:`shortest_path_length`, and ignores weights.

    >>> dict(breadth_first_search([(1, 2, 9), (2, 3, 9), (4, 5, 9)], source=1))
    {1: 0.0, 2: 1.0, 3: 2.0}
    """
    return compute(BFS, graph, Options(source=source, **options))


#: networkx's name for the same thing.
single_source_shortest_path_length = breadth_first_search
