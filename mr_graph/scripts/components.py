"""Connected components by filtering: Lattanzi, Moseley, Suri and Vassilvitskii, section 2.4.

python -m mr_graph.scripts.components INPUT... [-r RUNNER] [--memory SIZE]
"""

from __future__ import annotations

from typing import Any

from mr_graph.jobs.spanning.filtering import MRFilter, MRFinish
from mr_graph.scripts.core.stages import Stage, solved
from mr_graph.scripts.mst import MRMinimumSpanningForest


class MRConnectedComponents(MRMinimumSpanningForest):
    """Exact. A component is named after one of its vertices."""

    FLAGS = ()
    COLUMNS = ("vertex", "component")

    def steps(self) -> list[Any]:
        stars = {"problem": "components"}
        return self.chain(
            # Hash the edges into parts of about η. Any edges that connect the same vertices will
            # do, so a task keeps a star for each component of its part.
            *(Stage(MRFilter, stars, shards=parts) for parts in self.parts_of_each_round()),
            # One task labels the vertices of what is left.
            Stage(MRFinish, stars, succeeded=solved),
        )


if __name__ == "__main__":
    MRConnectedComponents.run()
