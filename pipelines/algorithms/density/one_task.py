"""The published algorithms that solve a sample, or the whole graph, in one task."""

from __future__ import annotations

import math

from ..core.steps import fitting_rate
from .search import DenseSearch, Outcome


def by_sampling(search: DenseSearch, rate: float | None) -> Outcome:
    """Section 4 of Saha's notes: sample each edge with the chance p, and solve the sample."""
    edges = search.edges
    rate = min(fitting_rate(search.session.budget, edges.rows), rate or 1)
    weight = search.solve(edges, rate=rate)[1]
    # A set with m edges has at least √(2m) vertices.
    search.bound = math.ldexp(search.heaviest, search.scale) * math.sqrt(edges.rows / 2)
    if rate == 1:
        return Outcome("sampling", "exact", weight, details={"sample_rate": rate})
    return Outcome("sampling", "the optimum of a sample", details={"sample_rate": rate})


def by_charikar(search: DenseSearch) -> Outcome:
    """Charikar's greedy algorithm, section 3 of Saha's notes. Its loop is a kernel."""
    edges, budget = search.edges, search.session.budget
    if edges.rows > budget.max_edges:
        raise budget.too_small(f"charikar needs all {edges.rows:,} edges", edges.rows)
    vertices, weight = search.solve(edges, greedy=True)
    search.bound = math.ldexp(vertices.round.ledger.peaks.get("bound", 0), search.scale)
    return Outcome("charikar", "at least 1/2 of the optimum", weight)
