"""Which method finds a densest subgraph, given the counts and the budget."""

from __future__ import annotations

from mr_graph.kernels.density.solvers import DENSEST_COST

from ..core.forecast import Counts, Method
from .balancing import balances_in_one_task
from .trimming import TRIMMED_FROM

#: The ways to a core that fits one task. Only a run can tell whether the last two find one.
WHOLE_GRAPH, BALANCED, PEELED = (Method("exact", way=way) for way in ("whole", "balance", "peel"))


def trims(counts: Counts) -> bool:
    """Tell whether vertices with few rows are looked for, before repeats are removed."""
    is_large = counts.edges > TRIMMED_FROM * counts.budget.max_edges
    return is_large and counts.options.algorithm == "auto"


def fitting_edges(counts: Counts) -> int:
    return counts.budget.edges_at(DENSEST_COST, counts.vertex_estimate)


def plan(counts: Counts) -> Method:
    algorithm = counts.options.algorithm
    if algorithm not in ("auto", "exact"):
        return Method(algorithm)
    if counts.edges <= fitting_edges(counts):
        return WHOLE_GRAPH
    may_balance = balances_in_one_task(counts.budget, counts.edges, counts.census)
    return BALANCED if may_balance and algorithm == "auto" else PEELED
