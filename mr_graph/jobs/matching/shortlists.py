"""Large and heavy matchings, found in one task on the whole graph or on a shortlist of its edges.

Each matching comes with a price (a dual variable) for every vertex. If the prices of every edge's
ends add up to at least its weight, then no matching weighs more than the sum of all prices. An edge
whose prices fall short of its weight could improve the matching, so the edges with the greatest
shortfall form the next shortlist.
"""

from __future__ import annotations

import collections
from collections.abc import Iterator
from typing import Any

import numpy as np
from mrjob.step import MRStep

from mr_graph.formats.blocks import EDGES, Block
from mr_graph.jobs.core.base import ANSWER, BlockJob
from mr_graph.jobs.core.joins import JoinJob
from mr_graph.jobs.core.parameters import parameter
from mr_graph.jobs.core.reducing import TABLE, ReduceJob, reduced
from mr_graph.jobs.core.shuffle import Routed, by_vertex
from mr_graph.jobs.core.whole import whole_graph
from mr_graph.jobs.matching.matched import (
    EPSILON,
    MATCHED,
    PRICES,
    effort_at,
    matched,
    odd_sets,
    ranks_of,
)
from mr_graph.jobs.matching.small_covers import LEAST_COVER, cover_in_memory
from mr_graph.kernels.core.adjacency import adjacency
from mr_graph.kernels.core.vertex_table import VertexTable
from mr_graph.kernels.matching.colouring import Colouring
from mr_graph.kernels.matching.heavy import heaviest_bipartite, heavy_matching
from mr_graph.kernels.matching.market import choose_bidders
from mr_graph.kernels.matching.maximum import FREE, UNLIMITED, maximum_matching
from mr_graph.kernels.matching.shortlist import Shortlist
from mr_graph.kernels.matching.small_components import rematch_small

#: In the ledger: the blossom method has matched every component.
SOLVED = "solved"


class MRBestMatching(BlockJob):
    """Match a graph that fits one task.

    In: edges, with repeats or not.
    Out: the `MATCHED` edges, a `TABLE` of their ends, and the `PRICES`. The ledger has their
        `weight`, and the sum of the prices as `PRICES`. It counts whether the graph is `bipartite`,
        whether the matching is the `largest` or heaviest, and whether the search `stopped early`.
        With odd cycles, a heaviest one is `SOLVED`. A vertex cover is the `ANSWER`.
    """

    #: Otherwise every weight is 1.
    weighted: bool = parameter()
    epsilon: float = parameter(EPSILON)
    #: Whether the edges are only shortlists. Prices that favour neither side then choose the next.
    shortlisted: bool = parameter(False)
    #: Whether a largest matching gets `ODD_SETS`, which prove it where prices alone cannot.
    odd_sets: bool = parameter(False)
    with_cover: bool = parameter(False)
    #: The most edges that may arrive, if the driver has gone by the kernel's cost and not by η.
    most_edges: int | None = parameter(None)

    def steps(self) -> list[Any]:
        # edges -> (0, edges) -> their matching, and the prices
        return [MRStep(mapper=self.gather, reducer=self.match)]

    def match(self, shard: int, blocks: Iterator[Block]) -> Iterator[Block]:
        plain = (Block(EDGES, **{name: b.columns[name] for name in "uvw"}) for b in blocks)
        keys, a, b, w = whole_graph(self, plain, self.most_edges)
        once = np.append(True, (a[1:] != a[:-1]) | (b[1:] != b[:-1]))[: len(a)]
        a, b, w = a[once], b[once], w[once]
        count, colouring = len(keys), Colouring()
        colouring.add(a, b, count)
        roots, sides, odd = colouring.sides()
        exact = not (odd.any() or self.shortlisted)
        effort = np.inf if exact else effort_at(self.epsilon)
        if not self.weighted:
            mate, w = np.full(count, FREE, np.int32), np.ones(len(a))
            forest, finished = maximum_matching(adjacency(count, a, b, w), mate, effort)
            prices = forest.prices(0, count)
        elif exact:
            bids = choose_bidders(roots, sides, np.ones(count, np.int32), scarce=True)
            found = heaviest_bipartite(count, a, b, w, bids, UNLIMITED)
            assert found
            mate, prices, finished = found
        else:
            mate, prices, finished = heavy_matching(count, a, b, w, effort)
            if not self.shortlisted:
                self.ledger.counts[SOLVED] += rematch_small(a, b, w, mate, effort)
        chosen = mate[a] == b
        self.ledger.add("weight", w[chosen])
        self.ledger.add(PRICES, prices)
        counts = {"vertices": count, "bipartite": not odd.any(), "stopped early": not finished}
        counts["largest"] = finished and (exact or not self.weighted)
        self.ledger.counts.update({name: int(value) for name, value in counts.items()})
        yield from matched(Block(MATCHED, u=keys[a[chosen]], v=keys[b[chosen]], w=w[chosen]))
        yield Block(PRICES, vertex=keys, share=prices)
        if self.odd_sets and finished:
            yield from odd_sets(forest, [(0, count)], keys.take)
        if self.with_cover:
            del forest, prices
            covers = cover_in_memory(*adjacency(count, a, b, w)[:2], mate)
            self.ledger.counts[LEAST_COVER] += covers.is_least
            yield Block(ANSWER, vertex=keys[covers.members()])


