"""Listing the vertices that an answer leaves out, that have no edge left, or that are not full."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from mr_graph.formats.blocks import EDGES, Block
from mr_graph.jobs.core.base import ANSWER
from mr_graph.jobs.core.capacities import Quota
from mr_graph.jobs.core.joins import JoinJob
from mr_graph.jobs.core.parameters import parameter
from mr_graph.jobs.core.reducing import TABLE, ReduceJob
from mr_graph.kernels.core.vertex_table import VertexTable


class MRCountChosen(ReduceJob):
    """Count the rows of the answer that each vertex is in.

    In: all the edges, and the `ANSWER`, whose rows are edges or vertices.
    Out: a `TABLE` of `chosen`, with every vertex; or the vertices in no row, as the `ANSWER`.
    """

    #: Whether the vertices in no row are wanted in place of the table.
    lists_rest: bool = parameter(False)

    OPERATION = "sum"

    def rows(self, blocks: Iterator[Block]) -> Iterator[Block]:
        for block in blocks:
            is_chosen = block.kind == ANSWER
            ends = ["vertex"] if "vertex" in block.columns else ["source", "target"]
            for end in ends if is_chosen else ["u", "v"]:
                chosen = np.full(len(block), int(is_chosen))
                yield Block(TABLE, vertex=block.ints(end), chosen=chosen)

    def finish(self, table: VertexTable) -> Iterator[Block]:
        if self.lists_rest:
            yield Block(ANSWER, vertex=table.keys[table["chosen"] == 0])
        else:
            yield from super().finish(table)


class MRDeclareVertices(MRCountChosen):
    """Keep the vertices of a graph, whatever becomes of its edges.

    In: edges.
    Out: a loop at each vertex, as `EDGES`.
    """

    def finish(self, table: VertexTable) -> Iterator[Block]:
        loops = Block(EDGES, u=table.keys, v=table.keys, w=np.ones(len(table)))
        return loops.pieces(self.plan.block_rows)


class MRWithRoom(JoinJob):
    """Keep the vertices that are in fewer chosen edges than their capacity.

    In: the table of `MRCountChosen` as rows, with the table of capacities.
    Out: those, as the `ANSWER`.
    """

    quota: Quota = parameter()

    def process(self, blocks: Iterator[Block]) -> Iterator[Block]:
        for block in blocks:
            has_room = block.ints("chosen") < self.quota.at(block, "vertex")
            yield Block(ANSWER, vertex=block.ints("vertex")).where(has_room)
