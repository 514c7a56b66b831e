"""A minimum spanning forest by filtering: Lattanzi, Moseley, Suri and Vassilvitskii, section 2.4.

python -m mr_graph.scripts.mst INPUT... [-r RUNNER] [--memory SIZE] [--maximum]
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from typing import Any

from mr_graph.budget import Budget
from mr_graph.formats.blocks import Block
from mr_graph.jobs.core.ledger import Ledger
from mr_graph.jobs.core.parameters import parameter
from mr_graph.jobs.core.shuffle import Spool
from mr_graph.jobs.spanning.filtering import MRFilter, MRFinish
from mr_graph.scripts.core.script import Script
from mr_graph.scripts.core.stages import Stage, solved


class MRMinimumSpanningForest(Script):
    """Exact. The forest has to fit one task."""

    FLAGS: Sequence[str] = ("maximum",)
    COLUMNS: Sequence[str] = ("source", "target", "weight")

    #: The heaviest forest is the least one, with the sign of every weight turned.
    maximum: bool = parameter(False)

    def steps(self) -> list[Any]:
        forest = {"problem": "mst"}
        return self.chain(
            # Hash the edges into parts of about η, and keep only the forest of each. An edge that
            # the forest of some part does without is in no forest of the whole graph.
            *(Stage(MRFilter, forest, shards=parts) for parts in self.parts_of_each_round()),
            # One task finds the forest of what is left. It filters as it reads.
            Stage(MRFinish, forest, succeeded=solved),
        )

    def parts_of_each_round(self) -> Iterator[int]:
        """Each part leaves at most a forest. The rounds go on until those fit one task together."""
        edges: float = self.edges
        while edges > self.budget.max_edges:
            yield (parts := self.budget.shards(math.ceil(edges)))
            edges = parts * self.vertices

    def parse(self, lines: Iterator[bytes], names_bytes: int | None) -> Iterator[Block]:
        return (self._turned(block, "w") for block in super().parse(lines, names_bytes))

    def answer(self, blocks: Spool) -> Iterator[Block]:
        return (self._turned(block, "weight") for block in super().answer(blocks))

    def _turned(self, block: Block, column: str) -> Block:
        if not (self.maximum and column in block.columns):
            return block
        return block.having(**{column: 0.0 - block.floats(column)})

    def fits(self, budget: Budget, known: Ledger) -> bool:
        return min(self.vertices_in(known), known.counts["input_rows"]) <= budget.room


if __name__ == "__main__":
    MRMinimumSpanningForest.run()
