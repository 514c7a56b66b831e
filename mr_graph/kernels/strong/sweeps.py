"""Finding the strong component of one vertex, the pivot, by sweeps over the lists in their order.

Most large graphs have one giant component with short paths. A few sweeps find it far sooner than a
depth-first search, which has to wait for the memory or the disk at every step.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from mr_graph.jit import Bytes, borrowed, kernel, prefetch
from mr_graph.kernels.core.lists import AHEAD, Reader, read_marked

#: What is known of a vertex: nothing, that it is in the component, that the pivot reaches it, or
#: that too while its own arcs are still to be followed.
UNSEEN, INSIDE, REACHED, WAITING = range(4)
_U: Any = np.uint64


@kernel
def sweep_forward(reader: Reader, flags: Bytes) -> int:
    """Follow the arcs of the `WAITING` vertices, and count those vertices."""
    reader, first, count = borrowed(reader), 0, 0
    while first < len(flags):
        taken, first = read_marked(reader, flags, WAITING, first, len(flags))
        for i in range(taken):
            flags[_U(reader.vertices[i])] = REACHED
        last = reader.bounds[taken]
        for arc in range(last):
            prefetch(flags, reader.targets[_U(min(arc + AHEAD, last))])
            target = _U(reader.targets[_U(arc)])
            flags[target] += WAITING * (flags[target] == UNSEEN)
        count += taken
    return count


@kernel
def sweep_back(reader: Reader, flags: Bytes) -> tuple[int, int]:
    """Take in the `REACHED` vertices with an arc into the component. Count them, and the others."""
    reader, first, joined, seen = borrowed(reader), 0, 0, 0
    while first < len(flags):
        taken, first = read_marked(reader, flags, REACHED, first, len(flags))
        last = reader.bounds[taken]
        for i in range(taken):
            leads_in = False
            for arc in range(reader.bounds[i], reader.bounds[i + 1]):
                prefetch(flags, reader.targets[_U(min(arc + AHEAD, last))])
                leads_in |= flags[_U(reader.targets[_U(arc)])] == INSIDE
            flags[_U(reader.vertices[i])] = INSIDE if leads_in else REACHED
            joined += leads_in
        seen += taken
    return joined, seen - joined
