"""Cutting a grid into square tiles, and bringing each to a task."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
from mrjob.step import MRStep

from mr_graph.budget import Budget
from mr_graph.errors import BudgetError
from mr_graph.formats.blocks import Block
from mr_graph.formats.coordinates import cell_keys, coordinates
from mr_graph.jit import Ids, Ints, Mask
from mr_graph.jobs.core.base import ANSWER, BlockJob
from mr_graph.jobs.core.duplicates import lesser_first
from mr_graph.jobs.core.merging import merged
from mr_graph.jobs.core.parameters import parameter
from mr_graph.jobs.core.shuffle import Routed, by_pair
from mr_graph.kernels.core.merging import number_pairs
from mr_graph.kernels.core.vertices import VertexIndex
from mr_graph.kernels.grids import tile_matching

#: Small tiles are solved together, about this many rows at a time.
_ROWS_AT_ONCE = 1 << 13
#: Larger tiles gain little, and their solvers take longer for each cell.
_LARGEST_SIDE = 256
#: A full tile has two edges and a loop for each cell.
_ROWS_FOR_A_CELL = 3


def tile_side(budget: Budget, given: int | None) -> int:
    """Return the side for which a full tile, with a border of one cell, fills half a task."""
    fitting = math.isqrt(budget.room // (2 * _ROWS_FOR_A_CELL)) - 2
    return int(given or max(2, min(_LARGEST_SIDE, fitting)))


def tile_shards(budget: Budget, rows: int) -> int:
    """Tiles come whole and share their borders, so a shard is planned a third full."""
    return budget.shards(3 * rows)


class Tiles:
    """All the rows of some tiles, in order. A cell in the rows of two tiles has two numbers."""

    def __init__(self, rows: Block, side: int) -> None:
        self.rows = rows
        self.u, self.v, self.w = rows.ints("u"), rows.ints("v"), rows.floats("w")
        self.proper = self.u != self.v
        index = VertexIndex()
        cells = np.column_stack([_cells(rows, end, side) for end in "uv"])
        numbers = index.add(cells.ravel())
        self.a: Ids = numbers[0::2].copy()
        self.b: Ids = numbers[1::2].copy()
        self.count = len(index)
        self.keys: Ints = np.empty(self.count, np.int64)
        self.keys[self.a], self.keys[self.b] = self.u, self.v
        #: By cell: whether it lies in the tile, and its colour on a chessboard.
        self.own: Mask = np.empty(self.count, bool)
        for ends, keys in ((self.a, self.u), (self.b, self.v)):
            self.own[ends] = tile_of(keys, side, rows.ints("shift")) == rows.ints("tile")
        self.black: Mask = np.add(*coordinates(self.keys)) % 2 == 0
        self.inner: Mask = self.proper & self.own[self.a] & self.own[self.b]

    def solved(self, usable: Mask, weighted: bool, start: Mask | None = None) -> Mask:
        """Return the rows of the best matching among those that are `usable`."""
        a, b, chosen = self.a[usable], self.b[usable], np.zeros(len(usable), bool)
        if weighted:
            chosen[usable] = tile_matching.heaviest(self.count, a, b, self.w[usable], self.black[a])
        else:
            chosen[usable] = tile_matching.largest(
                self.count, a, b, None if start is None else start[usable]
            )
        return chosen

    def ends(self, rows: Mask) -> Mask:
        """Return which cells are an end of one of `rows`."""
        touched = np.zeros(self.count, bool)
        touched[self.a[rows]] = touched[self.b[rows]] = True
        return touched

    def apart_from(self, rows: Mask) -> Mask:
        """Return the inner edges that touch none of `rows`."""
        touched = self.ends(rows)
        return self.inner & ~touched[self.a] & ~touched[self.b]


class TileJob(BlockJob):
    """A round on tiles.

    `place` gives each row a `tile` and the `shift` of its tiling, and may copy it. `solve` gets
    whole tiles. Rows with one `u`, `v` and `end` are one, with their greatest weight.
    """

    #: In cells.
    tile_side: int = parameter()
    #: Otherwise every weight is 1.
    weighted: bool = parameter()
    #: Whether an edge cover is to be made of the matching.
    cover: bool = parameter(False)

    def steps(self) -> list[Any]:
        # edges -> (a tile, its edges and those across its border) -> what the tile makes of them
        return [MRStep(mapper=self.partition_tiles, reducer=self.solve_tiles)]

    def place(self, edges: Block) -> Iterator[Block]:
        raise NotImplementedError

    def solve(self, tiles: Tiles) -> Iterator[Block]:
        raise NotImplementedError

    def in_both_tiles(self, edges: Block, shift: int = 0, crossing: Any = True) -> Iterator[Block]:
        """Place an edge in its tile, or if it is `crossing` and crosses, in those of both ends."""
        first, second = (tile_of(edges.ints(end), self.tile_side, shift) for end in "uv")
        edges = edges.having(shift=np.full(len(edges), shift))
        yield edges.having(tile=first).where((first == second) | crossing)
        yield edges.having(tile=second).where((first != second) & crossing)

    def answer(self, tiles: Tiles, chosen: Mask) -> Block:
        rows = Block(ANSWER, source=tiles.u, target=tiles.v)
        if self.weighted:
            rows = rows.having(weight=tiles.w)
        self.ledger.add(
            "weight", tiles.w[chosen].tolist() if self.weighted else [int(chosen.sum())]
        )
        return rows.where(chosen)

    def partition_tiles(self, blocks: Iterator[Block]) -> Routed:
        if not self.weighted:
            blocks = (block.having(w=np.ones(len(block))) for block in blocks)
        placed = (rows for block in blocks for rows in self.place(lesser_first(block)))
        return by_pair(self.batched(placed), self.plan.shards, self.vertex_seed, ("tile", "shift"))

    def solve_tiles(self, shard: int, blocks: Iterator[Block]) -> Iterator[Block]:
        return self.batched(out for tiles in self._tiles(blocks) for out in self.solve(tiles))

    def _tiles(self, blocks: Iterable[Block]) -> Iterator[Tiles]:
        for rows in merged(self, blocks, ("tile", "shift"), self._sorted):
            changes = (np.diff(rows.ints("tile")) != 0) | (np.diff(rows.ints("shift")) != 0)
            firsts = np.flatnonzero(changes) + 1
            cuts = firsts[np.unique(firsts // _ROWS_AT_ONCE, return_index=True)[1]]
            for start, stop in itertools.pairwise([0, *cuts.tolist(), len(rows)]):
                yield Tiles(rows[start:stop], self.tile_side)

    def _sorted(self, rows: Block) -> Block:
        steps = np.minimum(rows.ints("v") - rows.ints("u"), 2)  # a loop, along y, or along x
        codes = _cells(rows, "u", self.tile_side) * 8 + 2 * steps
        codes += rows.ints("end") if "end" in rows.columns else 0
        order = np.argsort(codes)
        firsts = np.flatnonzero(np.diff(codes[order], prepend=-1))
        if len(firsts) > self.budget.room and codes.max() < 8 * (self.tile_side + 4) ** 2:
            raise BudgetError(
                f"a tile of side {self.tile_side} has more than the {self.budget.max_edges:,} "
                "edges that a task holds; give a smaller --block, or raise --memory or --max-edges"
            )
        del codes, steps
        if len(firsts) == len(order):
            return rows[order]
        return rows[order[firsts]].having(w=np.maximum.reduceat(rows.floats("w")[order], firsts))


def tile_of(keys: Ints, side: int, shift: Any) -> Ints:
    x, y = coordinates(keys)
    return cell_keys((x + shift) // side, (y + shift) // side)


def _cells(rows: Block, end: str, side: int) -> Ints:
    """Number the cells in and around each tile, the tiles in the order in which they come."""
    tiles, shift = rows.ints("tile"), rows.ints("shift")
    starts = np.flatnonzero(np.append(True, (tiles[1:] != tiles[:-1]) | (shift[1:] != shift[:-1])))
    numbers = np.repeat(
        number_pairs(tiles[starts], shift[starts])[0], np.diff(starts, append=len(tiles))
    )
    for cell, tile in zip(coordinates(rows.ints(end)), coordinates(tiles), strict=True):
        numbers = numbers * (side + 4) + (cell + shift - tile * side + 2)
    return numbers
