"""Rounds that check distances.

The distances are right if no edge offers a shorter path, and the edges that account for the
distances lead back to a source.

If each source has its own distances (`apart`), each source gets a copy of the graph, whose keys are
raised by a `shift`.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np

from mr_graph.errors import InputError
from mr_graph.formats.blocks import EDGES, Block, concatenate
from mr_graph.formats.tally import WEIGHTS_OVERFLOW
from mr_graph.jit import Ints
from mr_graph.jobs.checks.claims import CLAIMS, object_to
from mr_graph.jobs.core.arc_joins import ArcJoinJob
from mr_graph.jobs.core.joins import JoinJob
from mr_graph.jobs.core.parameters import parameter
from mr_graph.jobs.core.reducing import TABLE, ReduceJob
from mr_graph.jobs.core.shuffle import Spool
from mr_graph.kernels.core.hashing import vertex_ranks
from mr_graph.kernels.core.vertex_table import VertexTable

#: Columns `vertex` and `level`: 1 if it has a row, and 2 if a path is known to give its distance.
SUPPORT = "support"
#: Arcs on shortest paths that add no distance, along which support still has to be passed.
FLAT = "flat"
#: Distances may have been printed with fewer digits, or added up in another order.
TOLERANCE = 1e-12


class MRStartDistances(JoinJob):
    """Check the rows against the sources and the cutoff.

    In: `CLAIMS`, with the table of the sources.
    Out: `CLAIMS` by `vertex`, in which a source is a `root`. The ledger counts the `sources`.
    """

    #: Whether each source has its own distances.
    apart: bool = parameter()
    #: Whether `v` is a parent.
    parents: bool = parameter()
    cutoff: float | None = parameter()

    def process(self, blocks: Iterator[Block]) -> Iterator[Block]:
        for block in blocks:
            u, v, w = block.ints("u"), block.ints("v"), block.floats("w")
            is_source, vertex, more = block.ints("u_found") > 0, u, {}
            if self.apart:
                object_to(self, block, ~is_source, "{} is not a source", "u")
                is_source, vertex, more = u == v, v + _shifts(u), {"own": v}
            if self.parents:
                more = {"parent": v}
            if self.cutoff is not None:
                message, own = "{} has the distance {}, beyond the cutoff", "uv"[self.apart]
                object_to(self, block, w > self.cutoff, message, own, "w")
            message = "the source {} has the distance {}, but a source's distance must be 0"
            object_to(self, block, is_source & (w != 0), message, "u", "w")
            self.ledger.counts["sources"] += int(is_source.sum())
            ones = np.ones(len(u), np.int64)
            yield Block(CLAIMS, vertex=vertex, times=ones, w=w, root=ones * is_source, **more)


def _shifts(sources: Ints) -> Ints:
    return vertex_ranks(sources, 1)


class MRRankNearest(JoinJob):
    """Check that each row's nearest is a source, and that no source names a later one.

    In: `CLAIMS` of the nearest sources, with the table of their ranks.
    Out: `CLAIMS` by `vertex`, with that `rank`. A source that names another is no `root` after all.
    """

    def process(self, blocks: Iterator[Block]) -> Iterator[Block]:
        for block in blocks:
            object_to(self, block, block.ints("v_found") == 0, "{} is not a source", "v")
            is_source, rank = block.ints("u_found"), block.ints("v_rank")
            is_later = (is_source > 0) & (rank > block.ints("u_rank"))
            object_to(
                self,
                block,
                is_later,
                "the source {} comes before its nearest source, {}, in the order that breaks ties",
                "u",
                "v",
            )
            root = -is_source * (block.ints("u") != block.ints("v"))
            yield Block(CLAIMS, vertex=block.ints("u"), rank=rank, root=root)


class MRTabulateDistances(ReduceJob):
    """Check that no vertex has two rows, and that a root is its own parent.

    In: `CLAIMS` by `vertex`.
    Out: a `TABLE` of the distance `w` and any `parent` and `rank`, and the `SUPPORT` so far.
    """

    #: Whether each source has its own distances.
    apart: bool = parameter()

    OPERATION = "sum"

    def finish(self, table: VertexTable) -> Iterator[Block]:
        rows, is_root = Block(TABLE, vertex=table.keys, **table.columns), table["root"] > 0
        own = "own" if self.apart else "vertex"
        twice = (
            "the vertex {} is in two rows for the same source"
            if self.apart
            else "the vertex {} is in two rows"
        )
        if not object_to(self, rows, table["times"] > 1, twice, own) and "parent" in rows.columns:
            has_other = is_root & (table["parent"] != table.keys)
            object_to(
                self,
                rows,
                has_other,
                "the source {} has the parent {}, but a source must be its own parent",
                "vertex",
                "parent",
            )
        yield rows
        yield Block(
            SUPPORT, vertex=table.keys, level=1 + is_root, shift=table.keys - rows.ints(own)
        )


class MRCopyArcs(ArcJoinJob):
    """Give each source a copy of the arcs that leave the vertices of its rows.

    In: edges, and `CLAIMS` of all pairs.
    Out: those arcs as `EDGES`, with their `shift`.
    """

    cutoff: float | None = parameter()

    END = "v"

    def wanted(self, rows: Block) -> Block:
        if self.weighted or self.cutoff is None:
            return rows
        return rows.where(rows.floats("w") + 1 <= self.cutoff)

    def process(self, blocks: Iterator[Block]) -> Iterator[Block]:
        for block in blocks:
            shift, w = _shifts(block.ints("u")), block.floats("length")
            u, v = block.ints("v") + shift, block.ints("head") + shift
            yield Block(EDGES, u=u, v=v, w=w, shift=shift)


class MRCheckArcs(JoinJob):
    """Check that no arc offers a shorter way than its head has, or a tie from an earlier source.

    If the table has a `parent` or a `rank`, only an arc that agrees with it may explain a vertex.

    In: edges, with the table of distances.
    Out: `SUPPORT` for each vertex that a nearer one explains, and the `FLAT` arcs.
    """

    #: Whether an edge leads only from `u` to `v`.
    directed: bool = parameter()
    #: Otherwise every weight is 1.
    weighted: bool = parameter()
    #: A vertex beyond it has no row.
    cutoff: float | None = parameter()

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
        is_missed = ~reached if self.cutoff is None else ~reached & (offered <= self.cutoff)
        # An arc that offers a longer way than its head has, as nearly all do, proves nothing.
        rows = np.flatnonzero(
            (edges.ints(f"{tail}_found") == 1)
            & (u != v)
            & (is_missed | (reached & (far >= offered * (1 - TOLERANCE))))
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
        if "rank" in self.columns:
            first, second = (edges.ints(f"{end}_rank").take(rows) for end in (tail, head))
            message = (
                "{} is as near to the source of {} as to the source in its own row, and the former "
                "wins the tie"
            )
            is_tie = reached & (offered == far)
            object_to(self, shown, is_tie & (first < second), message, "v", "u")
            tight = tight & (first == second)
        if "parent" in self.columns:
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
