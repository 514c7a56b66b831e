"""Counting triangles on any budget. Vertices get colours, and each pair of colours is a *cell*.

Each triangle has one closing arc, as defined in `kernels/measures/triangles.py`. A cell finds the
triangles whose closing arc joins the cell's two colours. It needs the arcs that lead to either
colour, so with c colours each arc is sent to c cells. A cell holds only the closing arcs, and
streams the other arcs past them.
"""

from __future__ import annotations

import contextlib
import math
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
from mrjob.step import MRStep

from mr_graph.budget import Budget, Cost
from mr_graph.formats.blocks import EDGES, Block, concatenate
from mr_graph.jit import Ints
from mr_graph.jobs.core.base import BlockJob
from mr_graph.jobs.core.duplicates import LOOPS, PairJob
from mr_graph.jobs.core.joins import JoinJob
from mr_graph.jobs.core.merging import folded
from mr_graph.jobs.core.parameters import parameter
from mr_graph.jobs.core.reducing import TABLE, ReduceJob, table_blocks
from mr_graph.jobs.core.shuffle import Routed, Spool, batches, by_vertex, scatter
from mr_graph.jobs.measures.triangles import rows_for
from mr_graph.kernels.core.hashing import group, vertex_parts
from mr_graph.kernels.core.vertex_table import VertexTable
from mr_graph.kernels.core.vertices import VertexIndex
from mr_graph.kernels.measures.triangles import Lists, count_links, count_triangles

#: Rows of `vertex`, `triangles` and `links`, which have yet to be added up.
CREDITS = "credits"
#: A closing arc with two new vertices, and half an arc of the lists that are read past it.
_COST = Cost(edge=220)
#: A cell may get this much more than its share.
_SLACK = 1.1
#: Lists that do not fit are divided among at most this many files, and again if need be.
_FAN_OUT = 32
#: The bits of an edge's `ways`: from its lesser end, and from its greater.
_UP, _DOWN = 1, 2


