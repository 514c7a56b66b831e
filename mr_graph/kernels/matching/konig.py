"""A vertex cover from a maximal matching. On a bipartite graph, this is König's construction."""

from __future__ import annotations

import numpy as np

from mr_graph.jit import Bytes, Ids, Mask, borrowed, kernel, prefetch, wide
from mr_graph.kernels.core.lists import AHEAD, Reader, read_lists

_OUTSIDE, _INSIDE, _UNDECIDED, _STACKED = range(4)
_NOBODY = -1


def cover_of_matching(reader: Reader, mate: Ids) -> Mask:
    """Return a cover of matched vertices, none of which can be spared. This overwrites `mate`.

    A vertex that is left out brings its neighbours in, and their mates are left out if they can be.
    The free vertices go first. If the graph is bipartite and the matching is the largest, they all
    can be, so the cover has just one end of each matched edge.
    """
    roles = np.full(len(mate), _UNDECIDED, np.uint8)
    _spread(reader, mate, roles)
    return roles.view(bool)


@kernel
def _spread(reader: Reader, mate: Ids, roles: Bytes) -> None:
    """A vertex on the stack has the next one in place of its mate."""
    reader, top, looked = borrowed(reader), wide(_NOBODY), 0
    bounds, targets, batch = reader.bounds, reader.targets, reader.vertices
    for vertex in range(len(mate) - 1, -1, -1):
        if mate[vertex] == _NOBODY:
            mate[vertex], roles[vertex], top = top, _STACKED, vertex
    while looked < len(mate):
        if top == _NOBODY:
            if roles[looked] == _UNDECIDED:
                mate[looked], roles[looked], top = top, _STACKED, looked
            else:
                looked += 1
            continue
        asked = 0
        while top != _NOBODY and asked < len(batch):
            batch[asked], asked, top = top, asked + 1, wide(mate[top])
        done = 0
        while done < asked:
            taken = read_lists(reader, batch[done:asked])
            for i in range(taken):
                if roles[batch[done + i]] == _INSIDE:
                    continue
                roles[batch[done + i]] = _OUTSIDE
                for arc in range(bounds[i], bounds[i + 1]):
                    prefetch(roles, targets[min(arc + AHEAD, bounds[taken])])
                    other = targets[arc]
                    partner = wide(mate[other] if roles[other] == _UNDECIDED else _NOBODY)
                    roles[other] = _INSIDE
                    if partner != _NOBODY and roles[partner] == _UNDECIDED:
                        mate[partner], roles[partner], top = top, _STACKED, partner
            done += taken
