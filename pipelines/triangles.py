"""Triangles and clustering coefficients. `python -m` on this module is `mr-graph triangles`."""

from __future__ import annotations

if __name__ == "__main__":  # before the slow imports, which `--help` does without
    from .commands.cli import main

    raise SystemExit(main(command="triangles"))

from mr_graph.runtime.options import Options

from .algorithms.measures import triangles as counting
from .api import compute
from .catalog import TRIANGLES
from .checks.measures import check_triangles
from .keywords import Graph, ProgramOptions, Unpack
from .result import Result

solve, forecast, check = counting.solve, counting.forecast, check_triangles


def triangles(graph: Graph, **options: Unpack[ProgramOptions]) -> Result:
    """Return the exact number of triangles at each vertex, and its clustering coefficient.

    Parameters
    ----------
    graph : path, table or graph, as `keywords.Graph` lists them
    directed : bool
        The coefficient is then the share of the possible arcs between a vertex's neighbours, in
        or out, that are there. Triangles are still counted whichever way their edges go.
    **options
        The budget, the runner, the output and how to read files: see `keywords.RunOptions`.

    Returns
    -------
    Result
        Rows `(vertex, triangles, coefficient)`. The value is the number of triangles in the graph.

    Notes
    -----
    This is networkx's `triangles` and its unweighted `clustering` in one. With `directed`, the
    coefficient is that of Graphalytics, and not networkx's.

    References
    ----------
    Suri and Vassilvitskii (2011). Spangler (2013), section 2.5. LDBC Graphalytics, LCC.
    docs/measures.md has the full citations.

    Examples
    --------
    >>> found = triangles([(1, 2), (2, 3), (1, 3), (3, 4)])
    >>> found.value, found.to_dict()[1]
    (1, {'triangles': 1, 'coefficient': 1.0})
    """
    return compute(TRIANGLES, graph, Options(**options))
