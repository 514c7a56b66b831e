"""Disjoint sets of vertices as trees (union-find), in which a root is its own parent."""

from __future__ import annotations

from mr_graph.jit import Ids, kernel


@kernel
def root_of(parent: Ids, vertex: int) -> int:
    """Return the root of a vertex's tree, and halve the way there."""
    while parent[vertex] != vertex:
        parent[vertex] = parent[parent[vertex]]
        vertex = parent[vertex]
    return vertex


@kernel
def count_members(roots: Ids) -> None:
    """Give each root minus the size of its set. Every vertex has its root, which is the least."""
    for vertex in range(len(roots)):
        if roots[vertex] == vertex:
            roots[vertex] = -1
        else:
            roots[roots[vertex]] -= 1
