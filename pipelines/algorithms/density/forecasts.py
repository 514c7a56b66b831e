"""The likely rounds of the densest subgraph, for `--dry-run`."""

from __future__ import annotations

import math

from mr_graph.jobs.density.dense_sets import SETS_BYTES

from ..core.forecast import Forecast, Method, Outlook, planned
from ..core.pages import paged_round
from .paged import balance_choice, core_choice
from .plans import BALANCED, finds_core, fitting_edges, shares_pages, trims
from .search import EPSILON

#: The nanoseconds that a set takes for an edge of the graph, and how many sets a forecast counts.
_FOR_A_SET, _LARGE_SETS = 40, 10


def forecast(outlook: Outlook, method: Method) -> Forecast:
    if not (sets := outlook.options.top):
        return _one_set(outlook, method)
    if shares_pages(outlook):
        why = (
            "if a dense core does not fit the task's memory, each further set takes rounds of its "
            "own"
        )
        last = paged_round(outlook, "dense sets", SETS_BYTES, min(sets, _LARGE_SETS) * _FOR_A_SET)
        return outlook.reading() + last.between(1, math.inf, why)
    each = _one_set(outlook, method) + outlook.over_edges("rank", "take out")
    rounds = sum([each] * (min(sets, _LARGE_SETS) - 1), outlook.over_edges("read") + each)
    return rounds.between(2, math.inf, "each set takes rounds of its own, while edges are left")


def _one_set(outlook: Outlook, method: Method) -> Forecast:
    algorithm, budget, edges = method.algorithm, outlook.budget, outlook.edges
    fitting = fitting_edges(outlook)
    chain, solved = outlook.over_edges("simplify"), planned(["solve"], min(edges, fitting), 1)
    weigh = outlook.over_edges("weigh").between(algorithm == "peeling", 2)
    if finds_core(outlook):
        chain = outlook.reading() + core_choice(outlook).forecast() + solved
        why = "if the dense core does not fit one task, more rounds follow for load balancing"
        return chain.between(3, math.inf, why) + outlook.over_vertices("collect")
    if trims(outlook):
        why = (
            "if the degrees are uneven, extra rounds drop vertices of low degree, which makes the "
            "later rounds shorter"
        )
        chain = outlook.over_edges("read", "count rows").between(0, 13, why) + chain
    if algorithm == "peeling":
        chain += _forecast_peeling(outlook) + weigh
    elif algorithm == "sampling" and (edges > fitting or outlook.options.sample_rate):
        chain += solved + weigh
    elif edges <= fitting:
        chain += solved
    elif algorithm == "charikar":
        chain = (
            chain.noting(str(budget.too_small(f"charikar needs all {edges:,} edges", edges)))
            + solved
        )
    elif method is BALANCED:
        chain += balance_choice(outlook).forecast()
        chain += (planned(["restrict"], edges, 1) + solved).between(0, 3)
    else:
        why = (
            "if the dense core does not fit one task, load balancing takes up to about 250 more "
            "rounds"
        )
        chain += _forecast_peeling(outlook) + outlook.over_edges("degrees", "peel").between(
            0, math.inf, why
        )
        chain += solved
    return chain + outlook.over_vertices("collect")


def _forecast_peeling(outlook: Outlook) -> Forecast:
    """A pass leaves at most 1 / (1 + ε) of the vertices, and usually under half as many."""
    epsilon = outlook.options.or_default("epsilon", EPSILON)
    names, chain, edges = ["degrees", *outlook.joined("peel", 1)], Forecast(), outlook.edges
    for _ in range(math.ceil(math.log(outlook.vertices + 2, 4 * (1 + epsilon) ** 4))):
        chain += planned(names, edges, outlook.budget.shards(edges))
        edges //= 2
    passes = math.ceil(math.log(outlook.vertices + 2, 1 + epsilon)) if epsilon else outlook.vertices
    return chain.between(0, passes * len(names), f"peeling takes at most {passes:,} passes")
