"""Connected components of a stream of edges, by union-find."""

from __future__ import annotations

import threading
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mr_graph.budget import Cost
from mr_graph.jit import Ids, Ints, borrowed, inlined, kernel, prefetch
from mr_graph.kernels.core.threads import in_order
from mr_graph.kernels.core.vertices import INDEX_BYTES, Census, Numbering, VertexIndex, grown

_U: Any = np.uint32
#: In place of a parent: no edge has had this id yet.
UNSEEN = -(2**31)
#: This many edges before its turn, an end's parent is fetched. Half way, the parent's parent is.
_AHEAD = 32


@inlined
def find(parent: Ids, vertex: int) -> int:
    """Return the root of `vertex`, halving the path. A root holds minus the size of its set."""
    while parent[np.uint32(vertex)] >= 0:
        above = parent[np.uint32(vertex)]
        top = parent[np.uint32(above)]
        if top < 0:
            return above  # type: ignore[no-any-return]
        parent[np.uint32(vertex)] = top
        vertex = top
    return vertex


class ComponentFilter:
    """Keeps what connectivity needs of the edges added: a star for each component."""

    COLUMNS = ("u", "v")
    #: Beside the numbering of the vertices. No edge is held.
    COST = Cost(vertex=4)

    def __init__(self, census: Census | None = None) -> None:
        self._index: Numbering = census.numbering(self.COST) if census else VertexIndex()
        expected = census.vertices if census else 0
        self._parent: Ids = np.empty(max(len(self._index), expected), np.int32)
        self._numbers = 0  # of the index, that have a parent
        self.vertices = 0
        self._stars = 0  # components with more than one vertex

    def __len__(self) -> int:
        """The edges held: one for each leaf of a star, and a loop for each lone vertex."""
        return self.vertices - self._stars

    @property
    def is_in_order(self) -> bool:
        """Whether `labels` yields the vertices in the order of their keys."""
        return not isinstance(self._index, VertexIndex)

    def nbytes_with(self, u: Ints, v: Ints) -> float:
        """Return the peak while these edges are added, which is infinite if they cannot be."""
        if isinstance(self._index, VertexIndex):
            return (self.COST.vertex + INDEX_BYTES) * (self.vertices + 2 * len(u))
        span = 1 + max(int(keys.view(np.uint64).max(initial=0)) for keys in (u, v))
        if span <= len(self._parent):
            return self.COST.of(len(self._parent))
        # The table doubles, and is there twice while it is copied.
        near = span <= min(2 * len(self._parent), 2**31 - 1)
        return self.COST.of(3 * len(self._parent)) if near else np.inf

    def add(self, u: Ints, v: Ints) -> NDArray[np.bool_]:
        """Join the ends of each edge in turn, and tell for each whether they were apart."""
        return self._join(*self._numbered(u, v))

    def add_all(self, edges: Iterable[tuple[Ints, Ints]], threads: int) -> int:
        """Join the ends of all edges in any order, and return how many were apart.

        With several threads, another one joins while this one reads and numbers the next edges.
        """
        turn = threading.Lock()

        def join(numbered: tuple[Ids, Ids, int]) -> int:
            a, b, numbers = numbered
            with turn:
                self._make_room(numbers)
                return int(np.count_nonzero(self._join(a, b)))

        index = self._index
        numbered = ((index.add(u), index.add(v), len(index)) for u, v in edges)
        return sum(in_order(join, numbered, min(threads, 2)))

    def _join(self, a: Ids, b: Ids) -> NDArray[np.bool_]:
        joined = np.empty(len(a), bool)
        vertices, stars = _unite(a, b, self._parent, joined)
        self.vertices += vertices
        self._stars += stars
        return joined

    def apart(self, u: Ints, v: Ints) -> NDArray[np.bool_]:
        """Tell for each edge whether its ends are in different components so far."""
        return _apart(*self._numbered(u, v), self._parent)

    def compact(self) -> None:
        """Do nothing: a redundant edge is never kept."""

    def labels(self, rows: int, threads: int = 1) -> Iterator[tuple[Ints, Ints]]:
        """Yield every vertex and the least key in its component, at most `rows` at a time."""
        parent, keys_of = self._rooted(), self._index.keys_of

        def labelled(start: int) -> tuple[Ints, Ints]:
            # Threads may halve one path at once. Whatever either writes is an ancestor.
            numbers, roots = _seen_with_roots(parent, start, min(start + rows, len(parent)))
            return keys_of(numbers), keys_of(roots)

        return in_order(labelled, range(0, len(parent), rows), min(threads, 2))

    def sizes(self, rows: int) -> Iterator[tuple[Ints, Ints]]:
        """Once the labels are made, yield the label and size of each set of two or more."""
        for start in range(0, self._numbers, rows):
            parent = self._parent[start : min(start + rows, self._numbers)]
            roots = np.flatnonzero((parent < -1) & (parent != UNSEEN))
            yield self._index.keys_of(start + roots), -parent.take(roots).astype(np.int64)

    def edges(self, rows: int) -> Iterator[tuple[Ints, Ints]]:
        for numbers, roots in self._roots(rows):
            kept = (numbers != roots) | (self._parent[numbers] == -1)
            yield self._index.keys_of(numbers[kept]), self._index.keys_of(roots[kept])

    def _numbered(self, u: Ints, v: Ints) -> tuple[Ids, Ids]:
        a, b = self._index.add(u), self._index.add(v)
        self._make_room(len(self._index))
        return a, b

    def _make_room(self, numbers: int) -> None:
        known, self._numbers = self._numbers, max(self._numbers, numbers)
        self._parent = grown(self._parent, known, self._numbers, fill=UNSEEN)

    def _rooted(self) -> Ids:
        """Make the least key of each set its root, and return the parents."""
        _root_at_least_keys(self._index.keys, parent := self._parent[: self._numbers])
        return parent

    def _roots(self, rows: int) -> Iterator[tuple[Ids, Ids]]:
        """Yield the numbers of the vertices, and those of the least keys in their sets."""
        parent = self._rooted()
        for start in range(0, len(parent), rows):
            yield _seen_with_roots(parent, start, min(start + rows, len(parent)))


