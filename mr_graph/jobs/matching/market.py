"""Matching with capacities in one task, which keeps the vertices and pages through the edges."""

from __future__ import annotations

import functools
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from mrjob.step import MRStep

from mr_graph.budget import Budget, Cost
from mr_graph.formats.blocks import EDGES, Block
from mr_graph.jit import Ids, Ints, Mask
from mr_graph.jobs.core.base import BlockJob
from mr_graph.jobs.core.capacities import Quota
from mr_graph.jobs.core.pages import ARC_BYTES, LEAST_PAGE, PagedArcs, arcs_beside
from mr_graph.jobs.core.parameters import parameter
from mr_graph.jobs.core.reducing import TABLE
from mr_graph.jobs.core.shuffle import Spool
from mr_graph.jobs.matching.matched import MATCHED, PRICES, effort_at, matched
from mr_graph.kernels.core.adjacency import count_arcs
from mr_graph.kernels.core.sorting import order_by
from mr_graph.kernels.core.vertices import VertexIndex, grown
from mr_graph.kernels.matching.colouring import Colouring
from mr_graph.kernels.matching.market import Market, choose_bidders
from mr_graph.kernels.matching.trading import Trading

#: Of the auction, beside its places and its page. An edge is one or two marks. The list of a hub
#: may be longer than a page, and has at most an arc for each vertex.
AUCTION_COST = Cost(vertex=88 + ARC_BYTES, edge=2)
#: Of the exact search, with all its places.
EXACT_COST = Cost(vertex=160, edge=160)
#: A place with its part in the proof, and an arc that is held and has to be rounded.
_PLACE_BYTES, _HALF_BYTES = 24, 88


def page_arcs(budget: Budget, vertices: float, edges: int, places: int = 0, halves: int = 0) -> int:
    """Return how many arcs a page of the auction may have, or 0 if it has no room.

    Against η, a place or a held arc counts as a vertex does.
    """
    beside = AUCTION_COST.of(vertices, edges) + _PLACE_BYTES * places + _HALF_BYTES * halves
    rows = max(1, vertices + places + halves)
    return arcs_beside(budget, Cost(beside / rows, ARC_BYTES), rows)


def auction_bytes(vertices: float, edges: int) -> float:
    """Return a size of a task's memory at which any graph has room, if each capacity is 1."""
    beside = AUCTION_COST.of(vertices, edges) + (_PLACE_BYTES + _HALF_BYTES) * vertices
    return beside / (1 - 2 * LEAST_PAGE)


class _Vertices(NamedTuple):
    """In the order of their keys, so that nothing depends on the order of the edges."""

    keys: Ints
    #: With repeats.
    degrees: Ids
    roots: Ids
    sides: Mask
    #: Whether the component has an odd cycle.
    odd: Mask


