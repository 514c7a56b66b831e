"""An edge cover from a maximal matching: Lattanzi, Moseley, Suri and Vassilvitskii, section 3.3.

python -m mr_graph.scripts.edge_cover INPUT... [-r RUNNER] [--memory SIZE] [--sample-rate P]
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from mr_graph.formats.blocks import Block
from mr_graph.jobs.core.parameters import parameter
from mr_graph.jobs.core.reducing import TABLE
from mr_graph.jobs.core.shuffle import Spool
from mr_graph.jobs.matching.covers import MRCoverRest, MROfferEdges
from mr_graph.jobs.matching.matched import MATCHED
from mr_graph.scripts.core.loops import GRAPH, matched_rows, matching_stages
from mr_graph.scripts.core.script import Script
from mr_graph.scripts.core.stages import Stage


class MREdgeCover(Script):
    """At most 3/2 of the optimum. A vertex without edges stays uncovered."""

    FLAGS = ("sample_rate",)

    sample_rate: float | None = parameter(None)

    def steps(self) -> list[Any]:
        ends = {"ends": ["u", "v"], "columns": {}}
        return self.chain(
            # Step 1: a maximal matching.
            *matching_stages(self, self.sample_rate, keeps_graph=True),
            # Step 2: each unmatched vertex is offered its edges, and takes any one.
            Stage(MROfferEdges, ends, self.parts, reads=[GRAPH], side=[TABLE], keeps=[MATCHED]),
            Stage(MRCoverRest, reads=[TABLE], keeps=[MATCHED]),
        )

    def answer(self, blocks: Spool) -> Iterator[Block]:
        # Step 3: the cover is those and the matching.
        yield from super().answer(blocks)
        yield from matched_rows(blocks)


if __name__ == "__main__":
    MREdgeCover.run()
