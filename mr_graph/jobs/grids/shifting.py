"""The round that solves several shifted tilings."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

from mr_graph.formats.blocks import Block
from mr_graph.jobs.core.parameters import parameter
from mr_graph.jobs.grids.tiles import TileJob, Tiles

#: Starts the name of each tiling's total in the ledger.
TILING = "tiling "


class MRShiftedTilings(TileJob):
    """Solve every tile of several tilings. No two tilings cut the same edge.

    In: the edges of a grid.
    Out: the matchings of all tilings as the `ANSWER`, with their `shift`. The ledger has the weight
        of each.
    """

    #: How far each tiling is moved along the diagonal.
    shifts: Sequence[int] = parameter()

    def place(self, edges: Block) -> Iterator[Block]:
        for shift in self.shifts:
            yield from self.in_both_tiles(edges, shift, crossing=False)

    def solve(self, tiles: Tiles) -> Iterator[Block]:
        chosen = tiles.solved(tiles.inner, weighted=True)
        rows = self.answer(tiles, chosen).having(shift=tiles.rows.ints("shift")[chosen])
        for shift in np.unique(rows.ints("shift")).tolist():
            self.ledger.add(
                f"{TILING}{shift}", rows.floats("weight")[rows.ints("shift") == shift].tolist()
            )
        yield rows
