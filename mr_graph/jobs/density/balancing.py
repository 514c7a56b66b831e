"""Balancing loads in one task, when a table of the vertices fits in that task."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from mr_graph.formats.blocks import Block
from mr_graph.jit import Bytes, Ints
from mr_graph.jobs.core.columns import Columns
from mr_graph.jobs.core.layout import Pages
from mr_graph.jobs.core.page_job import PageJob, Wanted
from mr_graph.jobs.core.parameters import parameter
from mr_graph.jobs.core.reducing import TABLE
from mr_graph.kernels.core.lists import Reader
from mr_graph.kernels.core.threads import in_threads
from mr_graph.kernels.density.balancing import (
    LEVELS,
    ORDERED_BYTES,
    PULL_BYTES,
    Loads,
    Standing,
    adjust_loads,
    densest_level,
    share_loads,
)
from mr_graph.kernels.density.dense_core import PRESENT, factors_for

#: A table of the vertices that may be in a densest set.
CANDIDATES = "candidates"
#: The least that a vertex takes.
BALANCE_BYTES = PULL_BYTES + 1
#: Balancing ends once a set is proven to have this share of the optimum.
CLOSE_ENOUGH = 0.996
#: Pruning goes on while a pass removes more than this share of the edges.
USEFUL_PRUNING = 0.05
#: It also ends once this many passes have not closed this share of the gap to the bound.
_PATIENCE, _USEFUL_GAIN = 20, 0.15


def balance(
    one_pass: Callable[[Standing], tuple[Standing, int]], edges: int, most_edges: int
) -> tuple[Standing, int]:
    """Take passes, each of which counts the edges of the candidates, until no more are of use."""
    standing, gaps = Standing(), [math.inf] * _PATIENCE
    while True:
        before, density = edges, standing.density
        standing, edges = one_pass(standing)
        gaps.append(standing.bound - standing.density)
        close = standing.density >= CLOSE_ENOUGH * standing.bound
        stalled = gaps[-1] > (1 - _USEFUL_GAIN) * gaps[-1 - _PATIENCE]
        # A core that fits a task can be solved exactly, so pruning is worth going on with.
        least = 1 - USEFUL_PRUNING
        pruning = edges < least * before or density < least * standing.density
        if edges <= most_edges or ((close or stalled) and not pruning):
            return standing, edges


def balance_pages(
    job: PageJob, pages: Pages, scale: int, most_edges: int, core: Bytes | None = None
) -> tuple[Loads, Columns, Standing, int]:
    """Balance the loads of all vertices, or of those that are `PRESENT` in a `core`.

    Return the columns and their maker, and what `balance` does.
    """
    each_bytes = PULL_BYTES + 2 * (core is not None)
    columns, ordered, piece = job.columns(pages, each_bytes, ORDERED_BYTES)
    readers, factors = job.readers(pages, each_bytes + ordered, piece), factors_for(scale)
    pull = np.ones(pages.count) if core is None else (core == PRESENT).astype(np.float64)
    loads = Loads(pull, *map(columns.zeros, (float, bool, np.int64, np.int64)))
    scratch = [(reader, np.zeros((LEVELS, 2), np.int64)) for reader in readers]

    def each(work: Callable[[tuple[Reader, Ints], int, int], Any]) -> list[Any]:
        return in_threads(work, scratch, pages.pieces, columns.release)

    def one_pass(standing: Standing) -> tuple[Standing, int]:
        def share(own: tuple[Reader, Ints], first: int, stop: int) -> tuple[int, int]:
            sums = loads.load[first:stop], loads.degree[first:stop]
            return share_loads(*own, loads.pull, *sums, standing, factors, first, stop)

        def adjust(_: Any, first: int, stop: int) -> tuple[int, int]:
            some = Loads._make(column[first:stop] for column in loads)
            return adjust_loads(some, density, limit, standing.passes + 1)

        edges, most = zip(*each(share), strict=True)
        density, limit = densest_level(np.sum([own[1] for own in scratch], axis=0), standing)
        for _, levels in scratch:
            levels.fill(0)
        least, greatest = zip(*each(adjust), strict=True)
        return standing.after(density, max(most), min(least), max(greatest)), sum(edges)

    each(lambda _, first, stop: loads.trend[first:stop].fill(1))
    return loads, columns, *balance(one_pass, pages.arcs // 2, most_edges)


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

    LISTS = Wanted(weighted=True)

    def solve(self, shard: int) -> Iterator[Block]:
        pages = self.lay_out()
        loads, columns, standing, left = balance_pages(self, pages, self.scale, self.most_edges)
        self.ledger.note("balance", [standing.density, standing.bound, left])
        for first, stop in self.ranges():
            for kind, chosen in ((TABLE, loads.best), (CANDIDATES, loads.pull)):
                rows = first + np.flatnonzero(chosen[first:stop])
                yield Block(kind, vertex=self.numbers.keys_of(rows))
            columns.release()
