"""Balancing loads in one task, where a table of the vertices fits it."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
from mrjob.step import MRStep

from mr_graph.budget import Budget
from mr_graph.formats.blocks import EDGES, Block
from mr_graph.jobs.core.base import BlockJob
from mr_graph.jobs.core.parameters import parameter
from mr_graph.jobs.core.reducing import TABLE
from mr_graph.jobs.core.shuffle import Spool
from mr_graph.jobs.density.units import units_of
from mr_graph.kernels.core.vertices import Census
from mr_graph.kernels.density.balancing import Balancer

#: A table of the vertices that may be in a densest set.
CANDIDATES = "candidates"
#: Balancing ends once a set is proven to have this share of the optimum.
CLOSE_ENOUGH = 0.996
#: Pruning goes on while a pass removes more than this share of the edges.
USEFUL_PRUNING = 0.05
#: It also ends once so many passes have not closed this share of the gap to the bound.
_PATIENCE, _USEFUL_GAIN = 20, 0.15


def edges_in_memory(budget: Budget, census: Census) -> int:
    """Return how many edges `MRBalance` keeps in memory: below 0 if its table does not fit."""
    return budget.edges_beside(census.cost(Balancer.COST), census.vertices)


class MRBalance(BlockJob):
    """Balance loads in one task, which reads the edges again and again from its memory or disk.

    In: distinct edges.
    Out: a `TABLE` of the densest set found, and the `CANDIDATES`. The note `balance` has that set's
        density, the bound, and the most edges that the candidates have.
    """

    #: The vertices of the graph, from which their table is planned.
    census: Census = parameter()
    #: A weight of 1 is 2 to this power in units.
    scale: int = parameter()
    #: Balancing ends once the candidates have so few edges, which a task can solve exactly.
    most_edges: int = parameter()

    def steps(self) -> list[Any]:
        # edges -> (0, edges) -> the two tables
        return [MRStep(mapper=self.gather, reducer=self.balance)]

    def balance(self, shard: int, blocks: Iterator[Block]) -> Iterator[Block]:
        census = self.census
        index, room = census.numbering(Balancer.COST), edges_in_memory(self.budget, census)
        held, count, fitting = [], 0, self.most_edges
        with Spool() as on_disk:
            for block in self.batched(blocks):
                edges = (
                    index.add(block.ints("u")),
                    index.add(block.ints("v")),
                    units_of(block, self.scale),
                )
                self.hold(count + len(block), census.vertices)
                if count + len(block) <= room:
                    held.append(edges)
                    count += len(block)
                else:
                    on_disk.add(Block(EDGES, a=edges[0], b=edges[1], units=edges[2]))
            balancer, left, gaps = (
                Balancer(len(index)),
                count + on_disk.rows,
                [math.inf] * _PATIENCE,
            )
            while True:
                before, density = left, balancer.density
                left = _share_all(balancer, held, on_disk)
                balancer.adjust()
                gaps.append(balancer.bound - balancer.density)
                close = balancer.density >= CLOSE_ENOUGH * balancer.bound
                stalled = gaps[-1] > (1 - _USEFUL_GAIN) * gaps[-1 - _PATIENCE]
                # A core that fits a task can be solved exactly, so pruning is worth going on with.
                least = 1 - USEFUL_PRUNING
                pruning = left < least * before or density < least * balancer.density
                if left <= fitting or ((close or stalled) and not pruning):
                    break
        del held
        self.ledger.note("balance", [balancer.density, balancer.bound, left])
        for kind, chosen in ((TABLE, balancer.best), (CANDIDATES, balancer.candidates)):
            for start in range(0, len(chosen), self.plan.block_rows):
                numbers = start + np.flatnonzero(chosen[start : start + self.plan.block_rows])
                yield Block(kind, vertex=index.keys_of(numbers))


def _share_all(balancer: Balancer, held: list[Any], on_disk: Spool) -> int:
    """Make a pass, and return how many edges are between candidates. Others leave `held`."""
    left = 0
    for number, (a, b, units) in enumerate(held):
        left += (kept := balancer.share(a, b, units))
        held[number] = a[:kept], b[:kept], units[:kept]
    for block in on_disk:
        a, b = (block.ints(end).astype(np.int32) for end in "ab")
        left += balancer.share(a, b, block.ints("units"))
    return left
