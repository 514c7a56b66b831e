"""Splitting a graph by its final colours, and solving the parts that fit in one task.

A *class* is all the vertices with the same two colours. No strong component lies in two classes.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np
from mrjob.step import MRStep

from mr_graph.formats.blocks import EDGES, Block, concatenate
from mr_graph.jobs.core.base import BlockJob
from mr_graph.jobs.core.joins import JoinJob
from mr_graph.jobs.core.reducing import TABLE, reduced
from mr_graph.jobs.core.shuffle import Routed, Spool, by_vertex
from mr_graph.jobs.strong.colouring import AGREED
from mr_graph.kernels.core.hashing import vertex_ranks

#: Columns `u`, `v` and `colours`, which is a hash of the two colours that both ends have.
INSIDE = "inside"


class MRKeepInClasses(JoinJob):
    """Keep the arcs inside a class. One whose colours agree is a component, and needs none.

    In: distinct arcs, with the table of the final `COLOURS`.
    Out: the arcs that are `INSIDE`.
    """

    def process(self, blocks: Iterator[Block]) -> Iterator[Block]:
        for block in blocks:
            before, after = block.ints("u_before"), block.ints("u_after")
            same = (before == block.ints("v_before")) & (after == block.ints("v_after"))
            colours = before ^ vertex_ranks(after, self.seed_for("colours"))
            arcs = Block(INSIDE, u=block.ints("u"), v=block.ints("v"), colours=colours)
            yield arcs.where(same & (before != after))


class MRSearchClasses(BlockJob):
    """Find the components of each class whose arcs fill at most a quarter of a task.

    In: the arcs that are `INSIDE`.
    Out: the vertices of those classes that have `AGREED` on a label, and the others' `EDGES`.
    """

    def steps(self) -> list[Any]:
        # arcs -> (hash of the class, arcs) -> labels, and the arcs of the large classes
        return [MRStep(mapper=self.partition_by_class, reducer=self.search)]

    def partition_by_class(self, blocks: Iterator[Block]) -> Routed:
        return by_vertex(self.batched(blocks), "colours", self.plan.shards, self.vertex_seed)

    def search(self, shard: int, blocks: Iterator[Block]) -> Iterator[Block]:
        with Spool() as arcs:
            ones = (
                Block(TABLE, vertex=block.ints("colours"), arcs=np.ones(len(block), np.int64))
                for block in arcs.keeping(self.batched(blocks))
            )
            if not len(classes := reduced(self, ones, "sum")):
                return
            # The small classes are searched in lots of at most half a task. Lot -1 is the rest.
            most, sizes = max(1, self.budget.max_edges // 4), classes["arcs"]
            lots = np.where(sizes <= most, np.cumsum(sizes * (sizes <= most)) // most, -1)
            for lot in np.unique(lots).tolist():
                own = (b.where(lots[classes.find(b.ints("colours"))] == lot) for b in arcs)
                if lot < 0:
                    for b in own:
                        yield Block(EDGES, u=b.ints("u"), v=b.ints("v"), w=np.ones(len(b)))
                else:
                    held = concatenate(list(own))
                    self.hold(len(held), len(classes))
                    yield _labelled(held)


def _labelled(arcs: Block) -> Block:
    """Return the vertices that are not the least of their component, each with the least."""
    from scipy.sparse import csgraph, csr_array

    keys, ends = np.unique(np.append(arcs.ints("u"), arcs.ints("v")), return_inverse=True)
    pairs = np.split(ends.astype(np.int32), 2)
    matrix = csr_array((np.ones(len(arcs)), tuple(pairs)), (len(keys), len(keys)))
    components = csgraph.connected_components(matrix, connection="strong")[1]
    labels = keys[np.unique(components, return_index=True)[1][components]]
    return Block(AGREED, vertex=keys, label=labels).where(keys != labels)
