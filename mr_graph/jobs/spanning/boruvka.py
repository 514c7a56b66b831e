"""Borůvka's phases: each vertex picks its lightest edge, and the picked edges are contracted.

Each edge keeps its original ends as `source` and `target`, which also break ties.
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from mr_graph.formats.blocks import EDGES, Block
from mr_graph.jit import Ints
from mr_graph.jobs.core.base import ANSWER
from mr_graph.jobs.core.joins import JoinJob
from mr_graph.jobs.core.reducing import TABLE, ReduceJob, table_blocks
from mr_graph.jobs.core.shuffle import both_ways
from mr_graph.kernels.core.vertex_table import VertexTable

#: Each vertex's lightest edge, which leads to its `parent`.
PICKS = "picks"
#: Columns `vertex` and `parent`, for vertices whose parent may not be a root yet.
POINTERS = "pointers"
#: The same rows, as a table to look parents up in.
MOVING = "moving"


class MRLightestEdges(ReduceJob):
    """Let each vertex pick its lightest edge.

    In: edges.
    Out: the `PICKS`, and a `TABLE` of each vertex's `parent`.
    """

    def rows(self, blocks: Iterator[Block]) -> Iterator[Block]:
        for arcs in both_ways(blocks, EDGES):
            # Before any contraction, the other end alone breaks a tie as both ends would.
            columns = {name: arcs.columns[name] for name in arcs.columns if name not in ("u", "v")}
            rows = Block(TABLE, vertex=arcs.ints("u"), **columns, parent=arcs.ints("v"))
            yield rows.where(arcs.ints("u") != arcs.ints("v"))

    def finish(self, table: VertexTable) -> Iterator[Block]:
        yield from table_blocks(table, PICKS, self.plan.block_rows)
        yield Block(TABLE, vertex=table.keys, parent=table["parent"])


class MRHook(JoinJob):
    """Add the picks to the forest. Of two vertices that picked each other, the lesser is a root.

    In: the `PICKS`, with the table of parents.
    Out: the picks as part of the `ANSWER`, and pointers as `MRJump` writes them.
    """

    def process(self, blocks: Iterator[Block]) -> Iterator[Block]:
        for block in blocks:
            vertex, parent, above = map(block.ints, ("vertex", "parent", "parent_parent"))
            mutual = above == vertex
            picks = block.having(u=vertex, v=parent).where(~mutual | (vertex > parent))
            picks = _with_origins(picks)
            self.ledger.counts["roots"] += len(block) - len(picks)
            self.ledger.add("weight", picks.floats("w"))
            ends = {end: picks.ints(end) for end in ("source", "target")}
            yield Block(ANSWER, **ends, weight=picks.floats("w"))
            above = np.where(mutual, np.minimum(vertex, parent), above)
            yield from _pointers(vertex, above, at_root=mutual)


class MRJump(JoinJob):
    """Point each vertex at its parent's parent.

    In: `POINTERS`, with a table of all parents.
    Out: a `TABLE` of the vertices that have reached a root, and the others as `POINTERS` and
        `MOVING`.
    """

    def process(self, blocks: Iterator[Block]) -> Iterator[Block]:
        for block in blocks:
            at_root = block.ints("parent_at_root") == 1
            yield from _pointers(block.ints("vertex"), block.ints("parent_parent"), at_root)


class MRContractTrees(JoinJob):
    """Replace each end by the root of its tree.

    In: edges, with a table of the roots.
    Out: the `EDGES` between trees.
    """

    def process(self, blocks: Iterator[Block]) -> Iterator[Block]:
        for block in map(_with_origins, blocks):
            u, v = block.ints("u_parent"), block.ints("v_parent")
            columns = {name: block.columns[name] for name in ("w", "source", "target")}
            yield Block(EDGES, u=u, v=v, **columns).where(u != v)


def _pointers(vertex: Ints, parent: Ints, at_root: NDArray[np.bool_]) -> Iterator[Block]:
    """Yield the vertices that are done as a `TABLE`, and the others as `POINTERS` and `MOVING`."""
    rows = Block(TABLE, vertex=vertex, parent=parent, at_root=at_root.astype(np.int64))
    yield rows.where(at_root)
    moving = rows.where(~at_root)
    yield from (moving.as_kind(kind) for kind in (POINTERS, MOVING))


def _with_origins(edges: Block) -> Block:
    if "source" in edges.columns:
        return edges
    u, v = edges.ints("u"), edges.ints("v")
    return edges.having(source=np.minimum(u, v), target=np.maximum(u, v))
