"""Minimum and maximum spanning forests. `python -m` on this module is `mr-graph mst`."""

from __future__ import annotations

if __name__ == "__main__":  # before the slow imports, which `--help` does without
    from .commands.cli import main

    raise SystemExit(main(command="mst"))


from dataclasses import replace

from mr_graph.formats.blocks import EDGES
from mr_graph.jobs.core.base import ANSWER
from mr_graph.runtime.options import Options
from mr_graph.runtime.rounds import Stream
from mr_graph.runtime.session import Data, Session

from .algorithms.core.forecast import Forecast, Outlook
from .algorithms.core.steps import read, rows_in, select
from .algorithms.spanning import contraction, filtering, semi_external
from .algorithms.spanning.boruvka import forest_by_boruvka
from .algorithms.spanning.costs import CostGraph, all_vertices, read_costs
from .algorithms.spanning.filtering import by_vertex_partition
from .algorithms.spanning.semi_external import first_round, needed_bytes
from .api import compute
from .catalog import MST
from .checks.claims import Verdict
from .checks.spanning import check_forest, check_maximum_forest
from .keywords import ForestAlgorithm, ForestOptions, Graph, RunOptions, Unpack
from .result import Result
from .solution import Solution

_LONE = ("linked", "eq", 0)


def minimum_spanning_forest(
    graph: Graph,
    algorithm: ForestAlgorithm = "auto",
    **options: Unpack[ForestOptions],
) -> Result:
    """Return an exact minimum spanning forest.

    Ties go to the lesser vertex keys, so every algorithm gives the same rows. A pair that is listed
    several times counts with its least weight.

    Parameters
    ----------
    graph : path, table or graph, as `keywords.Graph` lists them
    algorithm : str
        - `auto`: stream the edges past a union-find, after as many phases of `boruvka` as it takes
          for that to fit a task.
        - `filtering`: keep the forests of parts of the edges, until one task can finish.
        - `vertex-partition`: two rounds, on pairs of parts of the vertices.
        - `boruvka`: phases that each at least halve the vertices, which need not fit a task.
    maximum : bool
        Return the heaviest forest, as `maximum_spanning_forest` does.
    **options
        The budget, the runner, the output and how to read files: see `keywords.RunOptions`.

    Returns
    -------
    Result
        Rows `(source, target, weight)`. The value is their total weight.

    Notes
    -----
    networkx's `minimum_spanning_tree` returns a graph. `to_networkx` gives one too, without the
    vertices that have no edge. `algorithm` is the second argument here, so give `weight` by name.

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


def maximum_spanning_forest(
    graph: Graph, algorithm: ForestAlgorithm = "auto", **options: Unpack[RunOptions]
) -> Result:
    """Return an exact maximum spanning forest.

    A pair that is listed several times counts with its greatest weight. Stored with `output`, the
    forest stands for the whole graph in `cluster_pairs`, at any threshold.

    Parameters
    ----------
    graph, algorithm, **options
        As for `minimum_spanning_forest`, which also has the references.

    Returns
    -------
    Result
        Rows `(source, target, weight)`. The value is their total weight.

    Notes
    -----
    It differs from networkx's `maximum_spanning_tree` as that function does from its own.

    Examples
    --------
    >>> sorted(maximum_spanning_forest([(1, 2, 5), (2, 3, 1), (1, 3, 2)]))
    [(1, 2, 5.0), (1, 3, 2.0)]
    """
    return minimum_spanning_forest(graph, algorithm, maximum=True, **options)


#: networkx's name for the same thing.
maximum_spanning_tree = maximum_spanning_forest


def solve(session: Session, graph: Data, options: Options) -> Solution:
    if not options.maximum:
        return _minimum(session, graph, options)
    costs = CostGraph.of(read_costs(session, graph, -1, thin=options.algorithm == "auto"))
    least = _minimum(session, costs.edges[0], options)
    columns = {name: name for name in MST.columns}
    forest = select(session, "weights", least.answer, ANSWER, columns, negated="weight")
    lone = []
    if rows_in(costs.declared):
        vertices = all_vertices(session, [forest], costs.declared)
        lone = [select(session, "lone", vertices, ANSWER, {"vertex": "vertex"}, where=_LONE)]
    weight = 0.0 - least.value
    return replace(least, answer=[forest], value=weight, bound=weight, lone_vertices=lone)


def check(session: Session, edges: Data, claims: Stream, options: Options) -> Verdict:
    return (check_maximum_forest if options.maximum else check_forest)(session, edges, claims)


def _minimum(session: Session, graph: Data, options: Options) -> Solution:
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
    plan = _forecast_minimum(outlook)
    if not outlook.options.maximum:
        return plan
    why = "a graph with loops or lone vertices takes more rounds, to store those"
    last = outlook.over_vertices("weights").between(1, 5, why)
    # The forest is then planned on exact counts, and on fewer edges if they were dense.
    return outlook.over_edges("read costs") + plan.between(1, len(plan.rounds) + plan.more) + last


def _forecast_minimum(outlook: Outlook) -> Forecast:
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