@inlined
def _fetch_ahead(a: Ids, b: Ids, parent: Ids, i: int) -> None:
    if i + _AHEAD < len(a):
        prefetch(parent, a[_U(i + _AHEAD)])
        prefetch(parent, b[_U(i + _AHEAD)])
        prefetch(parent, max(0, parent[_U(a[_U(i + _AHEAD // 2)])]))
        prefetch(parent, max(0, parent[_U(b[_U(i + _AHEAD // 2)])]))


@kernel
def _unite(a: Ids, b: Ids, parent: Ids, joined: NDArray[np.bool_]) -> tuple[int, int]:
    """Return the number of new vertices, and the change in the number of sets of two or more."""
    a, b, parent = borrowed(a), borrowed(b), borrowed(parent)
    vertices = stars = 0
    for i in range(len(a)):
        _fetch_ahead(a, b, parent, i)
        for end in (_U(a[i]), _U(b[i])):
            new = parent[end] == UNSEEN
            vertices += new
            parent[end] += new * (-1 - UNSEEN)
        big, small = _U(find(parent, a[i])), _U(find(parent, b[i]))
        joined[i] = big != small
        if big != small:
            if parent[big] > parent[small]:
                big, small = small, big
            stars += int(parent[big] == -1) - int(parent[small] != -1)
            parent[big] += parent[small]
            parent[small] = big
    return vertices, stars


@kernel
def _apart(a: Ids, b: Ids, parent: Ids) -> NDArray[np.bool_]:
    a, b, parent = borrowed(a), borrowed(b), borrowed(parent)
    apart = np.empty(len(a), np.bool_)
    for i in range(len(a)):
        _fetch_ahead(a, b, parent, i)
        apart[i] = find(parent, a[i]) != find(parent, b[i])
    return apart


@kernel
def _root_at_least_keys(keys: Ints, parent: Ids) -> None:
    """Make the vertex of least key the root of each set. Without `keys`, a number is its key."""
    parent = borrowed(parent)
    for vertex in range(len(parent)):
        coming = max(0, parent[min(vertex + _AHEAD, len(parent) - 1)])
        prefetch(parent, coming)
        prefetch(keys, coming if len(keys) else 0)
        root = find(parent, vertex)
        if keys[vertex] < keys[root] if len(keys) else vertex < root:
            parent[vertex], parent[root] = parent[root], vertex


@kernel
def _seen_with_roots(parent: Ids, start: int, stop: int) -> tuple[Ids, Ids]:
    parent = borrowed(parent)
    vertices, roots, count = np.empty(stop - start, np.int32), np.empty(stop - start, np.int32), 0
    for vertex in range(start, stop):
        prefetch(parent, max(0, parent[min(vertex + _AHEAD, len(parent) - 1)]))
        vertices[count], roots[count] = vertex, find(parent, vertex)
        count += parent[vertex] != UNSEEN
    return vertices[:count], roots[:count]
