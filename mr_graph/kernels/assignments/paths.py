"""Giving each bidder that wants more edges one at a time, by the augmenting path of least slack."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from mr_graph.jit import Floats, Ids, Mask, borrowed, inlined, kernel, prefetch, wide
from mr_graph.kernels.assignments.book import Book, wanted_by
from mr_graph.kernels.core.heaps import GONE, lowered, pop
from mr_graph.kernels.core.lists import Reader, read_list

#: Against the effort, reaching a vertex counts as looking at this many arcs.
_VERTEX_LOOKS = 8


class Search(NamedTuple):
    """The columns of Dijkstra's algorithm. Between two searches, every cost is infinite."""

    cost: Floats
    #: A vertex is reached from its `origin`: a seller by an arc of some `weight`, and a bidder
    #: through one of that seller's places. `way` has the number of either.
    origin: Ids
    way: np.typing.NDArray[np.uint32]
    weight: Floats
    heap: Ids
    place: Ids
    #: The vertices whose cost is final, in the order of their turns.
    settled: Ids

    @classmethod
    def of(cls, count: int) -> Search:
        origin, heap, settled = (np.empty(count, np.int32) for _ in range(3))
        way, place = np.empty(count, np.uint32), np.full(count, GONE, np.int32)
        return cls(np.full(count, np.inf), origin, way, np.empty(count), heap, place, settled)


@kernel
def augment(reader: Reader, book: Book, search: Search, waiting: Mask, effort: int) -> int:
    """Satisfy the `waiting` bidders. Return the effort that is left, or below 0 if it ran out."""
    reader, book, search = borrowed(reader), borrowed(book), borrowed(search)
    for source in range(len(waiting)):
        while waiting[source] and wanted_by(book, source) > 0:
            if effort < 0:
                return effort
            end, work = _search(reader, book, search, source)
            _flip(book, search, source, end)
            effort -= work
    return max(0, effort)


@kernel
def _search(reader: Reader, book: Book, search: Search, source: int) -> tuple[int, int]:
    """Find the cheapest path, and change the prices so that it has no slack.

    It ends at a seller that takes one more edge, or at a bidder that can do with one fewer. Return
    that end and the work. Vertices that cost no more than the last one skip the heap, so ties are
    searched breadth first.
    """
    reader, book, search = borrowed(reader), borrowed(book), borrowed(search)
    cost, origin, way, _, heap, place, settled = search
    price, profit, chosen = book.price, book.profit, book.chosen
    cost[source], settled[0] = 0.0, source
    best, end = (profit[source] if chosen[source] >= book.least[source] else np.inf), source
    done, count, size, work, reached = 0, 1, 0, 0, 0.0
    while best > reached:
        if done == count:
            if not size or cost[heap[0]] >= best:
                break
            settled[count] = pop(heap, place, cost, size)
            count, size = count + 1, size - 1
        vertex, done = wide(settled[done]), done + 1
        reached, bids = cost[vertex], book.bids[vertex]
        first = book.starts[vertex] if bids else book.first_place[vertex]
        length = read_list(reader, vertex) if bids else wide(chosen[vertex])
        for at in range(length if bids else 0):
            prefetch(price, reader.targets[at])
        for at in range(length):
            if bids:
                other, weight = wide(reader.targets[at]), reader.weights[at]
                slack = np.inf if book.held[first + at] else profit[vertex] + price[other] - weight
            else:
                other, weight = wide(book.places[first + at].bidder), book.places[first + at].weight
                slack = weight - profit[other] - price[vertex]
            total = reached + max(0.0, slack)
            if total >= best or total >= cost[other]:
                continue
            is_new, cost[other], search.weight[other] = cost[other] == np.inf, total, weight
            origin[other], way[other], work = vertex, first + at, work + _VERTEX_LOOKS
            whole = total + _cost_to_end(book, other)
            if whole < best:
                best, end = whole, other
            if is_new and total == reached:
                settled[count], count = other, count + 1
            else:
                if is_new:
                    place[other], size = size, size + 1
                lowered(heap, place, cost, other)
        work += length
    if best == np.inf:
        raise AssertionError("the quotas were found to be feasible, and no path meets them")
    for vertex in settled[:count]:
        if book.bids[vertex]:
            profit[vertex] -= best - cost[vertex]
        else:
            price[vertex] += best - cost[vertex]
        cost[vertex] = np.inf
    for vertex in heap[:size]:
        cost[vertex] = np.inf
    return end, work


@inlined
def _cost_to_end(book: Book, vertex: int) -> float:
    """Return how far a profit has to fall, or a price to rise, for a path to end at a vertex."""
    has, least = book.chosen[vertex], book.least[vertex]
    if book.bids[vertex]:
        return max(0.0, book.profit[vertex]) if has > least else np.inf
    if has < least:
        return 0.0
    return max(0.0, -book.price[vertex]) if has < book.most[vertex] else np.inf


@inlined
def _flip(book: Book, search: Search, source: int, end: int) -> None:
    """Exchange the edges of the path that has been found."""
    # Rounding must not leave a trace of a price or profit at a vertex that may have none.
    if book.bids[end]:
        book.profit[end] = min(book.profit[end], 0.0)
    elif book.chosen[end] >= book.least[end]:
        book.price[end] = max(book.price[end], 0.0)
    if end == source:
        return
    seller, at = end, book.first_place[end] + book.chosen[end]
    book.chosen[source] += 1
    book.chosen[end] += -1 if book.bids[end] else 1
    bidder = end if book.bids[end] else -1
    while bidder != source:
        if bidder >= 0:
            seller, at = wide(search.origin[bidder]), wide(search.way[bidder])
            book.held[book.places[at].arc] = False
        bidder, place = wide(search.origin[seller]), book.places[at]
        place.arc, place.bidder, place.weight = search.way[seller], bidder, search.weight[seller]
        book.held[place.arc] = True
