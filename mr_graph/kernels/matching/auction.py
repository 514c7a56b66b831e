"""An auction for the places of a market, which needs only one page of the arcs at a time.

A bidder bids for its best arcs what it would gain there beyond its next best, and a little more: a
share ε of the arc's weight. A seller keeps its highest bids. Once nobody bids, the arcs that are
held weigh at least 1/(1 + ε) of the bound that the prices give.
"""

from __future__ import annotations

from typing import Any

from mr_graph.jit import Ids, Mask, inlined, kernel, wide
from mr_graph.kernels.core.pages import Page
from mr_graph.kernels.matching.market import Market, best_offers


@kernel
def bid(
    page: Page,
    market: Market,
    epsilon: float,
    effort: int,
    wanted: Ids,
    waiting: Mask,
    offers: Any,
    queue: Ids,
) -> int:
    """Let the page's `waiting` bidders bid for the arcs that they have `wanted`.

    Go on until none is waiting, or they have looked at `effort` arcs. Return how many they have.
    """
    head = count = work = 0
    for bidder in range(page.first, page.stop):
        if waiting[bidder]:
            queue[count] = bidder
            count += 1
    while count and work < effort:
        bidder, head, count = queue[head], (head + 1) % len(queue), count - 1
        waiting[bidder], most = False, wanted[bidder]
        work += market.starts[bidder + 1] - market.starts[bidder]
        found = best_offers(
            page, market.starts, bidder, most + 1, market.price, market.held, offers
        )
        next_best = offers[most].gain if found > most else 0.0
        for offer in offers[: min(found, most)]:
            seller, weight = (
                page.targets[offer.arc - page.offset],
                page.weights[offer.arc - page.offset],
            )
            market.held[offer.arc] = True
            wanted[bidder] -= 1
            amount = weight - max(0.0, next_best - epsilon * weight)
            loser = _take_place(market, seller, amount, offer.arc, bidder)
            if loser >= 0:
                wanted[loser] += 1
                if not waiting[loser] and page.first <= loser < page.stop:
                    queue[(head + count) % len(queue)] = loser
                    count += 1
                waiting[loser] = True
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
