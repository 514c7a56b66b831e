"""A heavy matching of a general graph in one task, with a bound on the heaviest."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from mr_graph.budget import Cost
from mr_graph.jit import Floats, Ids, Ints, Mask, borrowed, inlined, kernel, wide
from mr_graph.kernels.core.adjacency import Adjacency, adjacency
from mr_graph.kernels.core.lists import Reader, read_list, read_range
from mr_graph.kernels.matching.bidding import fill_worth
from mr_graph.kernels.matching.market import Market
from mr_graph.kernels.matching.maximum import FREE, UNLIMITED, take_free
from mr_graph.kernels.matching.transport import assign, transport

#: The assignment may look at each arc about so many times.
_EFFORT = 100
#: It gets so many looks beside those, so a small graph is always finished.
_FREE_LOOKS = 10**8
#: The passes of short swaps. They usually end sooner, when one gains nothing.
MOST_SWEEPS = 30
#: A gain below this share of the weights involved may be rounding.
_REAL = 1e-12
#: Of `heavy_matching`, with the edges as they arrive and their numbering.
HEAVY_COST = Cost(vertex=104, edge=80)


class Matched(NamedTuple):
    mate: Ids
    #: For each vertex, such that the two of an edge are at least its weight.
    prices: Floats
    #: Whether the search came to its end, and did not run out of effort.
    finished: bool


def heavy_matching(count: int, a: Ids, b: Ids, w: Floats, effort: float = 1) -> Matched:
    """Match distinct edges with positive weights. `effort` is a multiple of the usual one.

    The best fractional matching is found as an assignment between two copies of the vertices. Its
    paths and cycles are rounded, and short swaps then mend what the odd cycles have lost. No edge
    is heavier than the matched edges at its ends together.
    """
    graph = adjacency(count, a, b, w)
    partner, shares, finished = fractional_matching(graph, effort)
    mate = rounded(*graph, partner)
    free = np.flatnonzero((mate[a] == FREE) & (mate[b] == FREE))
    take_free(a, b, free[np.argsort(-w[free], kind="stable")], mate)
    if not improve(graph, mate):
        other = np.full(count, FREE, np.int32)
        take_free(a, b, np.argsort(-w, kind="stable"), other)
        mate = max(mate, other, key=lambda mates: w[mates[a] == b].sum())
    return Matched(mate, shares, finished)


def heaviest_bipartite(count: int, a: Ids, b: Ids, w: Floats, bids: Mask) -> Matched:
    """Return the heaviest matching, given the vertices of one side."""
    turned = bids[b]
    tails, heads = np.where(turned, b, a), np.where(turned, a, b)
    starts, targets, weights = adjacency(count, tails, heads, w, directed=True)
    del turned, tails, heads
    market = Market.of(starts, np.ones(count, np.int32), (~bids).astype(np.int32))
    profits = transport(targets, weights, market, UNLIMITED)
    assert profits is not None
    sellers = np.flatnonzero(market.filled)
    bidders, mate = (
        market.places["bidder"][market.first_place[sellers]],
        np.full(count, FREE, np.int32),
    )
    mate[sellers], mate[bidders] = bidders, sellers
    return Matched(mate, profits + market.price, True)


def fractional_matching(graph: Adjacency, effort: float = 1) -> Matched:
    """Return the best assignment between two copies of the vertices, and each vertex's price."""
    order = np.argsort(np.diff(graph.starts), kind="stable")
    arcs = int(min(UNLIMITED, effort * _EFFORT * len(graph.targets) + _FREE_LOOKS))
    partner, profit, price, finished = assign(*graph, order, arcs)
    return Matched(partner, (profit + price) / 2, finished)


def improve(graph: Adjacency, mate: Ids) -> bool:
    """Make swaps of up to two new edges while they gain. Say if none is left."""
    reader, worth = Reader.of_lists(*graph), np.empty(len(mate))
    fill_worth(reader, mate, worth, 0, len(mate))
    twin = reader.twin()
    return any(not swap_once(reader, twin, mate, worth, False) for _ in range(MOST_SWEEPS))


def rounded(starts: Ints, targets: Ids, weights: Floats, partner: Ids) -> Ids:
    """Return the heaviest matching among the paths and cycles that `partner` makes."""
    worth = np.empty(len(partner))
    fill_worth(Reader.of_lists(starts, targets, weights), partner, worth, 0, len(partner))
    return best_of_walks(partner, worth)


