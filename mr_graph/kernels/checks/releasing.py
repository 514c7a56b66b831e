"""A traversal that releases each vertex once enough arcs have reached it from released vertices."""

from __future__ import annotations

import numpy as np

from mr_graph.jit import Ids, borrowed, kernel, prefetch, wide
from mr_graph.kernels.core.lists import AHEAD, Reader, read_lists


@kernel
def release(reader: Reader, needs: Ids) -> int:
    """Return a vertex that is never released, or -1. The `needs` are overwritten.

    A vertex is released once as many arcs as it `needs` have come from released vertices. Those
    whose own arcs are still to be followed form a stack: each has minus two, less the next one.
    """
    reader, top, count = borrowed(reader), -1, 0
    batch = np.empty(len(reader.vertices), np.int32)
    for vertex in range(len(needs)):
        if not needs[vertex]:
            needs[vertex], top = -2 - top, vertex
    while top >= 0 or count:
        while top >= 0 and count < len(batch):
            batch[count], count, top = top, count + 1, -2 - wide(needs[top])
        taken = read_lists(reader, batch[:count])
        last = reader.bounds[taken]
        for arc in range(last):
            prefetch(needs, reader.targets[min(arc + AHEAD, last)])
            target = wide(reader.targets[arc])
            if needs[target] > 1:
                needs[target] -= 1
            elif needs[target] == 1:
                needs[target], top = -2 - top, target
        count -= taken
        for i in range(count):
            batch[i] = batch[taken + i]
    for vertex in range(len(needs)):
        if needs[vertex] > 0:
            return vertex
    return -1
