"""How `auto` matches a grid, with weights or without: two tilings, half a side apart."""

from __future__ import annotations

from mr_graph.formats.blocks import EDGES
from mr_graph.jobs.grids.maximal import MRMatchTiles, MRMendBorders
from mr_graph.runtime.rounds import Round
from mr_graph.runtime.session import Data

from .tiling import Tiling


def by_mending(tiling: Tiling, graph: Data) -> tuple[Round, Round]:
    """Solve each tile, and then each shifted tile again. The second round has the whole answer."""
    first = tiling.run(MRMatchTiles, "blocks", graph, keep=True)
    return first, tiling.run(MRMendBorders, "polish", first.stream(EDGES))


def tiles_bound(first: Round) -> float:
    """No matching has more than the best of each tile, and all the edges between tiles."""
    return first.ledger.total("weight") + first.ledger.total("cross")
