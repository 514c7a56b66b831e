"""Karger's random contraction, with all trials in the same two rounds.

Each edge gets a random label from an exponential distribution whose rate is the edge's weight.
Contracting the edges in the order of their labels picks each edge with a probability proportional
to its weight. The edges that actually merge two vertices are the minimum spanning forest under
those labels.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np
from mrjob.step import MRStep

from mr_graph.formats.blocks import Block
from mr_graph.jobs.core.base import BlockJob
from mr_graph.jobs.core.duplicates import lesser_first, pair_sums, summed_pairs
from mr_graph.jobs.core.parameters import parameter
from mr_graph.jobs.core.reducing import TABLE, reduced
from mr_graph.jobs.core.shuffle import Routed, Spool, by_value
from mr_graph.jobs.cuts.sides import whole_cut_graph
from mr_graph.jobs.spanning.filtering import FilteringJob
from mr_graph.kernels.core.hashing import RANKS, derive, edge_ranks
from mr_graph.kernels.cuts.exact_cut import minimum_cut
from mr_graph.kernels.spanning.components import ComponentFilter

#: Columns `vertex`, `component` and `trial`, for the vertices that a trial has merged.
GROUPS = "groups"


class MRRandomForests(FilteringJob):
    """Label the edges at random, and contract them in the order of their labels.

    In: distinct edges.
    Out: the `GROUPS` of each trial.
    """

    trials: int = parameter()
    #: How many contractions each trial makes.
    merges: int = parameter()

    def steps(self) -> list[Any]:
        # edges -> (a trial, the forest of its labels) -> the groups that its lightest edges make
        return [MRStep(mapper=self.label, reducer=self.contract)]

    def label(self, blocks: Iterator[Block]) -> Routed:
        with Spool.of(self.batched(blocks)) as edges:
            for trial in range(self.trials):
                labelled = (self._labelled(block, trial) for block in edges)
                yield from ((trial, forest) for forest in self.filtered(labelled))

    def _labelled(self, edges: Block, trial: int) -> Block:
        ranks = edge_ranks(edges.ints("u"), edges.ints("v"), derive(self.plan.seed, "trial", trial))
        with np.errstate(divide="ignore", over="ignore"):
            return edges.having(
                w=-np.log(((ranks >> 10) + 0.5) / (RANKS >> 10)) / edges.floats("w")
            )

    def contract(self, trial: int, blocks: Iterator[Block]) -> Iterator[Block]:
        forest = self.new_filter()
        self.fill(forest, blocks)
        with Spool.of(self.survivors(forest)) as in_order:
            del forest
            groups, left = ComponentFilter(), self.merges
            for block in in_order:
                if not groups.vertices:  # a trial that merges nothing still has to show
                    groups.add(block.ints("u")[:1], block.ints("u")[:1])
                groups.add(block.ints("u")[:left], block.ints("v")[:left])
                left = max(0, left - len(block))
        for vertices, labels in groups.labels(self.plan.block_rows):
            trials = np.full(len(labels), trial)
            yield Block(GROUPS, vertex=vertices, component=labels, trial=trials)


class MRCutTrials(BlockJob):
    """Cut each trial's contracted graph exactly.

    In: distinct edges, and on the side the `GROUPS`.
    Out: a `TABLE` of the groups on one side, with their `trial`. The note `cut` has the least
        weight and its trial.
    """

    def steps(self) -> list[Any]:
        # edges, with the groups at hand -> (a trial, edges between its groups) -> its best cut
        return [MRStep(mapper=self.contract, reducer=self.cut)]

    def contract(self, blocks: Iterator[Block]) -> Routed:
        with Spool.of(self.batched(blocks)) as edges:
            for trial, rows in by_value(self.side(), "trial"):
                table = reduced(self, rows, None)
                for block in edges:
                    self.hold(len(block), len(table))
                    u, v = (
                        table.get("component", table.find(block.ints(e)), block.ints(e))
                        for e in "uv"
                    )
                    yield trial, pair_sums(lesser_first(block.having(u=u, v=v).where(u != v)))

    def cut(self, trial: int, blocks: Iterator[Block]) -> Iterator[Block]:
        with Spool.of(summed_pairs(self, blocks)) as summed:
            keys, graph = whole_cut_graph(self, summed)
        weight, side, _ = minimum_cut(graph)
        self.ledger.note("cut", [weight, trial])
        yield Block(TABLE, vertex=keys[side], trial=np.full(int(side.sum()), trial))
