"""A matching with capacities as a market: bidders buy places at sellers, along their arcs.

A seller has one *place* for each unit of its capacity. In a bipartite component, one side bids and
the other sells. In any other component each vertex does both, so an edge is two arcs that each
stand for half of it.

Any prices of at least 0 give an upper bound on the weight of every choice of arcs. The bound is the
value of all the sellers' places at their prices, plus each bidder's best gains at those prices.

Nothing here depends on the order of the arcs in a list. Ties are broken by a hash.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from mr_graph.jit import Floats, Ids, Ints, Mask, borrowed, inlined, kernel, prefetch, wide
from mr_graph.kernels.core.hashing import mix
from mr_graph.kernels.core.lists import AHEAD, Reader, read_range

#: A place at a seller: the arc that holds it, whose that is, and what it has bid.
PLACE = np.dtype([("bid", "f8"), ("arc", "i4"), ("bidder", "i4")])
#: An arc that a bidder is considering.
OFFER = np.dtype([("gain", "f8"), ("tie", "i8"), ("arc", "i8")])


class Market(NamedTuple):
    #: The arcs of bidder `i` are those from `starts[i]` up to `starts[i + 1]`.
    starts: Ints
    #: How many arcs each vertex may have, but at most one more than its degree.
    capacity: Ids
    #: The same for the places of seller `i`. One that can take all its arcs needs none.
    first_place: Ints
    places: Any
    #: How many of those are taken.
    filled: Ids
    #: It is 0 unless all of them are.
    price: Floats
    #: For each arc, whether it is chosen.
    held: Mask

    @classmethod
    def of(cls, starts: Ints, capacity: Ids, places: Ids) -> Market:
        first_place, count = np.zeros(len(places) + 1, np.int64), len(places)
        np.cumsum(places, out=first_place[1:])
        empty = np.empty(first_place[-1], PLACE), np.zeros(count, np.int32), np.zeros(count)
        return cls(starts, capacity, first_place, *empty, np.zeros(starts[-1], bool))


def choose_bidders(roots: Ids, sides: Mask, demand: Ids, scarce: bool) -> Mask:
    """Return one side of each component: that of less `demand` if `scarce`, and else the other.

    Bidders that are few mostly get what they want. If they are many, the sellers need few places.
    """
    count = len(roots)
    first = np.full(count, count, np.int32)
    np.minimum.at(first, roots, np.arange(count, dtype=np.int32))
    sides = sides ^ sides[first[roots]]  # which no longer depends on the order of the edges
    surplus = np.bincount(roots, np.where(sides, demand, -demand), count)
    return np.asarray(sides ^ (surplus >= 0)[roots] ^ (not scarce))


@inlined
def _sink(offers: Any, size: int, gain: float, tie: int, arc: int) -> None:
    """Put an offer in place of the worst of a heap."""
    at = 0
    while 2 * at + 1 < size:
        child = 2 * at + 1
        if child + 1 < size:
            left, right = offers[child], offers[child + 1]
            child += (right.gain, right.tie) < (left.gain, left.tie)
        if (gain, tie) < (offers[child].gain, offers[child].tie):
            break
        offers[at] = offers[child]
        at = child
    offers[at].gain, offers[at].tie, offers[at].arc = gain, tie, arc


@kernel
def best_offers(
    reader: Reader,
    i: int,
    bidder: int,
    most: int,
    price: Floats,
    skipped: Mask,
    offers: Any,
    floor: float,
) -> int:
    """Put a bidder's `most` best arcs that gain over `floor` into `offers`, in order. Count them.

    The bidder has list `i` of the batch, and an offer has its arc's place in that batch. `skipped`
    marks the arcs of that list to leave out, or is empty.
    """
    targets, weights, offers = borrowed(reader.targets), borrowed(reader.weights), borrowed(offers)
    size, least, salt, first = 0, floor, mix(bidder), reader.bounds[i]
    for arc in range(first, reader.bounds[i + 1]):
        prefetch(price, targets[np.uint64(min(arc + AHEAD, len(weights)))])
        target = np.uint32(targets[np.uint64(arc)])
        gain = weights[np.uint64(arc)] - price[target]
        if gain < least or gain <= floor or (len(skipped) and skipped[arc - first]):
            continue
        tie = mix(salt ^ wide(target))
        if size < most:
            at, size = size, size + 1
            while at and (gain, tie) < (offers[(at - 1) >> 1].gain, offers[(at - 1) >> 1].tie):
                offers[at] = offers[(at - 1) >> 1]
                at = (at - 1) >> 1
            offers[at].gain, offers[at].tie, offers[at].arc = gain, tie, arc
        elif (gain, tie) > (offers[0].gain, offers[0].tie):
            _sink(offers, size, gain, tie, arc)
        least = offers[0].gain if size == most else floor
    for last in range(size - 1, 0, -1):
        gain, tie, arc = offers[last].gain, offers[last].tie, offers[last].arc
        offers[last] = offers[0]
        _sink(offers, last, gain, tie, arc)
    return size


@kernel
def bidders_prices(
    reader: Reader, market: Market, price: Floats, offers: Any, own: Floats, gains: Floats
) -> None:
    """Fill in the sum of each bidder's best `gains`, and as its `own` price the last of them."""
    reader, market, i, taken = borrowed(reader), borrowed(market), 0, 0
    for bidder in range(len(own)):
        if i == taken:
            i, taken = 0, read_range(reader, bidder, len(own))
        most, found = market.capacity[bidder], 0
        if reader.bounds[i] < reader.bounds[i + 1]:
            found = best_offers(reader, i, bidder, most, price, market.held[:0], offers, 0.0)
        own[bidder] = offers[found - 1].gain if 0 < found == most else 0.0
        gains[bidder], i = 0.0, i + 1
        for offer in offers[:found]:
            gains[bidder] += offer.gain


@kernel
def sellers_gains(reader: Reader, market: Market, own: Floats, heaps: Floats) -> None:
    """Keep for each place one of its seller's best gains over the bidders' `own` prices.

    The `heaps` start as zeros. The least of a seller's is then its best price.
    """
    reader, i, taken = borrowed(reader), 0, 0
    for bidder in range(len(own)):
        if i == taken:
            i, taken = 0, read_range(reader, bidder, len(own))
        i += 1
        for arc in range(reader.bounds[i - 1], reader.bounds[i]):
            gain = reader.weights[arc] - own[bidder]
            if gain <= 0:
                continue
            seller = reader.targets[arc]
            first, stop = market.first_place[seller], market.first_place[seller + 1]
            if first == stop or gain <= heaps[first]:
                continue
            at = first
            while 2 * at - first + 1 < stop:
                child = 2 * at - first + 1
                child += child + 1 < stop and heaps[child + 1] < heaps[child]
                if gain <= heaps[child]:
                    break
                heaps[at], at = heaps[child], child
            heaps[at] = gain
