"""A heavy matching by weight classes: Lattanzi, Moseley, Suri and Vassilvitskii, section 3.2.

python -m mr_graph.scripts.weighted_matching INPUT... [-r RUNNER] [--memory SIZE] [--sample-rate P]
"""

from __future__ import annotations

import math
from typing import Any

from mr_graph.formats.blocks import EDGES
from mr_graph.jobs.core.duplicates import MRSimplify
from mr_graph.jobs.core.joins import MRRestrict
from mr_graph.jobs.core.ledger import Ledger
from mr_graph.jobs.core.reducing import TABLE
from mr_graph.jobs.matching.filtering import MRSampleAndMatch
from mr_graph.jobs.matching.matched import MATCHED
from mr_graph.jobs.matching.weight_classes import MRSplitClasses
from mr_graph.kernels.core.hashing import RANKS
from mr_graph.scripts.core.matchings import MatchingScript, took_all
from mr_graph.scripts.core.stages import Stage, looking_up


class MRWeightedMatching(MatchingScript):
    """At least 1/8 of the greatest weight. A task has to hold the vertices once for each class."""

    COLUMNS = ("source", "target", "weight")
    ADDS_WEIGHTS = True

    def steps(self) -> list[Any]:
        kept = [MATCHED, TABLE]
        stages = [
            Stage(MRSimplify, {"keep": "max", "positive": True}, self.parts),
            # Step 1: G_i has the edges that weigh from 2^(i-1) to 2^i, on its own copy of V.
            Stage(MRSplitClasses, {"back": False}, self.parts),
        ]
        # Step 2: find a maximal matching M_i of each, by sampling and pruning. They share no
        # vertex, so one loop does.
        for below, parts in self.samples():
            stages += [
                Stage(MRSampleAndMatch, {"below": below}, keeps=[EDGES, *kept], carriers=parts),
                Stage(MRRestrict, looking_up(inside=0), parts, side=[TABLE], keeps=kept),
            ]
        return self.chain(
            *stages,
            Stage(MRSampleAndMatch, {"below": RANKS}, keeps=kept, succeeded=took_all),
            # Step 3: go through the M_i from the heaviest down, taking each edge with free ends.
            Stage(MRSplitClasses, {"back": True}, reads=[MATCHED]),
            Stage(MRSampleAndMatch, {"below": RANKS, "by_class": True}, succeeded=took_all),
        )

    def vertices_in(self, known: Ledger) -> float:
        lightest, heaviest = known.extremes("weight")
        classes = math.log2(heaviest) - math.log2(lightest) + 2 if heaviest else 1
        return classes * super().vertices_in(known)


if __name__ == "__main__":
    MRWeightedMatching.run()
