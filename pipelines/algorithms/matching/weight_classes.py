"""A matching with at least 1/8 of the optimal weight, by weight classes.

It finds a maximal matching in each class, and merges them from the heaviest class down.
"""

from __future__ import annotations

import math
from collections.abc import Sequence

from mr_graph.formats.blocks import EDGES
from mr_graph.jobs.matching.filtering import MRSampleAndMatch
from mr_graph.jobs.matching.weight_classes import MRSplitClasses
from mr_graph.kernels.core.hashing import RANKS
from mr_graph.runtime.rounds import Round, Stream
from mr_graph.runtime.session import Data, Session

from ..core.steps import read, rows_in
from .filtering import Sampler, by_filtering
from .matching import Matching, agreed, prune


def by_weight_classes(session: Session, edges: Stream, rate: float | None) -> Matching:
    """Lattanzi, Moseley, Suri and Vassilvitskii, section 3.2, on distinct positive edges."""
    # Step 1: split the graph into G_i, the edges that weigh from 2^(i-1) to 2^i.
    sampler = _ClassSampler(session, rate, edges)
    # Step 2: find a maximal matching M_i of each. They share no vertex, so one run finds them all.
    each = by_filtering(session, _in_copies(session, "split classes", [edges]), sampler)
    # Step 3: go through the M_i from the heaviest down, and take each edge whose ends are free.
    matching = _heaviest_first(session, _in_copies(session, "merge classes", each.edges, back=True))
    matching.details = each.details
    return matching


def _in_copies(session: Session, name: str, edges: Sequence[Stream], back: bool = False) -> Stream:
    """Move each edge to its class's own copy of the vertices, or `back`."""
    shards = session.parallel_shards(rows_in(edges))
    return session.run(MRSplitClasses, name, *edges, shards=shards, back=back).stream(EDGES)


def _heaviest_first(session: Session, edges: Stream) -> Matching:
    """The paper has one task do this. Until the edges fit one, mutual first choices are taken."""
    matching = Matching()
    while edges.rows > session.budget.room:
        edges = prune(session, edges, matching.add(agreed(session, edges, "class")))
    matching.add(session.run(MRSampleAndMatch, "finish", edges, below=RANKS, by_class=True))
    return matching


class _ClassSampler(Sampler):
    """The copies multiply the vertices, so this goes on where those fit no task."""

    def __init__(self, session: Session, rate: float | None, edges: Stream) -> None:
        super().__init__(session, rate)
        lightest, heaviest = edges.round.ledger.extremes("weight")
        # Both ends of the range may reach into one more class.
        classes = math.log2(heaviest) - math.log2(lightest) + 2 if edges.rows else 1
        self._copies = max(1, math.ceil(min(2 * edges.rows, classes * session.vertex_estimate)))

    @property
    def vertices(self) -> int:
        return self._copies

    def without_sample(self, edges: Data, largest: int) -> Round:
        """An edge that is the first in rank at both its ends is in the greedy matching too."""
        return agreed(self.session, read(self.session, edges), "rank", self.vertices)
