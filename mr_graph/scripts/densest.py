"""A densest subgraph by peeling: Bahmani, Kumar and Vassilvitskii, as in section 3 of Saha's notes.

python -m mr_graph.scripts.densest INPUT... [-r RUNNER] [--memory SIZE] [--epsilon E]
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
from typing import Any

from mr_graph.budget import Budget
from mr_graph.formats.blocks import EDGES, Block
from mr_graph.jobs.core.duplicates import MRSimplify
from mr_graph.jobs.core.ledger import Ledger
from mr_graph.jobs.core.parameters import parameter
from mr_graph.jobs.core.reducing import TABLE
from mr_graph.jobs.core.shuffle import Spool
from mr_graph.jobs.cuts.certificates import MRExactDegrees
from mr_graph.jobs.density.one_task import MRDensest
from mr_graph.jobs.density.peeling import MRPeel
from mr_graph.scripts.core.script import Script
from mr_graph.scripts.core.stages import Stage, looking_up


class MRDensestSubgraph(Script):
    """At least 1/(2 + 2ε) of the greatest density. A table of the vertices has to fit a task."""

    FLAGS = ("epsilon",)
    COLUMNS = ("vertex",)
    ADDS_WEIGHTS, NEGATIVE_WEIGHTS = True, False

    epsilon: float = parameter(0.1)

    def steps(self) -> list[Any]:
        parts, sets = self.parts, list[str]()
        stages = [Stage(MRSimplify, {"keep": "max", "positive": True}, parts, counted_as="left 0")]
        for number in range(1, self.passes(self.budget) + 1):
            stages += [
                # Find the degrees in what is left. They also give the density of that set.
                Stage(MRExactDegrees, {}, parts, keeps=[EDGES, *sets]),
                # Remove every vertex whose degree is at most 2 + 2ε times that density.
                Stage(
                    MRPeel,
                    looking_up(columns={"degree": 0.0}),
                    parts,
                    side=[TABLE],
                    later=lambda _, table: {"threshold": (2 + 2 * self.epsilon) * _density(table)},
                    keeps=[*sets],
                    saves={TABLE: f"set-{number}"},
                    counted_as=f"left {number}",
                ),
            ]
            sets.append(f"set-{number}")
        # The paper peels to the end. Once the rest fits a task, that finds its densest set.
        return self.chain(*stages, Stage(MRDensest, {"rate": 1, "greedy": False}, keeps=sets))

    def passes(self, budget: Budget) -> int:
        """Allow two passes for each halving of the edges, until they fit a task."""
        return math.ceil(2 * math.log2(max(1, self.edges / budget.room)))

    def answer(self, blocks: Spool) -> Iterator[Block]:
        def of(kind: str) -> Iterator[Block]:
            return (block for block in blocks if block.kind == kind)

        densities = {TABLE: self.ledger.total("weight") / max(1, sum(map(len, of(TABLE))))}
        for number in range(self.passes(self.budget), 0, -1):
            densities[f"set-{number}"] = _density(of(f"set-{number}"))
        return of(max(densities, key=densities.__getitem__))

    def fits(self, budget: Budget, known: Ledger) -> bool:
        has_table = self.vertices_in(known) <= budget.vertex_capacity
        counted = [f"left {number}" for number in range(1 + has_table * self.passes(budget))]
        left = min(known.counts[name] for name in counted if name in known.counts)
        return left <= budget.max_edges and (has_table or not self.passes(budget))


def _density(degrees: Iterable[Block]) -> float:
    sums, vertices = Ledger(), 0
    for block in degrees:
        sums.add("weight", block.floats("degree") / 2)
        vertices += len(block)
    return sums.total("weight") / max(1, vertices)


if __name__ == "__main__":
    MRDensestSubgraph.run()
