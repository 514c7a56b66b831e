"""What the jobs of all matchings share: the order of the edges, and the form of a matching."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence

import numpy as np

from mr_graph.formats.blocks import Block
from mr_graph.jit import Floats, Ints
from mr_graph.jobs.core.base import BlockJob
from mr_graph.jobs.core.duplicates import lesser_first
from mr_graph.jobs.core.reducing import TABLE
from mr_graph.kernels.core.hashing import derive, edge_ranks
from mr_graph.kernels.matching.maximum import Forest

#: Edges `u v w`, lesser key first. A table of their ends is written beside them.
MATCHED = "matched"
#: Columns `vertex` and `share`, which is its price. Checkpoints know them by these names.
PRICES = "shares"
#: Columns `vertex`, `price` and `set`, which is 0 for a vertex that is in none.
ODD_SETS = "odd-sets"
#: The default of `--epsilon`: the share of the optimum that a matching may fall short by.
EPSILON = 0.01


def effort_at(epsilon: float) -> float:
    """Return how many times their usual effort the searches on a general graph may take."""
    return EPSILON / epsilon if epsilon else math.inf


def ranks_of(job: BlockJob, edges: Block) -> Ints:
    """Return the run's one random order of the edges."""
    return edge_ranks(edges.ints("u"), edges.ints("v"), derive(job.plan.seed, "matching"))


def weight_classes(weights: Floats) -> Ints:
    """Return `i` for a weight above 2^(i-1) and up to 2^i, be `i` positive or not."""
    fraction, exponent = np.frexp(weights)
    return np.asarray(exponent - (fraction == 0.5), np.int64)


def matched(edges: Block) -> Iterator[Block]:
    edges = lesser_first(Block(MATCHED, u=edges.ints("u"), v=edges.ints("v"), w=edges.floats("w")))
    yield edges
    yield from (Block(TABLE, vertex=edges.ints(end)) for end in "uv")


def odd_sets(
    forest: Forest, ranges: Sequence[tuple[int, int]], keys_of: Callable[[Ints], Ints]
) -> Iterator[Block]:
    """Yield a block of the proof of a largest matching for each range of the vertices.

    By Gallai and Edmonds, only the edges inside the blossoms are left unpaid.
    """
    in_set = forest.root  # which is of no more use
    in_set[:] = False
    for first, stop in ranges if len(forest.base) else ():
        own = forest.base[first:stop]
        in_set[own[own != np.arange(first, stop)]] = True
    for first, stop in ranges:
        own = forest.base[first:stop] if len(forest.base) else np.arange(first, stop, dtype="i4")
        sets, price = (own.astype(np.int64) + 1) * in_set[own], forest.prices(first, stop)
        rows = np.flatnonzero((price > 0) | (sets > 0))
        yield Block(ODD_SETS, vertex=keys_of(first + rows), price=price[rows], set=sets[rows])
