"""Connected components. `python -m` on this module is `mr-graph components`."""

from __future__ import annotations

if __name__ == "__main__":  # before the slow imports, which `--help` does without
    from .commands.cli import main

    raise SystemExit(main(command="components"))


from dataclasses import replace
from typing import Literal

from mr_graph.formats.blocks import EDGES
from mr_graph.jobs.core.base import ANSWER
from mr_graph.runtime.options import Options
from mr_graph.runtime.session import Data, Session

from .algorithms.clusters.labels import (
    as_asked,
    forecast_as_asked,
    forecast_previous,
    with_previous_labels,
)
from .algorithms.core.forecast import Forecast, Outlook
from .algorithms.core.previous import previous_members
from .algorithms.core.steps import read, select
from .algorithms.spanning import contraction, filtering, semi_external
from .algorithms.spanning.contraction import components_by_contraction
from .algorithms.spanning.min_labels import components_by_least_labels
from .algorithms.spanning.semi_external import first_round, needed_bytes
from .api import compute
from .catalog import COMPONENTS
from .checks.clusters import check_labelled_components
from .keywords import Graph, LabelOptions, Unpack
from .result import Result
from .solution import Solution

check = check_labelled_components


def connected_components(
    graph: Graph,
    algorithm: Literal[
        "auto", "filtering", "greater-to-min", "self-to-min", "contraction"
    ] = "auto",
    **options: Unpack[LabelOptions],
) -> Result:
    """Label every vertex with its connected component.

    A component is named after one of its vertices: the least, where names are whole numbers.

    Parameters
    ----------
    graph : path, table or graph, as `keywords.Graph` lists them
    algorithm : str
        - `auto`: stream the edges past a union-find, after as much `contraction` as it takes for
          that to fit a task.
        - `filtering`: keep the forests of parts of the edges, until one task can finish.
        - `greater-to-min` and `self-to-min`: add edges to the least vertex two steps away.
        - `contraction`: randomised contraction, in linear space and logarithmic rounds.
    sizes : bool
        Add a last column with the size of the vertex's component.
    redundant : bool
        Return only the vertices that their component is not named after.
    previous : path, optional
        The `output` of an earlier run, to which the edges are added. Its labels stay.
    **options
        The budget, the runner, the output and how to read files: see `keywords.RunOptions`.

    Returns
    -------
    Result
        Rows `(vertex, component)`. The value is the number of components.

    Notes
    -----
    networkx yields a set for each component. This has a row for each vertex, and also takes a
    directed graph, whose weak components it finds.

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
    return compute(COMPONENTS, graph, Options(algorithm=algorithm, **options))


def solve(session: Session, graph: Data, options: Options) -> Solution:
    members = []
    if options.previous:  # an old component is a star of edges
        added, members = read(session, graph), previous_members(session, ["component"])
        graph = select(session, "add previous", [added, *members], EDGES, {n: n for n in "uvw"})
    found = _components(session, graph, options)
    (rows,) = found.answer
    if members:
        rows = with_previous_labels(session, rows, ["component"], members)
    rows = as_asked(session, rows, "component", options)
    return replace(found, answer=[rows], has_every_vertex=not options.redundant)


def _components(session: Session, graph: Data, options: Options) -> Solution:
    algorithm, reason = options.algorithm, ""
    if algorithm.endswith("-to-min"):
        greater = algorithm == "greater-to-min"
        labels, count = components_by_least_labels(session, graph, greater)
        return Solution(algorithm, reason, [labels], count, "exact", count)
    if algorithm == "filtering":
        done = filtering.by_filtering(session, graph, "components")
    else:
        done = first_round(session, graph, "components")
    solved = done.ledger.counts["solved"]
    if algorithm == "auto":
        algorithm, reason = "filtering", semi_external.REASON
        if not (solved or semi_external.fits(session.budget, session.census, "components")):
            algorithm, reason = "contraction", contraction.REASON
            session.note_shortfall(needed_bytes(session.census))
    if solved:
        labels, count = done.stream(ANSWER), done.ledger.counts["components"]
    else:
        labels, count = components_by_contraction(session, done.stream(EDGES))
    return Solution(algorithm, reason, [labels], count, "exact", count)


def forecast(outlook: Outlook) -> Forecast:
    plan = _forecast_components(outlook)
    return plan + forecast_previous(outlook, 1) + forecast_as_asked(outlook)


def _forecast_components(outlook: Outlook) -> Forecast:
    algorithm, budget = outlook.options.algorithm, outlook.budget
    if algorithm.endswith("-to-min"):
        levels = contraction.forecast(outlook, ["least neighbour", "link", "simplify"], 3)
        return outlook.over_edges("read").by(algorithm) + levels
    if algorithm == "filtering":
        return filtering.forecast(algorithm, outlook)
    if outlook.edges <= budget.room or semi_external.fits(budget, outlook.census, "components"):
        return semi_external.forecast("components", outlook).by(
            algorithm.replace("auto", "filtering")
        )
    return outlook.over_edges("filter").by("contraction") + contraction.forecast_components(outlook)
