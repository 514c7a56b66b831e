"""Putting the source first in each edge of an answer, when the keys do not show the sides.

This is needed for a bipartite graph whose two sides share no name, because such a graph is read as
one set of names.
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from mr_graph.formats.blocks import Block
from mr_graph.jobs.core.joins import JoinJob, without_joins
from mr_graph.jobs.core.reducing import TABLE, ReduceJob

#: What a join takes from the table of `MRListRoles`.
ROLES = {"leaves": 0, "arrives": 0}


class MRListRoles(ReduceJob):
    """Find the columns of the input that each vertex is in.

    In: the edges, as they were read.
    Out: a `TABLE` that says whether an edge `leaves` the vertex, and whether one `arrives` there.
    """

    OPERATION = "max"

    def rows(self, blocks: Iterator[Block]) -> Iterator[Block]:
        for block in blocks:
            edges = block.where(block.ints("u") != block.ints("v"))
            yes, no = np.ones(len(edges), np.int64), np.zeros(len(edges), np.int64)
            yield Block(TABLE, vertex=edges.ints("u"), leaves=yes, arrives=no)
            yield Block(TABLE, vertex=edges.ints("v"), leaves=no, arrives=yes)


class MRTurnEdges(JoinJob):
    """Exchange the ends of each edge that the input can only have the other way round.

    In: rows with a `source` and a `target`, and the table of `MRListRoles`.
    Out: the same rows.
    """

    def process(self, blocks: Iterator[Block]) -> Iterator[Block]:
        for block in blocks:
            u, v = block.ints("source"), block.ints("target")
            stays = block.ints("source_leaves") & block.ints("target_arrives")
            rows = without_joins(block, "source", "target")
            yield rows.having(source=np.where(stays, u, v), target=np.where(stays, v, u))
