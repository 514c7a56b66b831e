"""Balancing loads in one task, where a table of the vertices fits it."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from mr_graph.formats.blocks import Block
from mr_graph.jobs.core.page_job import PageJob
from mr_graph.jobs.core.parameters import parameter
from mr_graph.jobs.core.reducing import TABLE
from mr_graph.kernels.core.lists import Reader
from mr_graph.kernels.core.threads import in_threads
from mr_graph.kernels.density.balancing import Balancer

#: A table of the vertices that may be in a densest set.
CANDIDATES = "candidates"
#: The least that a vertex takes.
BALANCE_BYTES = Balancer.PULL_BYTES + 1
#: Balancing ends once a set is proven to have this share of the optimum.
CLOSE_ENOUGH = 0.996
#: Pruning goes on while a pass removes more than this share of the edges.
USEFUL_PRUNING = 0.05
#: It also ends once so many passes have not closed this share of the gap to the bound.
_PATIENCE, _USEFUL_GAIN = 20, 0.15


class MRBalance(PageJob):
    """Balance loads in one task, which reads the lists of the candidates again and again.

    In: on the side, distinct `EDGES`.
    Out: a `TABLE` of the densest set found, and the `CANDIDATES`. The note `balance` has that set's
        density, the bound, and the most edges that the candidates have.
    """

    #: A weight of 1 is 2 to this power in units.
    scale: int = parameter()
    #: Balancing ends once the candidates have so few edges, which a task can solve exactly.
    most_edges: int = parameter()

    def solve(self, shard: int) -> Iterator[Block]:
        pages = self.lay_out(weighted=True)
        columns, ordered, piece = self.columns(pages, Balancer.PULL_BYTES, Balancer.ORDERED_BYTES)
        readers = self.readers(pages, Balancer.PULL_BYTES + ordered, piece)

        def each(work: Callable[[Reader, int, int], Any]) -> list[Any]:
            return in_threads(work, readers, pages.pieces, columns.release)

        balancer = Balancer(pages.count, self.scale, columns.zeros, each)
        left, gaps = pages.arcs // 2, [math.inf] * _PATIENCE
        while True:
            before, density = left, balancer.density
            left = balancer.share()
            balancer.adjust()
            gaps.append(balancer.bound - balancer.density)
            close = balancer.density >= CLOSE_ENOUGH * balancer.bound
            stalled = gaps[-1] > (1 - _USEFUL_GAIN) * gaps[-1 - _PATIENCE]
            # A core that fits a task can be solved exactly, so pruning is worth going on with.
            least = 1 - USEFUL_PRUNING
            pruning = left < least * before or density < least * balancer.density
            if left <= self.most_edges or ((close or stalled) and not pruning):
                break
        self.ledger.note("balance", [balancer.density, balancer.bound, left])
        for first, stop in self.ranges():
            for kind, chosen in ((TABLE, balancer.best), (CANDIDATES, balancer.pull)):
                rows = first + np.flatnonzero(chosen[first:stop])
                yield Block(kind, vertex=self.numbers.keys_of(rows))
            columns.release()
