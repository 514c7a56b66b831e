"""Matchings of grids, tile by tile. docs/algorithms.md has the arguments for their guarantees."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from mr_graph.formats.blocks import EDGES, Block
from mr_graph.formats.coordinates import cell_keys, coordinates
from mr_graph.jit import Mask
from mr_graph.jobs.core.joins import TABLE
from mr_graph.jobs.grids.tiles import TileJob, Tiles, tile_of
from mr_graph.kernels.core.vertex_table import VertexTable
from mr_graph.kernels.matching.maximum import FREE, take_free

#: A cross edge as the tile of one `end` sees it: 0 for `u`, and 1 for `v`.
OFFERS = "offers"
#: Starts the name of each tiling's total in the ledger.
TILING = "tiling "


class MRMatchTiles(TileJob):
    """Solve each tile by itself.

    With the parameter `keep`, all edges are written, with a flag `matched`. Otherwise the matching
    is, and each cross edge is offered by its free ends. With `cover`, so is a spare edge for each
    free cell, in the table that `MRCoverRest` takes.
    """

    def place(self, edges: Block) -> Iterator[Block]:
        return self.in_both_tiles(edges)

    def solve(self, tiles: Tiles) -> Iterator[Block]:
        chosen = tiles.solved(tiles.inner, self.weighted)
        cross, mine = tiles.proper & ~tiles.inner, tiles.own[tiles.a]
        free, joined = tiles.own & ~tiles.ends(chosen), tiles.own & tiles.ends(tiles.proper)
        self.ledger.add("cross", np.maximum(tiles.w[cross & mine], 0))
        self.ledger.counts.update(
            black=int((joined & tiles.black).sum()), white=int((joined & ~tiles.black).sum())
        )
        answer, edges = self.answer(tiles, chosen), Block(EDGES, u=tiles.u, v=tiles.v, w=tiles.w)
        if self.plan.params["keep"]:
            yield edges.having(matched=chosen.astype(np.int64)).where(tiles.proper & mine)
        else:
            yield answer
            offered = cross & (free[tiles.a] | free[tiles.b])
            yield edges.having(end=(~mine).astype(np.int64)).where(offered).as_kind(OFFERS)
        if self.plan.params["cover"]:
            spare, loop = VertexTable(), (~tiles.proper).astype(np.int64)
            for ends, keys, others in ((tiles.a, tiles.u, tiles.v), (tiles.b, tiles.v, tiles.u)):
                rows = free[ends]
                spare.combine(
                    "least", spare.add(keys[rows]), {"loop": loop[rows], "other": others[rows]}
                )
            yield Block(TABLE, vertex=spare.keys, **spare.columns)


def _no_spare_needed(job: TileJob, tiles: Tiles, cells: Mask) -> Iterator[Block]:
    if job.plan.params["cover"]:
        keys = tiles.keys[cells]
        yield Block(TABLE, vertex=keys, loop=np.full(len(keys), -1), other=keys)


def _offered_twice(tiles: Tiles) -> Mask:
    """Return the second row of each edge that has two."""
    return np.append(False, (tiles.a[1:] == tiles.a[:-1]) & (tiles.b[1:] == tiles.b[:-1]))


class MRMatchCrossEdges(TileJob):
    """Match the cross edges that both ends have offered.

    Two of them touch only in the square where four tiles meet. Shifted by half a side, a tile has
    any cross edge whole, and such a square too.
    """

    def place(self, edges: Block) -> Iterator[Block]:
        return self.in_both_tiles(edges, self.block // 2)

    def solve(self, tiles: Tiles) -> Iterator[Block]:
        chosen = tiles.solved(_offered_twice(tiles), weighted=False)
        yield self.answer(tiles, chosen)
        yield from _no_spare_needed(self, tiles, tiles.ends(chosen))


class MRMendBorders(TileJob):
    """Solve each half-shifted tile again, around the matched edges that cross its border."""

    def place(self, edges: Block) -> Iterator[Block]:
        return self.in_both_tiles(edges, self.block // 2, edges.ints("matched") == 1)

    def solve(self, tiles: Tiles) -> Iterator[Block]:
        before = tiles.rows.ints("matched") == 1
        chosen = tiles.solved(tiles.apart_from(~tiles.inner), self.weighted, before)
        yield self.answer(tiles, chosen | (~tiles.inner & tiles.own[tiles.a]))
        yield from _no_spare_needed(self, tiles, tiles.ends(chosen) & ~tiles.ends(before))


class MRValueBorders(TileJob):
    """Match each tile greedily, and offer each cross edge with the `worth` of its end's match."""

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
    """

    def place(self, edges: Block) -> Iterator[Block]:
        yield from self.in_both_tiles(edges)
        (x, y), side = coordinates(edges.ints("u")), self.block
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
        fixed = tiles.solved(_offered_twice(tiles), weighted=True)
        mine = fixed & tiles.own[tiles.a]
        self.ledger.add("bound", tiles.w[mine])
        tiles.w = weights
        yield self.answer(tiles, mine | tiles.solved(tiles.apart_from(fixed), weighted=True))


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
