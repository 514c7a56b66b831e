"""The round that compares a result's labels with those that the check has found."""

from __future__ import annotations

from collections.abc import Iterator

from mr_graph.formats.blocks import Block
from mr_graph.jobs.checks.claims import object_to
from mr_graph.jobs.core.joins import JoinJob


class MRCompareLabels(JoinJob):
    """Check each row's label.

    In: the `CLAIMS`, with a table of `label`.
    Out: only the ledger, perhaps with a `WITNESS`.
    """

    def process(self, blocks: Iterator[Block]) -> Iterator[Block]:
        for block in blocks:
            wrong = block.ints("v") != block.ints("u_label")
            object_to(self, block, wrong, "the vertex {} ends with the label {}", "u", "u_label")
        return iter(())
