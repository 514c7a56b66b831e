"""Matching a graph part by part, along a partition that follows its edges."""

from __future__ import annotations

from mr_graph.formats.blocks import EDGES
from mr_graph.jobs.matching.matched import PRICES
from mr_graph.jobs.matching.parts import MRMatchParts
from mr_graph.kernels.matching.parts import PART_COST
from mr_graph.runtime.rounds import Stream
from mr_graph.runtime.session import Session

from ..partition.multilevel import PartSize, along_edges, with_parts
from .matching import Goal, Matching, Prices

#: Parts are matched in up to `DIVISIONS` divisions, until the matching is proven to be within
#: `_MENDED` times ε of the optimum. A division costs little beside finding the parts.
DIVISIONS, _MENDED = 4, 0.1


def by_parts(session: Session, edges: Stream, goal: Goal) -> Matching:
    """Match each part, and mend the borders in other divisions. Without good parts, do nothing."""
    size, found = PartSize.of(session.budget, PART_COST), Matching()
    if not (partition := along_edges(session, [edges], size, DIVISIONS)):
        return found
    (edges,), divisions = with_parts(session, [edges], partition), partition.columns
    parts, hubs = partition.parts, partition.hubs
    del partition
    for number in range(DIVISIONS):
        done = session.run(
            MRMatchParts,
            "match parts",
            edges,
            divisions=divisions[number:],
            shards=parts,
            hubs=hubs,
            weighted=goal.weighted,
            epsilon=goal.epsilon,
            most_edges=size.capacity // 2,
        )
        edges, value, counts = done.stream(EDGES), done.ledger.total("weight"), done.ledger.counts
        found.edges, found.ends = [], []
        found.add(done)
        found.offer(done.ledger.total("prices"), Prices([done.stream(PRICES)]))
        if not (number or counts["not largest"]):  # prices count an odd cycle as half its edges
            found.offer(value + counts["cut"])
        if value >= (1 - _MENDED * goal.epsilon) * found.bound or not counts["cut"]:
            break
    return found
