"""Finding the hubs: the vertices with more distinct neighbours than a given limit.

Rows are quicker to count than distinct pairs, and no vertex has more neighbours than rows. Repeated
pairs therefore have to be merged only at the vertices whose rows exceed the limit.
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from mr_graph.formats.blocks import EDGES, Block
from mr_graph.jobs.core.joins import JoinJob
from mr_graph.jobs.core.leaders import note_leaders
from mr_graph.jobs.core.parameters import parameter
from mr_graph.jobs.core.reducing import TABLE, ReduceJob
from mr_graph.kernels.core.vertex_table import VertexTable

#: The name of the ledger's leaders, by their number of rows.
BUSIEST = "busiest"


class MRBusyVertices(ReduceJob):
    """List the vertices that are an end of too many edges.

    In: edges.
    Out: a `TABLE` of those vertices. The ledger has the `BUSIEST`, and the extremes of `key`.
    """

    #: The columns whose vertices are counted: `u`, or `uv`.
    ends: str = parameter()
    most: int = parameter()

    OPERATION = "sum"

    def rows(self, blocks: Iterator[Block]) -> Iterator[Block]:
        for block in blocks:
            edges = block.where(block.ints("u") != block.ints("v"))
            ones = np.ones(len(edges), np.int64)
            yield from (Block(TABLE, vertex=edges.ints(end), rows=ones) for end in self.ends)

    def finish(self, table: VertexTable) -> Iterator[Block]:
        busy = table["rows"] > self.most
        keys = table.keys[busy]
        note_leaders(self.ledger, BUSIEST, keys, table["rows"][busy])
        self.ledger.span("key", keys)
        yield Block(TABLE, vertex=keys)


class MRArcsOfMembers(JoinJob):
    """Turn the edges at the vertices of a table into arcs that leave those.

    In: edges, with the table.
    Out: the arcs, as `EDGES`.
    """

    def process(self, blocks: Iterator[Block]) -> Iterator[Block]:
        for block in blocks:
            for tail, head in ("uv", "vu"):
                u, v = block.ints(tail), block.ints(head)
                arcs = Block(EDGES, u=u, v=v, w=np.ones(len(u)))
                yield arcs.where((block.ints(f"{tail}_found") > 0) & (u != v))
