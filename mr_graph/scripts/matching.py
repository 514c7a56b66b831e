"""A maximal matching by filtering: Lattanzi, Moseley, Suri and Vassilvitskii, section 3.1.

python -m mr_graph.scripts.matching INPUT... [-r RUNNER] [--memory SIZE] [--sample-rate P]
"""

from __future__ import annotations

from typing import Any

from mr_graph.formats.blocks import EDGES
from mr_graph.jobs.core.joins import MRRestrict
from mr_graph.jobs.core.reducing import TABLE
from mr_graph.jobs.matching.filtering import MRSampleAndMatch
from mr_graph.jobs.matching.matched import MATCHED
from mr_graph.kernels.core.hashing import RANKS
from mr_graph.scripts.core.matchings import MatchingScript, took_all
from mr_graph.scripts.core.stages import Stage, looking_up


class MRMaximalMatching(MatchingScript):
    """Maximal, so at least half the largest. A task has to hold a few edges for each vertex."""

    def steps(self) -> list[Any]:
        # Step 1: the matching M is empty. It travels as its `MATCHED` edges and a `TABLE` of ends.
        stages, kept = list[Stage](), [MATCHED, TABLE]
        for below, parts in self.samples():
            stages += [
                # Steps 2 and 3: sample the edges, and add a maximal matching of the sample to M.
                Stage(MRSampleAndMatch, {"below": below}, keeps=[EDGES, *kept], carriers=parts),
                # Step 4: drop the edges that touch M.
                Stage(MRRestrict, looking_up(inside=0), parts, side=[TABLE], keeps=kept),
            ]
        # Step 5: one task matches all that is left.
        last = Stage(MRSampleAndMatch, {"below": RANKS}, keeps=kept, succeeded=took_all)
        return self.chain(*stages, last)


if __name__ == "__main__":
    MRMaximalMatching.run()
