"""Rounding a fractional matching and improving it by short swaps, in place in its own arrays.

Each vertex has a partner, and a `worth`, which is the weight of the arc to that partner.
"""

from __future__ import annotations

import numpy as np

from mr_graph.jit import Bytes, Floats, Ids, borrowed, inlined, kernel, prefetch, wide
from mr_graph.kernels.core.lists import AHEAD, Reader, read_lists, read_range
from mr_graph.kernels.matching.maximum import FREE
from mr_graph.kernels.matching.narrow import Narrow, narrowed, value_at

#: The passes of short swaps. They usually end sooner, when one gains nothing.
MOST_SWEEPS = 30
#: A gain below this share of the weights involved may be rounding.
_REAL = 1e-12
#: The marks of a vertex: an arc leads to it, its walk is done, and that arc adds to the matching.
_ENTERED, _DONE, _GAINS = 1, 2, 4
#: A partner is prefetched into the cache this many vertices ahead of its use.
_WALKS_AHEAD = 16
#: The lists of this many mates are read at a time.
_MATES = 64


@kernel
def weights_to(reader: Reader, partner: Ids, first: int, stop: int) -> Floats:
    """Return the weight of the arc from each vertex of a range to its partner, or 0 without one."""
    reader, weights, done = borrowed(reader), np.empty(stop - first), 0
    while first + done < stop:
        for i in range(read_range(reader, first + done, stop)):
            weight, own = 0.0, partner[first + done]
            for arc in range(np.uint64(reader.bounds[i]), np.uint64(reader.bounds[i + 1])):
                weight = reader.weights[arc] if reader.targets[arc] == own else weight
            weights[done], done = weight, done + 1
    return weights


@kernel
def round_walks(partner: Ids, worth: Narrow, marks: Bytes) -> None:
    """Make the partners into the heaviest matching of their paths and cycles."""
    partner, worth, marks, count = borrowed(partner), borrowed(worth), borrowed(marks), len(marks)
    marks[:] = 0
    for vertex in range(count):
        if partner[vertex] != FREE:
            marks[partner[vertex]] = _ENTERED
    for unvisited in (0, _ENTERED):  # once the paths are done, only cycles are left
        for first in range(count):
            ahead = min(first + _WALKS_AHEAD, count - 1)
            if marks[ahead] == unvisited:
                prefetch(partner, partner[ahead])
                prefetch(worth, partner[ahead])
                prefetch(marks, partner[ahead])
            if marks[first] == unvisited:
                start = _open_cycle(partner, worth, first) if unvisited else first
                _round_path(partner, worth, marks, start)


@inlined
def _open_cycle(partner: Ids, worth: Narrow, first: int) -> int:
    """Drop one of the two arcs of a cycle at `first`. Return the start of the path that is left."""
    before = without_last = earlier = without_first = 0.0
    last = first
    while partner[last] != first:
        before, without_last = without_last, max(without_last, before + value_at(worth, last))
        last = wide(partner[last])
        earlier, without_first = without_first, max(without_first, earlier + value_at(worth, last))
    end = first if without_first > without_last else last
    start, partner[end] = wide(partner[end]), FREE
    return start


@inlined
def _round_path(partner: Ids, worth: Narrow, marks: Bytes, vertex: int) -> None:
    """Go to the end of a path and turn its arcs round. Choose the edges on the way back."""
    before = best = 0.0
    behind, marks[vertex] = wide(FREE), _DONE
    while partner[vertex] != FREE:
        following, with_it = wide(partner[vertex]), before + value_at(worth, vertex)
        marks[following] = _GAINS if with_it > best else _DONE
        before, best = best, max(best, with_it)
        partner[vertex], behind, vertex = behind, vertex, following
    while vertex != FREE:
        if marks[vertex] == _GAINS:
            following = wide(partner[behind])
            partner[vertex], partner[behind], worth[vertex] = behind, vertex, worth[behind]
            vertex = following
        else:
            partner[vertex], worth[vertex], vertex = FREE, 0, behind
        behind = wide(FREE if vertex == FREE else partner[vertex])


