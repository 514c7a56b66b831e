"""Small graphs that are hard for a published algorithm."""

from __future__ import annotations

import itertools


def tight_example(levels: int, side: int) -> tuple[list[tuple[int, int, float]], float]:
    """Return edges on which weight classes get little over 1/8, and their best matching's weight.

    It follows appendix A of Lattanzi, Moseley, Suri and Vassilvitskii. Two sets of hubs are joined
    by the lightest edges of the top class. In each lower class, each set is joined likewise to a
    set of its own. Every vertex has a leaf on the heaviest edge of its class, and the best
    matching is those. But a random matching of a class takes the many light edges, and merging
    from the top then drops all of them that touch a hub.
    """
    numbers = itertools.count()

    def new_set() -> list[int]:
        return list(itertools.islice(numbers, side))

    edges: list[tuple[int, int, float]] = []

    def join(first: list[int], second: list[int], top: float) -> None:
        edges.extend((u, v, top / 2 + top / 1024) for u, v in itertools.product(first, second))

    def add_leaves(vertices: list[int], top: float) -> float:
        edges.extend((vertex, next(numbers), top) for vertex in vertices)
        return top * side

    hubs, heaviest = (new_set(), new_set()), 2.0**levels
    join(*hubs, heaviest)
    best = sum(add_leaves(vertices, heaviest) for vertices in hubs)
    for level, vertices in itertools.product(range(1, levels), hubs):
        partners = new_set()
        join(vertices, partners, heaviest / 2**level)
        best += add_leaves(partners, heaviest / 2**level)
    return edges, best
