"""Minimum spanning forests. `python -m` on this module is `mr-graph mst`."""

from __future__ import annotations

if __name__ == "__main__":  # before the slow imports, which `--help` does without
    from .commands.cli import main

    raise SystemExit(main(command="mst"))


from typing import Literal

from mr_graph.formats.blocks import EDGES
from mr_graph.jobs.core.base import ANSWER
from mr_graph.runtime.options import Options
from mr_graph.runtime.session import Data, Session

from .algorithms.core.forecast import Forecast, Outlook
from .algorithms.core.steps import read
from .algorithms.spanning import contraction, filtering, semi_external
from .algorithms.spanning.boruvka import forest_by_boruvka
from .algorithms.spanning.filtering import by_vertex_partition
from .algorithms.spanning.semi_external import first_round, needed_bytes
from .api import compute
from .catalog import MST
from .checks.spanning import check_forest
from .keywords import Graph, RunOptions, Unpack
from .result import Result
from .solution import Solution

check = check_forest


def minimum_spanning_forest(
    graph: Graph,
    algorithm: Literal["auto", "filtering", "vertex-partition", "boruvka"] = "auto",
    **options: Unpack[RunOptions],
) -> Result:
    """Return an exact minimum spanning forest.

    Ties go to the lesser vertex keys, so every algorithm gives the same rows. A pair that is listed
    several times counts with its least weight.

    Parameters
    ----------
    graph : path, list of paths, array, list of rows, data frame or networkx graph
    algorithm : str
        - `auto`: stream the edges past a union-find, after as many phases of `boruvka` as it takes
          for that to fit a task.
        - `filtering`: keep the forests of parts of the edges, until one task can finish.
        - `vertex-partition`: two rounds, on pairs of parts of the vertices.
        - `boruvka`: phases that each at least halve the vertices, which need not fit a task.
    **options
        The budget, the runner, the output and how to read files: see `keywords.RunOptions`.

    Returns
    -------
    Result
        Rows `(source, target, weight)`. The value is their total weight.

    References
    ----------
    Lattanzi, Moseley, Suri and Vassilvitskii (2011), section 2.4. Karloff, Suri and Vassilvitskii
    (2010). Dementiev, Sanders, Schultes and Sibeyn (2004). docs/algorithms.md has the full
    citations.

    Examples
    --------
    >>> import numpy as np
    >>> forest = minimum_spanning_forest(np.array([[1, 2, 5], [2, 3, 1], [1, 3, 2]]))
    >>> forest.value, sorted(forest)
    (3.0, [(1, 3, 2.0), (2, 3, 1.0)])
    """
    return compute(MST, graph, Options(algorithm=algorithm, **options))


#: networkx's name for the same thing.
minimum_spanning_tree = minimum_spanning_forest


def solve(session: Session, graph: Data, options: Options) -> Solution:
    algorithm, reason = options.algorithm, ""
    if algorithm == "boruvka":
        forest, weight = forest_by_boruvka(session, read(session, graph), True)
        return Solution(algorithm, reason, forest, weight, "exact", weight)
    if algorithm == "vertex-partition":
        done = by_vertex_partition(session, graph, "mst")
    elif algorithm == "filtering":
        done = filtering.by_filtering(session, graph, "mst")
    else:
        algorithm, reason = "filtering", semi_external.REASON
        done = first_round(session, graph, "mst")
    if not done.ledger.counts["solved"]:
        edges, census = done.stream(EDGES), session.census
        if not semi_external.fits(session.budget, census, "mst"):
            session.note_shortfall(needed_bytes(census))
            forest, weight = forest_by_boruvka(session, edges, to_the_end=False)
            return Solution("boruvka", contraction.REASON, forest, weight, "exact", weight)
        done = semi_external.finish(session, edges, census, "mst")
    weight = done.ledger.total("weight")
    return Solution(algorithm, reason, [done.stream(ANSWER)], weight, "exact", weight)


def forecast(outlook: Outlook) -> Forecast:
    algorithm, budget = outlook.options.algorithm, outlook.budget
    if algorithm in ("filtering", "vertex-partition"):
        return filtering.forecast(algorithm, outlook)
    phase = ["pick", "hook", "jump", "jump", *outlook.joined("contract", 1)]
    if algorithm == "boruvka":
        return outlook.over_edges("read").by(algorithm) + contraction.forecast(outlook, phase, 5)
    if outlook.edges <= budget.room or semi_external.fits(budget, outlook.census, "mst"):
        return semi_external.forecast("mst", outlook).by("filtering")
    phases = contraction.forecast(outlook, phase, 4, "mst")
    return (
        outlook.over_edges("filter").by("boruvka")
        + phases
        + outlook.over_edges("kruskal").between(0, 2)
    )
