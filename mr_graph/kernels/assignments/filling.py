"""Giving the bidders as many of their edges as the sellers have room for, whatever the weights.

This is a maximum flow by push-relabel, written as an auction: every weight is 1, and a price is the
distance to a seller with room. Searches that start at those sellers correct the distances.
"""

from __future__ import annotations

import numpy as np

from mr_graph.jit import Ids, Mask, borrowed, kernel, prefetch
from mr_graph.kernels.assignments.bids import bid
from mr_graph.kernels.assignments.book import Book, places_of
from mr_graph.kernels.core.lists import AHEAD, Reader, read_lists


def fill(reader: Reader, book: Book, bids: Mask, demand: Ids, capacity: Ids) -> Mask:
    """Let each bidder take up to its `demand`. Return the vertices that the wanting ones can reach.

    The demand of those bidders exceeds the room at their neighbours by all that is still wanted.
    """
    book.open(bids, demand * bids, np.where(bids, demand, capacity))
    effort, waiting = int(np.diff(book.starts)[bids].sum()), book.wanting(bidders=True)
    queue, size = np.empty(len(bids), np.int32), 0
    bid(reader, book, waiting, 1.0, effort)
    while True:
        bid(reader, book, waiting, 1.0, effort)
        if not (waiting := book.wanting(bidders=True)).any():
            return waiting
        _relabel(reader, book, queue, np.full(len(bids), -1, np.int32))
        if not (waiting & (book.profit > -np.inf)).any():
            _reach(reader, book, queue, waiting)
            return waiting
        waiting &= book.profit > -np.inf
        before, size = size, int(book.chosen[bids].sum())
        effort *= 1 + (size == before)


@kernel
def _relabel(reader: Reader, book: Book, queue: Ids, partner: Ids) -> None:
    """Make each price the distance to a seller with room, which may be infinite."""
    reader, book, head, tail = borrowed(reader), borrowed(book), 0, 0
    price, profit, bounds, targets = book.price, book.profit, reader.bounds, reader.targets
    for vertex in range(len(price)):
        has_room = not book.bids[vertex] and book.chosen[vertex] < book.most[vertex]
        price[vertex], profit[vertex], queue[tail] = 0.0 if has_room else np.inf, -np.inf, vertex
        tail += has_room
    book.places["bid"][:] = -np.inf
    while head < tail:
        taken = read_lists(reader, queue[head:tail])
        for i in range(taken):
            vertex = queue[head + i]
            if book.bids[vertex]:
                first = book.starts[vertex] - bounds[i]
                for at in range(bounds[i], bounds[i + 1]):
                    if book.held[first + at] and price[targets[at]] == np.inf:
                        price[targets[at]], queue[tail] = 2 - profit[vertex], targets[at]
                        tail += 1
                continue
            for place in places_of(book, vertex):
                partner[place.bidder] = vertex
            for at in range(bounds[i], bounds[i + 1]):
                prefetch(profit, targets[min(at + AHEAD, bounds[taken])])
                if profit[targets[at]] == -np.inf and partner[targets[at]] != vertex:
                    profit[targets[at]], queue[tail] = 1 - price[vertex], targets[at]
                    tail += 1
        head += taken


@kernel
def _reach(reader: Reader, book: Book, queue: Ids, reached: Mask) -> None:
    """Add to the bidders that are marked all that their alternating paths lead to."""
    reader, book, head, tail = borrowed(reader), borrowed(book), 0, 0
    for vertex in range(len(reached)):
        queue[tail] = vertex
        tail += reached[vertex]
    while head < tail:
        taken = read_lists(reader, queue[head:tail])
        for i in range(taken):
            first = book.starts[queue[head + i]] - reader.bounds[i]
            for at in range(reader.bounds[i], reader.bounds[i + 1]):
                seller = reader.targets[at]
                if not (reached[seller] or book.held[first + at]):
                    reached[seller] = True
                    for place in places_of(book, seller):
                        if not reached[place.bidder]:
                            reached[place.bidder], queue[tail] = True, place.bidder
                            tail += 1
        head += taken
