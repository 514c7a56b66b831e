"""Maximal matchings and edge covers of grids."""

from __future__ import annotations

from typing import NamedTuple

from mr_graph.jobs.core.base import ANSWER
from mr_graph.jobs.core.reducing import TABLE
from mr_graph.jobs.grids.maximal import OFFERS, MRMatchCrossEdges, MRMatchTiles
from mr_graph.jobs.matching.covers import MRCoverRest
from mr_graph.runtime.options import Options
from mr_graph.runtime.rounds import Round
from mr_graph.runtime.session import Data, Session

from ...solution import Solution
from ..core.forecast import Counts
from ..core.steps import rows_in, tabulate
from ..matching.covers import as_cover
from .mending import by_mending, tiles_bound
from .plans import MENDED, plan
from .tiling import Tiling


class Matched(NamedTuple):
    """The two rounds of a maximal matching. Each has written some of it, or nothing."""

    in_tiles: Round
    at_borders: Round


def by_blocks(tiling: Tiling, graph: Data) -> Matched:
    """Spangler, section 3.1."""
    # Round 1: send each tile its edges, and match it exactly without those that cross.
    in_tiles = tiling.run(MRMatchTiles, "blocks", graph, keep=False)
    # Round 2: each free cell offers its cross edges. Match those that were offered twice.
    at_borders = tiling.run(MRMatchCrossEdges, "borders", in_tiles.stream(OFFERS))
    return Matched(in_tiles, at_borders)


def covered(session: Session, matched: Matched, matching: Solution) -> Solution:
    """Spangler, section 4.1. Its first two rounds are those of the maximal `matching`."""
    # Round 3: each cell that is still free takes any one of its edges.
    spare = [done.stream(TABLE) for done in matched]
    return as_cover(
        session, matching, tabulate(session, MRCoverRest, "cover", spare, spare[0].rows)
    )


def solve_unweighted(session: Session, graph: Data, options: Options, cover: bool) -> Solution:
    tiling = Tiling(session, options, weighted=False, cover=cover)
    algorithm, reason, _ = method = plan(Counts.of(session, options, graph.rows))
    matched = Matched(*by_mending(tiling, graph)) if method is MENDED else by_blocks(tiling, graph)
    answer = [done.stream(ANSWER) for done in matched]
    size, counts = rows_in(answer), matched.in_tiles.ledger.counts
    # On a chessboard, each edge has a black end and a white one.
    bound = min(counts["black"], counts["white"], 2 * size, round(tiles_bound(matched.in_tiles)))
    guarantee = "maximal, so at least 1/2 of the optimum"
    solution = Solution(algorithm, reason, answer, size, guarantee, bound)
    return tiling.finished(graph, covered(session, matched, solution) if cover else solution)
