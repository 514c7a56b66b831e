"""The filtering round of shortest paths."""

from __future__ import annotations

import itertools
from collections.abc import Iterator
from typing import Any

from mrjob.step import MRStep

from mr_graph.formats.blocks import Block
from mr_graph.jobs.core.parameters import parameter
from mr_graph.jobs.core.shuffle import Routed
from mr_graph.jobs.spanning.filtering import FilteringJob
from mr_graph.kernels.traversal.detours import DetourFilter

#: In the ledger: the mappers that stopped filtering, since a task is too small for it to pay.
GAVE_UP = "gave up"
#: Holding an edge in a filter costs several times as much as laying it out and searching it. So a
#: full filter has paid only if it has seen this many edges for each that it keeps.
_PAYING_SHRINK = 4


class MRDropDetours(FilteringJob):
    """Filter for shortest paths in mappers, once the edges prove dense and as long as it pays.

    In: undirected edges.
    Out: the `EDGES` that may be on a shortest path. The ledger counts `GAVE_UP`.
    """

    #: Whether one task could take all the rows. If not, any edge that is dropped is worth its cost.
    may_give_up: bool = parameter(False)

    def steps(self) -> list[Any]:
        # edges -> (any shard, those that may be on a shortest path)
        return [MRStep(mapper=self.drop, reducer=self.pass_on)]

    def drop(self, blocks: Iterator[Block]) -> Routed:
        untouched = self.new_watch().while_sparse(blocks)
        return self.spread(itertools.chain(untouched, self._while_it_pays(blocks), blocks))

    def _while_it_pays(self, blocks: Iterator[Block]) -> Iterator[Block]:
        """Filter runs of `blocks`. Leave the rest unread once a run has dropped too few edges."""
        while True:
            kept = DetourFilter()
            is_done = self.fill(kept, blocks)
            yield from self.survivors(kept)
            if is_done:
                return
            if self.may_give_up and kept.seen < _PAYING_SHRINK * len(kept):
                self.ledger.counts[GAVE_UP] += 1
                return