class MRMarket(BlockJob):
    """Find a heavy matching with capacities. On a bipartite graph it is the best, or within ε.

    In: on the side, `EDGES` with repeats or not, and any `TABLE` of `capacity`. None may be 0.
    Out: the `MATCHED` edges, a `TABLE` of their ends, and the `PRICES`. The ledger has their
        `weight` and the `bound`, and counts whether a cycle is `odd` and whether the search has
        `stopped early`. Or there is nothing, and it counts `no room`, perhaps for `many repeats`.
    """

    #: Otherwise every weight is 1.
    weighted: bool = parameter()
    quota: Quota = parameter()
    epsilon: float = parameter()
    #: Whether the driver knows that the edges fit the exact search.
    exact: bool = parameter()

    _heaviest = 0.0

    def steps(self) -> list[Any]:
        # The one task reads the edges in place, which spares their shuffle.
        return [MRStep(mapper=self.wake_all, reducer=self.trade)]

    def _useful(self) -> Iterator[Block]:
        """Yield the edges that could be chosen."""
        for block in self.side(EDGES):
            u, v = block.ints("u"), block.ints("v")
            w = block.floats("w") if self.weighted else np.ones(len(block))
            yield Block(EDGES, u=u, v=v, w=w).where((u != v) & (w > 0))

    def trade(self, shard: int, blocks: Iterator[Block]) -> Iterator[Block]:
        with Spool() as edges:
            vertices, numbers = self._read(self._useful(), edges)
            capacity = self._capacities(vertices)
            if not (plan := self._plan_for(vertices, capacity, edges.rows)):
                self.ledger.counts["no room"] += 1
                return
            (bids, places, most), keys, odd = plan, vertices.keys, vertices.odd
            pages = PagedArcs(
                vertices.degrees * bids, functools.partial(_arcs, edges, numbers, bids), most
            )
        del vertices, numbers
        trading = Trading(Market.of(pages.starts, capacity, places), pages, odd, self._heaviest)
        if self.exact:
            finished = trading.exactly(effort_at(self.epsilon))
        else:
            finished = trading.by_auction(self.epsilon)
        self.ledger.counts.update({"odd": int(odd.any()), "stopped early": int(not finished)})
        terms, prices = trading.proof()
        self.ledger.peak("bound", min(float(terms.sum()), np.finfo(np.float64).max.item()))
        yield Block(PRICES, vertex=keys, share=prices).where(prices > 0)
        del terms, prices
        chosen = (Block(MATCHED, u=keys[a], v=keys[b], w=w) for a, b, w in trading.edges())
        for block in self.batched(chosen):
            self.ledger.add("weight", block.floats("w"))
            yield from matched(block)

    def _read(self, blocks: Iterator[Block], edges: Spool) -> tuple[_Vertices, Ids]:
        """Set the edges aside.

        Return the vertices, and the number that each end there stands for.
        """
        index, colouring, degrees = VertexIndex(), Colouring(), np.empty(0, np.int32)
        for block in self.batched(blocks):
            known = len(index)
            a, b = index.add(block.ints("u")), index.add(block.ints("v"))
            degrees = grown(degrees, known, len(index), fill=0)
            count_arcs(a, b, degrees)
            count_arcs(b, a, degrees)
            colouring.add(a, b, len(index))
            self._heaviest = max(self._heaviest, float(block.floats("w").max()))
            edges.add(Block(EDGES, a=a, b=b, w=block.floats("w")))
        order, numbers = order_by(index.keys), np.empty(len(index), np.int32)
        numbers[order] = np.arange(len(order), dtype=np.int32)
        columns: list[Any] = [index.keys, degrees, *colouring.sides()]
        return _Vertices(*(column[order] for column in columns)), numbers

    def _capacities(self, vertices: _Vertices) -> Ids:
        keys, capacity = vertices.keys, self.quota.of(vertices.keys)
        for block in self.side(TABLE) if len(keys) else ():
            rows = np.minimum(np.searchsorted(keys, block.ints("vertex")), len(keys) - 1)
            found = keys[rows] == block.ints("vertex")
            capacity[rows[found]] = block.ints("capacity")[found]
        return np.minimum(capacity, vertices.degrees + 1).astype(np.int32)

    def _plan_for(
        self, vertices: _Vertices, capacity: Ids, edges: int
    ) -> tuple[Mask, Ids, int] | None:
        """Return the bidders, each seller's places and the arcs of a page, if there is room."""
        _, degrees, roots, sides, odd = vertices
        for scarce in (True, False):
            side = choose_bidders(roots, sides, capacity, scarce)
            bids, places = side | odd, capacity * ((~side | odd) & (capacity < degrees))
            arcs, beside = int(degrees[bids].sum()), (int(places.sum()), int(capacity[odd].sum()))
            if self.exact:
                self.hold(edges)
                return bids, places, arcs
            if most := page_arcs(self.budget, len(degrees), edges, *beside):
                if degrees[bids].max(initial=0) <= max(most, len(degrees)):
                    self.hold(min(most, arcs), len(degrees) + sum(beside))
                    return bids, places, most
                self.ledger.counts["many repeats"] += 1
        return None


def _arcs(edges: Spool, numbers: Ids, bids: Mask) -> Iterator[Block]:
    for block in edges:
        a, b, w = numbers.take(block.ints("a")), numbers.take(block.ints("b")), block.floats("w")
        for tails, heads in ((a, b), (b, a)):
            if len(arcs := Block(EDGES, a=tails, b=heads, w=w).where(bids.take(tails))):
                yield arcs
