"""A vertex cover from a maximal matching: Lattanzi, Moseley, Suri and Vassilvitskii, section 3.1.

python -m mr_graph.scripts.vertex_cover INPUT... [-r RUNNER] [--memory SIZE] [--sample-rate P]
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from mr_graph.formats.blocks import Block
from mr_graph.jobs.core.parameters import parameter
from mr_graph.jobs.core.reducing import TABLE
from mr_graph.jobs.core.shuffle import Spool
from mr_graph.scripts.core.loops import matching_stages
from mr_graph.scripts.core.script import Script


class MRVertexCover(Script):
    """At most twice the optimum, since any cover has an end of each matched edge."""

    FLAGS = ("sample_rate",)
    COLUMNS = ("vertex",)

    sample_rate: float | None = parameter(None)

    def steps(self) -> list[Any]:
        return self.chain(*matching_stages(self, self.sample_rate))

    def answer(self, blocks: Spool) -> Iterator[Block]:
        # The ends of the matched edges. An edge with neither could have been matched too.
        return (block for block in blocks if block.kind == TABLE)


if __name__ == "__main__":
    MRVertexCover.run()
