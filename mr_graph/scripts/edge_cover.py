"""An edge cover from a maximal matching: Lattanzi, Moseley, Suri and Vassilvitskii, section 3.3.

python -m mr_graph.scripts.edge_cover INPUT... [-r RUNNER] [--memory SIZE] [--sample-rate P]
"""

from __future__ import annotations

import functools
from collections.abc import Iterator
from typing import Any

from mr_graph.formats.blocks import EDGES, Block
from mr_graph.jobs.core.base import ANSWER
from mr_graph.jobs.core.joins import MRRestrict
from mr_graph.jobs.core.reducing import TABLE
from mr_graph.jobs.core.shuffle import Spool
from mr_graph.jobs.matching.covers import MRCoverRest, MROfferEdges
from mr_graph.jobs.matching.filtering import MRSampleAndMatch
from mr_graph.jobs.matching.matched import MATCHED
from mr_graph.kernels.core.hashing import RANKS
from mr_graph.scripts.core.matchings import MatchingScript, took_all
from mr_graph.scripts.core.stages import Stage, looking_up

#: The kind under which the edges of the input are kept for step 2.
_GRAPH = "graph"


class MREdgeCover(MatchingScript):
    """At most 3/2 of the optimum. A vertex without edges stays uncovered."""

    def steps(self) -> list[Any]:
        # Step 1: a maximal matching, by sampling and pruning. Its first stage saves the graph.
        stages, kept = list[Stage](), [MATCHED, TABLE, _GRAPH]
        carrying = functools.partial(Stage, keeps=kept, carriers=self.parts)
        for below, parts in self.samples():
            stages += [
                carrying(MRSampleAndMatch, {"below": below}, keeps=[EDGES, *kept]),
                carrying(MRRestrict, looking_up(inside=0), parts, side=[TABLE]),
            ]
        stages.append(carrying(MRSampleAndMatch, {"below": RANKS}, succeeded=took_all))
        stages[0].saves = {EDGES: _GRAPH}
        return self.chain(
            *stages,
            # Step 2: each unmatched vertex is offered its edges, and takes any one.
            Stage(MROfferEdges, looking_up(), self.parts, [_GRAPH], side=[TABLE], keeps=[MATCHED]),
            Stage(MRCoverRest, reads=[TABLE], keeps=[MATCHED]),
        )

    def answer(self, blocks: Spool) -> Iterator[Block]:
        # Step 3: the cover is those and the matching.
        yield from (block for block in blocks if block.kind == ANSWER)
        yield from super().answer(blocks)


if __name__ == "__main__":
    MREdgeCover.run()
