"""Colouring each vertex by the highest vertex that reaches it, and by the highest that it reaches.

"Highest" refers to a random order of the vertices. If a vertex's two colours are the same, it is in
the component of the vertex that gave it that colour. This holds even before the colours have
settled. Once the colours no longer change, all vertices of a component have the same two colours,
so an arc between differently coloured vertices is on no cycle.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np
from mrjob.step import MRStep

from mr_graph.formats.blocks import EDGES, Block
from mr_graph.jit import Ints
from mr_graph.jobs.core.base import BlockJob
from mr_graph.jobs.core.joins import JoinJob
from mr_graph.jobs.core.parameters import parameter
from mr_graph.jobs.core.reducing import TABLE, ReduceJob
from mr_graph.jobs.core.shuffle import Routed
from mr_graph.jobs.strong.bypassing import proposed
from mr_graph.kernels.core.hashing import unranked, vertex_ranks
from mr_graph.kernels.core.vertex_table import VertexTable

#: Columns `vertex`, `at` and `is_before`. The vertex takes a colour from the one that is `at`.
LINKS = "links"
#: Columns `vertex` and `label`, for the vertices whose colours agree on another vertex.
AGREED = "agreed"
#: The columns of the colours, each with the value that any other replaces.
COLOURS = dict.fromkeys(("before", "after"), -(2**63))
#: In the ledger, a sum of all the colours. It rises until none changes.
HEIGHTS = "heights"


def _links(vertices: Ints, at: Ints, is_before: bool) -> Block:
    links = Block(LINKS, vertex=vertices, at=at, is_before=np.full(len(at), int(is_before)))
    return links.where(vertices != at)


class MRLinkArcs(BlockJob):
    """Let the head of an arc hear who reaches its tail, and the tail whom its head reaches.

    In: arcs.
    Out: `LINKS`.
    """

    def steps(self) -> list[Any]:
        # arcs -> (any shard, two links for each)
        return [MRStep(mapper=self.link, reducer=self.pass_on)]

    def link(self, blocks: Iterator[Block]) -> Routed:
        ends = ((block.ints("u"), block.ints("v")) for block in blocks)
        return self.spread(b for u, v in ends for b in (_links(v, u, True), _links(u, v, False)))


class MRPassColours(JoinJob):
    """Pass a colour along each link.

    In: `LINKS`, with the table of the `COLOURS`.
    Out: rows of that table, with repeats.
    """

    def process(self, blocks: Iterator[Block]) -> Iterator[Block]:
        return self.combined(map(self._passed, blocks), "max")

    def _passed(self, links: Block) -> Block:
        is_before = links.ints("is_before") == 1
        before = np.where(is_before, links.ints("at_before"), COLOURS["before"])
        after = np.where(is_before, COLOURS["after"], links.ints("at_after"))
        return Block(TABLE, vertex=links.ints("vertex"), before=before, after=after)


class MRHighestColours(ReduceJob):
    """Keep the highest colours of each vertex.

    A vertex is also linked to the vertices that its colours are, since whoever reaches those
    reaches it too. So a colour can go along a path in far fewer steps than it has arcs.

    In: at first the arcs, and later the last `TABLE` with the colours that were passed.
    Out: a `TABLE` of the `COLOURS`, those `LINKS`, and the `AGREED`. The ledger has the `HEIGHTS`.
    """

    #: The seed of the heights.
    order: int = parameter()

    OPERATION = "max"

    def rows(self, blocks: Iterator[Block]) -> Iterator[Block]:
        for block in blocks:
            if block.kind == EDGES:
                u, v = block.ints("u"), block.ints("v")
                tail, head = vertex_ranks(u, self.order), vertex_ranks(v, self.order)
                yield Block(TABLE, vertex=u, before=tail, after=np.maximum(tail, head))
                yield Block(TABLE, vertex=v, before=np.maximum(tail, head), after=head)
            else:
                yield block

    def finish(self, table: VertexTable) -> Iterator[Block]:
        for rows in super().finish(table):
            vertices, heights = rows.ints("vertex"), [rows.ints(name) for name in COLOURS]
            before, after = (unranked(colour, self.order) for colour in heights)
            for colour in heights:  # in two halves, so that no sum overflows
                high, low = (int(half.sum()) for half in (colour >> 32, colour & 0xFFFFFFFF))
                self.ledger.counts[HEIGHTS] += (high << 32) + low
            yield from (rows, _links(vertices, before, True), _links(vertices, after, False))
            agreed = (before == after) & (before != vertices)
            yield Block(AGREED, vertex=vertices, label=before).where(agreed)


class MRMergeAgreed(JoinJob):
    """Put its colour in place of each end whose colours agree.

    In: arcs, with the table of the `COLOURS`.
    Out: the `PROPOSED` arcs.
    """

    order: int = parameter()

    def process(self, blocks: Iterator[Block]) -> Iterator[Block]:
        for block in blocks:
            yield proposed(self._name(block, "u"), self._name(block, "v"), 2)

    def _name(self, arcs: Block, end: str) -> Ints:
        before, after = arcs.ints(f"{end}_before"), arcs.ints(f"{end}_after")
        return np.where(before == after, unranked(before, self.order), arcs.ints(end))
