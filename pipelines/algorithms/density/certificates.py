"""The certificate of a densest subgraph: a share of each edge for both its ends."""

from __future__ import annotations

import math

from mr_graph.formats.blocks import EDGES
from mr_graph.jobs.core.base import ANSWER
from mr_graph.jobs.core.reducing import TABLE
from mr_graph.jobs.density.balancing import USEFUL_PRUNING
from mr_graph.jobs.density.loads import MRLoadByPulls, MRLoadEvenly, MRLoadLightEnds
from mr_graph.jobs.density.peeling import MRWeightedDegrees
from mr_graph.runtime.rounds import Stream
from mr_graph.runtime.session import Data, Session

from ..core.steps import join, simplify, tabulate
from .balancing import best_pulls
from .search import DenseSearch


def load_rows(session: Session, graph: Data, density: float, limited: bool) -> list[Stream]:
    """Return rows `vertex neighbour load`, with loads as near to a known `density` as may be."""
    edges = simplify(session, graph, "max", positive=True)[0]
    search = DenseSearch(session, edges, limited)
    search.density, rows, before = math.ldexp(density, search.scale), list[Stream](), math.inf
    # A vertex whose degree is within the density can take all its edges.
    while search.fitting < edges.rows < before * (1 - USEFUL_PRUNING):
        degrees = tabulate(session, MRWeightedDegrees, "degrees", edges, scale=search.scale)
        table, threshold = degrees.stream(TABLE), int(search.density)
        done = join(
            session, MRLoadLightEnds, "light ends", edges, table, {"degree": 0}, threshold=threshold
        )
        rows.append(done.stream(ANSWER))
        before, edges = edges.rows, done.stream(EDGES)
    if edges.rows <= search.fitting:
        done = session.run(
            MRLoadEvenly,
            "even loads",
            edges,
            most_edges=search.fitting,
            most_steps=search.most_steps(edges),
        )
    else:
        done = join(
            session, MRLoadByPulls, "loads", edges, best_pulls(search, edges), {"pull": 1.0}
        )
    return [*rows, done.stream(ANSWER)]
