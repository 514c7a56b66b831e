"""Matching a grid tile by tile, and then across the borders of the tiles."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from mr_graph.formats.blocks import EDGES, Block
from mr_graph.jit import Mask
from mr_graph.jobs.core.parameters import parameter
from mr_graph.jobs.core.reducing import TABLE
from mr_graph.jobs.grids.tiles import TileJob, Tiles
from mr_graph.kernels.core.vertex_table import VertexTable

#: A cross edge as the tile of one `end` sees it: 0 for `u`, and 1 for `v`.
OFFERS = "offers"


class MRMatchTiles(TileJob):
    """Solve each tile by itself.

    In: the edges of a grid.
    Out: the matching as part of the `ANSWER`, and `OFFERS` of each cross edge by its free ends. For
        a cover, a `TABLE` has a spare edge for each free cell, as `MRCoverRest` takes them.
    """

    #: Whether to write all `EDGES`, with a flag `matched`, in place of the answer and offers.
    keep: bool = parameter()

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
        if self.keep:
            yield edges.having(matched=chosen.astype(np.int64)).where(tiles.proper & mine)
        else:
            yield answer
            offered = cross & (free[tiles.a] | free[tiles.b])
            yield edges.having(end=(~mine).astype(np.int64)).where(offered).as_kind(OFFERS)
        if self.cover:
            spare, loop = VertexTable(), (~tiles.proper).astype(np.int64)
            for ends, keys, others in ((tiles.a, tiles.u, tiles.v), (tiles.b, tiles.v, tiles.u)):
                rows = free[ends]
                spare.combine(
                    "least", spare.add(keys[rows]), {"loop": loop[rows], "other": others[rows]}
                )
            yield Block(TABLE, vertex=spare.keys, **spare.columns)


def _no_spare_needed(job: TileJob, tiles: Tiles, cells: Mask) -> Iterator[Block]:
    if job.cover:
        keys = tiles.keys[cells]
        yield Block(TABLE, vertex=keys, loop=np.full(len(keys), -1), other=keys)


def offered_twice(tiles: Tiles) -> Mask:
    """Return the second row of each edge that has two."""
    return np.append(False, (tiles.a[1:] == tiles.a[:-1]) & (tiles.b[1:] == tiles.b[:-1]))


class MRMatchCrossEdges(TileJob):
    """Match the cross edges that both ends have offered.

    Two of them touch only in the square where four tiles meet. Shifted by half a side, a tile has
    any cross edge whole, and such a square too.

    In: `OFFERS`.
    Out: the rest of the `ANSWER`. For a cover, a `TABLE` says which cells need no spare edge now.
    """

    def place(self, edges: Block) -> Iterator[Block]:
        return self.in_both_tiles(edges, self.tile_side // 2)

    def solve(self, tiles: Tiles) -> Iterator[Block]:
        chosen = tiles.solved(offered_twice(tiles), weighted=False)
        yield self.answer(tiles, chosen)
        yield from _no_spare_needed(self, tiles, tiles.ends(chosen))


class MRMendBorders(TileJob):
    """Solve each half-shifted tile again, around the matched edges that cross its border.

    In: the edges of a grid, with a flag `matched`.
    Out: the whole `ANSWER`, and for a cover a `TABLE` as from `MRMatchCrossEdges`.
    """

    def place(self, edges: Block) -> Iterator[Block]:
        return self.in_both_tiles(edges, self.tile_side // 2, edges.ints("matched") == 1)

    def solve(self, tiles: Tiles) -> Iterator[Block]:
        before = tiles.rows.ints("matched") == 1
        chosen = tiles.solved(tiles.apart_from(~tiles.inner), self.weighted, before)
        yield self.answer(tiles, chosen | (~tiles.inner & tiles.own[tiles.a]))
        yield from _no_spare_needed(self, tiles, tiles.ends(chosen) & ~tiles.ends(before))
