"""The tiles of a run, which Spangler's thesis and `--block` call blocks."""

from __future__ import annotations

import functools
import math
from dataclasses import replace
from typing import Any

from mr_graph.budget import Budget
from mr_graph.jobs.grids.tiles import TileJob
from mr_graph.runtime.options import Options
from mr_graph.runtime.rounds import Round
from mr_graph.runtime.session import Data, Session

from ...solution import Solution
from ..core.steps import read

#: Larger tiles gain little, and their solvers take longer for each cell.
_LARGEST_SIDE = 256
#: A full tile has two edges and a loop for each cell.
_ROWS_FOR_A_CELL = 3


def tile_side(budget: Budget, given: int | None) -> int:
    """Return the side for which a full tile, with a border of one cell, fills half a task."""
    fitting = math.isqrt(budget.room // (2 * _ROWS_FOR_A_CELL)) - 2
    return int(given or max(2, min(_LARGEST_SIDE, fitting)))


class Tiling:
    """Runs rounds on tiles of one side."""

    def __init__(self, session: Session, options: Options, weighted: bool, cover: bool = False):
        if options.draw:
            from ...reporting.drawing import check_name  # Pillow is slow to import

            check_name(options.draw)
        self.session, self._draw = session, options.draw
        self.side = tile_side(session.budget, options.block)
        self._weighted, self._cover = weighted, cover

    def run(
        self, job: type[TileJob], name: str, data: Data, copies: int = 1, **params: Any
    ) -> Round:
        """Run a job that places so many `copies` of each row."""
        session, rows = self.session, data.rows * copies
        # Tiles come whole and share their borders, so a shard is planned a third full.
        shards = max(session.budget.shards(3 * rows), session.parallel_shards(rows))
        return session.run(
            job,
            name,
            data,
            shards=shards,
            tile_side=self.side,
            weighted=self._weighted,
            cover=self._cover,
            **params,
        )

    def finished(self, graph: Data, solution: Solution) -> Solution:
        """Add the side to the report, and the picture if one is wanted."""
        solution = replace(solution, details={"block": self.side, **solution.details})
        if not self._draw:
            return solution
        from ...reporting.drawing import draw

        edges = read(self.session, graph)
        picture = functools.partial(draw, self._draw, edges, solution.answer, self.side)
        return replace(solution, write_extras=picture)
