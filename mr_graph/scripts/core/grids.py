"""What the scripts for grids share."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from mr_graph.jobs.core.parameters import parameter
from mr_graph.jobs.grids.tiles import TileJob, tile_shards, tile_side
from mr_graph.scripts.core.script import Script
from mr_graph.scripts.core.stages import Stage


class GridScript(Script):
    """A grid has no names, so each reducer of the last step writes its own rows."""

    FLAGS = ("block",)
    COLUMNS: Sequence[str] = ("x1", "y1", "x2", "y2")
    IS_GRID = True

    block: int | None = parameter(None)

    def on_tiles(
        self, job: type[TileJob], reads: str, keeps: Sequence[str] = (), **params: Any
    ) -> Stage:
        side, weighted = tile_side(self.budget, self.block), "weight" in self.COLUMNS
        params |= {"tile_side": side, "weighted": weighted}
        return Stage(job, params, tile_shards(self.budget, self.edges), [reads], keeps=keeps)