@kernel
def best_of_walks(partner: Ids, worth: Floats) -> Ids:
    """Do the same, given the `worth` of each vertex's arc. It takes 11 bytes for each vertex."""
    count = len(partner)
    mate, entered = np.full(count, FREE, np.int32), np.zeros(count, np.bool_)
    for vertex in range(count):
        if partner[vertex] >= 0:
            entered[partner[vertex]] = True
    done, walk = np.zeros(count, np.bool_), np.empty(count + 1, np.int32)
    gains = np.empty(count, np.bool_)
    for cycles in (False, True):
        for first in range(count):
            if done[first] or entered[first] != cycles:
                continue
            edges, walk[0], done[first] = 0, first, True
            while partner[walk[edges]] >= 0 and (not edges or walk[edges] != first):
                walk[edges + 1] = partner[walk[edges]]
                edges += 1
                done[walk[edges]] = True
            low, high = 0, edges
            if cycles:  # the first and the last edge touch, so one of them stays out
                without_first = _best_on_path(walk, worth, 1, edges, gains)
                later = without_first > _best_on_path(walk, worth, 0, edges - 1, gains)
                low, high = (1, edges) if later else (0, edges - 1)
            _best_on_path(walk, worth, low, high, gains)
            while high > low:
                if gains[high - 1]:
                    mate[walk[high - 1]], mate[walk[high]] = walk[high], walk[high - 1]
                    high -= 1
                high -= 1
    return mate


@inlined
def _best_on_path(walk: Ids, worth: Floats, low: int, high: int, gains: Mask) -> float:
    """Return the heaviest matching of a stretch of a walk. Mark each edge that adds to it."""
    before = best = 0.0
    for edge in range(low, high):
        with_it = before + worth[walk[edge]]
        gains[edge], before, best = with_it > best, best, max(best, with_it)
    return best


@kernel
def swap_once(reader: Reader, twin: Reader, mate: Ids, worth: Floats, only_free: bool) -> bool:
    """Try the best swap around each matched edge or free vertex (Pettie and Sanders).

    Say if any has gained. It takes 8 bytes for each vertex.
    """
    reader, twin = borrowed(reader), borrowed(twin)
    changed, offer, i, taken = False, np.zeros(len(mate)), 0, 0
    for x in range(len(mate)):
        if i == taken:
            i, taken = 0, read_range(reader, x, len(mate))
        y, i = wide(mate[x]), i + 1
        if only_free and y != FREE:
            continue
        first = second = FREE  # the two best new partners of y
        length = read_list(twin, y) if y != FREE else 0
        for arc in range(length):
            other = twin.targets[arc]
            if other != x:
                offer[other] = twin.weights[arc]
                gain = offer[other] - worth[other]
                if first == FREE or gain > offer[first] - worth[first]:
                    first, second = other, first
                elif second == FREE or gain > offer[second] - worth[second]:
                    second = other
        most, chosen, chosen_for_y = 0.0, -1, FREE
        for arc in range(reader.bounds[i - 1], reader.bounds[i]):
            other = reader.targets[arc]
            if other == y:
                continue
            for_y, more = FREE, 0.0
            for candidate in (wide(first), wide(second), wide(mate[other] if length else FREE)):
                if candidate != FREE and candidate != other and offer[candidate] > 0:
                    gain = offer[candidate] - (
                        0.0 if candidate == mate[other] else worth[candidate]
                    )
                    if gain > more:
                        for_y, more = candidate, gain
            gain = reader.weights[arc] + more - (worth[x] + worth[other]) * (1 + _REAL)
            if gain > most:
                most, chosen, chosen_for_y = gain, arc, for_y
        if chosen >= 0:
            _pair(mate, worth, x, reader.targets[chosen], reader.weights[chosen])
            if chosen_for_y != FREE:
                _pair(mate, worth, y, chosen_for_y, offer[chosen_for_y])
            changed = True
        for arc in range(length):
            offer[twin.targets[arc]] = 0.0
    return changed


@kernel
def _pair(mate: Ids, worth: Floats, x: int, y: int, weight: float) -> None:
    for end in (wide(x), wide(y)):
        if mate[end] != FREE:
            mate[mate[end]], worth[mate[end]] = FREE, 0.0
    mate[x], mate[y], worth[x], worth[y] = y, x, weight, weight


@kernel
def local_ratio(a: Ids, b: Ids, left: Floats, order: Ints, paid: Floats) -> Ints:
    """Push each edge in `order` that is still worth something, and charge that to both ends."""
    pushed, count = np.empty(len(order), np.int64), 0
    for row in order:
        gain = left[row] - (paid[a[row]] + paid[b[row]])
        if gain > 0:
            paid[a[row]] += gain
            paid[b[row]] += gain
            pushed[count] = row
            count += 1
    return pushed[:count]
