"""Solving a market (see `market.py`) exactly or by auction, and extracting its edges and proof."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from mr_graph.jit import Floats, Ids, Mask
from mr_graph.kernels.core.lists import Reader, read_range
from mr_graph.kernels.core.sorting import order_by, ordinals
from mr_graph.kernels.matching.auction import bid
from mr_graph.kernels.matching.market import (
    OFFER,
    Market,
    bidders_prices,
    sellers_gains,
)
from mr_graph.kernels.matching.maximum import UNLIMITED
from mr_graph.kernels.matching.rounding import pair_numbers, take_within, whole_edges
from mr_graph.kernels.matching.transport import transport

#: An auction takes steps of at least this share, and looks at each arc about `_PATIENCE` / ε times
#: at most. Prices can rise 1/ε times, and most stop long before.
LEAST_EPSILON, _PATIENCE = 1e-5, 4
#: Where a vertex both bids and sells, the exact search may look at each arc this many times.
_EFFORT = 100

Edges = tuple[Ids, Ids, Floats]


class Proof(NamedTuple):
    #: The terms of a bound on the heaviest matching, one for each vertex.
    terms: Floats
    #: The price of each vertex, from which a stranger can compute that.
    prices: Floats


class Trading:
    def __init__(self, market: Market, odd: Mask) -> None:
        """`odd` marks the vertices that both bid and sell."""
        self._market, self._odd = market, odd
        self._arcs = int(market.starts[-1])
        self._offers = np.empty(int(market.capacity.max(initial=0)) + 1, OFFER)
        #: Whether no bidder wants more, as is so unless the work has run out.
        self._settled = False

    def exactly(self, targets: Ids, weights: Floats, effort: float) -> bool:
        """Choose the best of these arcs, which get another order. Say if that was finished."""
        arcs = effort * _EFFORT * (1 + self._arcs) + 10**9 if self._odd.any() else UNLIMITED
        profits = transport(targets, weights, self._market, int(min(arcs, UNLIMITED)))
        self._reader = Reader.of_lists(self._market.starts, targets, weights)
        self._settled = profits is not None
        return self._settled

    def by_auction(self, reader: Reader, epsilon: float) -> bool:
        """Choose arcs with 1 - `epsilon` of the best weight. Say if that was finished."""
        market, step, self._reader = self._market, max(epsilon, LEAST_EPSILON), reader
        wanted, waiting = market.capacity.copy(), np.diff(market.starts) > 0
        work, most = 0, int(_PATIENCE / step * self._arcs) + 10**8
        while True:
            effort = min(max(work, 4 * self._arcs), most - work)
            work += bid(reader, market, step, effort, wanted, waiting, self._offers)
            self._settled = not waiting.any()
            # The last few bidders take longest, and gain little.
            if self._settled or self._weight() >= (1 - epsilon) * self.proof().terms.sum():
                return True
            if work >= most:
                return False

    def proof(self) -> Proof:
        """Return the best prices for the bidders, given the best for the sellers, given theirs."""
        market, sells = self._market, np.diff(self._market.first_place) > 0
        own, gains, price = (np.zeros(len(sells)) for _ in range(3))
        heaps = np.zeros(len(market.places))
        bidders_prices(self._reader, market, market.price, self._offers, own, gains)
        sellers_gains(self._reader, market, own, heaps)
        price[sells] = heaps[market.first_place[:-1][sells]]
        del heaps
        bidders_prices(self._reader, market, price, self._offers, own, gains)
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
        held = self._arcs_where(lambda a, b, held: held)
        with np.errstate(over="ignore"):
            return sum(float((w * np.where(self._odd[a], 0.5, 1)).sum()) for a, _, w in held)

    def _arcs_where(self, wanted: Callable[[Ids, Ids, Mask], Mask]) -> Iterator[Edges]:
        """Yield chosen arcs, in pieces that each have all those of some bidders."""
        reader, starts, first = self._reader, self._market.starts, 0
        while first < len(self._odd):
            stop = first + read_range(reader, first, len(self._odd))
            a = np.arange(first, stop, dtype=np.int32).repeat(np.diff(starts[first : stop + 1]))
            b, w = reader.targets[: len(a)], reader.weights[: len(a)]
            rows = np.flatnonzero(wanted(a, b, self._market.held[starts[first] : starts[stop]]))
            yield a[rows], b[rows], w[rows]
            first = stop
