"""The two rounds of the algorithm `border`. docs/grids.md explains its guarantee of 1/2."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from mr_graph.formats.blocks import Block
from mr_graph.formats.coordinates import cell_keys, coordinates
from mr_graph.jobs.grids.maximal import OFFERS, offered_twice
from mr_graph.jobs.grids.tiles import TileJob, Tiles, tile_of
from mr_graph.kernels.matching.maximum import FREE, take_free


class MRValueBorders(TileJob):
    """Match each tile greedily, to learn what each cell is worth.

    In: the edges of a grid.
    Out: all of them as `OFFERS`, a cross edge once from each `end` and with that end's `worth`. The
        ledger has the first part of the `bound`.
    """

    def place(self, edges: Block) -> Iterator[Block]:
        return self.in_both_tiles(
            edges.where((edges.floats("w") > 0) & (edges.ints("u") != edges.ints("v")))
        )

    def solve(self, tiles: Tiles) -> Iterator[Block]:
        order = np.argsort(-tiles.w, kind="stable")
        taken = take_free(
            tiles.a, tiles.b, order[tiles.inner[order]], np.full(tiles.count, FREE, np.int32)
        )
        worth = np.zeros(tiles.count)
        worth[tiles.a[taken]] = worth[tiles.b[taken]] = tiles.w[taken]
        self.ledger.add("bound", worth)
        end = (~tiles.own[tiles.a]).astype(np.int64)
        offered = np.where(tiles.inner, 0, worth[tiles.a] + worth[tiles.b])
        yield Block(OFFERS, u=tiles.u, v=tiles.v, w=tiles.w, end=end, worth=offered)


class MRMatchWithBorders(TileJob):
    """Fix the cross edges that gain most over what their ends are worth, and solve the rest.

    The four tiles at a corner all get its four cross edges, and so all make the same choice.

    In: `OFFERS`.
    Out: the `ANSWER`. The ledger has its `weight`, and the rest of the `bound`.
    """

    def place(self, edges: Block) -> Iterator[Block]:
        yield from self.in_both_tiles(edges)
        (x, y), side = coordinates(edges.ints("u")), self.tile_side
        along_y = edges.ints("v") - edges.ints("u") == 1
        crosses, beside = np.where(along_y, y, x) % side == side - 1, np.where(along_y, x, y) % side
        corner = crosses & ((beside == 0) | (beside == side - 1))
        step = np.where(beside == 0, -1, 1)[corner]
        edges, along_y = edges.where(corner), along_y[corner]
        for end in "uv":
            x, y = coordinates(edges.ints(end))
            tile = tile_of(cell_keys(x + step * along_y, y + step * ~along_y), side, 0)
            yield edges.having(shift=np.zeros(len(edges), np.int64), tile=tile)

    def solve(self, tiles: Tiles) -> Iterator[Block]:
        weights, worth = tiles.w, tiles.rows.floats("worth")
        tiles.w = weights - (worth + np.roll(worth, 1))
        fixed = tiles.solved(offered_twice(tiles), weighted=True)
        mine = fixed & tiles.own[tiles.a]
        self.ledger.add("bound", tiles.w[mine])
        tiles.w = weights
        yield self.answer(tiles, mine | tiles.solved(tiles.apart_from(fixed), weighted=True))
