"""Label propagation: all its steps in one task, or some rounds for each."""

from __future__ import annotations

from mr_graph.jobs.core.base import ANSWER
from mr_graph.jobs.measures.communities import MRPropagateLabels
from mr_graph.runtime.options import Options
from mr_graph.runtime.session import Data, Session

from ...solution import Solution
from ..core.forecast import Forecast, Outlook, PlannedRound
from ..core.steps import read, select
from ..core.votes import ITERATIONS, count_labels, propagated
from .one_task import VERTICES_FIT, in_one_task, vertices_fit

_NAME, _BY_VOTES = "label-propagation", "the vertices fit no task, so each step takes some rounds"


def solve(session: Session, graph: Data, options: Options) -> Solution:
    iterations, edges = options.iterations or ITERATIONS, read(session, graph)
    given = {"iterations": iterations, "directed": options.directed}
    if done := in_one_task(session, MRPropagateLabels, "propagate", edges, session.census, **given):
        rows, reason = done.stream(ANSWER), VERTICES_FIT
        steps, count = done.ledger.counts["steps"], done.ledger.counts["labels"]
    else:
        labels, steps = propagated(session, edges, iterations, options.directed)
        reason, count = _BY_VOTES, count_labels(session, labels, "label")
        rows = select(session, "collect", labels, ANSWER, {"vertex": "vertex", "label": "label"})
    guarantee = f"the labels after {iterations} iterations"
    return Solution(
        _NAME, reason, [rows], count, guarantee, None, {"iterations": steps}, has_every_vertex=True
    )


def forecast(outlook: Outlook) -> Forecast:
    plan = outlook.over_edges("read").by(_NAME)
    if vertices_fit(MRPropagateLabels, outlook.budget, outlook.census, outlook.edges):
        return plan + Forecast([PlannedRound("propagate", outlook.edges, 0, 1)])
    step = [*outlook.joined("vote", 1), "count votes", "elect"]
    iterations = outlook.options.iterations or ITERATIONS
    rest = outlook.over_edges("simplify", "own labels", *step * iterations)
    rest += outlook.over_vertices("labels", "count labels", "collect")
    return plan + rest.between(
        1, 4 * iterations + 5, "the iterations end early if no label changes"
    )
