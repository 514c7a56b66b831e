"""Connected components by filtering: Lattanzi, Moseley, Suri and Vassilvitskii, section 2.4.

python -m mr_graph.scripts.components INPUT... [-r RUNNER] [--memory SIZE]
"""

from __future__ import annotations

from typing import Any

from mr_graph.scripts.core.loops import forest_stages
from mr_graph.scripts.mst import MRMinimumSpanningForest


class MRConnectedComponents(MRMinimumSpanningForest):
    """Exact. A component is named after one of its vertices."""

    FLAGS = ()
    COLUMNS = ("vertex", "component")

    def steps(self) -> list[Any]:
        # The rounds of the forest. Any edges that connect the same will do, so a task keeps stars.
        return self.chain(*forest_stages(self, "components"))


if __name__ == "__main__":
    MRConnectedComponents.run()
