"""Which method finds a densest subgraph, given the counts and the budget."""

from __future__ import annotations

from mr_graph.jobs.density.balancing import BALANCE_BYTES
from mr_graph.jobs.density.dense_core import CORE_BYTES
from mr_graph.jobs.density.dense_sets import SETS_BYTES
from mr_graph.kernels.density.solvers import DENSEST_COST

from ..core.forecast import Counts, Method
from ..core.pages import MOST_FOR_ONE_TASK, may_page
from .trimming import TRIMMED_FROM

#: With more rows than this it pays to shrink the graph first, even if one task could hold it.
_MOST_UNTRIMMED = 1 << 22
#: The ways to a core that fits one task. Only a run can tell whether the last two find one.
WHOLE_GRAPH, BALANCED, PEELED = (Method("exact", way=way) for way in ("whole", "balance", "peel"))


def trims(counts: Counts) -> bool:
    """Tell whether vertices of low degree are looked for, before repeats are removed."""
    is_large = counts.edges > min(_MOST_UNTRIMMED, TRIMMED_FROM * counts.budget.max_edges)
    return is_large and counts.options.algorithm == "auto"


def finds_core(counts: Counts) -> bool:
    """Tell whether pages do that by their weights, which leaves far fewer than the rows do."""
    return trims(counts) and _is_for_pages(counts, CORE_BYTES)


def shares_pages(counts: Counts) -> bool:
    """Tell whether one task looks for all the sets of `--top`."""
    is_for_one = counts.options.algorithm == "auto" and counts.edges <= MOST_FOR_ONE_TASK
    return is_for_one and may_page(counts, SETS_BYTES)


def _is_for_pages(counts: Counts, vertex_bytes: float) -> bool:
    rows = counts.edges // counts.workers.tasks
    return rows <= MOST_FOR_ONE_TASK and may_page(counts, vertex_bytes, in_ranges=True)


def fitting_edges(counts: Counts) -> int:
    return counts.budget.edges_at(DENSEST_COST, counts.vertex_estimate)


def plan(counts: Counts) -> Method:
    algorithm = counts.options.algorithm
    if algorithm not in ("auto", "exact"):
        return Method(algorithm)
    if counts.edges <= fitting_edges(counts):
        return WHOLE_GRAPH
    may_balance = _is_for_pages(counts, BALANCE_BYTES)
    return BALANCED if may_balance and algorithm == "auto" else PEELED
