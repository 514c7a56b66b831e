"""The local ratio rule for weighted matching, on samples (Harvey, Liaw and Liu).

An edge that still has weight `left` is pushed on a stack. Each of its ends *pays* that weight,
which is subtracted from every edge at that end. When no edge has weight left, the stack is matched
greedily from the top. The result weighs at least half of the total that the vertices have paid, and
no matching weighs more than that total.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np
from mrjob.step import MRStep

from mr_graph.formats.blocks import EDGES, Block
from mr_graph.jobs.core.base import BlockJob
from mr_graph.jobs.core.joins import JoinJob
from mr_graph.jobs.core.parameters import parameter
from mr_graph.jobs.core.reducing import TABLE
from mr_graph.jobs.core.shuffle import Routed
from mr_graph.jobs.core.whole import all_rows, sampled
from mr_graph.jobs.matching.dominant import PUSHED
from mr_graph.jobs.matching.matched import matched
from mr_graph.kernels.core.vertices import VertexIndex
from mr_graph.kernels.matching.heavy import local_ratio
from mr_graph.kernels.matching.maximum import greedy_rows


class MRPushSample(BlockJob):
    """Apply the rule to a sample in one task, the edges with most weight left first.

    In: edges with the weight that is `left`.
    Out: the `PUSHED` edges, and a `TABLE` of what each vertex has `paid`.
    """

    #: The chance that an edge is in the sample.
    rate: float = parameter()

    def steps(self) -> list[Any]:
        # edges -> (0, a sample of them) -> those pushed, and what vertices paid
        return [MRStep(mapper=self.sample, reducer=self.push)]

    def sample(self, blocks: Iterator[Block]) -> Routed:
        return self.gather(sampled(self, blocks, self.rate, self.seed_for("sample")))

    def push(self, shard: int, blocks: Iterator[Block]) -> Iterator[Block]:
        if not (edges := all_rows(self, blocks)):
            return
        index, left = VertexIndex(), edges.floats("left")
        a, b = index.add(edges.ints("u")), index.add(edges.ints("v"))
        paid = np.zeros(len(index))
        order = np.lexsort((edges.ints("v"), edges.ints("u"), -left))
        edges = edges[local_ratio(a, b, left, order, paid)]
        self.ledger.add("paid", paid)
        columns = {name: edges.columns[name] for name in "uvw"}
        yield Block(PUSHED, **columns, place=np.arange(len(edges)))
        yield Block(TABLE, vertex=index.keys, paid=paid).where(paid > 0)


class MRCharge(JoinJob):
    """Take what its ends have paid off each edge.

    In: edges with the weight that is `left`, and a table of `paid`.
    Out: the `EDGES` that still have some.
    """

    def process(self, blocks: Iterator[Block]) -> Iterator[Block]:
        for block in blocks:
            left = block.floats("left") - (block.floats("u_paid") + block.floats("v_paid"))
            columns = {name: block.columns[name] for name in "uvw"}
            yield Block(EDGES, **columns, left=left).where(left > 0)


class MRPop(BlockJob):
    """Match what one round pushed, last first.

    In: `PUSHED` edges whose ends are free.
    Out: the `MATCHED` edges and a `TABLE` of their ends.
    """

    #: Whether the edges share no vertex, so that all are taken and no task has to hold them.
    disjoint: bool = parameter()

    def steps(self) -> list[Any]:
        # pushed edges with free ends -> (0, all of them) -> their matching
        mapper = self.spread if self.disjoint else self.gather
        return [MRStep(mapper=mapper, reducer=self.pop)]

    def pop(self, shard: int, blocks: Iterator[Block]) -> Iterator[Block]:
        if self.disjoint:
            yield from (rows for block in blocks for rows in matched(block))
        elif edges := all_rows(self, blocks):
            order = np.argsort(-edges.ints("place"))
            yield from matched(edges[greedy_rows(edges.ints("u"), edges.ints("v"), order)])
