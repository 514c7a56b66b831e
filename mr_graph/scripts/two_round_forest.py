"""A forest in two rounds, by vertex partition: Karloff, Suri and Vassilvitskii.

python -m mr_graph.scripts.two_round_forest INPUT... [-r RUNNER] [--memory SIZE]
"""

from __future__ import annotations

from typing import Any

from mr_graph.jobs.core.parameters import parameter
from mr_graph.jobs.spanning.filtering import Filtered, MRFinish
from mr_graph.jobs.spanning.vertex_partition import MRVertexPartition, vertex_partition_size
from mr_graph.scripts.components import MRConnectedComponents
from mr_graph.scripts.core.stages import Stage, solved
from mr_graph.scripts.mst import MRMinimumSpanningForest


class MRTwoRoundForest(MRMinimumSpanningForest):
    """Exact. With `--problem components`, the rows are those of the components."""

    problem: Filtered = parameter()

    def steps(self) -> list[Any]:
        parts, pairs = vertex_partition_size(self.edges, self.budget.max_edges)
        if self.problem == "components":
            self.COLUMNS = MRConnectedComponents.COLUMNS
        return self.chain(
            # Hash the vertices into parts, and find the forest of the edges between each two.
            Stage(MRVertexPartition, {"problem": self.problem, "parts": parts}, shards=pairs),
            # One task finds the forest of the union of those forests.
            Stage(MRFinish, {"problem": self.problem}, succeeded=solved),
        )

    def configure_args(self) -> None:
        super().configure_args()
        self.arg_parser.add_argument("--problem", choices=("mst", "components"), default="mst")
        self.FLAGS = ("problem",)


if __name__ == "__main__":
    MRTwoRoundForest.run()
