"""Splitting each edge's weight between its ends, which certifies an upper bound on the density."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
from mrjob.step import MRStep

from mr_graph.formats.blocks import Block
from mr_graph.jit import Floats
from mr_graph.jobs.core.base import ANSWER, BlockJob
from mr_graph.jobs.core.joins import JoinJob, without_joins
from mr_graph.jobs.core.parameters import parameter
from mr_graph.jobs.core.whole import whole_graph
from mr_graph.kernels.density.solvers import even_loads


def _rows(edges: Block, loads: Floats) -> Block:
    return Block(ANSWER, vertex=edges.ints("u"), neighbour=edges.ints("v"), load=loads)


class MRLoadLightEnds(JoinJob):
    """Give each vertex of low degree all its edges.

    In: distinct edges, with a table of `degree`.
    Out: those as the `ANSWER`, and the other `EDGES`.
    """

    #: The greatest degree of such a vertex.
    threshold: int = parameter()

    def process(self, blocks: Iterator[Block]) -> Iterator[Block]:
        for block in blocks:
            at_u, at_v = (block.ints(f"{end}_degree") <= self.threshold for end in "uv")
            yield _rows(block, block.floats("w") * at_u).where(at_u | at_v)
            yield without_joins(block, "u", "v").where(~(at_u | at_v))


class MRLoadByPulls(JoinJob):
    """Share each edge in proportion to the pull of its ends.

    In: distinct edges, with a table of `pull`.
    Out: the `ANSWER`.
    """

    def process(self, blocks: Iterator[Block]) -> Iterator[Block]:
        for block in blocks:
            u, v = block.floats("u_pull"), block.floats("v_pull")
            yield _rows(block, block.floats("w") * np.minimum(1, u / (u + v)))


class MRLoadEvenly(BlockJob):
    """Share the edges of a graph that fits one task as evenly as they can be.

    In: distinct edges.
    Out: the `ANSWER`.
    """

    #: The most edges that may arrive.
    most_edges: int = parameter()
    #: The limit on the work of the search for the greatest density, if it has one.
    most_steps: int | None = parameter(None)

    def steps(self) -> list[Any]:
        # edges -> (0, edges) -> the part of each that its first end takes
        return [MRStep(mapper=self.gather, reducer=self.share)]

    def share(self, shard: int, blocks: Iterator[Block]) -> Iterator[Block]:
        keys, a, b, w = whole_graph(self, blocks, self.most_edges)
        loads = even_loads(len(keys), a, b, w, self.most_steps or math.inf) if len(keys) else w
        for some in Block(ANSWER, a=a, b=b, load=loads).pieces(self.plan.block_rows):
            ends = keys[some.ints("a")], keys[some.ints("b")]
            yield Block(ANSWER, vertex=ends[0], neighbour=ends[1], load=some.floats("load"))
