"""The small components of a graph, which are matched exactly and then set aside on disk."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from mr_graph.formats.blocks import Block
from mr_graph.jit import Floats, Ids, Mask
from mr_graph.jobs.core.layout import Pages
from mr_graph.jobs.core.page_job import PageJob
from mr_graph.jobs.core.reducing import TABLE
from mr_graph.jobs.core.shuffle import Spool
from mr_graph.jobs.matching.matched import PRICES
from mr_graph.kernels.matching.bidding import BIDDING_BYTES
from mr_graph.kernels.matching.narrow import Narrow, narrow_column
from mr_graph.kernels.matching.small_components import SmallComponents, small_edges

#: The batches take this share of what the vertices leave of a task. The lists have the rest.
_SHARE = 3 / 4


class SolvedComponents(Spool):
    """It has a row for each of their vertices."""

    def solve(self, job: PageJob, pages: Pages, effort: float) -> bool:
        """Match the small components. Say if any other has an edge."""
        room = _SHARE * job.spare_bytes(pages, BIDDING_BYTES)
        most = min(small_edges(room), job.budget.counted_beside(job.table_rows))
        (reader,) = job.readers(pages, BIDDING_BYTES + room / max(1, pages.count))
        small = SmallComponents(reader, pages.count, most)
        for vertices, mates, weights, prices in small.solved(effort, job.threads):
            ends = {"vertex": vertices.astype(np.int64), "mate": mates.astype(np.int64)}
            self.add(Block(TABLE, **ends, w=weights, share=prices))
        return small.has_rest

    def others(self, count: int) -> Mask:
        """Mark those of `count` vertices that are in none of these components."""
        is_left = np.ones(count, bool)
        for rows in self:
            is_left[rows.ints("vertex")] = False
        return is_left

    def added_to(self, mate: Ids, worth: Narrow | None = None) -> Ids:
        """Put their matching into that of the other vertices, and return it."""
        for rows in self:
            mate[rows.ints("vertex")] = rows.ints("mate")
            if worth is not None:
                worth[rows.ints("vertex")] = narrow_column(rows.floats("w"))
        return mate

    def in_place_of(self, prices: Floats | Narrow) -> float:
        """Return their weight, which bounds them better than the `prices`, and set those to 0."""
        weight = 0.0
        for rows in self:
            prices[rows.ints("vertex")] = 0
            weight += float((rows.floats("w") / 2).sum())
        return weight

    def prices(self, job: PageJob) -> Iterator[Block]:
        """Yield the prices of their best fractional matching, for a certificate."""
        for rows in self:
            keys, share = job.numbers.keys_of(rows.ints("vertex")), rows.floats("share")
            yield Block(PRICES, vertex=keys, share=share).where(share > 0)
