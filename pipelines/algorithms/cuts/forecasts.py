"""The likely rounds of minimum cuts, for `--dry-run`."""

from __future__ import annotations

import math

from mr_graph.errors import BudgetError
from mr_graph.jobs.cuts.trials import plan_trials
from mr_graph.kernels.cuts.exact_cut import CUT_COST

from ..core.forecast import Forecast, Outlook, planned


def forecast_certificates(outlook: Outlook, by_sample: bool) -> Forecast:
    budget, edges, vertices = outlook.budget, outlook.edges, outlook.census.vertices
    fitting, chain = budget.edges_at(CUT_COST, vertices), Forecast()
    if by_sample:
        chain = outlook.over_edges("group", "between") + outlook.over_vertices(
            "merge", "add up", "members"
        )
        why = "if no cut is far lighter than the usual degree, more rounds follow"
        chain = chain.between(2, 6 if edges <= fitting else math.inf, why)
    elif edges > fitting:
        turn = ["degrees", "lightest", "scan", "sign", "merges", "unite", "merge", "add up"]
        why = "the eight rounds from `degrees` to `add up` repeat until the graph fits one task"
        chain = outlook.over_edges(*turn * 2).between(0, math.inf, why)
    return chain + planned(["cut"], min(edges, fitting), 1).between(edges <= fitting, 1)


def forecast_karger(outlook: Outlook) -> Forecast:
    vertices, edges = max(2, outlook.vertices), outlook.edges
    try:
        trials, left, failure = plan_trials(
            outlook.budget,
            vertices,
            edges,
            outlook.options.trials,
            outlook.options.failure_probability,
        )
    except BudgetError as error:
        return Forecast().noting(str(error))
    if left == vertices:
        return planned(["cut"], edges, 1)
    chain = planned(["label"], trials * vertices, trials) + planned(["cut"], trials * edges, trials)
    chain += outlook.over_vertices("best side", "best groups", "members")
    return chain.noting(
        f"{trials:,} trials would all fail with a probability of at most {failure:.3g}"
    )
