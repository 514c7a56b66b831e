"""A heavy matching without capacities, in one task that keeps only the vertices."""

from __future__ import annotations

import math
import sys
from collections.abc import Callable, Generator, Iterator
from typing import Any

import numpy as np

from mr_graph.budget import Budget
from mr_graph.formats.blocks import Block
from mr_graph.jit import Floats, Ids, Mask
from mr_graph.jobs.core.columns import lent
from mr_graph.jobs.core.layout import Pages
from mr_graph.jobs.core.page_job import Wanted
from mr_graph.jobs.matching.matched import effort_at
from mr_graph.jobs.matching.paged import AIM, EXACT, PagedMatching
from mr_graph.jobs.matching.solved import SolvedComponents
from mr_graph.kernels.core.lists import Reader, arcs_of
from mr_graph.kernels.core.threads import in_threads
from mr_graph.kernels.matching.bidding import BIDDING_BYTES, bid_for_neighbours, fill_gains
from mr_graph.kernels.matching.colouring import Colouring
from mr_graph.kernels.matching.heavy import HEAVY_COST, Matched, heaviest_bipartite, heavy_matching
from mr_graph.kernels.matching.market import choose_bidders
from mr_graph.kernels.matching.maximum import FREE, UNLIMITED
from mr_graph.kernels.matching.narrow import Narrow, narrow_column, values_of
from mr_graph.kernels.matching.swaps import MOST_SWEEPS, round_walks, swap_once, weights_to
from mr_graph.kernels.matching.trading import LEAST_EPSILON

#: In the ledger: the task has held the whole graph, and has had no need of the auction.
WHOLE = "whole"
#: In the ledger: every component is small, although the graph is not.
BY_BLOSSOMS = "by blossoms"
#: The auction may look at each arc 1/ε times, and at this many arcs more.
_FREE_LOOKS = 10**8
#: At the default ε, the exact search is tried on this many edges if they have an odd cycle.
_FEW_EDGES = 1 << 19
#: This many arcs are coloured at a time.
_BATCH_ARCS = 1 << 14
#: On a bipartite graph it gives up after this many looks at an arc, and more for each edge.
_EXACT_LOOKS, _LOOKS_FOR_AN_EDGE = 6 * 10**8, 200


def is_small(budget: Budget, vertices: int, edges: int, epsilon: float, bipartite: bool) -> bool:
    """Tell whether the exact search is tried first. It takes several times as long as bidding."""
    few = math.inf if bipartite else _FEW_EDGES * max(1, effort_at(epsilon))
    return edges <= min(few, budget.edges_at(HEAVY_COST, vertices))


