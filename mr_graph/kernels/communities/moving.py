"""The two phases of Leiden's method in which vertices choose a group: moving, and refining.

Weights are scaled so that they add up to about 1. A vertex's *share* is its part of all the weight,
as a whole number, and a group's *total* is the sum of its members' shares. A vertex can therefore
join and leave a group without any rounding error, and a total takes only 4 bytes.

The gain of a vertex that joins a group is the weight of its edges to the group, minus `penalty *
share * total`. Up to a constant factor, this gain is the rise in modularity.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from mr_graph.jit import Floats, Ids, Mask, borrowed, inlined, kernel, prefetch, wide
from mr_graph.kernels.core.lists import AHEAD, Reader, read_lists

#: The shares of all vertices add up to about this.
ALL_SHARES = 1 << 30
#: A `Tally` takes at most this many bytes for each arc of the longest list.
TALLY_BYTES = 52
_LEAST_BITS, _EMPTY = 6, -1
#: A vertex moves only if it gains this much, relative to its weights, so rounding makes no cycle.
_CLEARLY = 1e-9
_U: Any = np.uint64


class Tally(NamedTuple):
    """A hash table that adds up the weights from one vertex to each group."""

    groups: Ids
    sums: Floats
    #: The slots that are in use.
    used: Ids

    @classmethod
    def of(cls, longest: int) -> Tally:
        slots = 1 << max(_LEAST_BITS, (2 * longest).bit_length())
        used = np.empty(longest + 1, np.int32)
        return cls(np.full(slots, _EMPTY, np.int32), np.zeros(slots), used)


class Rates(NamedTuple):
    #: What a stored weight is multiplied by.
    scale: float
    penalty: float


@inlined
def _bits_for(arcs: int) -> int:
    """A short list uses only the start of the table, which stays in the cache."""
    bits = _LEAST_BITS
    while 1 << bits < 2 * arcs:
        bits += 1
    return bits


@inlined
def _add(tally: Tally, bits: int, count: int, group: int, weight: float) -> int:
    """Add a weight to the sum of a group, and return the new `count` of groups."""
    slot = (group * 0x9E3779B1 & 0xFFFFFFFF) >> 32 - bits
    while tally.groups[_U(slot)] != group and tally.groups[_U(slot)] != _EMPTY:
        slot = slot + 1 & (1 << bits) - 1
    is_new = tally.groups[_U(slot)] == _EMPTY
    tally.groups[_U(slot)], tally.used[_U(count)] = group, slot
    tally.sums[_U(slot)] += weight
    return count + int(is_new)


@inlined
def _take(tally: Tally, place: int) -> tuple[int, float]:
    """Return one of the groups with its sum, and empty its slot."""
    slot = _U(tally.used[_U(place)])
    group, weight = wide(tally.groups[slot]), tally.sums[slot]
    tally.groups[slot], tally.sums[slot] = _EMPTY, 0.0
    return group, weight


@kernel
def add_totals(labels: Ids, shares: Ids, totals: Ids) -> None:
    for i in range(len(labels)):
        prefetch(totals, labels[min(i + AHEAD, len(labels) - 1)])
        totals[_U(labels[i])] += shares[i]


@kernel
def move(
    reader: Reader,
    tally: Tally,
    rates: Rates,
    vertices: Ids,
    shares: Ids,
    labels: Ids,
    totals: Ids,
    waiting: Mask,
) -> float:
    """Move each of the `vertices` in turn to its best community, and return the sum of the gains.

    The neighbours that a vertex has not joined are then `waiting` to be looked at again.
    """
    reader, tally = borrowed(reader), borrowed(tally)
    bounds, targets, weights = reader.bounds, reader.targets, reader.weights
    done, gained, unused = 0, 0.0, 0
    while done < len(vertices):
        taken = read_lists(reader, vertices[done:])
        last = bounds[taken]
        for i in range(taken):
            vertex, begin, end = wide(vertices[done + i]), bounds[i], bounds[i + 1]
            own, share, bits = wide(labels[vertex]), shares[vertex], _bits_for(end - begin)
            waiting[vertex], count, to_own = False, 0, 0.0
            for arc in range(begin, end):
                prefetch(labels, targets[_U(min(arc + AHEAD, last))])
                prefetch(totals, labels[_U(targets[_U(min(arc + AHEAD // 2, last - 1))])])
                target = targets[_U(arc)]
                label, weight = wide(labels[_U(target)]), weights[_U(arc)] * rates.scale
                if label != own:
                    count = _add(tally, bits, count, label, weight)
                elif target != vertex:
                    to_own += weight
            cost = rates.penalty * share
            stay = to_own - cost * (totals[own] - share)
            best, best_gain = own, stay + _CLEARLY * (to_own + abs(stay))
            if best_gain < 0:
                best, best_gain = _EMPTY, 0.0
            for place in range(count):
                label, weight = _take(tally, place)
                if weight > best_gain and weight - cost * totals[_U(label)] > best_gain:
                    best, best_gain = label, weight - cost * totals[_U(label)]
            if best == own:
                continue
            if best == _EMPTY:  # its community has other members, so some label is not in use
                unused = unused or vertex
                while totals[unused]:
                    unused = (unused + 1) % len(totals)
                best = unused
            totals[own] -= share
            totals[best] += share
            labels[vertex], gained = best, gained + best_gain - stay
            for arc in range(begin, end):
                target = targets[_U(arc)]
                if labels[_U(target)] != best:
                    waiting[_U(target)] = True
        done += taken
    return gained


@kernel
def refine(
    reader: Reader, tally: Tally, rates: Rates, vertices: Ids, shares: Ids, labels: Ids, parts: Ids
) -> None:
    """Let each of the `vertices` that is still alone join the best part of its community.

    The first vertex of a part has minus the part's total in `parts`, and the others have that
    vertex. This reads and writes nothing of `parts` outside the communities of these vertices.
    """
    reader, tally = borrowed(reader), borrowed(tally)
    bounds, targets, weights = reader.bounds, reader.targets, reader.weights
    done = 0
    while done < len(vertices):
        taken = read_lists(reader, vertices[done:])
        last, kept, begin = bounds[taken], 0, 0
        for i in range(taken):  # only the arcs within a community are kept
            vertex, end = vertices[done + i], bounds[i + 1]
            own = labels[vertex]
            for arc in range(begin, end if parts[vertex] == -shares[vertex] else begin):
                prefetch(labels, targets[_U(min(arc + AHEAD, last))])
                target = targets[_U(arc)]
                targets[_U(kept)], weights[_U(kept)] = target, weights[_U(arc)]
                kept += (labels[_U(target)] == own) & (target != vertex)
            bounds[i + 1], begin = kept, end
        for i in range(taken):
            vertex, begin, end = vertices[done + i], bounds[i], bounds[i + 1]
            share, bits, count = shares[vertex], _bits_for(end - begin), 0
            for arc in range(begin, end if parts[vertex] == -share else begin):
                prefetch(parts, targets[_U(min(arc + AHEAD // 2, kept))])
                target = targets[_U(arc)]
                first = wide(target if parts[_U(target)] < 0 else parts[_U(target)])
                count = _add(tally, bits, count, first, weights[_U(arc)] * rates.scale)
            best, best_gain, cost = _EMPTY, 0.0, rates.penalty * share
            for place in range(count):
                first, weight = _take(tally, place)
                if weight > best_gain and weight + cost * parts[_U(first)] > best_gain:
                    best, best_gain = first, weight + cost * parts[_U(first)]
            if best != _EMPTY:
                parts[best] -= share
                parts[vertex] = best
        done += taken
