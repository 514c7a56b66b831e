"""A vertex cover from a maximal matching: Lattanzi, Moseley, Suri and Vassilvitskii, section 3.1.

python -m mr_graph.scripts.vertex_cover INPUT... [-r RUNNER] [--memory SIZE] [--sample-rate P]
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from mr_graph.formats.blocks import EDGES, Block
from mr_graph.jobs.core.joins import MRRestrict
from mr_graph.jobs.core.reducing import TABLE
from mr_graph.jobs.core.shuffle import Spool
from mr_graph.jobs.matching.filtering import MRSampleAndMatch
from mr_graph.jobs.matching.matched import MATCHED
from mr_graph.kernels.core.hashing import RANKS
from mr_graph.scripts.core.matchings import MatchingScript, took_all
from mr_graph.scripts.core.stages import Stage, looking_up


class MRVertexCover(MatchingScript):
    """At most twice the optimum, since any cover has an end of each matched edge."""

    COLUMNS = ("vertex",)

    def steps(self) -> list[Any]:
        stages, kept = list[Stage](), [MATCHED, TABLE]
        for below, parts in self.samples():
            stages += [
                # Match a sample in one task, which adds the ends of those edges to a `TABLE`.
                Stage(MRSampleAndMatch, {"below": below}, keeps=[EDGES, *kept], carriers=parts),
                # Drop the edges that those vertices cover.
                Stage(MRRestrict, looking_up(inside=0), parts, side=[TABLE], keeps=kept),
            ]
        last = Stage(MRSampleAndMatch, {"below": RANKS}, keeps=kept, succeeded=took_all)
        return self.chain(*stages, last)

    def answer(self, blocks: Spool) -> Iterator[Block]:
        # The ends of the matched edges. An edge with neither could have been matched too.
        return (block for block in blocks if block.kind == TABLE)


if __name__ == "__main__":
    MRVertexCover.run()
