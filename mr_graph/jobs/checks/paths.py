"""Checking that a result's rows form one path, given every vertex's true distance and a parent.

Each row, except that of a source, is given a predecessor among the rows. The predecessor is nearer
to the sources or is the vertex's parent, so there is no cycle. The rows then form one path if the
target has no successor, and every other row has exactly one.
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from mr_graph.formats.blocks import Block
from mr_graph.jobs.checks.claims import IN_TWO_ROWS, object_to
from mr_graph.jobs.checks.distances import TOLERANCE
from mr_graph.jobs.core.joins import JoinJob
from mr_graph.jobs.core.parameters import parameter
from mr_graph.jobs.core.reducing import TABLE, ReduceJob
from mr_graph.kernels.core.vertex_table import VertexTable

#: A `vertex`, a row that may be `before` it, and the `length` of that step. A step from a vertex to
#: itself has the length -1 for a source, and for any other row it stands for no step.
STEPS = "steps"


class MRCompareNearest(JoinJob):
    """Check each row's nearest source.

    In: `CLAIMS`, with the tree.
    Out: only the ledger, perhaps with a `WITNESS`.
    """

    def process(self, blocks: Iterator[Block]) -> Iterator[Block]:
        for block in blocks:
            differs = (block.ints("u_found") > 0) & (block.ints("v") != block.ints("u_nearest"))
            message = "the nearest source of {} is {}, and not {}"
            object_to(self, block, differs, message, "u", "u_nearest", "v")
        return iter(())


class MRStartPath(JoinJob):
    """Check each row's distance.

    In: `CLAIMS`, with the tree.
    Out: a `TABLE` of their rows of the tree and any `claimed` parent, and `STEPS` to themselves.
    """

    #: Whether `v` is a parent.
    parents: bool = parameter()

    def process(self, blocks: Iterator[Block]) -> Iterator[Block]:
        for block in blocks:
            u, v, found = block.ints("u"), block.ints("v"), block.ints("u_found") > 0
            message = (
                "{} is further from the sources than the distance that the result gives for the "
                "target"
            )
            object_to(self, block, ~found, message, "u")
            is_right = np.isclose(block.floats("w"), block.floats("u_distance"), TOLERANCE, 0)
            message = "{} has the distance {}, and a shortest path gives {}"
            object_to(self, block, found & ~is_right, message, "u", "w", "u_distance")
            is_root = found & (block.ints("u_parent") == u)
            if self.parents:
                message = "the source {} has the parent {}, but a source must be its own parent"
                object_to(self, block, is_root & (u != v), message, "u", "v")
            true = {name: block.columns[f"u_{name}"] for name in self.columns}
            yield Block(TABLE, vertex=u, claimed=v, **true)
            yield Block(STEPS, vertex=u, length=np.where(is_root, -1, np.inf), before=u)


class MRFindSteps(JoinJob):
    """Find the arcs between rows that are on shortest paths.

    In: edges, with the table of `MRStartPath`.
    Out: `STEPS`.
    """

    #: Whether an edge leads only from `u` to `v`.
    directed: bool = parameter()
    #: Otherwise every weight is 1.
    weighted: bool = parameter()

    def process(self, blocks: Iterator[Block]) -> Iterator[Block]:
        for block in blocks:
            inside = block.where(block.ints("u_found") + block.ints("v_found") == 2)
            for ends in ("uv",) if self.directed else ("uv", "vu"):
                yield self._steps(inside, *ends)

    def _steps(self, edges: Block, tail: str, head: str) -> Block:
        u, v = edges.ints(tail), edges.ints(head)
        near, far = edges.floats(f"{tail}_distance"), edges.floats(f"{head}_distance")
        with np.errstate(over="ignore"):
            offered = near + (edges.floats("w") if self.weighted else 1.0)
        is_step = np.isclose(offered, far, TOLERANCE, 0) & (u != v)
        is_step &= (near < far) | (edges.ints(f"{head}_parent") == u)
        if "claimed" in self.columns:
            is_step &= edges.ints(f"{head}_claimed") == u
        if "nearest" in self.columns:
            is_step &= edges.ints("u_nearest") == edges.ints("v_nearest")
        return Block(STEPS, vertex=v, length=far - near, before=u).where(is_step)


class MRChooseSteps(ReduceJob):
    """Give each row the shortest step that leads to it, which passes over no other row.

    In: `STEPS`.
    Out: those `STEPS`, without the ones of sources.
    """

    def finish(self, table: VertexTable) -> Iterator[Block]:
        rows = Block(STEPS, vertex=table.keys, before=table["before"])
        message = "no edge of a shortest path leads to {} from the previous vertex of the path"
        object_to(self, rows, np.isinf(table["length"]), message, "vertex")
        yield rows.where(table["before"] != table.keys)


class MRCheckChain(ReduceJob):
    """Check that one row follows each but the target's.

    In: the table of `MRStartPath`, and the `STEPS` of `MRChooseSteps`.
    Out: only the ledger, perhaps with a `WITNESS`.
    """

    target: int = parameter()

    OPERATION = "sum"

    def rows(self, blocks: Iterator[Block]) -> Iterator[Block]:
        for block in blocks:
            end, count = ("before", "followers") if block.kind == STEPS else ("vertex", "times")
            yield Block(TABLE, vertex=block.ints(end), **{count: np.ones(len(block), np.int64)})

    def finish(self, table: VertexTable) -> Iterator[Block]:
        table.declare("followers", 0, np.int64)
        rows = Block(TABLE, vertex=table.keys)
        if not object_to(self, rows, table["times"] > 1, IN_TWO_ROWS, "vertex"):
            is_astray = table["followers"] != (table.keys != self.target)
            object_to(self, rows, is_astray, "the rows branch or break off at {}", "vertex")
        return iter(())
