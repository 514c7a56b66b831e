"""Computing the modularity of given communities, on a graph of any size."""

from __future__ import annotations

from mr_graph.jobs.communities.modularity import (
    MRWeighCommunities,
    MRWeighInside,
    modularity_in,
    scale_for,
)
from mr_graph.jobs.core.reducing import TABLE
from mr_graph.runtime.rounds import Stream
from mr_graph.runtime.session import Session

from ..core.forecast import Forecast, Outlook
from ..core.steps import join, tabulate


def scale_of(edges: Stream) -> float:
    """Return a factor that makes the arcs of some simplified edges weigh less than 1 in all."""
    return scale_for(edges.round.ledger.extremes("weight")[1]) * scale_for(2 * edges.rows)


def modularity_of(
    session: Session, edges: Stream, labels: Stream, resolution: float, weighted: bool
) -> float:
    """The `edges` come from `simplify`, and `labels` has a `label` for each `vertex`."""
    inside = join(
        session,
        MRWeighInside,
        "weigh inside",
        edges,
        labels,
        {"label": 0},
        scale=scale_of(edges) if weighted else 1.0,
        weighted=weighted,
    )
    ends = inside.stream(TABLE)
    totals = tabulate(session, MRWeighCommunities, "weigh communities", ends, labels.rows)
    return modularity_in(resolution, inside.ledger, totals.ledger)


def forecast_modularity(outlook: Outlook) -> Forecast:
    inside = outlook.over_edges(*outlook.joined("weigh inside", 1)).between(1, 2)
    return inside + outlook.over_vertices("weigh communities")
