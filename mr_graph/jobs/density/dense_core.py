"""Shrinking a graph to a core that contains every densest set, using one byte for each vertex."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator

import numpy as np

from mr_graph.formats.blocks import EDGES, Block
from mr_graph.jit import Bytes, Mask
from mr_graph.jobs.core.base import BlockJob
from mr_graph.jobs.core.layout import Pages
from mr_graph.jobs.core.numbering import OrderedNumbers
from mr_graph.jobs.core.page_job import PageJob, Wanted
from mr_graph.jobs.density.balancing import USEFUL_PRUNING
from mr_graph.jobs.density.units import scale_for
from mr_graph.kernels.core.lists import Reader
from mr_graph.kernels.core.threads import in_threads
from mr_graph.kernels.density.balancing import SLACK
from mr_graph.kernels.density.dense_core import (
    PRESENT,
    Peeled,
    factors_for,
    peel_pass,
    present_edges,
)

#: What a vertex takes.
CORE_BYTES = 1.25
#: The search for a dense set removes the degrees below this multiple of the last density.
_STEEPNESS = 2.2


def peel_to_core(peel: Callable[[int, int], Peeled], heaviest: float, scale: int) -> int:
    """Find a dense set, peel the whole graph by its density, and return at least what is left.

    That is a count of vertices. `peel` takes the number of a pass, of which the first has every
    vertex, and the least degree that stays.
    """
    factors = factors_for(scale)
    best = density = heaviest * factors[0] * factors[1] / 2  # that of the heaviest edge
    for number in range(1, PRESENT):
        seen = peel(number, int(_STEEPNESS * density) if number > 1 else 0)
        # The weight of each arc has been rounded up.
        if (density := (seen.units - seen.arcs) / 2 / max(1, seen.vertices)) <= 0:
            break
        best = max(best, density)
    for number in range(1, PRESENT):
        seen = peel(number, int(SLACK * best))
        if seen.removed <= USEFUL_PRUNING / 2 * seen.arcs:
            break
    return seen.vertices


def core_edges(
    job: BlockJob, reader: Reader, numbers: OrderedNumbers, passes: Bytes, first: int, stop: int
) -> Iterator[Block]:
    """Yield the edges that are left at a range of vertices. The ledger gets their `weight`."""

    def edges(first: int) -> Iterator[Block]:
        while first < stop:
            a, b, w, first = present_edges(reader, passes, first, stop)
            yield Block(EDGES, u=numbers.keys_of(a), v=numbers.keys_of(b), w=w)

    for block in job.batched(edges(first)):
        job.ledger.span("weight", block.floats("w"))
        yield block


def peel_pages(
    pages: Pages, readers: list[Reader], passes: Bytes, taken: Mask | None = None
) -> tuple[Peeled, float]:
    """Leave only a core `PRESENT`, of the vertices that are not `taken`.

    Return the last pass, and the weighted degree below which it has removed a vertex.
    """
    heaviest, last = max(0.0, pages.weights.greatest), (Peeled(), 0.0)
    scale = scale_for(pages.arcs, heaviest)

    def peel(number: int, least: int) -> Peeled:
        def work(reader: Reader, first: int, stop: int) -> tuple[int, ...]:
            return peel_pass(reader, passes, number, least, factors_for(scale), first, stop)

        nonlocal last
        if number == 1:
            passes.fill(PRESENT)
            passes[taken if taken is not None else slice(0)] = 0
        sums = zip(Peeled(), *in_threads(work, readers, pages.pieces), strict=True)
        last = Peeled(*map(sum, sums)), math.ldexp(least, -scale)
        return last[0]

    peel_to_core(peel, heaviest if taken is None else 0.0, scale)
    return last


class MRDenseCore(PageJob):
    """Find a dense set by peeling, and drop the vertices whose degree is below its density.

    In: on the side, `EDGES` with repeats or not.
    Out: the distinct `EDGES` that are left. The ledger has the extremes of their `weight`, and
        counts at least their `vertices`.
    """

    LISTS = Wanted(weighted=True)

    def solve(self, shard: int) -> Iterator[Block]:
        pages = self.lay_out()
        readers, passes = self.readers(pages, 1, 0), np.empty(pages.count, np.uint8)
        self.ledger.counts["vertices"] += peel_pages(pages, readers, passes)[0].vertices
        yield from core_edges(self, readers[0], self.numbers, passes, 0, pages.count)
