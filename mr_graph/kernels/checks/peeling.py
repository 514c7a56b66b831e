"""Removing edges until no vertex has more edges than it is allowed."""

from __future__ import annotations

from mr_graph.jit import Ids, kernel


@kernel
def sweep(a: Ids, b: Ids, excess: Ids) -> int:
    """Take away each edge with an end that has no `excess`. Put the rest first, and count them."""
    kept = 0
    for i in range(len(a)):
        if excess[a[i]] <= 0 or excess[b[i]] <= 0:
            excess[a[i]] -= 1
            excess[b[i]] -= 1
        else:
            a[kept], b[kept] = a[i], b[i]
            kept += 1
    return kept
