"""Code shared by the scripts that find a matching by filtering."""

from __future__ import annotations

import math
from collections.abc import Iterator

from mr_graph.formats.blocks import Block
from mr_graph.jobs.core.base import ANSWER
from mr_graph.jobs.core.ledger import Ledger
from mr_graph.jobs.core.parameters import parameter
from mr_graph.jobs.core.shuffle import Spool
from mr_graph.jobs.matching.filtering import raised_threshold
from mr_graph.jobs.matching.matched import MATCHED
from mr_graph.kernels.core.hashing import RANKS
from mr_graph.scripts.core.script import Script


class MatchingScript(Script):
    """Each edge has one random rank, and a sample is the edges below a threshold that rises."""

    FLAGS = ("sample_rate",)

    #: The chance of an edge to be in the first sample.
    sample_rate: float | None = parameter(None)

    def samples(self) -> Iterator[tuple[int, int]]:
        """Yield each sample's threshold, and how many tasks the edges before it would fill."""
        edges, below, rate = float(self.edges), 0, self.sample_rate
        while edges > self.budget.room or rate:
            below = raised_threshold(below, edges, self.budget.room, rate)
            yield below, self.budget.shards(math.ceil(edges))
            # By lemma 3.1 of Lattanzi and others, about n / p edges are left at most.
            edges, rate = min(edges, self.vertices * (RANKS / below - 1)), None

    def answer(self, blocks: Spool) -> Iterator[Block]:
        """Return the `MATCHED` edges as rows."""
        for block in blocks:
            if block.kind == MATCHED:
                u, v, w = block.ints("u"), block.ints("v"), block.floats("w")
                yield Block(ANSWER, source=u, target=v, weight=w)


def took_all(ledger: Ledger) -> bool:
    """Tell whether `MRSampleAndMatch` had room for every edge, and kept its threshold."""
    return ledger.extremes("below")[0] == RANKS
