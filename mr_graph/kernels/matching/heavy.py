"""A heavy matching of a general graph in one task, with a bound on the heaviest."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from mr_graph.budget import Cost
from mr_graph.jit import Floats, Ids, Ints, Mask, kernel
from mr_graph.kernels.core.adjacency import Adjacency, adjacency
from mr_graph.kernels.core.lists import Reader
from mr_graph.kernels.matching.market import Market
from mr_graph.kernels.matching.maximum import FREE, UNLIMITED, take_free
from mr_graph.kernels.matching.narrow import narrow_column
from mr_graph.kernels.matching.swaps import MOST_SWEEPS, round_walks, swap_once, weights_to
from mr_graph.kernels.matching.transport import assign, transport

#: The assignment may look at each arc about this many times.
_EFFORT = 100
#: It gets this many looks beside those, so a small graph is always finished.
_FREE_LOOKS = 10**8
#: Of `heavy_matching`, with the edges as they arrive and their numbering.
HEAVY_COST = Cost(vertex=104, edge=80)


class Matched(NamedTuple):
    mate: Ids
    #: For each vertex, such that the two of an edge are at least its weight.
    prices: Floats
    #: Whether the search came to its end, and did not run out of effort.
    finished: bool


def heavy_matching(count: int, a: Ids, b: Ids, w: Floats, effort: float = 1) -> Matched:
    """Match distinct edges with positive weights. `effort` is a multiple of the usual one.

    The best fractional matching is found as an assignment between two copies of the vertices. Its
    paths and cycles are rounded, and short swaps then mend what the odd cycles have lost. No edge
    is heavier than the matched edges at its ends together.
    """
    graph = adjacency(count, a, b, w)
    partner, shares, finished = fractional_matching(graph, effort)
    mate = rounded(*graph, partner)
    free = np.flatnonzero((mate[a] == FREE) & (mate[b] == FREE))
    take_free(a, b, free[np.argsort(-w[free], kind="stable")], mate)
    if not improve(graph, mate):
        other = np.full(count, FREE, np.int32)
        take_free(a, b, np.argsort(-w, kind="stable"), other)
        mate = max(mate, other, key=lambda mates: w[mates[a] == b].sum())
    return Matched(mate, shares, finished)


def heaviest_bipartite(
    count: int, a: Ids, b: Ids, w: Floats, bids: Mask, effort: int
) -> Matched | None:
    """Return the heaviest matching, given one side, unless that takes over `effort` looks."""
    turned = bids[b]
    tails, heads = np.where(turned, b, a), np.where(turned, a, b)
    starts, targets, weights = adjacency(count, tails, heads, w, directed=True)
    del turned, tails, heads
    market = Market.of(starts, np.ones(count, np.int32), (~bids).astype(np.int32))
    # With more vertices the heap is deeper, and less of the search is in the cache.
    profits = transport(targets, weights, market, effort, heap_cost=count.bit_length() ** 2 // 6)
    if profits is None:
        return None
    sellers = np.flatnonzero(market.filled)
    bidders, mate = (
        market.places["bidder"][market.first_place[sellers]],
        np.full(count, FREE, np.int32),
    )
    mate[sellers], mate[bidders] = bidders, sellers
    return Matched(mate, profits + market.price, True)


def fractional_matching(graph: Adjacency, effort: float = 1) -> Matched:
    """Return the best assignment between two copies of the vertices, and each vertex's price."""
    order = np.argsort(np.diff(graph.starts), kind="stable")
    arcs = int(min(UNLIMITED, effort * _EFFORT * len(graph.targets) + _FREE_LOOKS))
    partner, profit, price, finished = assign(*graph, order, arcs)
    return Matched(partner, (profit + price) / 2, finished)


def improve(graph: Adjacency, mate: Ids) -> bool:
    """Make swaps of up to two new edges while they gain. Say if none is left."""
    reader = Reader.of_lists(*graph)
    twin, worth = reader.twin(), narrow_column(weights_to(reader, mate, 0, len(mate)))
    return any(not swap_once(reader, twin, mate, worth, False) for _ in range(MOST_SWEEPS))


def rounded(starts: Ints, targets: Ids, weights: Floats, partner: Ids) -> Ids:
    """Return the heaviest matching among the paths and cycles that `partner` makes."""
    reader, mate = Reader.of_lists(starts, targets, weights), partner.copy()
    worth = narrow_column(weights_to(reader, mate, 0, len(mate)))
    round_walks(mate, worth, np.empty(len(mate), np.uint8))
    return mate


@kernel
def local_ratio(a: Ids, b: Ids, left: Floats, order: Ints, paid: Floats) -> Ints:
    """Push each edge in `order` that is still worth something, and charge that to both ends."""
    pushed, count = np.empty(len(order), np.int64), 0
    for row in order:
        gain = left[row] - (paid[a[row]] + paid[b[row]])
        if gain > 0:
            paid[a[row]] += gain
            paid[b[row]] += gain
            pushed[count] = row
            count += 1
    return pushed[:count]
