"""The round that only parses the input and counts its rows."""

from __future__ import annotations

from typing import Any

from mrjob.step import MRStep

from mr_graph.jobs.core.base import BlockJob


class MRRead(BlockJob):
    """Parse the input once, and count its rows.

    In: the user's files.
    Out: the same rows, as `EDGES`.
    """

    def steps(self) -> list[Any]:
        # rows -> (any shard, the same rows)
        return [MRStep(mapper=self.spread, reducer=self.pass_on)]
