"""A minimum spanning forest by filtering: Lattanzi, Moseley, Suri and Vassilvitskii, section 2.4.

python -m mr_graph.scripts.mst INPUT... [-r RUNNER] [--memory SIZE]
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from mr_graph.budget import Budget
from mr_graph.jobs.core.ledger import Ledger
from mr_graph.scripts.core.loops import forest_stages
from mr_graph.scripts.core.script import Script


class MRMinimumSpanningForest(Script):
    """Exact. The forest has to fit one task."""

    COLUMNS: Sequence[str] = ("source", "target", "weight")

    def steps(self) -> list[Any]:
        # An edge that the forest of some part does without is in no forest of the whole graph.
        return self.chain(*forest_stages(self, "mst"))

    def fits(self, budget: Budget, known: Ledger) -> bool:
        return min(self.vertices_in(known), known.counts["input_rows"]) <= budget.room


if __name__ == "__main__":
    MRMinimumSpanningForest.run()
