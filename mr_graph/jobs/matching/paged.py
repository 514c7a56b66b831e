"""Matchings without capacities, and vertex covers, in one task that keeps only the vertices."""

from __future__ import annotations

import math
import sys
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from mr_graph.formats.blocks import Block
from mr_graph.jit import Floats, Ids
from mr_graph.jobs.core.base import ANSWER
from mr_graph.jobs.core.layout import Pages
from mr_graph.jobs.core.page_job import PageJob
from mr_graph.jobs.core.parameters import parameter
from mr_graph.jobs.core.reducing import TABLE
from mr_graph.jobs.matching.matched import MATCHED, ODD_SETS, PRICES, effort_at, matched
from mr_graph.kernels.core.lists import Reader
from mr_graph.kernels.core.threads import in_threads
from mr_graph.kernels.matching.bidding import bid_for_neighbours, fill_gains, fill_worth
from mr_graph.kernels.matching.covers import KEPT, MAY_GO, OUTSIDE, drop_redundant
from mr_graph.kernels.matching.heavy import MOST_SWEEPS, best_of_walks, swap_once
from mr_graph.kernels.matching.leaves import LEAVES_BYTES, karp_sipser, roles_of
from mr_graph.kernels.matching.maximum import EDMONDS_BYTES, FREE, PRICE_OF_LABEL, edmonds, looks_at
from mr_graph.kernels.matching.trading import LEAST_EPSILON

#: In the ledger: a vertex has had no room for the search for augmenting paths.
ONLY_GREEDY = "only greedy"
#: What a vertex takes in `MRLargeMatching` with that search, and in `MRHeavyMatching`.
SEARCH_BYTES, BIDDING_BYTES = LEAVES_BYTES + EDMONDS_BYTES, 24.0
#: A search goes on until the matching is proven within this share of ε, while that is in reach.
_AIM = 0.1
#: The auction may look at each arc 1/ε times, and at so many arcs more.
_FREE_LOOKS = 10**8


class PagedMatching(PageJob):
    """What the two matchings share."""

    epsilon: float = parameter()
    #: Whether the proof of the bound is wanted.
    certified: bool = parameter()

    def edges_of(self, mate: Ids, worth: Floats | None = None) -> Iterator[Block]:
        for first, stop in self.ranges():
            a = first + np.flatnonzero(mate[first:stop] > np.arange(first, stop))
            w = np.ones(len(a)) if worth is None else worth[a]
            self.ledger.add("weight", w)
            u, v = self.numbers.keys_of(a), self.numbers.keys_of(mate[a])
            yield from matched(Block(MATCHED, u=u, v=v, w=w))

    def prices_of(self, price: Callable[[slice], Floats]) -> Iterator[Block]:
        for first, stop in self.ranges():
            some = price(slice(first, stop))
            rows = np.flatnonzero(some)
            yield Block(PRICES, vertex=self.numbers.keys_of(first + rows), share=some[rows])


class MRLargeMatching(PagedMatching):
    """Match the leaves first, and then search for augmenting paths unless that is close enough.

    In: on the side, `EDGES` with repeats or not.
    Out: the `MATCHED` edges, a `TABLE` of their ends, and the `PRICES` or the `ODD_SETS` that prove
        the `bound` in the ledger. That counts whether the matching is `ONLY_GREEDY`, and whether
        the search has `stopped early`.
    """

    def solve(self, shard: int) -> Iterator[Block]:
        pages = self.lay_out()
        may_search = self.spare_bytes(pages, SEARCH_BYTES) >= 0
        (reader,) = self.readers(pages, SEARCH_BYTES if may_search else LEAVES_BYTES)
        roles, mate = np.empty(pages.count, np.uint8), np.full(pages.count, FREE, np.int32)
        for first, stop in self.ranges():
            roles[first:stop] = roles_of(pages.degrees(first, stop))
        karp_sipser(reader, roles, mate)
        bound, proof = int(roles.sum()) // 2, self.prices_of(lambda some: roles[some] / 2)
        wanted = math.ceil((1 - _AIM * self.epsilon) * bound) - self._size(mate)
        if wanted > 0 and may_search:
            effort = looks_at(effort_at(self.epsilon), pages.arcs)
            labels, bases, is_largest = edmonds(reader, mate, effort, wanted)
            if is_largest:
                bound, proof = self._size(mate), self._odd_sets(labels, bases)
            self.ledger.counts["stopped early"] += self._size(mate) < (1 - self.epsilon) * bound
        self.ledger.counts[ONLY_GREEDY] += wanted > 0 and not may_search
        self.ledger.peak("bound", bound)
        yield from self.edges_of(mate)
        yield from proof if self.certified else ()

    def _size(self, mate: Ids) -> int:
        return sum(int(np.count_nonzero(mate[slice(*some)] != FREE)) for some in self.ranges()) // 2

    def _odd_sets(self, labels: Any, bases: Ids) -> Iterator[Block]:
        """By Gallai and Edmonds, only the edges inside the blossoms are left unpaid."""
        in_set = np.zeros(len(bases), bool)
        for first, stop in self.ranges():
            own = bases[first:stop]
            in_set[own[own != np.arange(first, stop)]] = True
        for first, stop in self.ranges():
            own, price = bases[first:stop], PRICE_OF_LABEL[labels[first:stop]]
            sets = (own.astype(np.int64) + 1) * in_set[own]
            rows = np.flatnonzero((price > 0) | (sets > 0))
            keys = self.numbers.keys_of(first + rows)
            yield Block(ODD_SETS, vertex=keys, price=price[rows], set=sets[rows])


