"""The best choice of arcs in a market that is all in memory, by shortest augmenting paths.

An arc that is held weighs at least the sum of its bidder's profit and its seller's price. Any other
arc weighs at most that sum. Once each bidder is full or has no profit, the arcs that are held are
the best choice.
"""

from __future__ import annotations

import heapq
from typing import Any, NamedTuple

import numpy as np

from mr_graph.jit import Floats, Ids, Ints, Mask, borrowed, inlined, kernel, prefetch, wide
from mr_graph.kernels.core.hashing import edge_ranks
from mr_graph.kernels.core.sorting import order_by, ordinals
from mr_graph.kernels.matching.market import Market

#: Weights that are whole multiples of this step, and at most this many of them, have few levels.
_STEP, _MOST_LEVELS = 0.25, 128


class _Search(NamedTuple):
    """The nodes are the bidders and then the sellers."""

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
    #: Whether every capacity is 1. The lists may then be in any order, and ties go to the lesser
    #: node. Otherwise each list starts with its heaviest arc, and ties go to the earlier path.
    is_unit: bool
    #: Against the effort, a path that is put on the heap counts as this many arcs.
    heap_cost: int = 0

    @classmethod
    def of(cls, targets: Ids, weights: Floats, count: int, is_unit: bool) -> _Search:
        nodes = np.zeros(count), np.full(2 * count, np.inf), np.zeros(2 * count, bool)
        before, origin, touched = (np.empty(n, np.int32) for n in (2 * count, count, 2 * count))
        return cls(targets, weights, *nodes, before, origin, touched, is_unit)


def transport(
    targets: Ids, weights: Floats, market: Market, effort: int, heap_cost: int = 0
) -> Floats | None:
    """Return the bidders' profits, or None if it was not done after looking at `effort` arcs.

    A path that is put on the heap counts as `heap_cost` arcs. The lists are put in another order.
    """
    degrees = np.diff(market.starts)
    bidders, count = np.repeat(np.arange(len(degrees)), degrees), len(degrees)
    order = order_by(bidders, ordinals(-weights), edge_ranks(bidders, targets.astype(np.int64), 0))
    del bidders
    targets[:], weights[:] = targets[order], weights[order]
    del order
    search = _Search.of(targets, weights, count, is_unit=False)._replace(heap_cost=heap_cost)
    profit = search.profit
    profit[degrees > 0] = weights[market.starts[:-1][degrees > 0]]
    has_levels = profit.max(initial=0) <= _STEP * _MOST_LEVELS and not (weights % _STEP).any()
    solve = _by_levels if has_levels else _one_by_one
    return profit if solve(market, search, np.argsort(degrees, kind="stable"), effort) else None


def assign(
    starts: Ints, targets: Ids, weights: Floats, order: Ints, effort: int
) -> tuple[Ids, Floats, Floats, bool]:
    """Match two sides with the same numbers, as a market in which every capacity is 1.

    The left vertices bid in `order`. Return each one's partner or -1, their profits, the prices on
    the right, and whether it was done after looking at `effort` arcs. A profit and a price together
    are at least the weight between them, whether it was done or not.
    """
    ones = np.ones(len(starts) - 1, np.int32)
    market, search = Market.of(starts, ones, ones), _Search.of(targets, weights, len(ones), True)
    is_done, profit = _one_by_one(market, search, order, effort), search.profit
    del search
    partner, sellers = -ones, np.flatnonzero(market.filled)
    partner[market.places["bidder"][sellers]] = sellers
    return partner, profit, market.price, is_done


@kernel
def _one_by_one(market: Market, search: _Search, order: Ints, effort: int) -> bool:
    """Give each bidder one arc after another, by the path that loses least."""
    market, search = borrowed(market), borrowed(search)
    heap, is_done = [(0.0, wide(0), wide(0))], True
    for turn in range(len(order)):
        first = order[turn]
        if search.is_unit:  # otherwise the profit starts as the first weight of the list
            for arc in range(market.starts[first], market.starts[first + 1]):
                gain = search.weights[arc] - market.price[search.targets[arc]]
                search.profit[first] = max(search.profit[first], gain)
        for _ in range(market.capacity[first]):
            if search.profit[first] <= 0:
                break
            if effort < 0:
                is_done = False
                break
            least, end, used, work = _cheapest(market, search, heap, order[turn : turn + 1], np.inf)
            effort -= work
            _end_search(market, search, least, used)
            _augment(search.targets, market, first, end, search.before, search.origin)
    return is_done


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


@inlined
def _cheapest(
    market: Market, search: _Search, heap: Any, sources: Ints, least: float
) -> tuple[float, int, int, int]:
    """Find the cheapest path from these bidders, if one costs less than `least`.

    It ends at a free place, or at a bidder who gives up an arc and its profit. Return its cost, its
    end or -1, and how many nodes were touched and arcs looked at.
    """
    targets, weights, profit, cost, settled, before, origin, touched, is_unit, _ = search
    count, price, places, first_place = len(profit), market.price, market.places, market.first_place
    end, used = wide(-1), 0
    heap.clear()
    for source in sources:
        cost[source], touched[used] = 0.0, source
        heap.append((0.0, wide(used), wide(source)))
        used += 1
    work = used
    while len(heap) and heap[0][0] < least:
        reached, _, node = heapq.heappop(heap)
        if settled[node]:
            continue
        if node >= count and is_unit:  # its one place leads on to a bidder, at no cost
            settled[node], place = True, node - count
            node = wide(places[place].bidder)
            cost[node], before[node], touched[used] = reached, place, node
            used += 1
        settled[node], is_seller = True, node >= count
        if is_seller:
            low, high = first_place[node - count], first_place[node - count + 1]
        else:
            low, high = market.starts[node], market.starts[node + 1]
            if reached + profit[node] < least:
                least, end = reached + profit[node], node
        for step in range(low, high):
            work += 1
            if is_seller:
                other = wide(places[step].bidder)
                slack = weights[places[step].arc] - profit[other] - price[node - count]
            elif not is_unit and reached + max(0.0, profit[node] - weights[step]) >= least:
                break
            elif not is_unit and market.held[step]:  # in a unit market, its seller is settled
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
                origin[seller] = node
                size = 1 if is_unit else first_place[seller + 1] - first_place[seller]
                if market.filled[seller] < size or not size:
                    least, end = total, other
                    continue
                prefetch(places, seller if is_unit else first_place[seller])
            heapq.heappush(heap, (total, wide(0 if is_unit else work), other))
            work += search.heap_cost
    return least, end, used, work


@inlined
def _end_search(market: Market, search: _Search, least: float, used: int) -> None:
    """Change profits and prices so that a path of the cost `least` loses nothing."""
    count = len(search.profit)
    for node in search.touched[:used]:
        if search.settled[node] and node >= count:
            market.price[node - count] += least - search.cost[node]
        elif search.settled[node]:
            search.profit[node] = max(0.0, search.profit[node] - (least - search.cost[node]))
        search.cost[node], search.settled[node] = np.inf, False


@inlined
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
