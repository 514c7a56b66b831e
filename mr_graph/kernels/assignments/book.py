"""The state of an assignment: who holds which edge, and the prices that will prove it the best.

One side bids and the other sells, and they can change roles. The slack of an edge is its bidder's
profit plus its seller's price, less its weight. An assignment is the heaviest if these all hold:

- No edge that is held has a slack above 0, and no other edge has one below 0.
- A vertex with a price or profit above 0 is full, and one below 0 has just its minimum.

The searches keep the first rule, or keep it within a step, and never give a vertex more than the
second allows. A vertex that has less is *wanting*. Edges within one side are ignored.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from mr_graph.jit import Floats, Ids, Ints, Mask, borrowed, inlined, kernel, prefetch, wide
from mr_graph.kernels.core.lists import AHEAD, Reader, read_marked
from mr_graph.kernels.matching.market import OFFER, best_offers

#: An edge at its seller. `bid` is at most what the bidder would pay for it now.
PLACE = np.dtype([("bid", "f8"), ("weight", "f8"), ("arc", "u4"), ("bidder", "i4")])


class Book(NamedTuple):
    #: The arcs of vertex `i` are those from `starts[i]` up to `starts[i + 1]`.
    starts: Ints
    #: The minimum and the capacity of each vertex, and how many edges it has now.
    least: Ids
    most: Ids
    chosen: Ids
    bids: Mask
    #: A bidder has an infinite price, so nobody bids for it.
    price: Floats
    profit: Floats
    #: The edges of seller `i` are the first few from `first_place[i]` on.
    first_place: Ints
    places: Any
    #: For each arc of a bidder, whether it is chosen.
    held: Mask
    #: Scratch, for the arcs that one bidder is considering.
    offers: Any

    @classmethod
    def of(cls, starts: Ints, capacity: Ids) -> Book:
        """Make room for these capacities. Call `open` next."""
        count, sizes = len(capacity), places_for(capacity, np.diff(starts))
        first_place = np.append(0, np.cumsum(sizes, dtype=np.int64))
        return cls(
            starts,
            np.zeros(count, np.int32),
            np.zeros(count, np.int32),
            np.zeros(count, np.int32),
            np.zeros(count, bool),
            np.zeros(count),
            np.zeros(count),
            first_place,
            np.empty(first_place[-1], PLACE),
            np.zeros(starts[-1], bool),
            np.empty(int(sizes.max(initial=0)) + 1, OFFER),
        )

    def open(self, bids: Mask, least: Ids, most: Ids, price: Floats | float = 0.0) -> None:
        """Start without any edge, and with the sellers at these prices."""
        self.bids[:], self.least[:], self.most[:] = bids, least, most
        self.price[:] = np.where(bids, np.inf, price)
        self.profit.fill(np.inf)
        self.chosen.fill(0)
        self.held.fill(False)

    def wanting(self, bidders: bool) -> Mask:
        """Mark the wanting bidders, or else the wanting sellers."""
        own = self.profit if bidders else self.price
        is_short: Mask = self.chosen < np.where(own > 0, self.most, self.least)
        return is_short & (self.bids if bidders else ~self.bids)

    def exchange_roles(self) -> None:
        """Let the sellers bid, and the bidders sell. This does not turn the edges."""
        price = np.where(self.bids, self.profit, np.inf)
        self.profit[:], self.price[:] = self.price, price
        np.logical_not(self.bids, out=self.bids)


def places_for(capacity: Any, degrees: Any) -> Any:
    return np.minimum(capacity, degrees)


@inlined
def wanted_by(book: Book, bidder: int) -> int:
    """Return how many more edges a bidder wants at its present profit."""
    allowed = book.most[bidder] if book.profit[bidder] > 0 else book.least[bidder]
    return int(allowed - book.chosen[bidder])


@inlined
def places_of(book: Book, seller: int) -> Any:
    return book.places[book.first_place[seller] : book.first_place[seller] + book.chosen[seller]]


def turn(reader: Reader, book: Book) -> None:
    """Let the two sides change roles, and keep the edges."""
    has_edges = ~book.bids & (book.chosen > 0)
    book.chosen[book.bids] = 0
    book.held.fill(False)
    _turn_edges(reader, book, has_edges, np.full(len(has_edges), -1, np.int32))
    book.exchange_roles()


@kernel
def _turn_edges(reader: Reader, book: Book, sellers: Mask, partner: Ids) -> None:
    reader, book, first = borrowed(reader), borrowed(book), 0
    while first < len(sellers):
        taken, first = read_marked(reader, sellers, 1, first, len(sellers))
        for i in range(taken):
            seller = wide(reader.vertices[i])
            for place in places_of(book, seller):
                partner[place.bidder] = seller
            for at in range(reader.bounds[i], reader.bounds[i + 1]):
                prefetch(partner, reader.targets[min(at + AHEAD, reader.bounds[taken])])
                other = reader.targets[at]
                if partner[other] == seller:
                    arc = book.starts[seller] + at - reader.bounds[i]
                    new = book.places[book.first_place[other] + book.chosen[other]]
                    new.bid, new.weight, new.arc = -np.inf, reader.weights[at], arc
                    new.bidder, book.held[arc] = seller, True
                    book.chosen[other] += 1


@kernel
def held_weight(book: Book) -> float:
    book, total = borrowed(book), 0.0
    for seller in range(len(book.bids)):
        if not book.bids[seller]:
            for place in places_of(book, seller):
                total += place.weight
    return total


@kernel
def least_bound(reader: Reader, book: Book) -> float:
    """Give each bidder the profit that proves most at these prices, and return that bound.

    No assignment outweighs what each seller earns at its price, plus each bidder's best gains.
    """
    reader, book, bound, first = borrowed(reader), borrowed(book), 0.0, 0
    for seller, price in enumerate(book.price):
        if price < np.inf:
            bound += price * (book.most[seller] if price > 0 else book.least[seller])
    while first < len(book.bids):
        taken, first = read_marked(reader, book.bids, 1, first, len(book.bids))
        for i in range(taken):
            bidder, offers = reader.vertices[i], book.offers
            least, most = book.least[bidder], book.most[bidder]
            room = min(most + 1, len(offers))
            found = best_offers(reader, i, bidder, room, book.price, book.held[:0], offers, -np.inf)
            count = 0
            while count < min(found, most) and (count < least or offers[count].gain > 0):
                bound += offers[count].gain
                count += 1
            profit = min(0.0, offers[count - 1].gain) if count else 0.0
            book.profit[bidder] = max(profit, offers[count].gain) if count < found else profit
    return bound
