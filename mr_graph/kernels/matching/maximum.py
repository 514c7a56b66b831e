"""Greedy matchings and maximum-cardinality matchings, in one task."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from mr_graph.budget import Cost
from mr_graph.jit import Bytes, Floats, Ids, Ints, borrowed, inlined, kernel, prefetch, wide
from mr_graph.kernels.core.adjacency import Adjacency
from mr_graph.kernels.core.lists import AHEAD, Reader, read_lists
from mr_graph.kernels.core.roots import root_of
from mr_graph.kernels.core.vertices import VertexIndex
from mr_graph.kernels.matching.leaves import karp_sipser, roles_of

#: The mate of an unmatched vertex.
FREE = -1
#: Of `maximum_matching`, with the edges as they arrive and their numbering.
MAXIMUM_COST = Cost(vertex=48, edge=80)
#: What `edmonds` takes for each vertex, with its mate: without blossoms, and with them.
SEARCH_BYTES, BLOSSOM_BYTES = 9.125, 17.125
#: How it ends. A search without blossoms may find no path although there is one.
STOPPED, NEEDS_BLOSSOMS, LARGEST = range(3)
#: A `_WAITING` vertex is even, but not in the queue yet. `_PASSED` is added for a short while.
_UNSEEN, _EVEN, _ODD, _WAITING, _PASSED = range(5)
#: A search may look at each arc about this many times. Real graphs need a few.
_EFFORT = 200
#: More arcs than any search looks at.
UNLIMITED = 2**62


def greedy_rows(u: Ints, v: Ints, order: Ints) -> Ints:
    """Return the rows of the edges that are taken when they are tried in `order`."""
    index = VertexIndex()
    a, b = index.add(u), index.add(v)
    return take_free(a, b, order, np.full(len(index), FREE, np.int32))


@kernel
def take_free(a: Ids, b: Ids, order: Ints, mate: Ids) -> Ints:
    """Add to `mate` each edge in `order` whose ends are free, and return their rows."""
    taken, count = np.empty(min(len(order), len(mate) // 2), np.int64), 0
    for row in order:
        if mate[a[row]] == FREE and mate[b[row]] == FREE and a[row] != b[row]:
            mate[a[row]], mate[b[row]], taken[count] = b[row], a[row], row
            count += 1
    return taken[:count]


def maximum_matching(graph: Adjacency, mate: Ids, effort: float = 1) -> tuple[Forest, bool]:
    """Enlarge `mate`. Return the last trees of the search, and whether it is the largest matching.

    `effort` is a multiple of the usual one.
    """
    is_free = mate == FREE
    free_before = np.append(0, np.cumsum(is_free.take(graph.targets), dtype=np.int32))
    roles = roles_of(np.diff(free_before[graph.starts]) * is_free)
    del free_before
    reader = Reader.of_lists(graph.starts, graph.targets)
    karp_sipser(reader, roles, mate)
    looks, forest = looks_at(effort, len(graph.targets)), Forest.of(roles, True, len(mate) + 1)
    ending, _ = edmonds(reader, mate, forest, looks, len(mate) + 1)
    return forest, ending == LARGEST


def looks_at(effort: float, arcs: int) -> int:
    """Return how many arcs `edmonds` may look at, with that multiple of the usual effort."""
    return int(min(UNLIMITED, effort * _EFFORT * (1 + arcs) + 10**7))


class Forest(NamedTuple):
    """The alternating trees of a search."""

    label: Bytes
    #: The root of each even vertex's tree, and the even vertex `before` each odd one.
    root: Ids
    before: Ids
    #: The blossoms, as sets whose roots are their bases. It is empty if they are not shrunk.
    base: Ids
    #: The even vertices whose turn is next. It may be short.
    queue: Ids

    @classmethod
    def of(cls, label: Bytes, has_blossoms: bool, room: int) -> Forest:
        """Without blossoms no vertex is both odd and even, so one column serves both kinds."""
        root, queue = np.empty(len(label), np.int32), np.empty(room, np.int32)
        if not has_blossoms:
            return cls(label, root, root, root[:0], queue)
        return cls(label, root, np.empty_like(root), np.empty_like(root), queue)

    def prices(self, first: int, stop: int) -> Floats:
        """Return 0 for a vertex that some largest matching leaves free, and 1 for its neighbours.

        The rest get a half. The search has to have found the `LARGEST`.
        """
        return np.array([0.5, 0.0, 1.0])[self.label[first:stop]]


@kernel
def edmonds(reader: Reader, mate: Ids, forest: Forest, effort: int, wanted: int) -> tuple[int, int]:
    """Grow a tree from every free vertex at once, and augment wherever two of them meet.

    Stop after the phase that has gained the `wanted` edges, used up the `effort`, or found no path.
    Return how it has ended, and the edges gained. If the matching is the `LARGEST`, the labels are
    the Gallai-Edmonds decomposition, and each vertex has the base of its blossom.
    """
    reader, mate, forest, gained = borrowed(reader), borrowed(mate), borrowed(forest), 0
    label, base = forest.label, forest.base
    while effort > 0 and gained < wanted:
        for vertex in range(len(mate)):
            label[vertex] = _WAITING if mate[vertex] == FREE else _UNSEEN
            if mate[vertex] == FREE:
                forest.root[vertex] = vertex
        for vertex in range(len(base)):
            base[vertex] = vertex
        paths, looks, has_skipped = _phase(reader, mate, forest)
        gained, effort = gained + paths, effort - looks - len(mate)
        if not paths:
            for vertex in range(len(base)):
                base[vertex] = root_of(base, vertex)
            return NEEDS_BLOSSOMS if has_skipped else LARGEST, gained
    return STOPPED, gained


@kernel
def _phase(reader: Reader, mate: Ids, forest: Forest) -> tuple[int, int, bool]:
    """Return the paths found, the arcs looked at, and whether a blossom has been passed over.

    Once the queue is full, even vertices are left `_WAITING` for a pass over all the labels.
    """
    reader, mate, forest = borrowed(reader), borrowed(mate), borrowed(forest)
    label, root, before, base, queue = forest
    bounds, targets, count, room = reader.bounds, reader.targets, len(mate), len(queue)
    paths = looks = looked = head = tail = 0
    waiting, has_skipped = wide(np.count_nonzero(label)), False
    are_few = waiting <= room
    while waiting or head < tail:
        if looked == count and head == tail:
            looked, are_few = 0, waiting <= room
        while looked < count and tail - head < (room if are_few else min(room, len(reader.begins))):
            if label[looked] == _WAITING:
                label[looked], queue[tail % room] = _EVEN, looked
                tail, waiting = tail + 1, waiting - 1
            looked += 1
        looked = count if are_few else looked
        first = head % room
        taken = read_lists(reader, queue[first : min(room, first + tail - head)])
        looks += bounds[taken]
        for i in range(taken):
            prefetch(root, queue[first + min(i + AHEAD, taken - 1)])
            x = wide(queue[first + i])
            tree = wide(root[x])
            for arc in range(bounds[i], bounds[i + 1] if mate[tree] == FREE else 0):
                prefetch(label, targets[min(arc + AHEAD, bounds[taken])])
                prefetch(mate, targets[min(arc + AHEAD, bounds[taken])])
                y = wide(targets[arc])
                if label[y] == _UNSEEN:
                    even = wide(mate[y])
                    label[y], before[y], root[even] = _ODD, x, tree
                    tail, waiting = _make_even(label, queue, head, tail, waiting, even)
                elif label[y] == _ODD or mate[root[y]] != FREE:  # or that tree has been used
                    continue
                elif root[y] != tree:
                    _flip(mate, before, x, y)
                    _flip(mate, before, y, x)
                    paths += 1
                    break
                elif not len(base):
                    has_skipped = True
                elif root_of(base, x) != root_of(base, y):
                    top = _meeting(mate, forest, x, y)
                    for near, far in ((x, y), (y, x)):
                        while root_of(base, near) != top:  # lead this side round by the new edge
                            before[near], far = far, wide(mate[near])
                            if label[far] == _ODD:  # so `near` is the base of an inner blossom
                                root[far], base[near], base[far] = tree, top, top
                                tail, waiting = _make_even(label, queue, head, tail, waiting, far)
                            near = wide(before[far])
        head += taken
    return paths, looks, has_skipped


@kernel
def _flip(mate: Ids, before: Ids, vertex: int, partner: int) -> None:
    """Match an even `vertex` to `partner`, and turn over the path from it to its root."""
    odd, mate[vertex] = mate[vertex], partner
    while odd != FREE:
        even = before[odd]
        following = mate[even]
        mate[odd], mate[even] = even, odd
        odd = following


@inlined
def _meeting(mate: Ids, forest: Forest, x: int, y: int) -> int:
    """Return the base of the first blossom that is on both ways to the root."""
    label, x, y = forest.label, root_of(forest.base, x), root_of(forest.base, y)
    top, other = x, y
    while top == FREE or label[top] < _PASSED:
        if top != FREE:
            label[top] += _PASSED
            top = _base_above(mate, forest, top)
        top, other = other, top
    for start in (x, y):
        while start != FREE and label[start] >= _PASSED:
            label[start] -= _PASSED
            start = _base_above(mate, forest, start)
    return top


@inlined
def _base_above(mate: Ids, forest: Forest, base: int) -> int:
    return wide(FREE if mate[base] == FREE else root_of(forest.base, forest.before[mate[base]]))


@inlined
def _make_even(
    label: Bytes, queue: Ids, head: int, tail: int, waiting: int, vertex: int
) -> tuple[int, int]:
    """Return the `tail` of the queue and how many are `waiting`, once the vertex is in either."""
    if waiting or tail - head == len(queue):
        label[vertex] = _WAITING
        return tail, waiting + 1
    label[vertex], queue[tail % len(queue)] = _EVEN, vertex
    return tail + 1, waiting
