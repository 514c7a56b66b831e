"""An auction for the places of a market (see `market.py`), which reads a bidder's arcs on its turn.

A bidder bids on its best arcs. Its bid on an arc is how much more it would gain there than on its
next best arc, plus ε times the arc's weight. A seller keeps its highest bids. Once nobody bids, the
arcs that are held weigh at least 1/(1 + ε) of the bound that the prices give.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from mr_graph.jit import Ids, Mask, borrowed, inlined, kernel, wide
from mr_graph.kernels.core.lists import Reader, read_lists
from mr_graph.kernels.matching.market import Market, best_offers


@kernel
def bid(
    reader: Reader,
    market: Market,
    epsilon: float,
    effort: int,
    wanted: Ids,
    waiting: Mask,
    offers: Any,
) -> int:
    """Let the `waiting` bidders bid for the arcs that they have `wanted`.

    Go on until none is waiting, or they have looked at `effort` arcs. Return how many they have.
    """
    reader, market, room = borrowed(reader), borrowed(market), len(waiting) + 1
    queue, head, count, work, i, taken = np.empty(room, np.int32), 0, 0, 0, 0, 0
    for bidder in range(len(waiting)):
        queue[count] = bidder
        count += waiting[bidder]
    while count and work < effort:
        if i == taken:
            i, taken = 0, read_lists(reader, queue[head : min(room, head + count)])
        bidder, head, count = wide(queue[head]), (head + 1) % room, count - 1
        waiting[bidder], most = False, wanted[bidder]
        first, stop = market.starts[bidder], market.starts[bidder + 1]
        work += stop - first + 1
        held = market.held[first:stop]
        found = best_offers(reader, i, bidder, most + 1, market.price, held, offers, 0.0)
        next_best = offers[most].gain if found > most else 0.0
        for offer in offers[: min(found, most)]:
            seller, weight = reader.targets[offer.arc], reader.weights[offer.arc]
            arc = first + offer.arc - reader.bounds[i]
            market.held[arc] = True
            wanted[bidder] -= 1
            amount = weight - max(0.0, next_best - epsilon * weight)
            loser = _take_place(market, seller, amount, arc, bidder)
            if loser >= 0:
                wanted[loser] += 1
                if not waiting[loser]:
                    queue[(head + count) % room] = loser
                    count += 1
                waiting[loser] = True
        i += 1
    return work


@inlined
def _take_place(market: Market, seller: int, amount: float, arc: int, bidder: int) -> int:
    """Put a bid into a seller's heap. Return the bidder who loses a place by that, or -1."""
    heap = market.places[market.first_place[seller] : market.first_place[seller + 1]]
    at, loser = wide(market.filled[seller]), -1
    if not len(heap):
        return loser
    if at < len(heap):
        market.filled[seller] += 1
        while at and amount < heap[(at - 1) >> 1].bid:
            heap[at] = heap[(at - 1) >> 1]
            at = (at - 1) >> 1
    else:
        at, loser, market.held[heap[0].arc] = 0, heap[0].bidder, False
        while 2 * at + 1 < len(heap):
            child = 2 * at + 1
            child += child + 1 < len(heap) and heap[child + 1].bid < heap[child].bid
            if amount <= heap[child].bid:
                break
            heap[at] = heap[child]
            at = child
    heap[at].bid, heap[at].arc, heap[at].bidder = amount, arc, bidder
    if market.filled[seller] == len(heap):
        market.price[seller] = heap[0].bid
    return loser
