"""The round that solves several shifted tilings."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from mr_graph.formats.blocks import Block
from mr_graph.jobs.grids.tiles import TileJob, Tiles

#: Starts the name of each tiling's total in the ledger.
TILING = "tiling "


class MRShiftedTilings(TileJob):
    """Solve a tiling for each of the parameter `shifts`. No two of them cut the same edge."""

    def place(self, edges: Block) -> Iterator[Block]:
        for shift in self.plan.params["shifts"]:
            yield from self.in_both_tiles(edges, shift, crossing=False)

    def solve(self, tiles: Tiles) -> Iterator[Block]:
        chosen = tiles.solved(tiles.inner, weighted=True)
        rows = self.answer(tiles, chosen).having(shift=tiles.rows.ints("shift")[chosen])
        for shift in np.unique(rows.ints("shift")).tolist():
            self.ledger.add(
                f"{TILING}{shift}", rows.floats("weight")[rows.ints("shift") == shift].tolist()
            )
        yield rows
