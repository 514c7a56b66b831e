"""The round that only reads."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from mrjob.step import MRStep

from mr_graph.formats.blocks import Block
from mr_graph.jobs.core.base import BlockJob
from mr_graph.jobs.core.shuffle import Routed


class MRRead(BlockJob):
    """Parse the input once, and count its rows.

    In: the user's files.
    Out: the same rows, as `EDGES`.
    """

    def steps(self) -> list[Any]:
        # rows -> (any shard, the same rows)
        return [MRStep(mapper=self.keep_all, reducer=self.pass_on)]

    def keep_all(self, blocks: Iterator[Block]) -> Routed:
        return self.spread(blocks)
