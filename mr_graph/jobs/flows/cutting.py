"""The lightest cut between two sets of vertices, in one task."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from mr_graph.budget import Budget
from mr_graph.formats.blocks import EDGES, Block
from mr_graph.jit import Bytes, Mask
from mr_graph.jobs.core.base import ANSWER
from mr_graph.jobs.core.layout import Arcs, Pages
from mr_graph.jobs.core.page_job import PageJob, Wanted
from mr_graph.jobs.core.parameters import parameter
from mr_graph.jobs.core.reducing import TABLE
from mr_graph.jobs.core.sources import PRESENT_OF, SOURCES, TARGETS, source_blocks
from mr_graph.kernels.flows.capacities import SOURCE, TARGET, Amounts, Lists, Units
from mr_graph.kernels.flows.corridor import by_use
from mr_graph.kernels.flows.sparse import SPARSE_COST, SparseFlow
from mr_graph.kernels.flows.whole import FLOW_COST, WholeFlow

#: Columns `vertex`, `neighbour` and `flow`, which goes from the first to the second.
FLOWS = "flows"
#: In the ledger: the search has come to its end, and it has had all the edges in memory.
SOLVED, WHOLE = "solved", "whole"
#: With this many bits for all that can leave a set, every sum of flows is a float exactly.
_EXACT_BITS = 52
#: If rounding the weights down has taken more than this share of the cut, finer units are used.
_MOST_LOSS, _FINE_BITS = 1e-11, 60
#: Ordering the vertices takes this many bytes for each edge with a flow.
_ORDERING_BYTES = 64


def fits_whole(budget: Budget, vertices: int, edges: int) -> bool:
    return edges <= budget.edges_at(FLOW_COST, vertices)


class MRCutBetween(PageJob):
    """Find a maximum flow from the sources to the targets, and the lightest cut that stops it.

    If the edges do not fit, the task keeps only those with some flow, and may have to give up.

    In: on the side, `EDGES` with repeats or not, and any `SOURCES` and `TARGETS`.
    Out: if it is `SOLVED`, the sources' side as the `ANSWER`, and the `EDGES` that cross. Perhaps
        the `FLOWS`, and a `TABLE` with each vertex's `rank` by its use to them. The ledger has the
        cut's `weight` and the `flow`, and counts the terminals that are found. If it notes a vertex
        that is `both` a source and a target, there is nothing else.
    """

    #: The keys of those that the user has named.
    sources: Sequence[int] = parameter()
    targets: Sequence[int] = parameter()
    #: Whether the driver knows that the edges fit.
    fits: bool = parameter()
    #: Whether the flows, and the ranks, are wanted.
    certified: bool = parameter()
    ranked: bool = parameter()

    @classmethod
    def wanted(cls, params: Mapping[str, Any]) -> Wanted | None:
        return None if params.get("directed") else Wanted(weighted=True)

    def solve(self, shard: int) -> Iterator[Block]:
        self.table_rows = 0 if self.fits else self.census.vertices
        self._pages = pages = self._both_ways() if self.directed else self.lay_out()
        if (roles := self._roles()) is None:
            return
        edges, counted = pages.arcs // 2, self.budget.counted_beside(self.table_rows)
        spare = self.spare_bytes(pages, FLOW_COST.vertex) - FLOW_COST.edge * edges
        if self.fits or (spare >= 0 and edges <= counted):
            self._most_edges, cost = None, FLOW_COST.of(pages.count, edges)
            self.hold(edges, self.table_rows)
        else:
            spare = self.spare_bytes(pages, SPARSE_COST.vertex) / 4
            self._most_edges = max(1, min(edges, counted * 3 // 4, int(spare / SPARSE_COST.edge)))
            self.table_rows += 2 * self._most_edges
            cost = SPARSE_COST.of(pages.count, self._most_edges)
        (reader,) = self.readers(pages, cost / max(1, pages.count))
        lists = Lists(reader, roles, self.directed)
        search, side = self._search(lists)
        self.ledger.counts.update({SOLVED: int(side is not None), WHOLE: int(not self._most_edges)})
        if side is not None:
            yield from self._cut(lists, side)
        if side is None or self.certified or self.ranked:
            flows = search.flows()
            del search, side
            yield from self._flows(lists, flows)

    def _both_ways(self) -> Pages:
        """Lay out each arc at both its ends, with the bit that tells which is which."""
        edges = self.number_edges(weighted=True)
        arcs = (
            Arcs(tails, 2 * heads + bit, w)
            for a, b, w in edges()
            for tails, heads, bit in ((a, b, 0), (b, a, 1))
        )
        pages = self.lay_out_arcs(arcs, both_ways=False, spread=2)
        self.note_vertices(pages.degrees)
        return pages

    def _roles(self) -> Bytes | None:
        roles = np.zeros(self._pages.count, np.uint8)
        for named, kind, role in ((self.sources, SOURCES, SOURCE), (self.targets, TARGETS, TARGET)):
            self.find_sources(named)
            for numbers in map(self.numbers_of, source_blocks(self, named, kind)):
                self.ledger.counts[PRESENT_OF[kind]] += len(numbers)
                roles[numbers] |= role
        if len(both := np.flatnonzero(roles == SOURCE | TARGET)):
            self.ledger.note("both", self.numbers.keys_of(both[:1]).tolist())
        return None if len(both) else roles

    def _search(self, lists: Lists) -> tuple[WholeFlow | SparseFlow, Mask | None]:
        """Search again with finer units if the terminals' edges are far heavier than the cut."""
        pages, bits = self._pages, _EXACT_BITS
        limit = 2 * min(lists.weight_around(SOURCE), lists.weight_around(TARGET))
        while True:
            limit = limit or math.ulp(0.0)  # if the cut is 0, other edges must still carry some
            around = [lists.weight_around(role, limit) for role in (SOURCE, TARGET)]
            units = Units.of(max(*around, limit), limit, bits)
            search: WholeFlow | SparseFlow
            if self._most_edges:
                most = int(units.in_units(min(around)))
                search = SparseFlow(lists, pages.arcs, units, self._most_edges, most)
            else:
                search = WholeFlow(lists, pages.starts(0, pages.count), units)
            if (side := search.side()) is None:
                return search, side
            weight = loss = 0.0
            for _, _, w in lists.leaving(side):
                weight += w.sum()
                loss += (w - units.as_weights(units.in_units(w))).sum()
            if loss <= _MOST_LOSS * weight or (bits == _FINE_BITS and 4 * weight > limit):
                return search, side
            del search, side
            limit, bits = min(limit, 2 * weight), _FINE_BITS

    def _cut(self, lists: Lists, side: Mask) -> Iterator[Block]:
        keys_of = self.numbers.keys_of
        for first, stop in self.ranges():
            yield Block(ANSWER, vertex=keys_of(first + np.flatnonzero(side[first:stop])))
        crossing = (
            Block(EDGES, u=keys_of(a), v=keys_of(b), w=w) for a, b, w in lists.leaving(side)
        )
        for block in self.batched(crossing):
            self.ledger.add("weight", block.floats("w"))
            yield block

    def _flows(self, lists: Lists, flows: Iterator[Amounts]) -> Iterator[Block]:
        keys_of, kept = self.numbers.keys_of, list[Amounts]()
        room = self.budget.page_bytes // 8 // _ORDERING_BYTES if self.ranked else 0
        for a, b, flow in flows:
            self.ledger.add("flow", flow[lists.roles.take(a) == SOURCE])
            self.ledger.add("flow", -flow[lists.roles.take(b) == SOURCE])
            if self.certified:
                yield Block(FLOWS, vertex=keys_of(a), neighbour=keys_of(b), flow=flow)
            if (room := room - len(a)) >= 0:
                kept.append((a, b, flow))
        if self.ranked:
            nothing = np.empty(0, np.int32), np.empty(0, np.int32), np.empty(0)
            a, b, flow = map(np.concatenate, zip(nothing, *kept, strict=True))
            order = by_use(lists, a, b, flow)
            for first in range(0, len(order), self.plan.block_rows):
                some = order[first : first + self.plan.block_rows]
                yield Block(TABLE, vertex=keys_of(some), rank=first + np.arange(len(some)))
