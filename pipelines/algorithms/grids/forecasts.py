"""The likely rounds of the grid problems, for `--dry-run`."""

from __future__ import annotations

from mr_graph.jobs.grids.tiles import tile_shards, tile_side

from ..core.forecast import Forecast, Method, Outlook, planned
from .weighted import tilings_for


def forecast_grid(
    outlook: Outlook, method: Method, weighted: bool = False, cover: bool = False
) -> Forecast:
    options, budget, edges = outlook.options, outlook.budget, outlook.edges
    shards, side = tile_shards(budget, edges), tile_side(budget, options.block)
    if method.algorithm == "shifting":
        count = tilings_for(options.epsilon, side)
        chain = planned(["tilings"], count * edges, budget.shards(3 * count * edges))
        chain += planned(["best tiling"], outlook.vertices // 2, shards)
        chain = chain.noting(f"{count} tilings are solved")
    elif method.algorithm == "border":
        chain = planned(["borders", "blocks"], edges, shards)
    elif method.algorithm == "blocks":
        chain = planned(["blocks"], edges, shards)
        chain += planned(["borders"], 2 * edges // side, budget.shards(6 * edges // side))
    else:  # with weights, `border` follows if half the optimum is not proven
        chain = planned(["blocks", "polish"], edges, shards).between(2, 4 if weighted else 2)
    chain += outlook.over_vertices(*["cover"] * cover) + outlook.over_edges(
        *["read"] * bool(options.draw)
    )
    return chain.noting(f"each tile is {side} cells wide and high")