class MRHeavyMatching(PagedMatching):
    """Find a fractional matching by auction, round it, and mend it by short swaps.

    In: on the side, `EDGES` with repeats or not.
    Out: the `MATCHED` edges, a `TABLE` of their ends, and the `PRICES`. The ledger has their
        `weight` and the `bound`, and counts whether the auction has `stopped early`.
    """

    def solve(self, shard: int) -> Iterator[Block]:
        pages = self.lay_out(weighted=True, above=0.0)
        readers = self.readers(pages, BIDDING_BYTES, 0, least=2)
        price, owner = np.zeros(pages.count), np.full(pages.count, FREE, np.int32)
        step = max(LEAST_EPSILON, self.epsilon)
        effort = int(pages.arcs / step) + _FREE_LOOKS
        is_done = bid_for_neighbours(
            readers[0], price, owner, np.ones(pages.count, bool), step, effort
        )
        worth = self._to_cover(pages, readers, price)
        with np.errstate(over="ignore"):
            bound = min(float(price.sum()), sys.float_info.max)
        self.ledger.peak("bound", bound)
        yield from self.prices_of(price.__getitem__) if self.certified else ()
        del price
        self._each(pages, readers, fill_worth, owner, worth)
        mate = best_of_walks(owner, worth)
        del owner
        self._each(pages, readers, fill_worth, mate, worth)
        weight = self._swap(readers[0], readers[1], mate, worth, bound)
        self.ledger.counts["stopped early"] += not is_done and weight < (1 - self.epsilon) * bound
        yield from self.edges_of(mate, worth)

    def _to_cover(self, pages: Pages, readers: list[Reader], price: Floats) -> Floats:
        """Make the sellers' prices into such as cover each edge. Return a spare column."""
        gains = np.empty(pages.count)
        self._each(pages, readers, fill_gains, price, gains)
        self._each(pages, readers, fill_gains, gains, price)
        price /= 2
        gains /= 2
        price += gains
        fill_gains(readers[0], price, price, 0, pages.count)
        return gains

    def _swap(self, reader: Reader, twin: Reader, mate: Ids, worth: Floats, bound: float) -> float:
        """Swap edges until the matching is close enough, or gains little. Return its weight."""
        weight = 0.0
        for number in range(MOST_SWEEPS):
            swap_once(reader, twin, mate, worth, not number)
            with np.errstate(over="ignore"):
                before, weight = weight, float(worth.sum()) / 2
            if weight >= (1 - self.epsilon) * bound or weight <= before * (1 + _AIM * self.epsilon):
                break
        return weight

    def _each(self, pages: Pages, readers: list[Reader], kernel: Any, *columns: Any) -> None:
        def work(reader: Reader, first: int, stop: int) -> None:
            kernel(reader, *columns, first, stop)

        in_threads(work, readers[: self.threads], pages.pieces)


class MRDropRedundant(PageJob):
    """Make a vertex cover minimal.

    In: on the side, `EDGES` with repeats or not, and a `TABLE` of vertices that cover them.
    Out: the `ANSWER`.
    """

    def solve(self, shard: int) -> Iterator[Block]:
        pages = self.lay_out()
        (reader,), roles = self.readers(pages, 1), np.full(pages.count, OUTSIDE, np.uint8)
        for block in self.side(TABLE):
            roles[self.numbers.find(block.ints("vertex"))] = MAY_GO
        drop_redundant(reader, roles)
        for first, stop in self.ranges():
            rows = first + np.flatnonzero(roles[first:stop] == KEPT)
            yield Block(ANSWER, vertex=self.numbers.keys_of(rows))
