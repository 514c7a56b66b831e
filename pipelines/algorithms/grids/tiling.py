"""The tiles of a run, which Spangler's thesis and `--block` call blocks."""

from __future__ import annotations

import functools
from dataclasses import replace
from typing import Any

from mr_graph.jobs.grids.tiles import TileJob, tile_shards, tile_side
from mr_graph.runtime.options import Options
from mr_graph.runtime.rounds import Round
from mr_graph.runtime.session import Data, Session

from ...solution import Solution
from ..core.steps import read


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
        """Run a job that sends the given number of `copies` of each row to the tiles."""
        session, rows = self.session, data.rows * copies
        shards = max(tile_shards(session.budget, rows), session.parallel_shards(rows))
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
