"""The heaviest assignment within minimums and capacities, from lists that are read as needed."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from mr_graph.budget import Cost
from mr_graph.jit import Floats, Ids, Mask
from mr_graph.kernels.assignments.bids import bid
from mr_graph.kernels.assignments.book import Book, held_weight, least_bound, turn
from mr_graph.kernels.assignments.filling import fill
from mr_graph.kernels.assignments.paths import Search, augment
from mr_graph.kernels.core.lists import Reader, arcs_of
from mr_graph.kernels.matching.maximum import UNLIMITED

#: The exact search may look at each arc this many times, and at this many arcs more.
_EXACT_PASSES, _EXACT_LOOKS = 2, 10**8
#: An auction leaves its last bidders to the paths once it has looked at each arc this many times.
_AUCTION_PASSES = 30
#: Each auction's step is this many times as fine as the last one's.
_FINER = 5
#: The auctions end at a step that is this share of the first.
_FINEST = 1e-7
#: Up to this total, the rounding of a bound is far below 1.
_MOST_WHOLE = 2**40
#: What a vertex takes at the peak, with the job's columns. An edge takes two marks.
ASSIGNMENT_COST = Cost(vertex=144, edge=2)
#: The edges of this many places are yielded at a time.
_BATCH = 1 << 14


class Shortage(NamedTuple):
    """Some vertices of one side, whose minimums are more than their neighbours have room for."""

    vertices: Mask
    needed: int
    room: int


class Solver:
    """The lists have each edge both ways. A capacity is at most one more than its degree."""

    def __init__(self, reader: Reader, book: Book, side: Mask, least: Ids, most: Ids) -> None:
        self._reader, self._book, self._side = reader, book, side
        self._least, self._most = least, most
        #: If the assignment has to have the most pairs, the vertices that any such one fills.
        self.full = np.zeros(len(side), bool)
        self._is_largest, self._forced_weight = False, 0.0
        #: The sellers' prices that the next search starts from.
        self._warm_prices: Floats | float = 0.0

    def shortage(self) -> Shortage | None:
        """Return the witness if no assignment meets the minimums.

        By Mendelsohn and Dulmage, one does if those of either side can be met by themselves.
        """
        for bids in (self._side, ~self._side):
            if self._least[bids].any():
                short = self._fill(bids, self._least) & bids
                if needed := int(self._least[short].sum()):
                    return Shortage(short, needed, int(self._book.chosen[short].sum()))
        return None

    def want_most_pairs(self) -> None:
        """Allow only the assignments with the most pairs, by a least cut as in König's theorem.

        They fill each vertex of the cut, have each edge without an end in it, and no edge with two.
        """
        self.full = (self._fill(self._side, self._most) != self._side) & (self._most > 0)
        self._side, self._is_largest = self.full, True
        self._least, self._most = np.where(self.full, self._most, self._least), self._most.copy()
        for a, _, w in self._forced_arcs():
            np.subtract.at(self._most, a, 1)
            np.subtract.at(self._least, a, 1)
            self._forced_weight += float(w.sum()) / 2
        np.maximum(self._least, 0, out=self._least)

    def solve(self, epsilon: float, are_whole: bool, are_equal: bool) -> tuple[float, bool]:
        """Find an assignment within `epsilon` of the best. Return the bound, and whether it is met.

        The exact search is tried first. If that takes long, auctions follow with ever finer steps.
        The weights may be known to be whole numbers, or to be all the same.
        """
        book, search = self._book, Search.of(len(self._side))
        if self._clear(search, 0.0, _EXACT_PASSES * len(book.held) + _EXACT_LOOKS):
            return self._standing()[1], True
        step = first = self._first_step()
        while step > _FINEST * first:
            self._clear(search, step, UNLIMITED)
            if are_equal and self._is_largest:  # any such assignment is the best
                each = held_weight(book) / book.chosen[book.bids].sum()
                book.price[~book.bids] = each * self.full[~book.bids]
                return self._standing()[1], True
            weight, bound = self._standing()
            if are_whole and bound - weight <= 1 / 2 and abs(weight) < _MOST_WHOLE:
                return weight, True
            if epsilon and bound - weight <= epsilon * min(abs(weight), abs(bound)):
                return bound, False
            step /= _FINER
        self._clear(search, 0.0, UNLIMITED)
        return self._standing()[1], True

    def prices(self) -> Floats:
        """Return the price of each vertex in the proof of the bound."""
        return np.where(self._book.bids, self._book.profit, self._book.price)

    def _fill(self, bids: Mask, demand: Ids) -> Mask:
        return fill(self._reader.without_weights(), self._book, bids, demand, self._most)

    def _clear(self, search: Search, step: float, effort: int) -> bool:
        """Choose the edges anew, so that no vertex is wanting. Say if the `effort` was enough."""
        reader, book = self._reader, self._book
        book.open(self._side, self._least, self._most, self._warm_prices)
        for is_turned in (False, True):
            if is_turned:
                if not book.wanting(bidders=False).any():
                    break
                turn(reader, book)
            looks = (_AUCTION_PASSES if step else 1) * len(book.held)
            bid(reader, book, book.wanting(bidders=True), step, looks)
            effort = augment(reader, book, search, book.wanting(bidders=True), effort)
            if effort < 0:
                return False
        return True

    def _standing(self) -> tuple[float, float]:
        """Return the weight and the bound, after making the prices of either side the best."""
        book, bound = self._book, math.inf
        self._warm_prices = np.where(self._side, np.inf, self.prices())
        for _ in range(2):
            bound = least_bound(self._reader, book)
            book.exchange_roles()
        return held_weight(book) + self._forced_weight, bound + self._forced_weight

    def _first_step(self) -> float:
        """Return a share of the usual difference among the weights of a bidder."""
        spreads = []
        for a, _, w in arcs_of(self._reader, self._side):
            is_same = a[1:] == a[:-1]
            if len(gaps := (gaps := np.abs(np.diff(w))[is_same])[gaps > 0]):
                spreads.append(np.median(gaps))
        return float(np.median(spreads)) / 4 if spreads else 1.0

    def _forced_arcs(self) -> Iterator[tuple[Ids, Ids, Floats]]:
        """Yield both arcs of each edge that every assignment with the most pairs has."""
        for a, b, w in arcs_of(self._reader, ~self.full) if self._is_largest else ():
            rows = np.flatnonzero(~self.full.take(b))
            yield a[rows], b[rows], w[rows]

    def edges(self) -> Iterator[tuple[Ids, Ids, Floats]]:
        """Yield the chosen edges."""
        for a, b, w in self._forced_arcs():
            yield a[a < b], b[a < b], w[a < b]
        book = self._book
        for first in range(0, len(book.places), _BATCH):
            at = np.arange(first, min(first + _BATCH, len(book.places)))
            sellers = np.searchsorted(book.first_place, at, "right") - 1
            is_used = ~book.bids[sellers] & (at < book.first_place[sellers] + book.chosen[sellers])
            places = book.places[at[is_used]]
            yield sellers[is_used].astype(np.int32), places["bidder"], places["weight"]
