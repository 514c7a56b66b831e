"""Ordering the vertices by how useful they are to a flow, so that a task can take the first few."""

from __future__ import annotations

import numpy as np

from mr_graph.jit import Floats, Ids, Mask, borrowed, kernel
from mr_graph.kernels.core.lists import Reader, read_lists
from mr_graph.kernels.flows.capacities import Lists


def by_use(lists: Lists, a: Ids, b: Ids, flow: Floats) -> Ids:
    """Return the terminals, then the paths of the flow, widest first, and then all by distance.

    Vertices that no edge joins to those are left out.
    """
    is_listed, order = lists.roles > 0, np.empty(len(lists.roles) + 1, np.int32)
    count = len(terminals := np.flatnonzero(is_listed))
    order[:count] = terminals
    widest = np.argsort(-flow, kind="stable")
    by_tail = widest[np.argsort(a[widest], kind="stable")]
    from_sources = widest[lists.roles[a[widest]] > 0]
    firsts = np.concatenate([b[from_sources], b[widest]])
    count = _follow(a[by_tail], b[by_tail], firsts, is_listed, order, count)
    return order[: _spread(lists.reader, int(lists.directed), is_listed, order, count)]


@kernel
def _follow(a: Ids, b: Ids, firsts: Ids, is_listed: Mask, order: Ids, count: int) -> int:
    """From each of the `firsts`, follow the first arcs that lead to new vertices. `a` is sorted."""
    for vertex in firsts:
        while not is_listed[vertex]:
            is_listed[vertex], order[count] = True, vertex
            arc, count = np.searchsorted(a, vertex), count + 1
            while arc < len(a) and a[arc] == vertex and is_listed[b[arc]]:
                arc += 1
            if arc < len(a) and a[arc] == vertex:
                vertex = b[arc]
    return count


@kernel
def _spread(reader: Reader, shift: int, is_listed: Mask, order: Ids, count: int) -> int:
    reader, head = borrowed(reader), 0
    while head < count:
        taken = read_lists(reader, order[head:count])
        for target in reader.targets[: reader.bounds[taken]]:
            order[count] = target >> shift
            count += not is_listed[target >> shift]
            is_listed[target >> shift] = True
        head += taken
    return count
