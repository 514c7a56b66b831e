"""Large matchings and vertex covers, in one task that keeps only the vertices."""

from __future__ import annotations

import math
from collections.abc import Callable, Generator, Iterator
from typing import Any

import numpy as np

from mr_graph.formats.blocks import Block
from mr_graph.jit import Bytes, Floats, Ids
from mr_graph.jobs.core.layout import Pages
from mr_graph.jobs.core.page_job import PageJob
from mr_graph.jobs.core.parameters import parameter
from mr_graph.jobs.matching.matched import MATCHED, PRICES, effort_at, matched, odd_sets
from mr_graph.kernels.matching.leaves import LEAVES_BYTES, karp_sipser, roles_of
from mr_graph.kernels.matching.maximum import (
    BLOSSOM_BYTES,
    FREE,
    LARGEST,
    NEEDS_BLOSSOMS,
    SEARCH_BYTES,
    STOPPED,
    Forest,
    edmonds,
    looks_at,
)

#: In the ledger: the matching is proven to be the best, and the vertices have had no room for the
#: search that would find a better one.
EXACT, ONLY_GREEDY = "exact", "only greedy"
#: A search goes on until the matching is proven within this share of ε, while that is in reach.
AIM = 0.1
#: On a graph with at most this many arcs it goes on to the largest matching, for this many more
#: looks.
_FEW_ARCS, _EXACT_LOOKS = 1 << 24, 3 * 10**8
#: The queue of a search has room for this many vertices, and for one in this many more.
_QUEUE = 32


class PagedMatching(PageJob):
    """What the two matchings share."""

    epsilon: float = parameter()
    #: Whether the proof of the bound is wanted.
    certified: bool = parameter()

    def edges_of(
        self, mate: Ids, weights: Callable[[int, int], Floats] | None = None
    ) -> Iterator[Block]:
        """`weights` gives those of the edges at a range of vertices."""
        for first, stop in self.ranges():
            a = first + np.flatnonzero(mate[first:stop] > np.arange(first, stop))
            w = weights(first, stop)[a - first] if weights else np.ones(len(a))
            self.ledger.add("weight", w)
            u, v = self.numbers.keys_of(a), self.numbers.keys_of(mate[a])
            yield from matched(Block(MATCHED, u=u, v=v, w=w))

    def prices_of(self, column: Any, price: Callable[[Any], Floats]) -> Iterator[Block]:
        for first, stop in self.ranges() if self.certified else ():
            some = price(column[first:stop])
            rows = np.flatnonzero(some)
            yield Block(PRICES, vertex=self.numbers.keys_of(first + rows), share=some[rows])

    def enlarge(self, pages: Pages, mate: Ids, bound: int) -> tuple[int, Forest | None]:
        """Search for augmenting paths. Return how that has ended, and its last trees.

        If blossoms would take room from the lists, they are shrunk only once that is needed.
        """
        size, aim = self.size_of(mate), math.ceil((1 - AIM * self.epsilon) * bound)
        searches = [(aim, looks_at(effort_at(self.epsilon), pages.arcs))]
        searches += [(bound, _EXACT_LOOKS)] * (pages.arcs <= _FEW_ARCS)
        if size >= searches[-1][0]:
            return STOPPED, None
        ending, forest = NEEDS_BLOSSOMS, None
        has_room = self.spare_bytes(pages, BLOSSOM_BYTES) >= pages.size
        for each in (BLOSSOM_BYTES,) if has_room else (SEARCH_BYTES, BLOSSOM_BYTES):
            if ending != NEEDS_BLOSSOMS or self.spare_bytes(pages, each) < 0:
                break
            ending, label = STOPPED, np.empty(pages.count, np.uint8)
            forest = Forest.of(label, each == BLOSSOM_BYTES, _QUEUE + pages.count // _QUEUE)
            (reader,) = self.readers(pages, each)
            for goal, effort in searches:
                if ending == STOPPED:
                    ending, gained = edmonds(reader, mate, forest, effort, goal - size)
                    size += gained
            del reader
        return ending, forest

    def size_of(self, mate: Ids) -> int:
        return sum(int(np.count_nonzero(mate[slice(*some)] != FREE)) for some in self.ranges()) // 2


class MRLargeMatching(PagedMatching):
    """Match the leaves first, and then search for augmenting paths unless that is close enough.

    In: on the side, `EDGES` with repeats or not.
    Out: the `MATCHED` edges, a `TABLE` of their ends, and the `PRICES` or the `ODD_SETS` that prove
        the `bound` in the ledger. That counts whether the matching is `EXACT` or `ONLY_GREEDY`, and
        whether the search has `stopped early`.
    """

    def solve(self, shard: int) -> Iterator[Block]:
        yield from self.match(self.lay_out())

    def leaves_first(self, pages: Pages) -> tuple[Ids, Bytes]:
        """Return the mate of each vertex in a maximal matching, and twice its price."""
        roles, mate = np.empty(pages.count, np.uint8), np.full(pages.count, FREE, np.int32)
        for first, stop in self.ranges():
            roles[first:stop] = roles_of(pages.degrees(first, stop))
        karp_sipser(self.readers(pages, LEAVES_BYTES)[0], roles, mate)
        return mate, roles

    def match(self, pages: Pages) -> Generator[Block, None, Ids]:
        mate, roles = self.leaves_first(pages)
        yield from self.prices_of(roles, lambda some: some / 2)
        bound = int(roles.sum()) // 2
        del roles
        (ending, forest), size = self.enlarge(pages, mate, bound), self.size_of(mate)
        if forest and ending == LARGEST:
            bound = size
            yield from (
                odd_sets(forest, list(self.ranges()), self.numbers.keys_of)
                if self.certified
                else ()
            )
        falls_short = size < (1 - self.epsilon) * bound
        self.ledger.counts[EXACT] += size == bound
        self.ledger.counts[ONLY_GREEDY] += falls_short and ending == NEEDS_BLOSSOMS
        self.ledger.counts["stopped early"] += falls_short and ending == STOPPED
        self.ledger.peak("bound", bound)
        yield from self.edges_of(mate)
        return mate
