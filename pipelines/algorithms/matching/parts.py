"""Matching a graph part by part, along a partition that follows its edges."""

from __future__ import annotations

from mr_graph.formats.blocks import EDGES
from mr_graph.jobs.matching.parts import MRMatchParts
from mr_graph.kernels.matching.parts import PART_COST
from mr_graph.runtime.rounds import Stream
from mr_graph.runtime.session import Session

from ..partition.multilevel import PartSize, along_edges, with_parts
from .matching import Matching

#: Parts are matched in up to so many divisions, until this share of the optimum is proven.
DIVISIONS, _MENDED = 4, 0.999


def by_parts(session: Session, edges: Stream, weighted: bool) -> Matching:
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
            weighted=weighted,
            most_edges=size.capacity // 2,
        )
        edges, value, counts = done.stream(EDGES), done.ledger.total("weight"), done.ledger.counts
        found = Matching(bound=min(found.bound, done.ledger.total("prices")))
        found.add(done)
        if not (number or counts["not largest"]):  # prices count an odd cycle as half its edges
            found.bound = min(found.bound, value + counts["cut"])
        if value >= _MENDED * found.bound or not counts["cut"]:
            break
    return found
