"""Rounds that compare a result's labels with the check's own labels, and with the edges."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from mr_graph.formats.blocks import EDGES, Block
from mr_graph.jobs.checks.claims import object_to
from mr_graph.jobs.core.joins import JoinJob
from mr_graph.jobs.core.parameters import parameter


class MRCompareLabels(JoinJob):
    """Check each row's label.

    In: the `CLAIMS`, with a table of `label`.
    Out: only the ledger, perhaps with a `WITNESS`.
    """

    #: It has a `{}` for the vertex, and one for the label that the check has found.
    message: str = parameter()

    def process(self, blocks: Iterator[Block]) -> Iterator[Block]:
        for block in blocks:
            wrong = block.ints("v") != block.ints("u_label")
            object_to(self, block, wrong, self.message, "u", "u_label")
        return iter(())


class MREdgesWithin(JoinJob):
    """Keep the edges of some weight whose ends have one label, and a loop at each other end.

    In: edges, with a table of `label`.
    Out: `EDGES`.
    """

    def process(self, blocks: Iterator[Block]) -> Iterator[Block]:
        for block in blocks:
            edges = Block(EDGES, u=block.ints("u"), v=block.ints("v"), w=block.floats("w"))
            apart = (block.ints("u_label") != block.ints("v_label")) | (block.floats("w") <= 0)
            yield edges.where(~apart)
            for ends in (edges.ints(end)[apart] for end in "uv"):
                yield Block(EDGES, u=ends, v=ends, w=np.ones(len(ends)))
