"""A maximal matching of a grid in two rounds: Spangler, section 3.1.

python -m mr_graph.scripts.grid_matching INPUT... [-r RUNNER] [--memory SIZE] [--block SIDE]
"""

from __future__ import annotations

from typing import Any

from mr_graph.formats.blocks import EDGES
from mr_graph.jobs.core.base import ANSWER
from mr_graph.jobs.grids.maximal import OFFERS, MRMatchCrossEdges, MRMatchTiles
from mr_graph.scripts.core.grids import GridScript


class MRGridMatching(GridScript):
    """Maximal, so at least half the largest."""

    def steps(self) -> list[Any]:
        return self.chain(
            # Round 1: send each tile its edges, and match it exactly without those that cross.
            self.on_tiles(MRMatchTiles, reads=EDGES, keep=False),
            # Round 2: each free cell offers its cross edges. Match those that were offered twice.
            self.on_tiles(MRMatchCrossEdges, reads=OFFERS, keeps=[ANSWER]),
        )


if __name__ == "__main__":
    MRGridMatching.run()
