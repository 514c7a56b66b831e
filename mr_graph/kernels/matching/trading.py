"""Clearing a market, exactly or by auction, and reading off its edges and its proof."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from mr_graph.jit import Floats, Ids, Mask
from mr_graph.kernels.core.pages import Page
from mr_graph.kernels.core.sorting import order_by, ordinals
from mr_graph.kernels.matching.auction import bid
from mr_graph.kernels.matching.market import (
    OFFER,
    Market,
    bidders_prices,
    held_units,
    sellers_gains,
)
from mr_graph.kernels.matching.maximum import UNLIMITED
from mr_graph.kernels.matching.rounding import pair_numbers, take_within, whole_edges
from mr_graph.kernels.matching.transport import transport

#: An auction takes steps of at least this share, and looks at each arc about `_PATIENCE` / ε times
#: at most. Prices can rise 1/ε times, and most stop long before.
LEAST_EPSILON, _PATIENCE = 1e-5, 4
#: Where a vertex both bids and sells, the exact search may look at each arc so many times.
_EFFORT = 100
#: Bidders on one page look at its arcs so many times, before the next page has its turn.
_TURN = 2
#: Arcs are handed out in pieces of about so many.
_PIECE = 1 << 16

#: Yields the pages, or those that have one of the marked bidders. Each is good until the next.
Pages = Callable[[Mask | None], Iterator[Page]]
Edges = tuple[Ids, Ids, Floats]


class Proof(NamedTuple):
    #: The terms of a bound on the heaviest matching, one for each vertex.
    terms: Floats
    #: The price of each vertex, from which a stranger can compute that.
    prices: Floats


class Trading:
    def __init__(self, market: Market, pages: Pages, odd: Mask, heaviest: float) -> None:
        """`odd` marks the vertices that both bid and sell. No weight is above `heaviest`."""
        self._market, self._pages, self._odd = market, pages, odd
        self._arcs = int(market.starts[-1])
        self._unit = max(heaviest / 2.0**62 * (1 + self._arcs), np.finfo(np.float64).tiny.item())
        self._offers = np.empty(int(market.capacity.max(initial=0)) + 1, OFFER)
        #: Whether no bidder wants more, as is so unless the work has run out.
        self._settled = False

    def exactly(self, effort: float) -> bool:
        """Choose the best arcs, all of which have to be on one page. Say if that was finished."""
        (page,) = self._pages(None)
        arcs = effort * _EFFORT * (1 + self._arcs) + 10**9 if self._odd.any() else UNLIMITED
        profits = transport(page.targets, page.weights, self._market, int(min(arcs, UNLIMITED)))
        self._settled = profits is not None
        return self._settled

    def by_auction(self, epsilon: float) -> bool:
        """Choose arcs with 1 - `epsilon` of the best weight. Say if that was finished."""
        market, step = self._market, max(epsilon, LEAST_EPSILON)
        waiting = np.diff(market.starts) > 0
        state = market.capacity.copy(), waiting, self._offers, np.empty(len(waiting) + 1, np.int32)
        work, next_look = 0, 4 * self._arcs
        while waiting.any():
            if work > _PATIENCE / step * self._arcs + 10**8:
                return False
            if work > next_look:  # the last few bidders take longest, and gain little
                if self._weight() >= (1 - epsilon) * self.proof().terms.sum():
                    return True
                next_look = 2 * work
            for page in self._pages(waiting):
                effort = _TURN * len(page.targets)
                work += bid(page, market, step, effort, *state) + page.stop - page.first
        self._settled = True
        return True

    def proof(self) -> Proof:
        """Return the best prices for the bidders, given the best for the sellers, given theirs."""
        market, sells = self._market, np.diff(self._market.first_place) > 0
        own, gains, price = (np.zeros(len(sells)) for _ in range(3))
        heaps = np.zeros(len(market.places))
        for page in self._pages(None):
            bidders_prices(page, market, market.price, self._offers, own, gains)
            sellers_gains(page, market, own, heaps)
        price[sells] = heaps[market.first_place[:-1][sells]]
        del heaps
        for page in self._pages(None):
            bidders_prices(page, market, price, self._offers, own, gains)
        # In place, since the task's memory is at its peak here.
        for column in (own, gains, price):
            np.multiply(column, 0.5, out=column, where=self._odd)
        own += price
        price *= np.diff(market.first_place)
        gains += price
        return Proof(gains, own)

    def edges(self) -> Iterator[Edges]:
        """Yield the matching, to which no edge can be added."""
        odd, room = self._odd, self._market.capacity.astype(np.int64)

        def taken(a: Ids, b: Ids, w: Floats) -> Edges:
            for ends in (a, b):
                np.subtract.at(room, ends, 1)
            return a, b, w

        halves: list[Edges] = [(np.empty(0, np.int32), np.empty(0, np.int32), np.empty(0))]
        for a, b, w in self._arcs_where(lambda a, b, held: held):
            halves.append((a[odd[a]], b[odd[a]], w[odd[a]]))
            yield taken(a[~odd[a]], b[~odd[a]], w[~odd[a]])
        a, b, w = map(np.concatenate, zip(*halves, strict=True))
        del halves
        rows = whole_edges(a, b, w)
        yield taken(a[rows], b[rows], w[rows])
        if self._settled and not odd.any():
            return
        pairs = np.append(pair_numbers(a[rows], b[rows]), UNLIMITED)

        def has_room(a: Ids, b: Ids, held: Mask) -> Mask:
            return np.where(odd[a], a < b, ~held) & (room[a] > 0) & (room[b] > 0)

        for a, b, w in self._arcs_where(has_room):
            numbers = pair_numbers(a, b)
            order = order_by(ordinals(-w), numbers)
            order = order[(pairs[np.searchsorted(pairs, numbers)] != numbers)[order]]
            rows = take_within(a, b, order, room)
            yield a[rows], b[rows], w[rows]

    def _weight(self) -> float:
        share = np.where(self._odd, 0.5, 1.0)
        units = (held_units(page, self._market, share, self._unit) for page in self._pages(None))
        return self._unit * sum(units)

    def _arcs_where(self, wanted: Callable[[Ids, Ids, Mask], Mask]) -> Iterator[Edges]:
        """Yield chosen arcs, in pieces that each have all those of some bidders."""
        starts = self._market.starts
        for page in self._pages(None):
            first = page.first
            while first < page.stop:
                stop = int(np.searchsorted(starts, starts[first] + _PIECE))
                stop = min(max(first + 1, stop), page.stop)
                a = np.repeat(
                    np.arange(first, stop, dtype=np.int32), np.diff(starts[first : stop + 1])
                )
                arcs = slice(starts[first] - page.offset, starts[stop] - page.offset)
                b, w = page.targets[arcs], page.weights[arcs]
                rows = np.flatnonzero(wanted(a, b, self._market.held[starts[first] : starts[stop]]))
                yield a[rows], b[rows], w[rows]
                first = stop
