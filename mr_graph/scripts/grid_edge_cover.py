"""An edge cover of a grid in three rounds: Spangler, section 4.1.

python -m mr_graph.scripts.grid_edge_cover INPUT... [-r RUNNER] [--memory SIZE] [--block SIDE]
"""

from __future__ import annotations

from typing import Any

from mr_graph.formats.blocks import EDGES
from mr_graph.jobs.core.base import ANSWER
from mr_graph.jobs.core.reducing import TABLE
from mr_graph.jobs.grids.maximal import OFFERS, MRMatchCrossEdges, MRMatchTiles
from mr_graph.jobs.matching.covers import MRCoverRest
from mr_graph.scripts.core.grids import GridScript
from mr_graph.scripts.core.stages import Stage


class MRGridEdgeCover(GridScript):
    """At most 3/2 of the optimum. A cell without edges stays uncovered."""

    def steps(self) -> list[Any]:
        shards = self.budget.table_shards(2 * self.edges)
        return self.chain(
            # Rounds 1 and 2: a maximal matching, and a `TABLE` with a spare edge of each cell.
            self.on_tiles(MRMatchTiles, reads=EDGES, keep=False, cover=True),
            self.on_tiles(MRMatchCrossEdges, reads=OFFERS, keeps=[ANSWER, TABLE], cover=True),
            # Round 3: each cell that is still free takes its spare edge.
            Stage(MRCoverRest, {}, shards, reads=[TABLE], keeps=[ANSWER]),
        )


if __name__ == "__main__":
    MRGridEdgeCover.run()
