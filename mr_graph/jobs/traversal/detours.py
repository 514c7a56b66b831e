"""The filtering round of shortest paths."""

from __future__ import annotations

import itertools
from collections.abc import Iterator
from typing import Any

from mrjob.step import MRStep

from mr_graph.formats.blocks import Block
from mr_graph.jobs.core.shuffle import Routed
from mr_graph.jobs.spanning.filtering import FilteringJob


class MRDropDetours(FilteringJob):
    """Filter for shortest paths in mappers, once the edges prove dense enough for it to pay.

    In: undirected edges.
    Out: the `EDGES` that may be on a shortest path.
    """

    def steps(self) -> list[Any]:
        # edges -> (any shard, those that may be on a shortest path)
        return [MRStep(mapper=self.drop, reducer=self.pass_on)]

    def drop(self, blocks: Iterator[Block]) -> Routed:
        untouched = self.new_watch().while_sparse(blocks)
        return self.spread(itertools.chain(untouched, self.filtered(blocks)))
