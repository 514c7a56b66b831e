"""Going back from a contracted graph to the original vertices near its flow and its cut.

Those vertices are the *corridor*. Each vertex outside it is merged into the terminal on its side of
the cut.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

from mr_graph.formats.blocks import Block
from mr_graph.jobs.core.joins import JoinJob
from mr_graph.jobs.core.parameters import parameter
from mr_graph.jobs.core.reducing import TABLE

#: Ranks are counted in bands, each of which starts at this multiple of the last one's first rank.
_GROWTH, BANDS = 1.1, 256


class MRBandVertices(JoinJob):
    """Give each vertex the band of its group's rank.

    In: a table of `component` as rows, with the groups' table of `rank`.
    Out: those rows with their `band`. The ledger counts the vertices of each `band N`.
    """

    def process(self, blocks: Iterator[Block]) -> Iterator[Block]:
        starts = np.cumprod(np.full(BANDS - 1, _GROWTH))
        for block in blocks:
            band = np.searchsorted(starts, block.ints("component_rank")).astype(np.int64)
            band[block.ints("component_found") == 0] = BANDS
            for number, count in zip(*np.unique(band, return_counts=True), strict=True):
                self.ledger.counts[f"band {number}"] += int(count)
            vertex, group = block.ints("vertex"), block.ints("component")
            yield Block(TABLE, vertex=vertex, component=group, band=band)


class MRMergeOutside(JoinJob):
    """Put each vertex outside a corridor into the group of the terminal on its side of a cut.

    In: the table of `MRBandVertices` as rows, with a table of the groups on the sources' side.
    Out: a `TABLE` of `component`, in which a vertex of the corridor is by itself.
    """

    #: The last band of the corridor.
    band: int = parameter()
    #: The source and the target.
    terminals: Sequence[int] = parameter()

    def process(self, blocks: Iterator[Block]) -> Iterator[Block]:
        for block in blocks:
            vertex, (source, target) = block.ints("vertex"), self.terminals
            terminal = np.where(block.ints("component_found"), source, target)
            stays = (block.ints("band") <= self.band) | np.isin(vertex, self.terminals)
            yield Block(TABLE, vertex=vertex, component=np.where(stays, vertex, terminal))


class MRInsideGroups(JoinJob):
    """Keep the vertices whose group is on the sources' side.

    In: a table of `component` as rows, with a table of those groups.
    Out: a `TABLE` of the vertices.
    """

    #: The group of the sources, which the table lacks if it has no edge.
    source: int = parameter()

    def process(self, blocks: Iterator[Block]) -> Iterator[Block]:
        for block in blocks:
            is_inside = (block.ints("component_found") > 0) | (
                block.ints("component") == self.source
            )
            yield Block(TABLE, vertex=block.ints("vertex")).where(is_inside)
