"""Checking distances: no edge offers a shorter way, and edges that give them lead to a source.

With several sources apart, each has a copy of the graph, whose keys are raised by a `shift`.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from mrjob.step import MRStep

from mr_graph.errors import InputError
from mr_graph.formats.blocks import EDGES, Block, concatenate
from mr_graph.formats.tally import WEIGHTS_OVERFLOW
from mr_graph.jit import Ints
from mr_graph.jobs.checks.claims import CLAIMS, object_to
from mr_graph.jobs.core.base import BlockJob
from mr_graph.jobs.core.joins import JoinJob
from mr_graph.jobs.core.parameters import parameter
from mr_graph.jobs.core.reducing import TABLE, ReduceJob
from mr_graph.jobs.core.shuffle import Routed, Spool
from mr_graph.kernels.core.hashing import vertex_ranks
from mr_graph.kernels.core.vertex_table import VertexTable

#: Columns `vertex` and `level`: 1 if it has a row, and 2 if a path is known to give its distance.
SUPPORT = "support"
#: Arcs on shortest paths that add no distance, along which support still has to be passed.
FLAT = "flat"
#: Distances may have been printed with fewer digits, or added up in another order.
TOLERANCE = 1e-12


class MRStartDistances(BlockJob):
    """Check the sources' rows and, if they are apart, copy the edges for each.

    In: `CLAIMS`, and the edges if they are to be copied.
    Out: `CLAIMS` by `vertex`, their `SUPPORT` so far, and those `EDGES`.
    """

    #: The keys of the sources.
    sources: Sequence[int] = parameter()
    #: Whether each source has its own distances.
    apart: bool = parameter()

    def steps(self) -> list[Any]:
        return [MRStep(mapper=self.copy, reducer=self.pass_on)]

    def copy(self, blocks: Iterator[Block]) -> Routed:
        return self.spread(rows for block in blocks for rows in self._copies(block))

    def _copies(self, block: Block) -> Iterator[Block]:
        sources = np.array(self.sources, np.int64)
        u, v, w = block.ints("u"), block.ints("v"), block.floats("w")
        if block.kind == CLAIMS:
            vertex, shift = (v, _shifts(u)) if self.apart else (u, np.zeros_like(u))
            is_source = u == v if self.apart else np.isin(u, sources)
            if self.apart:
                object_to(self, block, ~np.isin(u, sources), "{} is not a source", "u")
            object_to(
                self, block, is_source & (w != 0), "the source {} has the distance {}", "u", "w"
            )
            object_to(
                self, block, is_source & (u != v), "the source {} has the parent {}", "u", "v"
            )
            self.ledger.counts["sources"] += int(is_source.sum())
            ones = np.ones(len(u), np.int64)
            yield Block(CLAIMS, vertex=vertex + shift, times=ones, w=w, parent=v)
            yield Block(SUPPORT, vertex=vertex + shift, level=1 + is_source, shift=shift)
            return
        for shift in _shifts(sources):
            yield Block(EDGES, u=u + shift, v=v + shift, w=w, shift=np.full(len(u), shift))


def _shifts(sources: Ints) -> Ints:
    return vertex_ranks(sources, 1)


class MRTabulateDistances(ReduceJob):
    """Check that no vertex has two rows.

    In: `CLAIMS` by `vertex`.
    Out: a `TABLE` of the distance `w` and the `parent`.
    """

    #: Whether each source has its own distances.
    apart: bool = parameter()

    OPERATION = "sum"

    def finish(self, table: VertexTable) -> Iterator[Block]:
        rows = Block(TABLE, vertex=table.keys, **table.columns)
        if self.apart:
            object_to(self, rows, table["times"] > 1, "a source and {} are in two rows", "parent")
        else:
            object_to(self, rows, table["times"] > 1, "the vertex {} is in two rows", "vertex")
        yield rows


class MRCheckArcs(JoinJob):
    """Check that no arc offers a shorter way than its head has.

    In: edges, with the table of distances.
    Out: `SUPPORT` for each vertex that a nearer one explains, and the `FLAT` arcs.
    """

    #: Whether an edge leads only from `u` to `v`.
    directed: bool = parameter()
    #: Otherwise every weight is 1.
    weighted: bool = parameter()
    #: Whether only the arc from its parent may explain a vertex.
    parents: bool = parameter()

    def process(self, blocks: Iterator[Block]) -> Iterator[Block]:
        def support() -> Iterator[Block]:
            for block in blocks:
                for ends in ("uv",) if self.directed else ("uv", "vu"):
                    explained, level = self._check(block, *ends)
                    flat.add(level)
                    yield explained

        with Spool() as flat:
            yield from self.combined(support(), "max")
            yield from flat

    def _check(self, edges: Block, tail: str, head: str) -> tuple[Block, Block]:
        u, v = edges.ints(tail), edges.ints(head)
        near, far = edges.floats(f"{tail}_w"), edges.floats(f"{head}_w")
        with np.errstate(over="ignore"):
            offered = near + (edges.floats("w") if self.weighted else 1.0)
        reached = edges.ints(f"{head}_found") == 1
        # An arc that offers a longer way than its head has, as nearly all do, proves nothing.
        rows = np.flatnonzero(
            (edges.ints(f"{tail}_found") == 1)
            & (u != v)
            & (~reached | (far >= offered * (1 - TOLERANCE)))
        )
        u, v, reached = u.take(rows), v.take(rows), reached.take(rows)
        near, far, offered = near.take(rows), far.take(rows), offered.take(rows)
        if np.isinf(offered).any():
            raise InputError(WEIGHTS_OVERFLOW)
        shift = edges.ints("shift").take(rows) if "shift" in edges.columns else np.zeros_like(u)
        shown = Block(EDGES, u=u - shift, v=v - shift, far=far, offered=offered)
        object_to(
            self, shown, ~reached, "{} has no row, though the edge from {} reaches it", "v", "u"
        )
        longer = reached & (far / (1 + TOLERANCE) > offered)
        message = "{} has the distance {}, and the edge from {} gives {}"
        object_to(self, shown, longer, message, "v", "far", "u", "offered")
        tight = reached
        if self.parents:
            tight = tight & (edges.ints(f"{head}_parent").take(rows) == u)
        rising = near < far * (1 - 4 * TOLERANCE)
        return (
            Block(SUPPORT, vertex=v, level=np.full(len(v), 2), shift=shift).where(tight & rising),
            Block(FLAT, u=u, v=v, shift=shift).where(tight & ~rising),
        )


class MRUnsupported(ReduceJob):
    """Keep the vertices that have a row, and that nothing explains yet.

    In: `SUPPORT`.
    Out: the `SUPPORT` of level 1. The note `unsupported` has one of them.
    """

    OPERATION = "max"

    def finish(self, table: VertexTable) -> Iterator[Block]:
        rows = Block(SUPPORT, vertex=table.keys, **table.columns).where(table["level"] == 1)
        if len(rows):
            self.ledger.note("unsupported", [int((rows.ints("vertex") - rows.ints("shift"))[0])])
        yield rows


class MRPassSupport(JoinJob):
    """Pass support along flat arcs.

    In: the `FLAT` arcs, with a table of the vertices that have no support.
    Out: new `SUPPORT`.
    """

    #: Whether a task holds all its arcs, and follows them as far as they go and not by one.
    all_fit: bool = parameter()

    def process(self, blocks: Iterator[Block]) -> Iterator[Block]:
        if self.all_fit and (arrived := list(blocks)):
            blocks = iter([concatenate(arrived)])
        for block in blocks:
            self.hold(len(block), self.table_size)
            supported = block.ints("u_found") == 0
            if self.all_fit:
                supported = _reached(block.ints("u"), block.ints("v"), supported)
            rows = block.where(supported)
            yield Block(
                SUPPORT,
                vertex=rows.ints("v"),
                level=np.full(len(rows), 2),
                shift=rows.ints("shift"),
            )


def _reached(u: Ints, v: Ints, starts: Any) -> Any:
    """Say which arcs can be reached from those in `starts`."""
    from scipy.sparse import csgraph, csr_array

    keys, ends = np.unique(np.concatenate([u, v]), return_inverse=True)
    root, a = len(keys), ends[: len(u)]
    arcs = (np.where(starts, root, a), ends[len(u) :])
    matrix = csr_array((np.ones(len(u)), arcs), (root + 1, root + 1))
    return starts | np.isin(a, csgraph.breadth_first_order(matrix, root, return_predecessors=False))
