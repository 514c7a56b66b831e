"""Keeping the labels of an earlier result."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np
from mrjob.step import MRStep

from mr_graph.formats.blocks import Block, Texts
from mr_graph.jobs.core.base import ANSWER, BlockJob
from mr_graph.jobs.core.joins import JoinJob
from mr_graph.jobs.core.merging import merged
from mr_graph.jobs.core.parameters import parameter
from mr_graph.jobs.core.shuffle import Routed, by_vertex
from mr_graph.kernels.clusters.labels import least_rows
from mr_graph.kernels.core.merging import number_pairs
from mr_graph.kernels.core.vertex_table import NO_KEY


def kept_labels(number: int) -> str:
    """Return the kind of a table with the `label` to keep, for the column with this number."""
    return f"labels-{number}"


class MROfferLabels(JoinJob):
    """Find the new cluster that each old one is part of.

    In: a table of each old label's `size`, as rows, and the new result as the table.
    Out: an `ANSWER`, so that it can be named: the new `cluster`, the `number` of its column, the
        `size`, and the old label both as `label` and as `name`.
    """

    number: int = parameter()

    def process(self, blocks: Iterator[Block]) -> Iterator[Block]:
        (column,) = self.columns
        for block in blocks:
            label, size = block.ints("vertex"), block.ints("size")
            cluster, number = block.ints(f"vertex_{column}"), np.full(len(block), self.number)
            yield Block(ANSWER, cluster=cluster, number=number, size=size, label=label, name=label)


class MRKeepLabels(BlockJob):
    """Give each new cluster the label of the largest old one in it, and of several the least.

    Numbers come before text, and text is compared by its bytes.

    In: what `MROfferLabels` writes, with names in `name`.
    Out: the tables of `kept_labels`, for the clusters whose label that changes.
    """

    def steps(self) -> list[Any]:
        # old clusters -> (hash of the new one, old clusters) -> the label that it keeps
        return [MRStep(mapper=self.partition_by_cluster, reducer=self.choose)]

    def partition_by_cluster(self, blocks: Iterator[Block]) -> Routed:
        return by_vertex(blocks, "cluster", self.plan.shards, self.vertex_seed)

    def choose(self, shard: int, blocks: Iterator[Block]) -> Iterator[Block]:
        for best in merged(self, blocks, ("cluster", "number"), self._best):
            best = best.where(best.ints("cluster") != best.ints("label"))
            for number in np.unique(best.ints("number")).tolist():
                rows = best.where(best.ints("number") == number)
                yield Block(
                    kept_labels(number), vertex=rows.ints("cluster"), label=rows.ints("label")
                )

    def _best(self, offers: Block) -> Block:
        groups, firsts = number_pairs(offers.ints("cluster"), offers.ints("number"))
        label, names = offers.ints("label"), offers.columns["name"]
        if not isinstance(names, Texts):  # all are numbers
            names = Texts.from_lengths(np.empty(0, np.uint8), np.zeros(len(offers), np.int64))
        side = label & self.plan.bipartite
        first, second = side - 2 * offers.ints("size"), np.where(label < 0, NO_KEY, label)
        return offers[least_rows(groups, len(firsts), first, second, names.data, names.offsets)]
