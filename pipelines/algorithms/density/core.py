"""`exact` and `auto`: shrink the graph to a core that has every densest set, and solve that."""

from __future__ import annotations

import math

from mr_graph.jobs.density.balancing import BALANCE_BYTES
from mr_graph.runtime.rounds import Stream

from ..core.forecast import Counts, Method
from ..core.pages import may_page, note_no_room
from .balancing import balance_in_rounds, balance_on_pages
from .peeling import by_peeling, dense_core, peeling_guarantee
from .plans import BALANCED, WHOLE_GRAPH
from .search import DenseSearch, Outcome

#: Why `auto` has no exact answer although the core fits.
OUT_OF_STEPS = "the exact search reached its limit of work"


def by_core(search: DenseSearch, method: Method, counts: Counts, epsilon: float) -> Outcome:
    """If the core fits no task, `exact` refuses, and `auto` goes on by balancing loads."""
    census, exact = counts.census, counts.options.algorithm == "exact"
    core = _fitting_core(search, method, counts, epsilon)
    details = {"passes": search.passes} if search.passes else {}
    if not core:
        reason = "the dense core does not fit one task"
        return Outcome("load-balancing", peeling_guarantee(epsilon), None, reason, details)
    vertices, weight = search.solve(core)
    if stopped := vertices.round.ledger.notes.get("stopped"):
        slack, bound = stopped
        search.bound = min(search.bound, math.ldexp(bound, search.scale))
        guarantee = f"at least 1/{1 + slack:.7g} of the optimum"
        known = weight if search.best is vertices else None
        return Outcome("load-balancing", guarantee, known, OUT_OF_STEPS, details)
    search.best = vertices  # the exact set replaces any other, whatever their rounding
    what = "graph" if core is search.edges and census == search.session.census else "dense core"
    return Outcome("exact", "exact", weight, "" if exact else f"the {what} fits one task", details)


def _fitting_core(
    search: DenseSearch, method: Method, counts: Counts, epsilon: float
) -> Stream | None:
    session, edges, budget = search.session, search.edges, search.session.budget
    exact = counts.options.algorithm == "exact"
    if method is WHOLE_GRAPH:
        return edges
    if method is BALANCED:
        core = balance_on_pages(search, counts)
        if core or (2 + 2 * epsilon) * search.density >= search.bound:
            return core
    elif not exact and not may_page(counts, BALANCE_BYTES):
        note_no_room(session, counts, BALANCE_BYTES)
    by_peeling(search, epsilon)
    core = dense_core(search, to_the_end=exact)
    if core.rows <= search.fitting:
        return core
    if exact:
        raise budget.too_small(f"exact needs a core of {core.rows:,} edges", core.rows)
    balance_in_rounds(search, core)
    return None
