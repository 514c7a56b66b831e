"""Removing the vertices of low degree, many in each pass."""

from __future__ import annotations

import math

from mr_graph.jobs.density.balancing import USEFUL_PRUNING
from mr_graph.kernels.density.balancing import SLACK
from mr_graph.runtime.rounds import Stream

from .search import DenseSearch, Outcome


def by_peeling(search: DenseSearch, epsilon: float) -> Outcome:
    """Bahmani, Kumar and Vassilvitskii's algorithm, as in section 3 of Saha's notes."""
    edges, removed = search.edges, 0.0
    numerator, denominator = (2 + 2 * epsilon).as_integer_ratio()
    while edges.rows:
        # Find the density of what is left. The search keeps that set if it is the densest so far.
        degrees, weight = search.degrees(edges)
        search.passes.append({"vertices": degrees.rows, "edges": edges.rows})
        # Remove every vertex whose degree is at most 2 + 2ε times that density.
        edges = search.without(edges, degrees, numerator * weight // (denominator * degrees.rows))
        removed = max(removed, edges.round.ledger.extremes("removed")[1])
    # Every edge can be charged to an end that had at most this degree when it went.
    search.bound = min(search.bound, removed)
    return Outcome("peeling", peeling_guarantee(epsilon), details={"passes": search.passes})


def peeling_guarantee(epsilon: float) -> str:
    return f"at least 1/{2 + 2 * epsilon:g} of the optimum"


def dense_core(search: DenseSearch, to_the_end: bool) -> Stream:
    """Return edges that include every densest set: none has a degree below its density.

    This stops once they fit a task or, unless `to_the_end`, once a pass removes few.
    """
    edges, before = search.edges, math.inf
    share = 1 if to_the_end else 1 - USEFUL_PRUNING
    while search.fitting < edges.rows < before * share:
        degrees, before = search.degrees(edges)[0], edges.rows
        edges = search.without(edges, degrees, int(search.density * SLACK) - 1)
    return edges
