"""Giving the vertices of a graph the values that a result has for them."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from mr_graph.formats.blocks import Block
from mr_graph.formats.output.graphml import Attribute, flag_of
from mr_graph.jobs.core.joins import JoinJob, without_joins
from mr_graph.jobs.core.parameters import parameter


class MRAddAttribute(JoinJob):
    """Add a column, and another that says which rows have a value in it.

    In: rows of `vertex`, with a table of `value`.
    Out: the same rows.
    """

    attribute: Attribute = parameter()

    def process(self, blocks: Iterator[Block]) -> Iterator[Block]:
        column = self.attribute.column
        for block in blocks:
            has, values = block.ints("vertex_found"), block.ints("vertex_value")
            if self.attribute.type == "string":  # a row without a label still needs a known name
                values = np.where(has, values, block.ints("vertex"))
            yield without_joins(block, "vertex").having(**{column: values, flag_of(column): has})
