"""Rounds that check clusters, by reducing the check to that of connected components.

A cost is a distance, or minus a score. An edge that must be ignored is replaced by a loop at each
end, which keeps its vertices in the graph.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np
from mrjob.step import MRStep

from mr_graph.formats.blocks import EDGES, Block
from mr_graph.jit import Mask
from mr_graph.jobs.checks.claims import CLAIMS, object_to
from mr_graph.jobs.core.base import BlockJob
from mr_graph.jobs.core.joins import JoinJob
from mr_graph.jobs.core.parameters import parameter
from mr_graph.jobs.core.reducing import TABLE, ReduceJob
from mr_graph.jobs.core.shuffle import Routed
from mr_graph.kernels.core.vertex_table import VertexTable


def _only(edges: Block, counts: Mask) -> Iterator[Block]:
    u, v, w = edges.ints("u"), edges.ints("v"), edges.floats("w")
    yield Block(EDGES, u=u, v=np.where(counts, v, u), w=w)
    yield Block(EDGES, u=v, v=v, w=w).where(~counts & (u != v))


class MRStrongEdges(BlockJob):
    """Apply a threshold.

    In: edges, and the members of earlier clusters as `CLAIMS`, which count at any threshold.
    Out: `EDGES` with costs.
    """

    distance: bool = parameter()
    threshold: float | None = parameter()

    def steps(self) -> list[Any]:
        # edges -> (any shard, those that count, and the ends of the others)
        return [MRStep(mapper=self.choose, reducer=self.pass_on)]

    def choose(self, blocks: Iterator[Block]) -> Routed:
        return self.spread(piece for block in blocks for piece in self._strong(block))

    def _strong(self, block: Block) -> Iterator[Block]:
        w, counts = block.floats("w"), np.ones(len(block), bool)
        if self.threshold is not None and block.kind != CLAIMS:
            counts = w <= self.threshold if self.distance else w >= self.threshold
        return _only(block.having(w=w if self.distance else 0.0 - w), counts)


class MRRestoreRows(ReduceJob):
    """Give the rows that `--redundant` leaves out: those of the vertices that name their cluster.

    In: edges and `CLAIMS`.
    Out: those rows as `CLAIMS`, and perhaps a `WITNESS`.
    """

    OPERATION = "max"

    def rows(self, blocks: Iterator[Block]) -> Iterator[Block]:
        for block in blocks:
            listed = block.kind == CLAIMS
            if listed:
                message = (
                    "the vertex {} names its cluster, so it is not redundant and should not be "
                    "listed"
                )
                object_to(self, block, block.ints("u") == block.ints("v"), message, "u")
            for end in "u" if listed else "uv":
                yield Block(TABLE, vertex=block.ints(end), listed=np.full(len(block), int(listed)))

    def finish(self, table: VertexTable) -> Iterator[Block]:
        missing = table.keys[table["listed"] == 0]
        yield Block(CLAIMS, u=missing, v=missing)


class MRCountMembers(ReduceJob):
    """Count the rows that have each label.

    In: `CLAIMS`.
    Out: a `TABLE` of `size`, and perhaps a `WITNESS`.
    """

    max_size: int | None = parameter()

    OPERATION = "sum"

    def rows(self, blocks: Iterator[Block]) -> Iterator[Block]:
        return (Block(TABLE, vertex=b.ints("v"), size=np.ones(len(b), np.int64)) for b in blocks)

    def finish(self, table: VertexTable) -> Iterator[Block]:
        if self.max_size:
            rows = Block(TABLE, vertex=table.keys, size=table["size"].astype(np.float64))
            message = "the cluster {} has {} vertices, which is more than --max-size"
            object_to(self, rows, table["size"] > float(self.max_size), message, "vertex", "size")
        return super().finish(table)


class MRCheckSizes(JoinJob):
    """Hold the size in each row against the rows that have its label.

    In: `CLAIMS` with the size as `w`, and the table of `MRCountMembers`.
    Out: only the ledger, perhaps with a `WITNESS`.
    """

    def process(self, blocks: Iterator[Block]) -> Iterator[Block]:
        for block in blocks:
            stated, found = (block.floats(name).astype(np.float64) for name in ("w", "v_size"))
            message = "the row of {} gives the size {}, and its cluster has {} vertices"
            rows = block.having(stated=stated, found=found)
            object_to(self, rows, stated != found, message, "u", "stated", "found")
        return iter(())


class MRExits(ReduceJob):
    """Find the exit of each cluster: its first edge to another, by cost and then by the ends.

    In: edges with `u_label` and `v_label`.
    Out: a `TABLE` of that edge as `w`, `low` and `high`, with the `other` label. The ledger has the
        extremes of the `exit` costs.
    """

    def rows(self, blocks: Iterator[Block]) -> Iterator[Block]:
        for block in blocks:
            block = block.where(block.ints("u_label") != block.ints("v_label"))
            u, v, w = block.ints("u"), block.ints("v"), block.floats("w")
            self.ledger.span("exit", w)
            edge = {"w": w, "low": np.minimum(u, v), "high": np.maximum(u, v)}
            for own, other in (("u_label", "v_label"), ("v_label", "u_label")):
                yield Block(TABLE, vertex=block.ints(own), **edge, other=block.ints(other))


class MRInnerEdges(JoinJob):
    """Keep the edges that single linkage takes before it would join their cluster to another.

    In: edges with `u_label` and `v_label`, and the table of `MRExits`.
    Out: those as `EDGES`.
    """

    #: The cost up to which all clusters have to hold together. Without it, each goes by its exit.
    limit: float | None = parameter()

    def process(self, blocks: Iterator[Block]) -> Iterator[Block]:
        for block in blocks:
            u, v, w = block.ints("u"), block.ints("v"), block.floats("w")
            if self.limit is not None:
                early = w <= self.limit
            else:
                cost, low, high = (block.ints(f"u_label_{name}") for name in ("w", "low", "high"))
                least = np.minimum(u, v)
                by_ends = (least < low) | ((least == low) & (np.maximum(u, v) < high))
                early = (w < cost) | ((w == cost) & by_ends)
            yield from _only(block, early & (block.ints("u_label") == block.ints("v_label")))


class MRCheckCuts(JoinJob):
    """Check that two clusters which are each other's exit are too large together.

    In: the table of `MRExits` with `vertex_size` and `other_size`, as rows and as the table.
    Out: only the ledger, perhaps with a `WITNESS`.
    """

    max_size: int = parameter()

    def process(self, blocks: Iterator[Block]) -> Iterator[Block]:
        for block in blocks:
            mutual = block.ints("other_other") == block.ints("vertex")
            small = block.ints("vertex_size") + block.ints("other_size") <= float(self.max_size)
            message = (
                "the edge {} {} is cut, although its two clusters together are within --max-size"
            )
            object_to(self, block, mutual & small, message, "low", "high")
        return iter(())
