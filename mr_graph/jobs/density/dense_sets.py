"""Several disjoint dense sets, from pages that are laid out once."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from mrjob.step import MRStep

from mr_graph.formats.blocks import Block
from mr_graph.jit import Bytes, Floats, Ids, Mask
from mr_graph.jobs.core.base import ANSWER, BlockJob
from mr_graph.jobs.core.layout import NoRoom, Pages
from mr_graph.jobs.core.page_job import PageJob, Wanted
from mr_graph.jobs.core.parameters import parameter
from mr_graph.jobs.core.shuffle import Routed
from mr_graph.jobs.density.balancing import balance_pages
from mr_graph.jobs.density.dense_core import peel_pages
from mr_graph.jobs.density.units import scale_for
from mr_graph.kernels.density.dense_core import PRESENT, present_edges
from mr_graph.kernels.density.solvers import DENSEST_COST, denser_than, densest, steps_allowed

#: A row for each set, with its `rank`, its `vertices`, its `density` and its `bound`.
SETS = "sets"
#: In the ledger: the task has stopped for want of room, although there may be more sets.
UNFINISHED = "unfinished"
#: What a vertex takes, with the pass that has peeled it and whether a set has it.
SETS_BYTES = 3.25
#: A set of at most this share of its core's vertices suggests that more such small ones follow. The
#: task then finds the region of those that have this share of its density.
_SMALL_SET, _NEAR = 1 / 20, 0.88


class _Found(NamedTuple):
    members: Ids
    weight: float
    #: No set of the vertices that are left is denser than this, or than the one found.
    bound: float


class _Region(NamedTuple):
    """Vertices with so many edges. They have the next sets, while those are above a `density`."""

    members: Ids
    edges: int
    density: float


class MRDenseSets(PageJob):
    """Find the densest set, take its vertices out, and so on.

    Each is exact if its core fits the task and the search ends within its limit.

    In: on the side, `EDGES` with repeats or not.
    Out: the `ANSWER` with each vertex's `rank`, and the `SETS`. The ledger counts whether it is
        `UNFINISHED`.
    """

    top: int = parameter()

    LISTS = Wanted(weighted=True)

    _region: _Region | None = None

    def solve(self, shard: int) -> Iterator[Block]:
        self._pages: Pages = self.lay_out()
        taken, core = np.zeros(self._pages.count, bool), np.empty(self._pages.count, np.uint8)
        for rank in range(1, self.top + 1):
            try:
                members, weight, bound = self._densest(core, taken if rank > 1 else None, rank)
            except NoRoom:
                self.ledger.counts[UNFINISHED] += 1
                return
            if not weight:
                return
            taken[members], density = True, weight / len(members)
            for first in range(0, len(members), self.plan.block_rows):
                keys = self.numbers.keys_of(members[first : first + self.plan.block_rows])
                yield Block(ANSWER, vertex=keys, rank=np.full(len(keys), rank))
            row = {"rank": rank, "vertices": len(members), "density": density}
            row["bound"] = max(density, bound)
            yield Block(SETS, **{name: np.array([value]) for name, value in row.items()})

    def _densest(self, core: Bytes, taken: Mask | None, rank: int) -> _Found:
        pages, region = self._pages, self._region
        if region and taken is not None:
            core.fill(0)
            core[region.members[~taken[region.members]]] = PRESENT
            found = self._exactly(core, region.edges)
            if found.weight > region.density * len(found.members):
                return found
        self._region = None
        seen, least = peel_pages(pages, self.readers(pages, SETS_BYTES, 0), core, taken)
        spare = self.spare_bytes(pages, SETS_BYTES) - DENSEST_COST.of(seen.vertices)
        fitting = int(min(spare / DENSEST_COST.edge, self.budget.counted_beside(self.table_rows)))
        if (edges := (seen.arcs - seen.removed) // 2) <= fitting:
            return self._exactly(core, edges, least if rank + 1 < self.top else math.inf)
        scale = scale_for(pages.arcs, pages.weights.greatest)
        loads, columns, standing, edges = balance_pages(self, pages, scale, fitting, core)
        for first, stop in self.ranges():
            chosen = loads.pull if edges <= fitting else loads.best
            core[first:stop] = PRESENT * (chosen[first:stop] > 0)
            columns.release()
        del loads, columns, chosen
        if edges <= fitting:
            return self._exactly(core, edges)
        weight = math.fsum(math.fsum(w) for _, _, w in self._edges(core, 0))
        return _Found(_members(core), weight, math.ldexp(standing.bound, -scale))

    def _exactly(self, core: Bytes, most: int, least: float = math.inf) -> _Found:
        """Solve a core that has at most `most` edges.

        If it has every set with a density above `least`, this may also find a region for the next.
        """
        members, size = _members(core), 0
        a, b, w = np.empty(most, np.int32), np.empty(most, np.int32), np.empty(most)
        for tails, heads, weights in self._edges(core, a.nbytes + b.nbytes + w.nbytes):
            rows, size = slice(size, size + len(tails)), size + len(tails)
            a[rows], b[rows], w[rows] = (
                members.searchsorted(tails),
                members.searchsorted(heads),
                weights,
            )
        a, b, w = a[:size], b[:size], w[:size]
        self.hold(size, self.table_rows)
        if not w.any():
            return _Found(members, 0.0, 0.0)
        chosen, slack, bound = densest(len(members), a, b, w, steps_allowed(size))
        weight, count = math.fsum(w[chosen[a] & chosen[b]]), int(np.count_nonzero(chosen))
        density = max(least, _NEAR * weight / count)
        if count <= _SMALL_SET * len(members) and density < weight / count:
            near = denser_than(len(members), a, b, w, density, steps_allowed(size))
            if near is not None:
                self._region = _Region(members[near], int((near[a] & near[b]).sum()), density)
        return _Found(members[chosen], weight, bound if slack else 0.0)

    def _edges(self, core: Bytes, beside: int) -> Iterator[tuple[Ids, Ids, Floats]]:
        """Yield the edges of a core, while `beside` further bytes are in use."""
        pages, first = self._pages, 0
        (reader,) = self.readers(pages, SETS_BYTES + beside / max(1, pages.count))
        while first < pages.count:
            a, b, w, first = present_edges(reader, core, first, pages.count)
            yield a, b, w


def _members(core: Bytes) -> Ids:
    return np.flatnonzero(core == PRESENT).astype(np.int32)


class MRRankSet(BlockJob):
    """Give the vertices of a set its rank.

    In: rows of a `vertex`.
    Out: the `ANSWER`.
    """

    rank: int = parameter()

    def steps(self) -> list[Any]:
        # vertices -> (any shard, the same with the rank)
        return [MRStep(mapper=self.add_rank, reducer=self.pass_on)]

    def add_rank(self, blocks: Iterator[Block]) -> Routed:
        keys = (block.ints("vertex") for block in blocks)
        return self.spread(Block(ANSWER, vertex=k, rank=np.full(len(k), self.rank)) for k in keys)
