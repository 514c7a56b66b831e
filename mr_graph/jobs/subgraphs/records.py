"""From records and their values to a graph of the records alone, with the same entities."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
from mrjob.step import MRStep

from mr_graph.formats.blocks import EDGES, Block
from mr_graph.jit import Ints
from mr_graph.jobs.core.base import BlockJob
from mr_graph.jobs.core.leaders import note_leaders
from mr_graph.jobs.core.merging import folded
from mr_graph.jobs.core.shuffle import Routed, Spool, batches, by_value, by_vertex
from mr_graph.jobs.core.survey import KEPT_KEY
from mr_graph.kernels.core.hashing import vertex_parts
from mr_graph.kernels.core.vertex_table import NO_KEY

#: The name of the ledger's leaders, which are the values with the most records.
JOINING = "joining"

#: A column `u`, which only declares records.
_RECORDS = "records"
#: A mapper remembers so many records that it has declared. The rows of one come close together.
_REMEMBERED = 1 << 18
#: So many blocks are cut by shard at a time, since every piece has a fixed cost.
_BLOCKS_AT_ONCE = 4


class MRJoinRecords(BlockJob):
    """Join each record to the least record that has the same value.

    In: edges from a record to a value, and loops that declare records.
    Out: `EDGES` between records, and a loop for each record. The ledger has the `KEPT_KEY` and
        the `JOINING` values.
    """

    def steps(self) -> list[Any]:
        # rows -> (hash of the value, rows) -> a star for each value
        return [MRStep(mapper=self.partition_by_value, reducer=self.join)]

    def partition_by_value(self, blocks: Iterator[Block]) -> Routed:
        shards, declared = self.plan.shards, np.full(_REMEMBERED, NO_KEY)

        def rows() -> Iterator[Block]:
            for block in blocks:
                u, v = block.ints("u"), block.ints("v")
                self.ledger.span(KEPT_KEY, u)
                yield Block(_RECORDS, u=u).where(declared[(places := u % _REMEMBERED)] != u)
                declared[places] = u
                yield Block(EDGES, u=u, v=v).where(u != v)

        for batch in batches(rows(), _BLOCKS_AT_ONCE * self.plan.block_rows):
            if batch.kind == _RECORDS:
                yield from self.spread([batch])
            else:
                yield from by_vertex([batch], "v", shards, self.vertex_seed)

    def join(self, shard: int, blocks: Iterator[Block]) -> Iterator[Block]:
        with Spool(0 if self.budget.binding else self.budget.kernel_bytes / 4) as rows:
            for records in self.batched(rows.keep_all_but(_RECORDS, blocks)):
                yield _edges(records.ints("u"), records.ints("u"))
            # Shards are sized before the rows are counted, so one may have to be divided.
            if (parts := self.budget.table_shards(2 * rows.rows)) == 1:
                yield from self._stars(rows)
                return
            seed = self.seed_for("parts")
            marked = (b.having(part=vertex_parts(b.ints("v"), parts, seed)) for b in rows)
            for _, part in by_value(self.batched(marked), "part"):
                with Spool.of(part) as some:
                    yield from self._stars(some)

    def _stars(self, rows: Iterable[Block]) -> Iterator[Block]:
        """Go over the rows twice: for the least record of each value, and for its other records."""
        values = self.shard_table()
        for block in self.batched(rows):
            values.combine("least", values.add(block.ints("v")), {"least": block.ints("u")})
            self.hold(len(block), len(values))

        def others() -> Iterator[Block]:
            for block in self.batched(rows):
                u, places = block.ints("u"), values.find(block.ints("v"))
                is_other = values["least"].take(places) != u
                yield Block(EDGES, u=u, v=places.astype(np.int64)).where(is_other)

        records = np.ones(len(values), np.int64)
        for pairs in folded(self, others(), ("u", "v")):
            records += np.bincount(pairs.ints("v"), minlength=len(values))
            yield _edges(values["least"][pairs.ints("v")], pairs.ints("u"))
        note_leaders(self.ledger, JOINING, values.keys[records > 1], records[records > 1])


def _edges(u: Ints, v: Ints) -> Block:
    return Block(EDGES, u=u, v=v, w=np.ones(len(u)))