@kernel
def swap_once(reader: Reader, twin: Reader, mate: Ids, worth: Narrow, only_free: bool) -> bool:
    """Try the best swap around each matched edge or free vertex (Pettie and Sanders).

    Say if any has gained. The lists are in the order of their targets.
    """
    reader, twin, mate, worth = borrowed(reader), borrowed(twin), borrowed(mate), borrowed(worth)
    changed, count, x = False, len(mate), 0
    while x < count:
        asked = 0
        while x < count and asked < len(reader.vertices):
            reader.vertices[asked] = x
            asked, x = asked + (mate[x] == FREE or not only_free), x + 1
        taken = read_lists(reader, reader.vertices[:asked])
        x, j, mates = x if taken == asked else wide(reader.vertices[taken]), 0, 0
        for i in range(taken):
            y, low, high = wide(mate[reader.vertices[i]]), 0, 0
            if y != FREE:
                if only_free:
                    continue
                if j == mates or twin.vertices[j] != y:  # a swap may have changed the mate
                    j, mates = 0, _read_mates(twin, reader.vertices[i:taken], mate)
                low, high, j = twin.bounds[j], twin.bounds[j + 1], j + 1
            changed |= _swap_at(reader, i, twin, low, high, mate, worth)
    return changed


@inlined
def _read_mates(twin: Reader, vertices: Ids, mate: Ids) -> int:
    """Make a batch of the lists of the first few mates of these vertices."""
    asked = 0
    for vertex in vertices[:_MATES]:
        twin.vertices[asked] = mate[vertex]
        asked += mate[vertex] != FREE
    return read_lists(twin, twin.vertices[:asked])


@inlined
def _swap_at(
    reader: Reader, i: int, twin: Reader, low: int, high: int, mate: Ids, worth: Narrow
) -> bool:
    """Find new partners for `x`, which has list `i`, and for its mate `y`, which has those arcs."""
    x = wide(reader.vertices[i])
    y, own = wide(mate[x]), value_at(worth, x)
    best = second = -1  # the two arcs of y that gain most
    best_gain = second_gain = heaviest = 0.0
    for arc in range(low, high):
        prefetch(worth, twin.targets[min(arc + AHEAD, len(twin.weights))])
        if twin.targets[arc] != x:
            gain = twin.weights[arc] - value_at(worth, twin.targets[arc])
            heaviest = max(heaviest, twin.weights[arc])
            if gain > best_gain:
                best, best_gain, second, second_gain = arc, gain, best, best_gain
            elif gain > second_gain:
                second, second_gain = arc, gain
    most, chosen, chosen_for_y = 0.0, -1, -1
    for arc in range(reader.bounds[i], reader.bounds[i + 1]):
        prefetch(worth, reader.targets[min(arc + AHEAD, len(reader.weights))])
        other, weight = wide(reader.targets[arc]), reader.weights[arc]
        lost = (own + value_at(worth, other)) * (1 + _REAL)
        if other == y or weight + heaviest - lost <= most:
            continue
        is_taken = best >= 0 and twin.targets[best] == other
        for_y, more = (second, second_gain) if is_taken else (best, best_gain)
        # The mate that `other` leaves costs y nothing more.
        across = _arc_to(twin.targets, low, high, wide(mate[other]))
        if across >= 0 and twin.weights[across] > more:
            for_y, more = across, twin.weights[across]
        if weight + more - lost > most:
            most, chosen, chosen_for_y = weight + more - lost, arc, for_y
    if chosen >= 0:
        _pair(mate, worth, x, wide(reader.targets[chosen]), reader.weights[chosen])
        if chosen_for_y >= 0:
            _pair(mate, worth, y, wide(twin.targets[chosen_for_y]), twin.weights[chosen_for_y])
    return chosen >= 0


@inlined
def _arc_to(targets: Ids, low: int, high: int, target: int) -> int:
    """Return the arc of a list that leads to `target`, or -1."""
    while high - low > 1:
        middle = (low + high) >> 1
        low, high = (middle, high) if targets[middle] <= target else (low, middle)
    return low if low < high and targets[low] == target else -1


@kernel
def _pair(mate: Ids, worth: Narrow, x: int, y: int, weight: float) -> None:
    for end in (x, y):
        if mate[end] != FREE:
            mate[mate[end]], worth[mate[end]] = FREE, 0
    mate[x], mate[y] = y, x
    worth[x] = worth[y] = narrowed(weight)
