"""Components by repeatedly linking each vertex to the smallest vertex within two steps."""

from __future__ import annotations

from mr_graph.formats.blocks import EDGES
from mr_graph.jobs.core.base import ANSWER
from mr_graph.jobs.spanning.min_labels import OFFERS, MRLeastNeighbour, MRLinkToLeast
from mr_graph.runtime.rounds import Stream
from mr_graph.runtime.session import Data, Session

from ..core.steps import read, simplify, table_shards


def components_by_least_labels(
    session: Session, graph: Data, neighbours: bool
) -> tuple[Stream, int]:
    """Connectivity in Vassilvitskii's slides: try 1 with `neighbours`, and otherwise try 2."""
    edges = [read(session, graph)]
    while True:
        shards = table_shards(session, session.vertex_estimate, edges[0].rows)
        # Every vertex finds the least one within two steps, and takes that as its label.
        near = session.run(MRLeastNeighbour, "least neighbour", *edges, shards=shards)
        # It adds an edge to that from itself and, in try 1, from each greater neighbour.
        done = session.run(
            MRLinkToLeast, "link", near.stream(OFFERS), shards=shards, neighbours=neighbours
        )
        if not done.ledger.counts["changed"]:
            return done.stream(ANSWER), done.ledger.counts["components"]
        edges = list(simplify(session, done.stream(EDGES), "min"))