class MRHeavyMatching(PagedMatching):
    """Find a fractional matching by auction, round it, and mend it by short swaps.

    Small components get their heaviest matching by the blossom method. If the rest is small, or is
    bipartite and fits, it is held `WHOLE`, and gets the best fractional matching unless that takes
    long.

    In: on the side, `EDGES` with repeats or not.
    Out: the `MATCHED` edges, a `TABLE` of their ends, and the `PRICES`. The ledger has their
        `weight` and the `bound`, and counts whether the matching is `EXACT`, and whether the
        auction has `stopped early`.
    """

    LISTS = Wanted(weighted=True, above=0.0)

    def solve(self, shard: int) -> Iterator[Block]:
        self._pages = pages = self.lay_out()
        self.readers(pages, BIDDING_BYTES, least=2)  # a lack of room has to show before any row
        self._solved = SolvedComponents()
        with self._solved:
            mate, is_done = yield from self._match()
        bound, (least, greatest, *_) = self.ledger.peaks["bound"], pages.weights
        if least == greatest and not self.ledger.counts[EXACT]:  # the largest is then the heaviest
            self.enlarge(pages, mate, int(min(bound / least + 1 / 4, pages.count / 2)))
        (reader,) = self.readers(pages, BIDDING_BYTES)
        yield from self.edges_of(mate, lambda first, stop: weights_to(reader, mate, first, stop))
        falls_short = self.ledger.total("weight") < (1 - self.epsilon) * bound
        self.ledger.counts["stopped early"] += falls_short and not is_done

    def _is_small(self, bipartite: bool) -> bool:
        edges = self._pages.arcs // 2
        return is_small(self.budget, self.census.vertices, edges, self.epsilon, bipartite)

    def _match(self) -> Generator[Block, None, tuple[Ids, bool]]:
        """Yield the prices. Return the mates, and whether the search has come to its end."""
        if not (found := self._whole_if_bipartite()):
            has_rest = self._solved.solve(self, self._pages, max(1.0, effort_at(self.epsilon)))
            if not has_rest:
                return (yield from self._by_blossoms_alone()), True
            if not (found := self._rest_in_memory()):
                return (yield from self._by_auction())
        self.ledger.counts[WHOLE] += 1
        yield from self._proof(found.prices, np.asarray)
        return self._solved.added_to(found.mate), True

    def _hold_edges(self) -> bool:
        """Count all the edges as held in memory, if they fit. Tell whether they do."""
        edges = self._pages.arcs // 2
        # A gap among the ids takes as much room as a vertex.
        has_room = self.spare_bytes(self._pages, HEAVY_COST.vertex) >= HEAVY_COST.edge * edges
        if fits := has_room and self._is_small(bipartite=True):
            self.hold(edges)
        return fits

    def _whole_if_bipartite(self) -> Matched | None:
        """Match a bipartite graph exactly, if it fits and that does not take long."""
        if not self._hold_edges():
            return None
        bids = _one_side(self._pages, everyone := np.ones(self._pages.count, bool))
        return None if bids is None else self._exact_search(everyone, bids)

    def _rest_in_memory(self) -> Matched | None:
        """Match what the small components leave, if it fits and that does not take long."""
        if not self._hold_edges():
            return None
        pages, is_left = self._pages, self._solved.others(self._pages.count)
        if (bids := _one_side(pages, is_left)) is not None:
            # If no component was small, the same search has already failed on the whole graph.
            return self._exact_search(is_left, bids) if self._solved.rows else None
        if not self._is_small(bipartite=False):
            return None
        found = heavy_matching(pages.count, *_edges(pages, is_left), effort_at(self.epsilon))
        return found if found.finished else None

    def _exact_search(self, is_left: Mask, bids: Mask) -> Matched | None:
        """Return the heaviest matching of a bipartite part, unless the search takes long."""
        pages, effort = self._pages, max(1, effort_at(self.epsilon))
        looks = min(UNLIMITED, effort * (_EXACT_LOOKS + _LOOKS_FOR_AN_EDGE * (pages.arcs // 2)))
        found = heaviest_bipartite(pages.count, *_edges(pages, is_left), bids, int(looks))
        self.ledger.counts[EXACT] += bool(found)
        return found

    def _by_blossoms_alone(self) -> Generator[Block, None, Ids]:
        """Yield the prices and return the mates, once every component has proved to be small."""
        count, is_whole = self._pages.count, self._is_small(bipartite=False)
        self.ledger.counts.update({EXACT: 1, WHOLE if is_whole else BY_BLOSSOMS: 1})
        yield from self._proof(np.zeros(count, np.int32), values_of)
        return self._solved.added_to(np.full(count, FREE, np.int32))

    def _by_auction(self) -> Generator[Block, None, tuple[Ids, bool]]:
        """Yield the prices. Return the mates, and whether the auction has come to its end."""
        pages, count = self._pages, self._pages.count
        self._readers = readers = self.readers(pages, BIDDING_BYTES, 0, least=2)
        price, partner = np.zeros(count, np.int32), np.full(count, FREE, np.int32)
        waiting, step = self._solved.others(count), max(LEAST_EPSILON, self.epsilon)
        effort = int(pages.arcs / step) + _FREE_LOOKS
        is_done = bid_for_neighbours(readers[0], price, partner, waiting, step, effort)
        with lent(partner) as gains:
            self._to_cover(price, gains)
        yield from self._proof(price, values_of)
        worth, enough = price, (1 - self.epsilon) * self.ledger.peaks["bound"]

        def weigh(reader: Reader, first: int, stop: int) -> None:
            worth[first:stop] = narrow_column(weights_to(reader, partner, first, stop))

        self._each(weigh)
        round_walks(partner, worth, waiting.view(np.uint8))
        self._swap(self._solved.added_to(partner, worth), worth, enough)
        del self._readers
        return partner, is_done

    def _to_cover(self, price: Narrow, gains: Narrow) -> None:
        """Make the sellers' prices into such as cover each edge."""
        self._each(lambda reader, *some: fill_gains(reader, price, gains, False, *some))
        self._each(lambda reader, *some: fill_gains(reader, gains, price, True, *some))
        fill_gains(self._readers[0], price, price, False, 0, len(price))

    def _proof(self, column: Any, price: Callable[[Any], Floats]) -> Iterator[Block]:
        bound = self._solved.in_place_of(column) + self._total(column, price)
        self.ledger.peak("bound", min(bound, sys.float_info.max))
        yield from self._solved.prices(self) if self.certified else ()
        yield from self.prices_of(column, price)

    def _swap(self, mate: Ids, worth: Narrow, enough: float) -> None:
        """Swap edges while that gains. On a large graph, stop at `enough` or at a small gain."""
        weight, is_quick = 0.0, self._pages.arcs <= 2 * _FEW_EDGES
        enough, little = (math.inf, 0.0) if is_quick else (enough, AIM * self.epsilon)
        for number in range(MOST_SWEEPS):
            swap_once(self._readers[0], self._readers[1], mate, worth, not number)
            before, weight = weight, self._total(worth, lambda some: values_of(some) / 2)
            if weight >= enough or weight <= before * (1 + little):
                break

    def _total(self, column: Any, values: Callable[[Any], Floats]) -> float:
        with np.errstate(over="ignore"):
            return sum(float(values(column[slice(*some)]).sum()) for some in self.ranges())

    def _each(self, work: Callable[[Reader, int, int], None]) -> None:
        in_threads(work, self._readers[: self.threads], self._pages.pieces)


def _one_side(pages: Pages, is_left: Mask) -> Mask | None:
    """Return the vertices that are to bid, unless those that are left have an odd cycle."""
    (reader,), colouring = pages.readers(0, _BATCH_ARCS, 1), Colouring()
    colouring.add(reader.targets[:0], reader.targets[:0], pages.count)
    for a, b, _ in arcs_of(reader, is_left):
        if colouring.add(a[a < b], b[a < b], pages.count):
            return None
    roots, sides, _ = colouring.sides()
    return choose_bidders(roots, sides, np.ones(pages.count, np.int32), scarce=True)


def _edges(pages: Pages, is_left: Mask) -> tuple[Ids, Ids, Floats]:
    starts, targets, weights = pages.whole()
    sources = np.arange(pages.count, dtype=np.int32).repeat(np.diff(starts))
    rows = np.flatnonzero((sources < targets) & is_left.take(sources))
    return sources[rows], targets[rows], weights[rows] if len(weights) else np.ones(len(rows))
