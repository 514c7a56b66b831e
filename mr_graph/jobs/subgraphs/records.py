"""Turning a graph of records and their values into a graph of the records alone.

Records that share a value stay connected, so the entities (the groups of connected records) are the
same.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
from mrjob.step import MRStep

from mr_graph.formats.blocks import EDGES, Block
from mr_graph.jit import Ints
from mr_graph.jobs.core.base import BlockJob
from mr_graph.jobs.core.leaders import count_to_lead, note_leaders
from mr_graph.jobs.core.merging import folded
from mr_graph.jobs.core.shuffle import Routed, Spool, batches, by_value, by_vertex
from mr_graph.jobs.core.survey import KEPT_KEY
from mr_graph.kernels.core.hashing import vertex_parts
from mr_graph.kernels.core.vertex_table import VertexTable

#: The name of the ledger's leaders, which are the values with the most records.
JOINING = "joining"

#: This many blocks are cut by shard at a time, since every piece has a fixed cost.
_BLOCKS_AT_ONCE = 4


class MRJoinRecords(BlockJob):
    """Join each record to the least record that has the same value.

    In: edges from a record to a value. A loop declares a record, as a value of its own would.
    Out: `EDGES` between records, and a loop for the record of each value that has only one. The
        ledger has the `KEPT_KEY` and the `JOINING` values.
    """

    def steps(self) -> list[Any]:
        # rows -> (hash of the value, rows) -> a star for each value
        return [MRStep(mapper=self.partition_by_value, reducer=self.join)]

    def partition_by_value(self, blocks: Iterator[Block]) -> Routed:
        rows = (Block(EDGES, u=block.ints("u"), v=block.ints("v")) for block in blocks)
        for batch in batches(rows, _BLOCKS_AT_ONCE * self.plan.block_rows):
            self.ledger.span(KEPT_KEY, batch.ints("u"))
            yield from by_vertex([batch], "v", self.plan.shards, self.vertex_seed)

    def join(self, shard: int, blocks: Iterator[Block]) -> Iterator[Block]:
        with self._spool() as rows:
            for block in blocks:
                rows.add(block)
            # Shards are sized before the rows are counted, so one may have to be divided.
            if (parts := self.budget.table_shards(2 * rows.rows)) == 1:
                yield from self._stars(rows)
                return
            seed = self.seed_for("parts")
            marked = (b.having(part=vertex_parts(b.ints("v"), parts, seed)) for b in rows)
            for _, part in by_value(self.batched(marked), "part"):
                yield from self._stars(part)

    def _spool(self) -> Spool:
        return Spool(0 if self.budget.binding else self.budget.kernel_bytes / 8)

    def _stars(self, blocks: Iterable[Block]) -> Iterator[Block]:
        """Go over the rows twice: for the least record of each value, and for its other records."""
        values = self.shard_table()
        with self._spool() as rows:
            for block in self.batched(blocks):
                u, numbers = block.ints("u"), values.add(block.ints("v"))
                values.combine("least", numbers, {"least": u})
                rows.add(Block(EDGES, u=u, v=numbers.astype(np.int64)))
                self.hold(len(block), len(values))
            if not rows.rows:
                return
            least, others = values["least"], np.zeros(len(values), np.int64)
            for block in rows:
                u, places = block.ints("u"), block.ints("v")
                centres = least.take(places)
                is_other = np.flatnonzero(centres != u)
                np.add.at(others, places.take(is_other), 1)
                yield _edges(centres.take(is_other), u.take(is_other))
            yield _edges(alone := least[others == 0], alone)
            self._note_joining(values, rows, others)

    def _note_joining(self, values: VertexTable, rows: Spool, others: Ints) -> None:
        """Count the distinct records of each value that has enough rows to be a leader."""
        may_lead = 1 + others >= max(2, count_to_lead(self.ledger, JOINING))
        records = np.zeros(len(values), np.int64)
        candidates = (block.where(may_lead.take(block.ints("v"))) for block in rows)
        for pairs in folded(self, filter(len, candidates), ("u", "v")):
            np.add.at(records, pairs.ints("v"), 1)
        note_leaders(self.ledger, JOINING, values.keys[may_lead], records[may_lead])


def _edges(u: Ints, v: Ints) -> Block:
    return Block(EDGES, u=u, v=v, w=np.ones(len(u)))
