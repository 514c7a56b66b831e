"""Borůvka's phases: each vertex picks its lightest edge, and the trees of picks are contracted.

Edges keep their first ends as `source` and `target`, which also break ties.
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from mr_graph.formats.blocks import EDGES, Block
from mr_graph.jit import Ints
from mr_graph.jobs.base import ANSWER
from mr_graph.jobs.shuffle import both_ways
from mr_graph.jobs.tables import TABLE, JoinJob, ReduceJob, table_blocks
from mr_graph.kernels.tables import VertexTable

#: Columns `vertex` and `parent`. The same rows are also written as a table, to be looked up.
POINTERS = "pointers"


class MRLightestEdges(ReduceJob):
    def rows(self, blocks: Iterator[Block]) -> Iterator[Block]:
        for arcs in both_ways(map(_with_origins, blocks), EDGES):
            columns = {name: arcs.columns[name] for name in ("w", "source", "target")}
            rows = Block(TABLE, vertex=arcs.ints("u"), **columns, parent=arcs.ints("v"))
            yield rows.where(arcs.ints("u") != arcs.ints("v"))

    def finish(self, table: VertexTable) -> Iterator[Block]:
        yield from table_blocks(table, POINTERS, self.plan.block_rows)
        yield Block(TABLE, vertex=table.keys, parent=table["parent"])


class MRHook(JoinJob):
    """Add the picks to the forest. Of two vertices that picked each other, the lesser is a root."""

    def process(self, blocks: Iterator[Block]) -> Iterator[Block]:
        for block in blocks:
            vertex, parent, above = map(block.ints, ("vertex", "parent", "parent_parent"))
            mutual = above == vertex
            picks = block.where(~mutual | (vertex > parent))
            self.ledger.counts["roots"] += len(block) - len(picks)
            self.ledger.counts["moved"] += int(np.count_nonzero(~mutual))
            self.ledger.add("weight", picks.floats("w").tolist())
            ends = {end: picks.ints(end) for end in ("source", "target")}
            yield Block(ANSWER, **ends, weight=picks.floats("w"))
            yield from _pointers(vertex, np.where(mutual, np.minimum(vertex, parent), above))


class MRJump(JoinJob):
    """Point each vertex at its parent's parent."""

    def process(self, blocks: Iterator[Block]) -> Iterator[Block]:
        for block in blocks:
            above = block.ints("parent_parent")
            self.ledger.counts["moved"] += int(np.count_nonzero(above != block.ints("parent")))
            yield from _pointers(block.ints("vertex"), above)


class MRContractTrees(JoinJob):
    def process(self, blocks: Iterator[Block]) -> Iterator[Block]:
        for block in map(_with_origins, blocks):
            u, v = block.ints("u_parent"), block.ints("v_parent")
            columns = {name: block.columns[name] for name in ("w", "source", "target")}
            yield Block(EDGES, u=u, v=v, **columns).where(u != v)


def _pointers(vertex: Ints, parent: Ints) -> Iterator[Block]:
    return (Block(kind, vertex=vertex, parent=parent) for kind in (POINTERS, TABLE))


def _with_origins(edges: Block) -> Block:
    if "source" in edges.columns:
        return edges
    u, v = edges.ints("u"), edges.ints("v")
    return edges.having(source=np.minimum(u, v), target=np.maximum(u, v))
