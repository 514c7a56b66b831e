"""Contracting groups of vertices, and finding those that a sample of the edges holds together."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np
from mrjob.step import MRStep

from mr_graph.formats.blocks import EDGES, Block
from mr_graph.jit import Ids, Ints
from mr_graph.jobs.core.base import ANSWER, BlockJob
from mr_graph.jobs.core.duplicates import lesser_first, pair_sums
from mr_graph.jobs.core.joins import JoinJob, without_joins
from mr_graph.jobs.core.merging import folded
from mr_graph.jobs.core.parameters import parameter
from mr_graph.jobs.core.shuffle import Routed
from mr_graph.jobs.core.whole import sampled
from mr_graph.jobs.cuts.sides import whole_cut_graph
from mr_graph.kernels.core.hashing import derive
from mr_graph.kernels.cuts.exact_cut import connected_groups

#: In a well-knit sample nearly all vertices are connected by this share of the median degree.
_SHARE_OF_MEDIAN = 0.6


class MRGroupBySample(BlockJob):
    """Find groups of vertices that a sample of the pairs holds together.

    In: edges, with repeats.
    Out: each vertex's `component`, as an `ANSWER`. No cut lighter than the ledger's `threshold`
        divides one.
    """

    #: The chance that a pair is in the sample.
    rate: float = parameter()
    #: The most edges that may arrive, if the driver has gone by the kernel's cost and not by η.
    most_edges: int | None = parameter(None)

    def steps(self) -> list[Any]:
        # edges -> (0, all the rows of the sampled pairs) -> the groups
        return [MRStep(mapper=self.sample, reducer=self.scan)]

    def sample(self, blocks: Iterator[Block]) -> Routed:
        chosen = sampled(self, blocks, self.rate, derive(self.plan.seed, "groups"))
        proper = (lesser_first(b.where(b.ints("u") != b.ints("v"))) for b in chosen)
        return self.gather(self.batched(proper))

    def scan(self, shard: int, blocks: Iterator[Block]) -> Iterator[Block]:
        pairs = folded(self, blocks, ("u", "v"), w=np.maximum)
        keys, graph = whole_cut_graph(self, pairs, self.most_edges)
        if not len(keys):
            return
        threshold = _SHARE_OF_MEDIAN * float(np.median(graph.degrees))
        self.ledger.peak("threshold", threshold)
        (group,) = connected_groups(graph, [threshold])
        yield Block(ANSWER, vertex=keys, component=least_keys(keys, group))


class MRBetweenGroups(JoinJob):
    """Keep the edges whose ends are not in one group.

    In: edges, with a table of `component`.
    Out: those `EDGES`, with their own ends.
    """

    def process(self, blocks: Iterator[Block]) -> Iterator[Block]:
        for block in blocks:
            yield without_joins(block, "u", "v").where(_group(block, "u") != _group(block, "v"))


class MRContractGroups(JoinJob):
    """Replace each end by its group, if it has one.

    In: distinct edges, with a table of `component`.
    Out: the `EDGES` between groups. Some are parallel, and still have to be added up.
    """

    #: Whether `u v` and `v u` are two edges.
    directed: bool = parameter(False)

    def process(self, blocks: Iterator[Block]) -> Iterator[Block]:
        for block in blocks:
            u, v = _group(block, "u"), _group(block, "v")
            edges = Block(EDGES, u=u, v=v, w=block.floats("w")).where(u != v)
            yield pair_sums(edges if self.directed else lesser_first(edges))


def least_keys(keys: Ints, group: Ids) -> Ints:
    """Name each vertex's group after its least key, given keys in order."""
    return keys[np.unique(group, return_index=True)[1]][group]


def _group(edges: Block, end: str) -> Ints:
    """Return the `component` of an end that has one, and otherwise the end itself."""
    return np.where(edges.ints(f"{end}_found"), edges.ints(f"{end}_component"), edges.ints(end))
