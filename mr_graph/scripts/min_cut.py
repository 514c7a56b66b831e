"""A minimum cut by random contraction: Lattanzi, Moseley, Suri and Vassilvitskii, section 4.

python -m mr_graph.scripts.min_cut INPUT... [-r RUNNER] [--memory SIZE] [--trials N]
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

from mr_graph.budget import Budget
from mr_graph.errors import BudgetError, OverloadError
from mr_graph.formats.blocks import EDGES, Block, concatenate
from mr_graph.jobs.core.base import ANSWER
from mr_graph.jobs.core.duplicates import LOOPS, MRSimplify
from mr_graph.jobs.core.joins import MRRestrict
from mr_graph.jobs.core.ledger import Ledger
from mr_graph.jobs.core.parameters import parameter
from mr_graph.jobs.core.reading import MRRead
from mr_graph.jobs.core.reducing import TABLE
from mr_graph.jobs.core.shuffle import Spool
from mr_graph.jobs.cuts.karger import GROUPS, MRCutTrials, MRRandomForests
from mr_graph.jobs.cuts.sides import PIECE, MRChoosePiece
from mr_graph.jobs.cuts.trials import Trials, plan_trials
from mr_graph.scripts.core.script import Script
from mr_graph.scripts.core.stages import Stage, looking_up, solved


class MRMinimumCut(Script):
    """The smaller side of a lightest cut, but for `--failure-probability`, which is 0.01."""

    FLAGS = ("trials", "failure_probability", "largest_component")
    COLUMNS = ("vertex",)
    ADDS_WEIGHTS, NEGATIVE_WEIGHTS = True, False

    trials: int | None = parameter(None)
    failure_probability: float | None = parameter(None)
    largest_component: bool = parameter(False)

    def steps(self) -> list[Any]:
        parts, kept = self.parts, [PIECE, ANSWER]
        restrict = Stage(MRRestrict, looking_up(inside=2), parts, side=[PIECE], keeps=kept)
        return self.chain(
            Stage(MRSimplify, {"keep": "max", "positive": False}, parts, counted_as="edges"),
            # Count the vertices. A graph in pieces has its answer here, and gets no trials.
            Stage(
                MRChoosePiece,
                {"problem": "components", "largest": self.largest_component},
                reads=[EDGES, LOOPS],
                keeps=[EDGES],
                carriers=parts,
                succeeded=solved,
            ),
            *[restrict] * self.largest_component,
            # Lines 1 to 3 of algorithm 1: in each trial, label the edges at random, and find the
            # groups that the lightest labels make.
            Stage(
                MRRandomForests, {"problem": "mst"}, parts, keeps=[EDGES, *kept], later=self.effort
            ),
            # Lines 4 and 5: contract each trial's groups, and cut what is left in one task.
            Stage(MRCutTrials, {}, parts, side=[GROUPS], keeps=[GROUPS, *kept]),
            # Line 7: one task gets the cuts, and `answer` takes the lightest.
            Stage(MRRead, reads=[], keeps=[TABLE, GROUPS, *kept]),
        )

    def effort(self, known: Ledger, side: Iterable[Block]) -> dict[str, Any]:
        if not (trials := self.trials_at(self.budget, known)):
            raise OverloadError("the trials are out of reach")
        return {"trials": trials.number, "merges": known.counts["vertices"] - trials.vertices_left}

    def trials_at(self, budget: Budget, known: Ledger) -> Trials | None:
        vertices = known.counts.get("vertices", math.ceil(self.vertices_in(known)))
        if not vertices or (edges := known.counts["edges"]) <= budget.room:  # nothing to contract
            return Trials(min(1, vertices), vertices, 0)
        try:
            trials = plan_trials(budget, vertices, edges, self.trials, self.failure_probability)
        except BudgetError:
            return None
        return trials if self.trials or trials.are_cheap(edges) else None

    def fits(self, budget: Budget, known: Ledger) -> bool:
        return self.vertices_in(known) <= budget.room and bool(self.trials_at(budget, known))

    def answer(self, blocks: Spool) -> Iterator[Block]:
        if "cut" not in self.ledger.notes:
            return super().answer(blocks)
        _, best = self.ledger.notes["cut"]
        piece, groups, side = (
            concatenate([_of_trial(block, best) for block in blocks if block.kind == kind])
            for kind in (PIECE, GROUPS, TABLE)
        )
        merged = groups.ints("vertex")[np.isin(groups.ints("component"), side.ints("vertex"))]
        inside = np.isin(piece.ints("vertex"), np.append(merged, side.ints("vertex")))
        return iter([piece.where(inside if 2 * inside.sum() <= len(piece) else ~inside)])


def _of_trial(block: Block, trial: int) -> Block:
    return block.where(block.ints("trial") == trial) if "trial" in block.columns else block


if __name__ == "__main__":
    MRMinimumCut.run()
