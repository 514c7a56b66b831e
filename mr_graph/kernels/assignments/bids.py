"""An auction in which every vertex has a minimum and a capacity (after Bertsekas and Castañón).

`book.py` defines the terms. A wanting bidder takes its best arcs, and lowers its profit to the gain
of its next best arc. A seller that has too many bids rejects the lowest bid, and raises its price
to that bid. Each bid includes an increment, the `step`, so a price rises by at least one step, and
no slack is wrong by more than one step.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from mr_graph.jit import Mask, borrowed, inlined, kernel, prefetch, wide
from mr_graph.kernels.assignments.book import Book, places_of, wanted_by
from mr_graph.kernels.core.lists import Reader, read_lists
from mr_graph.kernels.matching.market import best_offers

#: A bid goes beyond the price by at most the edge's weight and this many steps. Otherwise one edge
#: of an enormous cost would make all prices enormous, and the other costs would be lost in
#: rounding.
_MOST_STEPS = 64
_NOBODY = -1


@kernel
def bid(reader: Reader, book: Book, waiting: Mask, step: float, effort: int) -> int:
    """Let the `waiting` bidders, and those whom they outbid, take turns. Return the arcs looked at.

    Each has one turn. Further turns end once that number has reached the `effort`.
    """
    reader, book, room = borrowed(reader), borrowed(book), len(waiting) + 1
    queue, head, count, work, i, taken = np.empty(room, np.int32), 0, 0, 0, 0, 0
    for bidder in range(len(waiting)):
        queue[count] = bidder
        count += waiting[bidder]
    first_turns = count
    while count and (work < effort or first_turns > 0):
        if i == taken:
            i, taken = 0, read_lists(reader, queue[head : min(room, head + count)])
        bidder, head, count = wide(queue[head]), (head + 1) % room, count - 1
        waiting[bidder], first_turns = False, first_turns - 1
        for offer in book.offers[: _choose(reader, i, book, bidder, step)]:
            arc = book.starts[bidder] + offer.arc - reader.bounds[i]
            seller, weight = wide(reader.targets[offer.arc]), reader.weights[offer.arc]
            loser = _sell(book, seller, bidder, arc, weight, step)
            if loser != _NOBODY and not waiting[loser] and wanted_by(book, loser) > 0:
                queue[(head + count) % room], waiting[loser] = loser, True
                count += 1
        work, i = work + reader.bounds[i + 1] - reader.bounds[i] + 1, i + 1
    return work


@inlined
def _choose(reader: Reader, i: int, book: Book, bidder: int, step: float) -> int:
    """Lower the profit of the bidder with list `i`. Return how many of the `offers` it takes."""
    offers, wanted, has = book.offers, wanted_by(book, bidder), book.chosen[bidder]
    held, room = book.held[book.starts[bidder] :], min(wanted + 1, len(offers))
    found = best_offers(reader, i, bidder, room, book.price, held, offers, -np.inf)
    count, least = 0, book.least[bidder]
    while count < min(found, wanted) and (has + count < least or offers[count].gain > 0):
        prefetch(book.first_place, reader.targets[offers[count].arc])
        count += 1
    profit = offers[count].gain if count < found else -np.inf
    if count:
        last = offers[count - 1]
        profit = max(profit, last.gain - abs(reader.weights[last.arc]) - _MOST_STEPS * step)
    if has + count > least or (has == least and not count):
        profit = max(profit, 0.0)
    if has + count < book.most[bidder]:
        profit = min(profit, 0.0)
    book.profit[bidder] = min(book.profit[bidder], profit)
    return count


@inlined
def _sell(book: Book, seller: int, bidder: int, arc: int, weight: float, step: float) -> int:
    """Offer an arc to its seller, and return the bidder that is turned away."""
    amount, price = weight - book.profit[bidder] + step, book.price[seller]
    has, most, loser = book.chosen[seller], book.most[seller], wide(_NOBODY)
    heap = places_of(book, seller)
    if has >= (book.least[seller] if price < 0 else most):
        lowest = min(amount, _lowest_bid(heap, book, step))
        if has < most and lowest >= 0:
            price = 0.0
        elif lowest == amount:
            book.price[seller] = max(price, amount)
            return bidder
        else:
            price, loser, book.held[heap[0].arc] = max(price, lowest), wide(heap[0].bidder), False
            book.chosen[loser] -= 1
            _sink(heap, amount, weight, arc, bidder)
    if loser == _NOBODY:
        book.chosen[seller], has = has + 1, has + 1
        heap = places_of(book, seller)
        _rise(heap, amount, weight, arc, bidder)
    book.held[arc] = True
    book.chosen[bidder] += 1
    if has == most:
        price = max(price, heap[0].bid)
    elif has == book.least[seller]:
        price = max(price, min(0.0, heap[0].bid))
    book.price[seller] = price
    return loser


@inlined
def _lowest_bid(heap: Any, book: Book, step: float) -> float:
    """Bring the bids at the top of a heap up to date, since their bidders may pay more by now."""
    while len(heap):
        top = heap[0]
        amount = top.weight - book.profit[top.bidder] + step
        if amount <= top.bid:
            return float(top.bid)
        _sink(heap, amount, top.weight, wide(top.arc), wide(top.bidder))
    return np.inf


@inlined
def _sink(heap: Any, amount: float, weight: float, arc: int, bidder: int) -> None:
    """Put a bid in place of the lowest."""
    at = 0
    while 2 * at + 1 < len(heap):
        child = 2 * at + 1
        child += child + 1 < len(heap) and heap[child + 1].bid < heap[child].bid
        if amount <= heap[child].bid:
            break
        heap[at], at = heap[child], child
    heap[at].bid, heap[at].weight, heap[at].arc, heap[at].bidder = amount, weight, arc, bidder


@inlined
def _rise(heap: Any, amount: float, weight: float, arc: int, bidder: int) -> None:
    """Put a bid into a heap whose last place is empty."""
    at = len(heap) - 1
    while at and amount < heap[(at - 1) >> 1].bid:
        heap[at], at = heap[(at - 1) >> 1], (at - 1) >> 1
    heap[at].bid, heap[at].weight, heap[at].arc, heap[at].bidder = amount, weight, arc, bidder
