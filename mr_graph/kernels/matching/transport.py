"""The best choice of arcs in a market that is all in memory, by shortest augmenting paths.

An arc that is held weighs at least its bidder's profit and its seller's price together, and any
other at most. Once each bidder is full or has no profit, the arcs that are held are the best.
"""

from __future__ import annotations

import heapq
from typing import Any, NamedTuple

import numpy as np

from mr_graph.jit import Floats, Ids, Ints, Mask, kernel, wide
from mr_graph.kernels.core.hashing import edge_ranks
from mr_graph.kernels.core.sorting import order_by, ordinals
from mr_graph.kernels.matching.market import Market

#: Weights that are whole multiples of this step, and at most so many of them, have few levels.
_STEP, _MOST_LEVELS = 0.25, 128


class _Search(NamedTuple):
    """The nodes are the bidders and then the sellers. Each list starts with its heaviest arc."""

    targets: Ids
    weights: Floats
    profit: Floats
    #: Of the cheapest path to each node so far.
    cost: Floats
    settled: Mask
    #: A seller is reached by an arc of some `origin`, and a bidder through a place that it holds.
    before: Ids
    origin: Ids
    #: The nodes that have a cost.
    touched: Ids


def transport(targets: Ids, weights: Floats, market: Market, effort: int) -> Floats | None:
    """Return the bidders' profits, or None if it was not done after looking at `effort` arcs.

    The lists are put in another order.
    """
    degrees = np.diff(market.starts)
    bidders, count = np.repeat(np.arange(len(degrees)), degrees), len(degrees)
    order = order_by(bidders, ordinals(-weights), edge_ranks(bidders, targets.astype(np.int64), 0))
    del bidders
    targets[:], weights[:] = targets[order], weights[order]
    del order
    profit = np.zeros(count)
    profit[degrees > 0] = weights[market.starts[:-1][degrees > 0]]
    nodes = np.full(2 * count, np.inf), np.zeros(2 * count, bool)
    paths = (np.empty(size, np.int32) for size in (2 * count, count, 2 * count))
    search = _Search(targets, weights, profit, *nodes, *paths)
    has_levels = profit.max(initial=0) <= _STEP * _MOST_LEVELS and not (weights % _STEP).any()
    solve = _by_levels if has_levels else _one_by_one
    return profit if solve(market, search, np.argsort(degrees, kind="stable"), effort) else None


@kernel
def _one_by_one(market: Market, search: _Search, order: Ints, effort: int) -> bool:
    """Give each bidder one arc after another, by the path that loses least."""
    heap = [(0.0, wide(0), wide(0))]
    for turn in range(len(order)):
        first = order[turn]
        for _ in range(market.capacity[first]):
            if search.profit[first] <= 0:
                break
            if effort < 0:
                return False
            least, end, used, work = _cheapest(market, search, heap, order[turn : turn + 1], np.inf)
            effort -= work
            _end_search(market, search, least, used)
            _augment(search.targets, market, first, end, search.before, search.origin)
    return True


@kernel
def _by_levels(market: Market, search: _Search, order: Ints, effort: int) -> bool:
    """Take every path that loses nothing, and then lower the profits of all who are left.

    Where many weights are equal, one bidder after another would each search the same arcs in vain.
    """
    heap, wanted, waiting = [(0.0, wide(0), wide(0))], market.capacity.copy(), len(order)
    while waiting:
        left, waiting = waiting, 0
        for turn in range(left):
            first = order[turn]
            while wanted[first] and search.profit[first] > 0 and not search.settled[first]:
                _, end, used, work = _cheapest(market, search, heap, order[turn : turn + 1], _STEP)
                effort -= work
                if end >= 0:  # or else its nodes stay settled, and lead no later search anywhere
                    _end_search(market, search, 0.0, used)
                    _augment(search.targets, market, first, end, search.before, search.origin)
                    wanted[first] -= 1
            if effort < 0:
                return False
            if wanted[first] and search.profit[first] > 0:
                order[waiting] = first
                waiting += 1
        search.cost[:], search.settled[:] = np.inf, False
        least, _, used, _ = _cheapest(market, search, heap, order[:waiting], np.inf)
        _end_search(market, search, least, used)
    return True


@kernel
def _cheapest(
    market: Market, search: _Search, heap: Any, sources: Ints, least: float
) -> tuple[float, int, int, int]:
    """Find the cheapest path from these bidders, if one costs less than `least`.

    It ends at a free place, or at a bidder who gives up an arc and its profit. Return its cost, its
    end or -1, and how many nodes were touched and arcs looked at.
    """
    targets, weights, profit, cost, settled, before, origin, touched = search
    count, price, places = len(profit), market.price, market.places
    end, used = wide(-1), 0
    heap.clear()
    for source in sources:
        cost[source], touched[used] = 0.0, source
        heap.append((0.0, wide(used), wide(source)))
        used += 1
    work = used
    while len(heap) and heap[0][0] < least:
        reached, _, node = heapq.heappop(heap)  # of equal costs, the one that was reached first
        if settled[node]:
            continue
        settled[node], is_seller = True, node >= count
        if is_seller:
            low, high = market.first_place[node - count], market.first_place[node - count + 1]
        else:
            low, high = market.starts[node], market.starts[node + 1]
            if reached + profit[node] < least:
                least, end = reached + profit[node], node
        for step in range(low, high):
            work += 1
            if is_seller:
                other = wide(places[step].bidder)
                slack = weights[places[step].arc] - profit[other] - price[node - count]
            elif reached + max(0.0, profit[node] - weights[step]) >= least:
                break
            elif market.held[step]:
                continue
            else:
                other = count + targets[step]
                slack = profit[node] + price[targets[step]] - weights[step]
            total = reached + max(0.0, slack)
            if total >= min(least, cost[other]) or settled[other]:
                continue
            if cost[other] == np.inf:
                touched[used] = other
                used += 1
            cost[other], before[other] = total, step
            if not is_seller:
                seller = other - count
                origin[seller], size = (
                    node,
                    market.first_place[seller + 1] - market.first_place[seller],
                )
                if market.filled[seller] < size or not size:
                    least, end = total, other
                    continue
            heapq.heappush(heap, (total, wide(work), other))
    return least, end, used, work


@kernel
def _end_search(market: Market, search: _Search, least: float, used: int) -> None:
    """Change profits and prices so that a path of the cost `least` loses nothing."""
    count = len(search.profit)
    for node in search.touched[:used]:
        if search.settled[node] and node >= count:
            market.price[node - count] += least - search.cost[node]
        elif search.settled[node]:
            search.profit[node] = max(0.0, search.profit[node] - (least - search.cost[node]))
        search.cost[node], search.settled[node] = np.inf, False


@kernel
def _augment(targets: Ids, market: Market, first: int, end: int, before: Ids, origin: Ids) -> None:
    count, bidder = len(origin), end
    if end >= count:
        seller = end - count
        bidder, market.held[before[end]] = origin[seller], True
        at = market.first_place[seller] + market.filled[seller]
        if at < market.first_place[seller + 1]:
            market.places[at].arc, market.places[at].bidder = before[end], bidder
            market.filled[seller] += 1
    while bidder != first:
        place = market.places[before[bidder]]
        seller, market.held[place.arc] = targets[place.arc], False
        place.arc, place.bidder = before[count + seller], origin[seller]
        bidder, market.held[place.arc] = place.bidder, True
