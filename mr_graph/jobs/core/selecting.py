"""The round that only chooses rows and renames columns."""

from __future__ import annotations

import itertools
import operator
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from mrjob.step import MRStep

from mr_graph.formats.blocks import Block
from mr_graph.jobs.core.base import BlockJob
from mr_graph.jobs.core.parameters import parameter
from mr_graph.jobs.core.shuffle import Routed


class MRSelect(BlockJob):
    """Choose rows and columns, with no regard to shards.

    In: any rows.
    Out: for each row that meets the condition, one for each of `outputs`.
    """

    #: The kind of the rows that are written.
    kind: str = parameter()
    #: Each maps the names of new columns to those of old ones.
    outputs: Sequence[Mapping[str, str]] = parameter()
    #: A column, a comparison from the module `operator`, and a value.
    where: Sequence[Any] | None = parameter()
    #: A column whose sum the ledger gets as `weight`.
    total: str | None = parameter()
    #: An old column of floats whose signs are turned.
    negated: str | None = parameter(None)

    def steps(self) -> list[Any]:
        # rows -> (any shard, the chosen ones)
        return [MRStep(mapper=self.select, reducer=self.pass_on)]

    def select(self, blocks: Iterator[Block]) -> Routed:
        return self.spread(itertools.chain.from_iterable(map(self._chosen, blocks)))

    def _chosen(self, block: Block) -> Iterator[Block]:
        if self.where:
            column, comparison, value = self.where
            block = block.where(getattr(operator, comparison)(block.columns[column], value))
        if self.negated:
            block = block.having(**{self.negated: 0.0 - block.floats(self.negated)})
        if self.total:
            self.ledger.add("weight", block.floats(self.total))
        for output in self.outputs:
            yield Block(self.kind, **{new: block.columns[old] for new, old in output.items()})
