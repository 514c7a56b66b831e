"""Cutting a graph that fits one task, and listing the vertices on one side of a cut."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
from mrjob.step import MRStep

from mr_graph.errors import InputError
from mr_graph.formats.blocks import Block, concatenate
from mr_graph.jit import Ints
from mr_graph.jobs.core.base import ANSWER, BlockJob
from mr_graph.jobs.core.joins import JoinJob
from mr_graph.jobs.core.parameters import parameter
from mr_graph.jobs.core.reducing import TABLE, ReduceJob
from mr_graph.jobs.core.shuffle import Routed
from mr_graph.jobs.core.whole import whole_graph
from mr_graph.jobs.spanning.filtering import FilteringJob
from mr_graph.kernels.core.vertex_table import VertexTable
from mr_graph.kernels.cuts.exact_cut import Graph, minimum_cut


def whole_cut_graph(
    job: BlockJob, blocks: Iterable[Block], most: int | None = None
) -> tuple[Ints, Graph]:
    keys, a, b, w = whole_graph(job, blocks, most)
    return keys, Graph(len(keys), a, b, w)


class MRExactCut(BlockJob):
    """Find a lightest cut in one task.

    In: distinct edges.
    Out: a `TABLE` of one side. The note `cut` has its weight. If the steps ran out before that
        was proven to be the least, the note `bound` has a weight that no cut is below.
    """

    #: The most edges that may arrive, if the driver has gone by the kernel's cost and not by η.
    most_edges: int | None = parameter(None)
    #: A limit on the work of the exact search.
    most_steps: int | None = parameter(None)

    def steps(self) -> list[Any]:
        # edges -> (0, edges) -> one side of their lightest cut
        return [MRStep(mapper=self.gather, reducer=self.cut)]

    def cut(self, shard: int, blocks: Iterator[Block]) -> Iterator[Block]:
        keys, graph = whole_cut_graph(self, blocks, self.most_edges)
        weight, side, bound = minimum_cut(graph, self.most_steps or math.inf)
        self.ledger.note("cut", [weight])
        if bound < weight:
            self.ledger.note("bound", [bound])
        yield Block(TABLE, vertex=keys[side])


class MRMembers(JoinJob):
    """Choose vertices by whether they, or their groups, are in a table.

    In: rows of `vertex` and `component`, with the table.
    Out: a `TABLE` of the chosen vertices.
    """

    #: Whether to keep those that are in the table, or the rest.
    found: bool = parameter()
    #: Whether to leave out a vertex that its group is named after.
    others: bool = parameter()

    def process(self, blocks: Iterator[Block]) -> Iterator[Block]:
        (end,) = self.ends
        for block in blocks:
            kept = block.ints(f"{end}_found") == self.found
            if self.others:
                kept &= block.ints("vertex") != block.ints("component")
            yield Block(TABLE, vertex=block.ints("vertex")).where(kept)


class MRComponentSizes(ReduceJob):
    """Find the smallest and the largest component.

    In: rows of `vertex` and `component`.
    Out: only the ledger, whose notes `smallest` and `largest` end with their labels.
    """

    OPERATION = "sum"

    def rows(self, blocks: Iterator[Block]) -> Iterator[Block]:
        for block in blocks:
            yield Block(TABLE, vertex=block.ints("component"), size=np.ones(len(block), np.int64))

    def finish(self, table: VertexTable) -> Iterator[Block]:
        for name, sizes in (("smallest", table["size"]), ("largest", -table["size"])):
            self.ledger.note(name, [int(sizes.min()), int(table.keys[sizes == sizes.min()].min())])
        return iter(())


#: A table of the vertices that are to be cut.
PIECE = "piece"


class MRChoosePiece(FilteringJob):
    """Find the components in one task, and from them what there is to cut.

    In: edges.
    Out: the `PIECE`, and the count of its `vertices`. Of a graph that is in pieces already, the
        smallest as the `ANSWER`. The ledger counts `solved` if the vertices have fitted.
    """

    #: Whether only the largest component is to be cut.
    largest: bool = parameter()

    def steps(self) -> list[Any]:
        # edges -> (0, those that connect something new) -> the vertices of one component
        return [MRStep(mapper=self.thin, reducer=self.choose)]

    def thin(self, blocks: Iterator[Block]) -> Routed:
        return self.gather(self.thinned(blocks))

    def choose(self, shard: int, blocks: Iterator[Block]) -> Iterator[Block]:
        if not self.fill(kept := self.new_filter(), blocks):
            return
        nothing = np.empty(0, np.int64)
        rows = concatenate([Block(ANSWER, vertex=nothing, component=nothing), *self.answer(kept)])
        labels, sizes = np.unique(rows.ints("component"), return_counts=True)
        if (count := sizes.max(initial=0) if self.largest else len(rows)) < 2:
            what = "largest component" if self.largest else "graph"
            raise InputError(f"a cut needs two vertices, and the {what} has {count}")
        is_cut = len(labels) > 1 and not self.largest
        label = labels[sizes.argmin() if is_cut else sizes.argmax()]
        chosen = rows.ints("vertex")[rows.ints("component") == label]
        self.ledger.counts["vertices"] += 0 if is_cut else len(chosen)
        yield Block(ANSWER if is_cut else PIECE, vertex=chosen)
