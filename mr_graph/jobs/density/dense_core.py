"""Shrinking a graph to a core that has every densest set, with a byte for each vertex."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from mr_graph.formats.blocks import EDGES, Block
from mr_graph.jit import Bytes
from mr_graph.jobs.core.page_job import PageJob
from mr_graph.jobs.density.balancing import USEFUL_PRUNING
from mr_graph.jobs.density.units import scale_for
from mr_graph.kernels.core.lists import Reader
from mr_graph.kernels.core.threads import in_threads
from mr_graph.kernels.density.balancing import SLACK
from mr_graph.kernels.density.dense_core import PRESENT, factors_for, peel_pass, present_edges

#: What a vertex takes.
CORE_BYTES = 1.25
#: The search for a dense set removes the degrees below this multiple of the last density.
_STEEPNESS = 2.2


class MRDenseCore(PageJob):
    """Find a dense set by peeling, and drop the vertices whose degree is below its density.

    In: on the side, `EDGES` with repeats or not.
    Out: the distinct `EDGES` that are left. The ledger has the extremes of their `weight`, and
        counts at least their `vertices`.
    """

    def solve(self, shard: int) -> Iterator[Block]:
        pages = self.lay_out(weighted=True)
        readers, heaviest = self.readers(pages, 1, 0), max(0.0, pages.weights.greatest)
        factors = factors_for(scale_for(pages.arcs, heaviest))
        passes = np.full(pages.count, PRESENT, np.uint8)

        def peel(number: int, least: float) -> list[int]:
            def work(reader: Reader, first: int, stop: int) -> tuple[int, ...]:
                return peel_pass(reader, passes, number, int(least), factors, first, stop)

            sums = zip((0, 0, 0, 0), *in_threads(work, readers, pages.pieces), strict=True)
            return list(map(sum, sums))

        best = density = heaviest * factors[0] * factors[1] / 2  # that of the heaviest edge
        for number in range(1, PRESENT):
            vertices, units, arcs, _ = peel(number, _STEEPNESS * density if number > 1 else 0)
            # The weight of each arc has been rounded up.
            if (density := (units - arcs) / 2 / max(1, vertices)) <= 0:
                break
            best = max(best, density)
        passes.fill(PRESENT)
        for number in range(1, PRESENT):
            vertices, _, arcs, removed = peel(number, SLACK * best)
            if removed <= USEFUL_PRUNING / 2 * arcs:
                break
        self.ledger.counts["vertices"] += vertices
        for block in self.batched(self._edges(readers[0], passes)):
            self.ledger.span("weight", block.floats("w"))
            yield block

    def _edges(self, reader: Reader, passes: Bytes) -> Iterator[Block]:
        first, keys_of = 0, self.numbers.keys_of
        while first < len(passes):
            a, b, w, first = present_edges(reader, passes, first, len(passes))
            yield Block(EDGES, u=keys_of(a), v=keys_of(b), w=w)
