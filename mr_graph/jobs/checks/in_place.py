"""Checking forests and components in one round, when a table of the vertices fits in one task.

The claims (the rows of the result) are side data, and the graph's edges are streamed past them.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np
from mrjob.step import MRStep

from mr_graph.budget import Cost
from mr_graph.formats.blocks import EDGES, Block
from mr_graph.jit import Ints
from mr_graph.jobs.checks.claims import (
    CLAIMS,
    CYCLE,
    IN_NO_ROW,
    IN_TWO_ROWS,
    LIGHTER,
    NO_EDGE,
    NO_PATH,
    NO_VERTEX,
    NOT_JOINED,
    TWICE,
    WITNESS,
    compare_weights,
    object_to,
)
from mr_graph.jobs.core.base import BlockJob
from mr_graph.jobs.core.parameters import parameter
from mr_graph.jobs.core.shuffle import Routed
from mr_graph.kernels.checks.links import APART, Links
from mr_graph.kernels.core.sorting import order_by, ordinals
from mr_graph.kernels.core.vertices import Census

_ROW = np.dtype([("w", "f8"), ("a", "i4"), ("b", "i4")])
#: Columns `row`, which numbers the claims, and `w`: an edge of the input has that row's ends.
_LISTED = "listed"


class MRCheckForest(BlockJob):
    """Each mapper links the rows, lightest first, so the last link on a path is its heaviest.

    That of a row's own ends is the row, which is how an edge is known to be one.

    In: edges, and on the side the `CLAIMS`.
    Out: only the ledger, with the rows' `weight` and perhaps a `WITNESS`.
    """

    #: The vertices of the graph, from which their table is planned.
    census: Census = parameter()
    claim_count: int = parameter()

    #: The links, and the rows twice while they are put in order.
    COST = Cost(vertex=Links.COST.vertex + 2 * _ROW.itemsize + 8)

    def steps(self) -> list[Any]:
        # edges -> (0, the rows that they are) -> nothing but the ledger
        return [MRStep(mapper=self.probe, reducer=self.compare)]

    def probe(self, blocks: Iterator[Block]) -> Routed:
        links = Links(self.census, self.COST)
        rows = self._numbered_rows(links)
        order = order_by(ordinals(rows["w"]))
        rows = rows.take(order)
        if WITNESS not in self.ledger.notes:
            self._link(links, rows)
        for block in blocks:  # all are read in any case, since the driver counts them
            self.hold(len(rows) + len(block), links.vertices)
            if WITNESS in self.ledger.notes:
                continue
            block = block.where(block.ints("u") != block.ints("v"))
            a, b, w = links.find(block.ints("u")), links.find(block.ints("v")), block.floats("w")
            last = links.last_link(a, b)
            if len(block) and not object_to(self, block, last == APART, NOT_JOINED, "u", "v"):
                heaviest = rows.take(last)
                object_to(self, block, w < heaviest["w"], LIGHTER, "u", "v", "w")
                same = np.flatnonzero(_same_ends(heaviest, a, b))
                yield 0, Block(_LISTED, row=order.take(last.take(same)), w=w.take(same))

    def compare(self, shard: int, blocks: Iterator[Block]) -> Iterator[Block]:
        least, start = np.full(self.claim_count, np.inf), 0
        for block in blocks:
            np.minimum.at(least, block.ints("row"), block.floats("w"))
        for claims in self.side() if WITNESS not in self.ledger.notes else ():
            rows = claims.having(listed=least[start : start + len(claims)])
            start += len(claims)
            self.ledger.add("weight", claims.floats("w"))
            compare_weights(self, rows.having(claimed=claims.floats("w")))
        return iter(())

    def _numbered_rows(self, links: Links) -> Any:
        rows, start = np.empty(self.claim_count, _ROW), 0
        for claims in self.side():
            some, start = rows[start : start + len(claims)], start + len(claims)
            some["a"], some["b"] = (links.number(claims.ints(end)) for end in "uv")
            some["w"] = claims.floats("w")
            unknown = (some["a"] < 0) | (some["b"] < 0) | (some["a"] == some["b"])
            object_to(self, claims, unknown, NO_EDGE, "u", "v")
        return rows

    def _link(self, links: Links, rows: Any) -> None:
        for start in range(0, len(rows), self.plan.block_rows):
            a, b = (rows[end][start : start + self.plan.block_rows].copy() for end in "ab")
            if not (joined := links.join(a, b)).all():
                a, b = a[~joined][:1], b[~joined][:1]
                twice = _same_ends(rows.take(links.last_link(a, b)), a, b).all()
                ends = Block(CLAIMS, u=links.keys_of(a), v=links.keys_of(b))
                object_to(self, ends, np.ones(1), TWICE if twice else CYCLE, "u", "v")
                return


def _same_ends(rows: Any, a: Any, b: Any) -> Any:
    return ((rows["a"] == a) & (rows["b"] == b)) | ((rows["a"] == b) & (rows["b"] == a))


class MRCheckComponents(BlockJob):
    """One task links the graph's vertices afresh, and holds its trees against the labels.

    In: edges, and on the side the `CLAIMS`.
    Out: only the ledger, with the number of `components` and perhaps a `WITNESS`.
    """

    #: The vertices of the graph, from which their table is planned.
    census: Census = parameter()
    #: Whether mappers link too, and send only the edges that they needed.
    early: bool = parameter()

    #: The links, two marks, a member and a label, and the labels again while they are sorted.
    COST = Cost(vertex=Links.COST.vertex + 2 + 4 + 8 + 28)

    def steps(self) -> list[Any]:
        # edges -> (0, enough of them to join the same vertices) -> nothing but the ledger
        return [MRStep(mapper=self.send_links, reducer=self.compare)]

    def send_links(self, blocks: Iterator[Block]) -> Routed:
        pairs = (Block(EDGES, u=block.ints("u"), v=block.ints("v")) for block in blocks)
        if self.early:
            links = Links(self.census, self.COST)
            pairs = (b.where(self._join(links, b) | (b.ints("u") == b.ints("v"))) for b in pairs)
        return self.gather(self.batched(pairs))

    def compare(self, shard: int, blocks: Iterator[Block]) -> Iterator[Block]:
        links = Links(self.census, self.COST)
        for block in blocks:
            self._join(links, block)
        # By number: whether the vertex is yet to have its row, and at a root, its tree's first row.
        linked, member = links.linked(), np.full(len(links), -1, np.int32)
        waiting, label = linked.copy(), np.empty(len(links), np.int64)
        for claims in self.side():
            numbers = links.find(claims.ints("u"))
            unknown = numbers < 0
            unknown[~unknown] = ~linked.take(numbers[~unknown])
            if object_to(self, claims, unknown, NO_VERTEX, "u"):
                return iter(())
            again = ~waiting.take(numbers) | _repeats(claims.ints("u"))
            if object_to(self, claims, again, IN_TWO_ROWS, "u"):
                return iter(())
            waiting[numbers], roots = False, links.roots(numbers)
            new = np.flatnonzero(member.take(roots) < 0)
            member[roots[new]], label[roots[new]] = numbers[new], claims.ints("v")[new]
            differ = label.take(roots) != claims.ints("v")
            if differ.any():
                rows = claims.having(member=links.keys_of(member.take(roots)))
                message = "a path from {} to {} joins two components"
                object_to(self, rows, differ, message, "u", "member")
                return iter(())
        missing = links.keys_of(np.flatnonzero(waiting)[:1])
        if not object_to(self, Block(CLAIMS, u=missing), np.ones(len(missing)), IN_NO_ROW, "u"):
            label, member = label[member >= 0], member[member >= 0]
            self.ledger.counts["components"] += len(label)
            for second in np.flatnonzero(_repeats(label))[:1]:
                u, v = links.keys_of(member[label == label[second]][:2, None])
                object_to(self, Block(CLAIMS, u=u, v=v), np.ones(1), NO_PATH, "u", "v")
        return iter(())

    def _join(self, links: Links, edges: Block) -> Any:
        joined = links.join(links.number(edges.ints("u")), links.number(edges.ints("v")))
        self.hold(len(edges), links.vertices)
        return joined


def _repeats(values: Ints) -> Any:
    """Mark all but one of the rows that have each value."""
    order, again = order_by(values), np.zeros(len(values), bool)
    in_order = values.take(order)
    again[order[1:][in_order[1:] == in_order[:-1]]] = True
    return again
