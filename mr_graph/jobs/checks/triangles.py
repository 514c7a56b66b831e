"""Rounds that check triangles: every clustering coefficient, and a recount at chosen vertices."""

from __future__ import annotations

import itertools
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from mr_graph.formats.blocks import EDGES, Block, concatenate
from mr_graph.jit import Ints, Mask
from mr_graph.jobs.checks.claims import object_to
from mr_graph.jobs.core.joins import JoinJob
from mr_graph.jobs.core.parameters import parameter
from mr_graph.jobs.core.reducing import TABLE, ReduceJob, table_blocks
from mr_graph.kernels.core.hashing import vertex_ranks
from mr_graph.kernels.core.vertex_table import VertexTable
from mr_graph.kernels.core.vertices import VertexIndex

#: Rows of a chosen `centre`, and a `vertex` that is its neighbour.
NEIGHBOURS = "neighbours"
#: A coefficient may have been printed with so few digits.
_CLOSE = 1e-6
#: This many entries of a sparse matrix are compared at a time.
_ENTRIES = 1 << 19


class Choice(NamedTuple):
    """The vertices whose triangles are counted again."""

    rate: float
    most_degree: int
    seed: int

    def of(self, vertices: Ints, degree: Any) -> Mask:
        drawn = (vertex_ranks(vertices, self.seed) & (2**53 - 1)) < self.rate * 2**53
        return np.asarray(drawn & (degree <= self.most_degree))


class MRCheckCoefficients(ReduceJob):
    """Check that each vertex's count and coefficient go with its degree.

    In: tables of `degree`, `triangles` and `coefficient`.
    Out: a `TABLE` of `degree`, `triangles`, and the `links` that the coefficient stands for. The
        ledger has the `corners` of triangles, the `wedges` and perhaps a `WITNESS`.
    """

    directed: bool = parameter()

    OPERATION = "sum"

    def finish(self, table: VertexTable) -> Iterator[Block]:
        for name in ("degree", "triangles", "coefficient"):
            table.declare(name, 0, np.float64)
        for rows in table_blocks(table, TABLE, self.plan.block_rows):
            degree, count = (rows.floats(n).astype(np.float64) for n in ("degree", "triangles"))
            pairs = degree * (degree - 1)
            impossible = (count != np.floor(count)) | (count < 0) | (2 * count > pairs)
            rows = rows.having(degree=degree, triangles=count)
            message = "the vertex {} has {} neighbours, and cannot be in {} triangles"
            object_to(self, rows, impossible, message, "vertex", "degree", "triangles")
            # Each edge between two neighbours goes both ways, unless the graph is directed.
            links = rows.floats("coefficient") * np.maximum(1, pairs)
            fits = (links <= 2 * count * (1 + _CLOSE)) & (
                links >= (2 - self.directed) * count * (1 - _CLOSE)
            )
            message = (
                "the clustering coefficient of {} does not agree with its {} triangles and {} "
                "neighbours"
            )
            object_to(self, rows, ~fits, message, "vertex", "triangles", "degree")
            self.ledger.counts["corners"] += int(
                np.where(impossible, 0, count).astype(np.int64).sum()
            )
            self.ledger.add("wedges", degree**2)
            yield Block(
                TABLE, vertex=rows.ints("vertex"), degree=degree, triangles=count, links=links
            )


class MRChosenNeighbours(JoinJob):
    """List the neighbours of the chosen vertices.

    In: distinct edges, with a table of `degree`.
    Out: the `NEIGHBOURS`.
    """

    choice: Choice = parameter()

    def process(self, blocks: Iterator[Block]) -> Iterator[Block]:
        for block in blocks:
            for here, there in ("uv", "vu"):
                chosen = self.choice.of(block.ints(here), block.floats(f"{here}_degree"))
                yield Block(NEIGHBOURS, centre=block.ints(here), vertex=block.ints(there)).where(
                    chosen
                )


class MRRecount(ReduceJob):
    """Count the edges between the neighbours of each chosen vertex, with SciPy.

    In: distinct `EDGES`, the `TABLE` of `MRCheckCoefficients`, and on the side the `NEIGHBOURS`.
    Out: only the ledger, which counts the vertices `recounted` and may have a `WITNESS`.
    """

    choice: Choice = parameter()
    #: The column that the count has to equal: `triangles`, or `links` if the edges are directed.
    column: str = parameter()

    OPERATION = "sum"

    def rows(self, blocks: Iterator[Block]) -> Iterator[Block]:
        from scipy.sparse import csr_array

        nothing = Block(NEIGHBOURS, centre=np.empty(0, np.int64), vertex=np.empty(0, np.int64))
        pairs, vertices, centres = (
            concatenate([nothing, *self.side()]),
            VertexIndex(),
            VertexIndex(),
        )
        places = vertices.add(pairs.ints("vertex")), centres.add(pairs.ints("centre"))
        near = csr_array((np.ones(len(pairs), np.int8), places), (len(vertices), len(centres)))
        found, sizes = np.zeros(len(centres)), np.diff(near.indptr)
        self.hold(len(pairs))
        for block in blocks:
            if block.kind != EDGES:
                block = block.where(self.choice.of(block.ints("vertex"), block.floats("degree")))
                yield Block(TABLE, vertex=block.ints("vertex"), claimed=block.floats(self.column))
                continue
            a, b = (vertices.find(block.ints(end)) for end in "uv")
            a, b = (end[np.minimum(a, b) >= 0] for end in (a, b))
            lots = np.cumsum(sizes[a] + sizes[b], dtype=np.int64) // _ENTRIES
            cuts = [0, *(1 + np.flatnonzero(np.diff(lots))).tolist(), len(a)]
            for start, stop in itertools.pairwise(cuts if len(a) else ()):
                np.add.at(found, near[a[start:stop]].multiply(near[b[start:stop]]).indices, 1.0)
        yield from Block(TABLE, vertex=centres.keys, found=found).pieces(self.plan.block_rows)

    def finish(self, table: VertexTable) -> Iterator[Block]:
        for name in ("claimed", "found"):
            table.declare(name, 0, np.float64)
        rows = Block(TABLE, vertex=table.keys, found=table["found"])
        slack = _CLOSE * table["found"] * (self.column == "links")
        what = "triangles" if self.column == "triangles" else "arcs between its neighbours"
        message = f"the vertex {{}} has {{}} {what}, and its row says otherwise"
        object_to(
            self, rows, abs(table["claimed"] - table["found"]) > slack, message, "vertex", "found"
        )
        self.ledger.counts["recounted"] += len(table)
        return iter(())
