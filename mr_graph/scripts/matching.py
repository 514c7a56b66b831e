"""A maximal matching by filtering: Lattanzi, Moseley, Suri and Vassilvitskii, section 3.1.

python -m mr_graph.scripts.matching INPUT... [-r RUNNER] [--memory SIZE] [--sample-rate P]
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from mr_graph.formats.blocks import Block
from mr_graph.jobs.core.parameters import parameter
from mr_graph.jobs.core.shuffle import Spool
from mr_graph.scripts.core.loops import matched_rows, matching_stages
from mr_graph.scripts.core.script import Script


class MRMaximalMatching(Script):
    """Maximal, so at least half the largest. A task has to hold a few edges for each vertex."""

    FLAGS = ("sample_rate",)

    sample_rate: float | None = parameter(None)

    def steps(self) -> list[Any]:
        # Match a sample in one task, and drop the edges that it rules out, until the rest fits.
        return self.chain(*matching_stages(self, self.sample_rate))

    def answer(self, blocks: Spool) -> Iterator[Block]:
        return matched_rows(blocks)


if __name__ == "__main__":
    MRMaximalMatching.run()
