"""The baseline of Lattanzi and others, section 3.1.1: one greedy pass in one task."""

from __future__ import annotations

from mr_graph.errors import BudgetError
from mr_graph.jobs.matching.streaming import MRStreamingMatch
from mr_graph.runtime.session import Data, Session

from .matching import Matching


def by_streaming(session: Session, graph: Data, threshold: float | None = None) -> Matching:
    matching = Matching()
    try:
        # A matching does not depend on weights, so the files will do even if those are summed.
        matching.add(
            session.run(
                MRStreamingMatch, "stream", session.inputs, in_order=True, threshold=threshold
            )
        )
    except BudgetError:
        raise session.budget.too_small("streaming needs the whole matching", graph.rows) from None
    return matching
