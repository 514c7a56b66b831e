"""Choosing whole edges within capacities, by rounding the arcs of a market and by a greedy pass."""

from __future__ import annotations

import numpy as np

from mr_graph.jit import Floats, Ids, Ints, kernel
from mr_graph.kernels.core.adjacency import adjacency
from mr_graph.kernels.core.sorting import order_by
from mr_graph.kernels.matching.heavy import rounded


def pair_numbers(a: Ids, b: Ids) -> Ints:
    return np.asarray(np.minimum(a, b).astype(np.int64) << 32 | np.maximum(a, b))


def whole_edges(a: Ids, b: Ids, w: Floats) -> Ints:
    """Round arcs that each stand for half an edge. Return a row for each edge, in order.

    An edge that is there both ways stays. The other arcs into a vertex are paired with those out
    of it, which makes paths and cycles. The heavier half of each has at least 2/3 of its worth.
    """
    order = order_by(pairs := pair_numbers(a, b), a.astype(np.int64))
    pairs = pairs[order]
    kept = np.append(pairs[1:] == pairs[:-1], False)[: len(pairs)]
    places = np.flatnonzero(~(kept | np.roll(kept, 1)))
    del pairs
    if len(halves := order[places]):
        tails, heads = a[halves], b[halves]
        size = int(max(tails.max(), heads.max())) + 1
        copies = np.maximum(np.bincount(tails, minlength=size), np.bincount(heads, minlength=size))
        first, count = np.cumsum(copies) - copies, int(copies.sum())
        tails, heads = _in_copies(tails, first.copy()), _in_copies(heads, first)
        partner = np.full(count, -1, np.int32)
        partner[tails] = heads
        mate = rounded(*adjacency(count, tails, heads, w[halves], directed=True), partner)
        kept[places] = mate[tails] == heads
    return order.compress(kept)


@kernel
def _in_copies(ends: Ids, following: Ints) -> Ids:
    """Give each end the next copy of its vertex."""
    copies = np.empty(len(ends), np.int32)
    for i in range(len(ends)):
        copies[i] = following[ends[i]]
        following[ends[i]] += 1
    return copies


@kernel
def take_within(a: Ids, b: Ids, order: Ints, room: Ints) -> Ints:
    """Take each edge in `order` whose ends both have `room` left, and return their rows."""
    taken, count = np.empty(len(order), np.int64), 0
    for row in order:
        if room[a[row]] > 0 and room[b[row]] > 0:
            room[a[row]] -= 1
            room[b[row]] -= 1
            taken[count] = row
            count += 1
    return taken[:count]
