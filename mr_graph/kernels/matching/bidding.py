"""A heavy fractional matching by auction, with a few bytes for each vertex and none for an edge.

Every vertex both bids and is for sale, so an arc that is held stands for half of its edge. A bidder
bids on its best neighbour. The bid is how much more it would gain there than at its next best
neighbour, plus ε times the edge's weight. Once nobody bids, the arcs that are held weigh at least
1/(1 + ε) of the bound that the prices give. `auction.py` does the same for vertices with
capacities.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from mr_graph.jit import Ids, Mask, borrowed, kernel, prefetch, wide
from mr_graph.kernels.core.hashing import mix
from mr_graph.kernels.core.lists import AHEAD, Reader, queue_room, read_lists, read_range
from mr_graph.kernels.matching.narrow import Narrow, narrowed, value_at

#: What a vertex takes: its price, its owner, whether it is waiting, and its share of the queue.
BIDDING_BYTES = 9.125
_U: Any = np.uint64


@kernel
def bid_for_neighbours(
    reader: Reader, price: Narrow, owner: Ids, waiting: Mask, epsilon: float, effort: int
) -> bool:
    """Let the `waiting` vertices bid until they have looked at about `effort` arcs.

    Say if none is waiting any more. While many are, they take their turns in order.
    """
    reader, count = borrowed(reader), len(price)
    bounds, targets, weights = reader.bounds, reader.targets, reader.weights
    room, left = queue_room(count), np.count_nonzero(waiting)
    queue, sellers = np.empty(room, np.int32), np.empty(len(reader.begins), np.int32)
    while left and effort > 0:
        are_few, looked, head, size = left <= room, 0, 0, 0
        while (looked < count or size) and (effort > 0 or not are_few):
            while looked < count and size < (room if are_few else min(room, len(sellers))):
                queue[_U((head + size) % room)] = looked
                size, looked = size + waiting[_U(looked)], looked + 1
            looked = count if are_few else looked
            taken = read_lists(reader, queue[head : min(room, head + size)])
            last = bounds[taken]
            for i in range(taken):
                best, second, chosen = 0.0, 0.0, -1
                # Ties go to the first arc from a place that depends on the bidder.
                length = bounds[i + 1] - bounds[i]
                turn = bounds[i] + ((mix(wide(queue[head + i])) & 0xFFFFFFFF) * length >> 32)
                for arc in range(bounds[i], bounds[i + 1]):
                    prefetch(price, targets[_U(min(arc + AHEAD, last))])
                    gain = weights[_U(arc)] - value_at(price, targets[_U(arc)])
                    is_better = (gain > best) | ((gain == best) & (chosen < turn) & (arc >= turn))
                    chosen = arc if is_better else chosen
                    best, second = max(best, gain), max(second, min(best, gain))
                sellers[i] = -1
                if best > 0:
                    sellers[i], weight = targets[chosen], weights[chosen]
                    price[_U(sellers[i])] = narrowed(weight - max(0.0, second - epsilon * weight))
                    prefetch(owner, sellers[i])
            first, head, size = head, (head + taken) % room, size - taken
            for i in range(taken):
                bidder, loser = queue[first + i], -1
                if sellers[i] >= 0:
                    loser, owner[_U(sellers[i])] = wide(owner[_U(sellers[i])]), bidder
                waiting[_U(bidder)], left = False, left - (loser < 0)
                if loser >= 0:
                    waiting[_U(loser)] = True
                    if are_few:
                        queue[_U((head + size) % room)], size = loser, size + 1
            effort -= last + taken
    return not left


@kernel
def fill_gains(
    reader: Reader, price: Narrow, gains: Narrow, averaged: bool, first: int, stop: int
) -> None:
    """Give each vertex of a range the most by which one of its edges outweighs the other's price.

    If `averaged`, it gets the mean of that and its own price. `gains` may be the prices themselves.
    Once all vertices have had their turn, those then cover every edge.
    """
    reader = borrowed(reader)
    bounds, targets, weights = reader.bounds, reader.targets, reader.weights
    while first < stop:
        taken = read_range(reader, first, stop)
        last = bounds[taken]
        for i in range(taken):
            best = 0.0
            for arc in range(bounds[i], bounds[i + 1]):
                prefetch(price, targets[_U(min(arc + AHEAD, last))])
                best = max(best, weights[_U(arc)] - value_at(price, targets[_U(arc)]))
            best = best / 2 + value_at(price, first + i) / 2 if averaged else best
            gains[first + i] = narrowed(best)
        first += taken
