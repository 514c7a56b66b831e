"""A heavy matching of a grid in two rounds: Spangler, section 5.1, with its corners repaired.

python -m mr_graph.scripts.grid_weighted_matching INPUT... [-r RUNNER] [--memory SIZE]
"""

from __future__ import annotations

from typing import Any

from mr_graph.formats.blocks import EDGES
from mr_graph.jobs.grids.border import MRMatchWithBorders, MRValueBorders
from mr_graph.jobs.grids.maximal import OFFERS
from mr_graph.scripts.core.grids import GridScript


class MRGridWeightedMatching(GridScript):
    """At least half the greatest weight. docs/grids.md has the argument."""

    COLUMNS = ("x1", "y1", "x2", "y2", "weight")
    ADDS_WEIGHTS = True

    def steps(self) -> list[Any]:
        return self.chain(
            # Round 1: match each tile greedily, to learn what each end of a cross edge is worth.
            self.on_tiles(MRValueBorders, reads=EDGES),
            # Round 2: neighbouring tiles agree on the cross edges that gain most, and fix those.
            # Each then matches the rest of itself exactly.
            self.on_tiles(MRMatchWithBorders, reads=OFFERS),
        )


if __name__ == "__main__":
    MRGridWeightedMatching.run()
