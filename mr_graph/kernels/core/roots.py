"""Sets of vertices as trees, in which a root is its own parent."""

from __future__ import annotations

from mr_graph.jit import Ids, kernel


@kernel
def root_of(parent: Ids, vertex: int) -> int:
    """Return the root of a vertex's tree, and halve the way there."""
    while parent[vertex] != vertex:
        parent[vertex] = parent[parent[vertex]]
        vertex = parent[vertex]
    return vertex
