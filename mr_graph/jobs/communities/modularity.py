"""Computing modularity, in one task that has the pages or in rounds for a graph of any size."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator

import numpy as np

from mr_graph.formats.blocks import Block
from mr_graph.jit import Floats, Ids
from mr_graph.jobs.core.joins import JoinJob
from mr_graph.jobs.core.layout import Pages
from mr_graph.jobs.core.ledger import Ledger
from mr_graph.jobs.core.parameters import parameter
from mr_graph.jobs.core.reducing import TABLE, ReduceJob
from mr_graph.kernels.communities.modularity import weigh_communities
from mr_graph.kernels.core.lists import Reader
from mr_graph.kernels.core.vertex_table import VertexTable

#: Sums in the ledger: the scaled weight of all arcs, that of the arcs inside a community, and the
#: square of the weight at each community.
_ALL, _INSIDE, _SQUARES = "all arcs", "arcs inside", "squared totals"
#: In the ledger of a task on pages that has noted those. One of an earlier release has not.
WEIGHED = "weighed"
#: The later decimals of a modularity would depend on the order in which rows arrive.
_DIGITS = 10


def modularity_in(resolution: float, *ledgers: Ledger) -> float:
    """Return the modularity whose sums some rounds have noted. Without any edge it is 0."""
    total, inside, squares = (
        sum(ledger.total(name) for ledger in ledgers) for name in (_ALL, _INSIDE, _SQUARES)
    )
    return total and round(inside / total - resolution * squares / total**2, _DIGITS) + 0.0


def note_modularity(
    ledger: Ledger,
    pages: Pages,
    reader: Reader,
    scale: float,
    labels: Ids,
    scratch: Ids,
    shift: int,
) -> None:
    """Add up the sums over pages. `scratch` holds the totals of half the labels at a time."""
    totals = scratch[: len(scratch) // 2 * 2].view(np.float64) if len(scratch) > 1 else np.empty(1)
    ledger.counts[WEIGHED] += 1
    for least in range(0, pages.count, len(totals)):
        totals[:] = 0
        for first, stop in itertools.pairwise(pages.widest_pieces):
            own = labels[first:stop]
            chosen = first + np.flatnonzero((least <= own) & (own < least + len(totals)))
            vertices = chosen.astype(np.int32)
            inside = weigh_communities(reader, scale, shift, vertices, labels, least, totals)
            ledger.add(_INSIDE, [inside])
        _note_totals(ledger, totals)


def _note_totals(ledger: Ledger, totals: Floats) -> None:
    """Note the weight at some communities, whose array is then of no more use."""
    ledger.add(_ALL, totals)
    ledger.add(_SQUARES, np.square(totals, out=totals))


def scale_for(total: float) -> float:
    """Return the power of two that brings a weight to between a half and 1."""
    return math.ldexp(1.0, min(1023, -math.frexp(total)[1]))


class MRWeighInside(JoinJob):
    """Add up the weight inside the communities, and give each edge's weight to both its labels.

    In: distinct edges, with a table of `label`.
    Out: rows of a label and some `weight`.
    """

    #: What each weight is multiplied by, so that all add up to less than 1.
    scale: float = parameter()
    weighted: bool = parameter()

    def process(self, blocks: Iterator[Block]) -> Iterator[Block]:
        return self.combined(self._ends(blocks), "sum")

    def _ends(self, blocks: Iterator[Block]) -> Iterator[Block]:
        for block in blocks:
            weights = block.floats("w") if self.weighted else np.ones(len(block))
            u, v, w = block.ints("u_label"), block.ints("v_label"), weights * self.scale
            self.ledger.add(_INSIDE, 2 * w[u == v])
            yield from (Block(TABLE, vertex=label, weight=w) for label in (u, v))


class MRWeighCommunities(ReduceJob):
    """Add up the weight at each community.

    In: the rows of `MRWeighInside`.
    Out: nothing but the ledger.
    """

    OPERATION = "sum"

    def finish(self, table: VertexTable) -> Iterator[Block]:
        _note_totals(self.ledger, table["weight"])
        return iter(())
