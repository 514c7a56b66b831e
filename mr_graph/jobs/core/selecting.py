"""The round that only chooses rows and renames columns."""

from __future__ import annotations

import itertools
import operator
from collections.abc import Iterator
from typing import Any

from mrjob.step import MRStep

from mr_graph.formats.blocks import Block
from mr_graph.jobs.core.base import BlockJob
from mr_graph.jobs.core.shuffle import Routed


class MRSelect(BlockJob):
    """Choose rows and columns, with no regard to shards.

    The parameter `where` is a column, a comparison from `operator` and a value. Each of `outputs`
    maps the names of new columns to those of old ones, and gives rows of the parameter `kind`.
    """

    def steps(self) -> list[Any]:
        # rows -> (any shard, the chosen ones)
        return [MRStep(mapper=self.select, reducer=self.pass_on)]

    def select(self, blocks: Iterator[Block]) -> Routed:
        return self.spread(itertools.chain.from_iterable(map(self._chosen, blocks)))

    def _chosen(self, block: Block) -> Iterator[Block]:
        params = self.plan.params
        if params["where"]:
            column, comparison, value = params["where"]
            block = block.where(getattr(operator, comparison)(block.columns[column], value))
        if params["total"]:
            self.ledger.add("weight", block.floats(params["total"]))
        for output in params["outputs"]:
            yield Block(params["kind"], **{new: block.columns[old] for new, old in output.items()})
