"""Reading a set of vertices, and selecting those of its rows that have a given label."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from mrjob.step import MRStep

from mr_graph.formats.blocks import Block
from mr_graph.jobs.core.base import BlockJob
from mr_graph.jobs.core.parameters import parameter
from mr_graph.jobs.core.reducing import TABLE, ReduceJob
from mr_graph.jobs.core.shuffle import Routed
from mr_graph.kernels.core.vertex_table import VertexTable

#: A column `vertex`, in which a vertex may repeat.
MEMBERS = "members"
#: The note with minus the number of rows that have the commonest label, and that label.
COMMONEST = "commonest"


class MRListMembers(BlockJob):
    """List the vertices of a set.

    In: the rows of a `VertexSet`, as edges.
    Out: `MEMBERS`. The ledger has the extremes of their `key`.
    """

    #: If these are given, a row is a vertex and its label, which has to be one of them.
    labels: Sequence[int] | None = parameter(None)

    def steps(self) -> list[Any]:
        # rows -> (any shard, their vertices)
        return [MRStep(mapper=self.list_members, reducer=self.pass_on)]

    def list_members(self, blocks: Iterator[Block]) -> Routed:
        return self.spread(map(self._members, blocks))

    def _members(self, rows: Block) -> Block:
        u, v = rows.ints("u"), rows.ints("v")
        if self.labels is None:
            keys = np.append(u, v[u != v])
        else:
            keys = u[np.isin(v, self.labels) & (rows.floats("w") != 0)]
        self.ledger.span("key", keys)
        return Block(MEMBERS, vertex=keys)


class MRCommonestLabel(ReduceJob):
    """Find the label that the most rows have. Of several, that is the one with the least key.

    In: the rows of a `VertexSet`, as edges to their labels.
    Out: only the ledger, with the note `COMMONEST`.
    """

    OPERATION = "sum"

    def rows(self, blocks: Iterator[Block]) -> Iterator[Block]:
        for block in blocks:
            labels = block.ints("v")[block.floats("w") != 0]
            yield Block(TABLE, vertex=labels, rows=np.ones(len(labels), np.int64))

    def finish(self, table: VertexTable) -> Iterator[Block]:
        most = table["rows"].max()
        self.ledger.note(COMMONEST, [-int(most), int(table.keys[table["rows"] == most].min())])
        return iter(())