def closing_arcs(budget: Budget) -> int:
    """Return how many a task holds at a time. It holds half as many other arcs beside them."""
    return max(
        2, min(budget.edges_beside(_COST, 0), budget.room * 2 // 3 if budget.binding else 2**30)
    )


def colours_for(budget: Budget, arcs: int) -> int:
    """Return the fewest colours with which a cell is expected to hold its closing arcs at once."""
    most = closing_arcs(budget)
    return 1 if arcs <= most else math.ceil(math.sqrt(_SLACK * 2 * arcs / most))


class MRLinks(PairJob):
    """Make one edge of all the rows between two vertices.

    In: edges, with repeats.
    Out: `EDGES` with the number of `ways` that they go, and `LOOPS`.
    """

    def steps(self) -> list[Any]:
        # edges -> (hash of the pair, edges with their direction) -> each pair once
        return [MRStep(mapper=self.partition_edges, reducer=self.merge)]

    def partition_edges(self, blocks: Iterator[Block]) -> Routed:
        def with_way(block: Block) -> Block:
            u, v = block.ints("u"), block.ints("v")
            return Block(EDGES, u=u, v=v, ways=np.where(u < v, _UP, _DOWN))

        return super().partition_edges(map(with_way, blocks))

    def merge(self, shard: int, blocks: Iterator[Block]) -> Iterator[Block]:
        for block in folded(self, blocks, ("u", "v"), ways=np.bitwise_or):
            for piece in block.pieces(self.plan.block_rows):
                piece = piece.having(ways=1 + (piece.ints("ways") == _UP | _DOWN))
                loops = piece.ints("u") == piece.ints("v")
                yield from (piece.where(~loops), piece.where(loops).as_kind(LOOPS))


class MROrient(JoinJob):
    """Point each edge to its end of higher degree, or else of greater key.

    In: the `EDGES` of `MRLinks`, with a table of `degree`.
    Out: those `EDGES` that could be in a triangle.
    """

    def process(self, blocks: Iterator[Block]) -> Iterator[Block]:
        for block in blocks:
            u, v, at_u, at_v = map(block.ints, ("u", "v", "u_degree", "v_degree"))
            tail, head = np.where(at_u > at_v, v, u), np.where(at_u > at_v, u, v)
            yield Block(EDGES, u=tail, v=head, ways=block.ints("ways")).where(
                np.minimum(at_u, at_v) > 1
            )


class MRCountInCells(BlockJob):
    """Count the triangles of each cell.

    In: the `EDGES` of `MROrient`.
    Out: the `CREDITS`.
    """

    colours: int = parameter()
    directed: bool = parameter()

    def steps(self) -> list[Any]:
        # arcs -> (each cell with the colour of the head, arcs) -> the triangles at some vertices
        return [MRStep(mapper=self.replicate, reducer=self.count)]

    def replicate(self, blocks: Iterator[Block]) -> Routed:
        for block in self.batched(blocks):
            for colour, arcs in scatter(block, self._colour(block.ints("v")), self.colours):
                yield from ((_cell(colour, other), arcs) for other in range(self.colours))

    def count(self, shard: int, blocks: Iterator[Block]) -> Iterator[Block]:
        most = closing_arcs(self.budget)
        with Spool() as closing, Spool() as arrived, Spool() as lists:
            for block in self.batched(blocks):
                arrived.add(block)
                cells = _cell(self._colour(block.ints("u")), self._colour(block.ints("v")))
                closing.add(block.where(cells == shard))
            for whole in self._whole_lists(arrived, max(1, most // 2)) if closing.rows else ():
                lists.add(whole)
            # A hub may have more closing arcs than fit. The lists are then read once for each lot.
            for lot in batches((p for block in closing for p in block.pieces(most)), most):
                yield from self.batched(self._credits(lot, lists))

    def _colour(self, vertices: Ints) -> Ints:
        return vertex_parts(vertices, self.colours, self.seed_for("colours"))

    def _whole_lists(self, arcs: Spool, most: int, depth: int = 0) -> Iterator[Block]:
        """Yield blocks of whole lists: at most `most` arcs, or one list."""
        if arcs.rows <= most or _has_one_tail(arcs):
            yield from [concatenate(list(arcs))] if arcs.rows else ()
            return
        count, seed = (
            min(_FAN_OUT, math.ceil(_SLACK * arcs.rows / most)),
            self.seed_for(f"lists {depth}"),
        )
        with contextlib.ExitStack() as stack:
            parts = [stack.enter_context(Spool()) for _ in range(count)]
            for part, rows in by_vertex(self.batched(arcs), "u", count, seed):
                parts[part].add(rows)
            for spool in parts:
                yield from self._whole_lists(spool, most, depth + 1)

    def _credits(self, lot: Block, lists: Iterable[Block]) -> Iterator[Block]:
        index, size = VertexIndex(), len(lot)
        closing = _lists_of(index.add(lot.ints("u")), index.add(lot.ints("v")), lot, index)
        marks, tallies = np.zeros(len(index), np.int32), np.zeros((2, len(index)), np.int64)
        kernels = (count_triangles, count_links)[: 1 + self.directed]
        for block in lists:
            self.hold(size + len(block))
            heads, tails = index.find(block.ints("v")), VertexIndex()
            block, heads = block.where(heads >= 0), heads[heads >= 0]
            starting = _lists_of(tails.add(block.ints("u")), heads, block, tails)
            own = np.zeros((2, len(tails)), np.int64)
            for row, kernel in enumerate(kernels):
                kernel(starting, 0, len(tails), closing, marks, own[row], tallies[row])
            yield from self._rows(tails.keys, own)
        yield from self._rows(index.keys, tallies)

    def _rows(self, keys: Ints, tallies: Ints) -> Iterator[Block]:
        rows = Block(CREDITS, vertex=keys, triangles=tallies[0], links=tallies[1])
        return (p.where(p.ints("triangles") > 0) for p in rows.pieces(self.plan.block_rows))


def _cell(one: Any, other: Any) -> Any:
    low, high = np.minimum(one, other), np.maximum(one, other)
    cell = high * (high + 1) // 2 + low
    return cell if cell.ndim else int(cell)


def _has_one_tail(arcs: Spool) -> bool:
    tail = next(iter(arcs)).ints("u")[0]
    return all((block.ints("u") == tail).all() for block in arcs)


def _lists_of(tails: Any, heads: Any, arcs: Block, numbering: VertexIndex) -> Lists:
    rows, starts = group(tails.astype(np.int64), len(numbering))
    return Lists(starts, heads.take(rows), arcs.ints("ways").astype(np.uint8).take(rows))


class MRAddCredits(ReduceJob):
    """Add up the triangles at each vertex.

    In: the `CREDITS`, and the `TABLE` of each vertex's `degree`.
    Out: the `ANSWER`.
    """

    directed: bool = parameter()

    OPERATION = "sum"

    def rows(self, blocks: Iterator[Block]) -> Iterator[Block]:
        return (block.as_kind(TABLE) for block in blocks)

    def finish(self, table: VertexTable) -> Iterator[Block]:
        for name in ("triangles", "links"):
            table.declare(name, 0, np.int64)
        for piece in table_blocks(table, TABLE, self.plan.block_rows):
            names = ("vertex", "triangles", "links" if self.directed else "triangles", "degree")
            vertex, triangles, links, degree = map(piece.ints, names)
            yield rows_for(self, vertex, triangles, links, degree, self.directed)
