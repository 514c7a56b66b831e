"""The heaviest matching of a sparse bipartite graph, with the prices that prove it."""

from __future__ import annotations

import heapq

import numpy as np

from mr_graph.jit import Floats, Ids, Ints, kernel, wide


@kernel
def assign(
    starts: Ints, targets: Ids, weights: Floats, order: Ints, effort: int
) -> tuple[Ids, Floats, Floats, bool]:
    """Take the left vertices in `order`, each by the best augmenting path: the Hungarian method.

    Both sides have the same numbers. Return each left vertex's partner or -1, the profits on the
    left, the prices on the right, and whether it was done after looking at `effort` arcs. A profit
    and a price together are at least the weight between them, whether it was done or not.
    """
    count = len(starts) - 1
    partner, owner = np.full(count, -1, np.int32), np.full(count, -1, np.int32)
    profit, price = np.zeros(count), np.zeros(count)
    cost, before = np.full(count, np.inf), np.empty(count, np.int32)
    touched, settled = np.empty(count, np.int32), np.zeros(count, np.bool_)
    heap = [(0.0, wide(0))]
    for first in order:
        for arc in range(starts[first], starts[first + 1]):
            profit[first] = max(profit[first], weights[arc] - price[targets[arc]])
        if effort < 0:
            continue
        # A path ends at a free right vertex, or by leaving a left one free for its profit.
        least, free_right, given_up = profit[first], -1, wide(first)
        left, reached, used = wide(first), 0.0, 0
        heap.clear()
        while left >= 0:
            effort -= starts[left + 1] - starts[left]
            for arc in range(starts[left], starts[left + 1]):
                right = targets[arc]
                total = reached + max(0.0, profit[left] + price[right] - weights[arc])
                if total < cost[right] and total < least and not settled[right]:
                    if cost[right] == np.inf:
                        touched[used] = right
                        used += 1
                    cost[right], before[right] = total, left
                    if owner[right] < 0:
                        least, free_right = total, right
                    else:
                        heapq.heappush(heap, (total, wide(right)))
            left = -1
            while left < 0 and len(heap) and heap[0][0] < least:
                reached, next_right = heapq.heappop(heap)
                if not settled[next_right]:
                    settled[next_right], left = True, wide(owner[next_right])
                    if reached + profit[left] < least:
                        least, free_right, given_up = reached + profit[left], -1, left
        profit[first] -= least
        for right in touched[:used]:
            if settled[right]:
                price[right] += least - cost[right]
                profit[owner[right]] = max(0.0, profit[owner[right]] - (least - cost[right]))
            cost[right], settled[right] = np.inf, False
        if free_right < 0:
            free_right, partner[given_up] = partner[given_up], -1
        while free_right >= 0:
            taker = before[free_right]
            owner[free_right] = taker
            free_right, partner[taker] = partner[taker], free_right
    return partner, profit, price, effort >= 0
