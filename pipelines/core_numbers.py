"""Core numbers. `python -m` on this module is `mr-graph core-numbers`."""

from __future__ import annotations

if __name__ == "__main__":  # before the slow imports, which `--help` does without
    from .commands.cli import main

    raise SystemExit(main(command="core-numbers"))

from mr_graph.runtime.options import Options

from .algorithms.measures import cores
from .api import compute
from .catalog import CORE_NUMBERS
from .checks.measures import check_cores
from .keywords import CoreOptions, Graph, Unpack
from .result import Result

solve, forecast, check = cores.solve, cores.forecast, check_cores


def core_number(graph: Graph, **options: Unpack[CoreOptions]) -> Result:
    """Return each vertex's exact core number. Weights are ignored.

    That is the greatest k for which it is in a subgraph whose vertices all have k neighbours.

    Parameters
    ----------
    graph : path, table or graph, as `keywords.Graph` lists them
    min_core : int, optional
        Give only the vertices of this core and higher ones.
    **options
        The budget, the runner, the output and how to read files: see `keywords.RunOptions`.

    Returns
    -------
    Result
        Rows `(vertex, core)`. The value is the largest core in them.

    Notes
    -----
    networkx's `core_number` refuses loops and repeated pairs, which do not count here.

    References
    ----------
    Batagelj and Zaveršnik (2003). docs/measures.md has the full citations.

    Examples
    --------
    >>> core_number([(1, 2), (2, 3), (1, 3), (3, 4)]).to_dict()
    {1: 2, 2: 2, 3: 2, 4: 1}
    """
    return compute(CORE_NUMBERS, graph, Options(**options))
