"""The best choice of arcs in a market that is all in memory, by shortest augmenting paths."""

from __future__ import annotations

import heapq

import numpy as np

from mr_graph.jit import Floats, Ids, Ints, kernel, wide
from mr_graph.kernels.matching.market import Market


@kernel
def transport(targets: Ids, weights: Floats, market: Market, order: Ints, effort: int) -> bool:
    """Give the bidders in `order` one arc after another, each by the path that loses least.

    Each list has to start with its heaviest arc. An arc that is held weighs at least its bidder's
    profit and its seller's price together, and any other at most. Return whether it was done after
    looking at `effort` arcs. In a search, seller `i` is the node `count + i`.
    """
    starts, held, price, places = market.starts, market.held, market.price, market.places
    count = len(price)
    profit, cost = np.zeros(count), np.full(2 * count, np.inf)
    # A seller is reached by an arc of some `origin`, and a bidder through a place that it holds.
    before, origin = np.empty(2 * count, np.int32), np.empty(count, np.int32)
    touched, settled = np.empty(2 * count, np.int32), np.zeros(2 * count, np.bool_)
    heap = [(0.0, wide(0))]
    for first in order:
        for arc in range(starts[first], starts[first + 1]):
            profit[first] = max(profit[first], weights[arc] - price[targets[arc]])
        for _ in range(market.capacity[first]):
            if profit[first] <= 0:
                break
            if effort < 0:
                return False
            # A path ends at a free place, or at a bidder who gives up an arc for no profit.
            least, end, used = profit[first], wide(first), 1
            cost[first], touched[0] = 0.0, first
            heap.clear()
            heap.append((0.0, 0))
            while len(heap) and heap[0][0] < least:
                reached, turn = heapq.heappop(heap)  # of equal costs, the one first touched
                node = wide(touched[turn])
                if settled[node]:
                    continue
                settled[node] = True
                is_seller = node >= count
                if is_seller:
                    low, high = (
                        market.first_place[node - count],
                        market.first_place[node - count + 1],
                    )
                else:
                    low, high = starts[node], starts[node + 1]
                    if reached + profit[node] < least:
                        least, end = reached + profit[node], node
                for step in range(low, high):
                    effort -= 1
                    if is_seller:
                        other = wide(places[step].bidder)
                        slack = weights[places[step].arc] - profit[other] - price[node - count]
                    elif reached + max(0.0, profit[node] - weights[step]) >= least:
                        break
                    elif held[step]:
                        continue
                    else:
                        other = count + targets[step]
                        slack = profit[node] + price[targets[step]] - weights[step]
                    total = reached + max(0.0, slack)
                    if total >= min(least, cost[other]) or settled[other]:
                        continue
                    cost[other], before[other], touched[used] = total, step, other
                    if not is_seller:
                        origin[other - count] = node
                    if not is_seller and _has_room(market, other - count):
                        least, end = total, other
                    else:
                        heapq.heappush(heap, (total, used))
                    used += 1
                    if used == len(touched):
                        touched = np.concatenate((touched, touched))
            for node in touched[:used]:
                if settled[node] and node >= count:
                    price[node - count] += least - cost[node]
                elif settled[node]:
                    profit[node] = max(0.0, profit[node] - (least - cost[node]))
                cost[node], settled[node] = np.inf, False
            _augment(targets, market, first, end, before, origin)
    return True


@kernel
def _has_room(market: Market, seller: int) -> bool:
    places = market.first_place[seller + 1] - market.first_place[seller]
    return bool(market.filled[seller] < places or not places)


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