class MRShortlist(BlockJob):
    """Keep for each vertex the edges whose weight is furthest above their ends' prices.

    If it meets more vertices than fit, it counts an `overflow` and gives up.

    In: edges, and on the side the `PRICES`, if there are any yet.
    Out: the shortlists, as `EDGES`. The ledger has the `shortfall`: what has to be added to the
        prices to make them a bound.
    """

    #: The edges for each vertex. 0 keeps only what the bound needs, and is quicker.
    length: int = parameter()
    #: Otherwise every weight is 1.
    weighted: bool = parameter()

    def steps(self) -> list[Any]:
        # edges, with the prices at hand -> (a vertex, its best so far) -> its best of all
        return [MRStep(mapper=self.shortlist_own, reducer=self.merge)]

    def shortlist_own(self, blocks: Iterator[Block]) -> Routed:
        best = self._best(blocks, both_ways=True)
        return by_vertex(self._arcs(best), "u", self.plan.shards, self.vertex_seed)

    def merge(self, shard: int, blocks: Iterator[Block]) -> Iterator[Block]:
        best = self._best(blocks, both_ways=False)
        # Raising both ends by half of their worst shortfall covers every edge.
        scores = best.best_scores()
        self.ledger.add("shortfall", scores[scores > 0] / 2)
        return self._arcs(best)

    def _best(self, blocks: Iterator[Block], both_ways: bool) -> Shortlist:
        length, prices = self.length, reduced(self, self.side(), None)
        best = Shortlist(length, prices) if length else Shortlist(1, prices, floor=0)
        for block in blocks:
            w = block.floats("w") if self.weighted else np.ones(len(block))
            best.add(block.ints("u"), block.ints("v"), w, ranks_of(self, block), both_ways)
            if len(best) > self.budget.edges_beside(Shortlist.COST, best.vertices):
                self.ledger.counts["overflow"] += 1
                collections.deque(blocks, maxlen=0)  # the rows and names still have to be counted
                return Shortlist(1, prices)
            self.hold(len(best) + len(block), max(best.vertices, len(prices)))
        return best

    def _arcs(self, best: Shortlist) -> Iterator[Block]:
        return (Block(EDGES, u=u, v=v, w=w) for u, v, w in best.arcs(self.plan.block_rows))


class MROfferPrices(JoinJob):
    """Divide each edge's weight between its ends in three ways. Each gives prices that cover it.

    In: edges, with a table of `degree`.
    Out: rows of `vertex`, with a column for each of `MRAddPrices.WAYS`.
    """

    #: Otherwise every weight is 1.
    weighted: bool = parameter()

    def process(self, blocks: Iterator[Block]) -> Iterator[Block]:
        for block in blocks:
            w = block.floats("w") if self.weighted else np.ones(len(block))
            for end, other in ("uv", "vu"):
                mine, theirs = block.ints(f"{end}_degree"), block.ints(f"{other}_degree")
                greater = (np.sign(mine - theirs) + 1) / 2
                leaves = np.where(np.minimum(mine, theirs) == 1, greater, 0.5)
                yield Block(
                    TABLE, vertex=block.ints(end), halves=w / 2, hubs=w * greater, leaves=w * leaves
                )


class MRAddPrices(ReduceJob):
    """Price each vertex at the most that one of its edges asks.

    In: the rows of `MROfferPrices`.
    Out: a `TABLE` with a column for each way. The ledger has their sums, each a bound on any
        matching.
    """

    OPERATION = "max"
    WAYS = ("halves", "hubs", "leaves")

    def finish(self, table: VertexTable) -> Iterator[Block]:
        for way in self.WAYS:
            self.ledger.add(way, table[way])
        return super().finish(table)
