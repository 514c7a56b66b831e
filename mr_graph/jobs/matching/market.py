"""Matching with capacities in one task, which keeps the vertices."""

from __future__ import annotations

from collections.abc import Callable, Iterator

import numpy as np

from mr_graph.budget import Budget, Cost
from mr_graph.formats.blocks import Block
from mr_graph.jit import Ids, Mask
from mr_graph.jobs.core.capacities import Quota
from mr_graph.jobs.core.layout import Arcs, NoRoom
from mr_graph.jobs.core.page_job import PageJob, has_room
from mr_graph.jobs.core.parameters import parameter
from mr_graph.jobs.core.reducing import TABLE
from mr_graph.jobs.matching.matched import MATCHED, PRICES, effort_at, matched
from mr_graph.kernels.core.adjacency import count_arcs
from mr_graph.kernels.core.vertices import Census
from mr_graph.kernels.matching.colouring import Colouring
from mr_graph.kernels.matching.market import Market, choose_bidders
from mr_graph.kernels.matching.trading import Trading

#: Of the auction, beside its places. An edge is one or two marks.
AUCTION_COST = Cost(vertex=80, edge=2)
#: Of the exact search, with all its places.
EXACT_COST = Cost(vertex=160, edge=160)
#: A place with its part in the proof, and an arc that is held and has to be rounded.
_PLACE_BYTES, _HALF_BYTES = 24, 88


def auction_bytes(vertices: float, edges: int, places: float = 0, halves: float = 0) -> float:
    """Return what the auction takes for each vertex, if it has these `places` and half edges."""
    beside = _PLACE_BYTES * places + _HALF_BYTES * halves
    return (AUCTION_COST.of(vertices, edges) + beside) / max(1, vertices)


def auction_fits(budget: Budget, census: Census, edges: int, places: int, halves: int) -> bool:
    """Against η, a place or a held arc counts as a vertex does."""
    each = auction_bytes(census.vertices, edges, places, halves)
    return has_room(budget, census, each, edges, more_rows=places + halves)


class MRMarket(PageJob):
    """Find a heavy matching with capacities. On a bipartite graph it is the best, or within ε.

    In: on the side, `EDGES` with repeats or not, and any `TABLE` of `capacity`. None may be 0.
    Out: the `MATCHED` edges, a `TABLE` of their ends, and the `PRICES`. The ledger has their
        `weight` and the `bound`, and counts whether a cycle is `odd` and whether the search has
        `stopped early`.
    """

    #: Otherwise every weight is 1.
    weighted: bool = parameter()
    quota: Quota = parameter()
    epsilon: float = parameter()
    #: Whether the driver knows that the edges fit the exact search.
    exact: bool = parameter()

    LISTS = None

    def solve(self, shard: int) -> Iterator[Block]:
        self.table_rows = 0 if self.exact else self.census.vertices
        edges = self.number_edges(self.weighted, above=0.0)
        bids, odd, capacity, places = self._roles(edges)
        pages = self.lay_out_arcs(_arcs(edges(), bids), both_ways=False)
        del edges, bids
        if self.exact:
            starts, targets, weights = pages.whole()
            self.hold(pages.arcs - int(np.diff(starts)[odd].sum()) // 2)
            trading = Trading(Market.of(starts, capacity, places), odd)
            weights = weights if pages.weights.width else np.ones(len(targets))
            finished = trading.exactly(targets, weights, effort_at(self.epsilon))
            del targets, weights
        else:
            each = auction_bytes(pages.count, pages.arcs // 2, places.sum(), capacity[odd].sum())
            (reader,) = self.readers(pages, each)
            trading = Trading(Market.of(pages.starts(0, pages.count), capacity, places), odd)
            finished = trading.by_auction(reader, self.epsilon)
        self.ledger.counts.update({"odd": int(odd.any()), "stopped early": int(not finished)})
        (terms, prices), keys_of = trading.proof(), self.numbers.keys_of
        self.ledger.peak("bound", min(float(terms.sum()), np.finfo(np.float64).max.item()))
        for rows in self.vertices():
            yield Block(PRICES, vertex=keys_of(rows), share=prices[rows]).where(prices[rows] > 0)
        del terms, prices
        chosen = (Block(MATCHED, u=keys_of(a), v=keys_of(b), w=w) for a, b, w in trading.edges())
        for block in self.batched(chosen):
            self.ledger.add("weight", block.floats("w"))
            yield from matched(block)

    def _roles(self, edges: Callable[[], Iterator[Arcs]]) -> tuple[Mask, Mask, Ids, Ids]:
        """Return who bids, whose component has an odd cycle, the capacities and the places."""
        count, colouring, rows = self.numbers.count, Colouring(), 0
        degrees = np.zeros(count, np.int32)
        colouring.add(degrees[:0], degrees[:0], count)
        for a, b, _ in edges():
            count_arcs(a, b, degrees)
            count_arcs(b, a, degrees)
            colouring.add(a, b, count)
            rows += len(a)
        self.note_vertices(lambda first, stop: degrees[first:stop])
        (roots, sides, odd), capacity = colouring.sides(), self._capacities(degrees)
        census = self.census.at_most(int(np.count_nonzero(degrees)))
        for scarce in (True, False):
            side = choose_bidders(roots, sides, capacity, scarce)
            places = capacity * ((~side | odd) & (capacity < degrees))
            beside = int(places.sum()), int(capacity[odd].sum())
            if self.exact or auction_fits(self.budget, census, rows, *beside):
                self.table_rows = 0 if self.exact else census.vertices + sum(beside)
                return side | odd, odd, capacity, places
        raise NoRoom

    def _capacities(self, degrees: Ids) -> Ids:
        capacity = self.quota.of(self.numbers.keys_of(np.arange(len(degrees))))
        for block in self.side(TABLE):
            numbers = self.numbers.find(block.ints("vertex"))
            is_stated = (numbers >= 0) & (block.ints("capacity") >= 0)
            capacity[numbers[is_stated]] = block.ints("capacity")[is_stated]
        return np.minimum(capacity, degrees + 1).astype(np.int32)


def _arcs(edges: Iterator[Arcs], bids: Mask) -> Iterator[Arcs]:
    for a, b, w in edges:
        for tails, heads in ((a, b), (b, a)):
            rows = np.flatnonzero(bids.take(tails))
            yield Arcs(tails.take(rows), heads.take(rows), w.take(rows) if len(w) else w)
