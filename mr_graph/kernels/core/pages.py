"""A page: the lists of arcs of a range of vertices."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from mr_graph.jit import Floats, Ids, Ints, kernel

#: In a list of at most so many arcs, a repeat is found sooner by looking than by a table.
_SHORT_LIST = 12


class Page(NamedTuple):
    """The arcs of the vertices from `first` up to `stop`. Of all arcs, they start at `offset`."""

    first: int
    stop: int
    offset: int
    targets: Ids
    #: Empty if the arcs have none.
    weights: Floats


@kernel
def without_repeats(starts: Ints, targets: Ids, weights: Floats, seen: Ids) -> None:
    """Keep the heaviest arc to each target, and close the gaps. `seen` is scratch, by target."""
    kept = start = 0
    for vertex in range(len(starts) - 1):
        first, is_short = kept, starts[vertex + 1] - start <= _SHORT_LIST
        for arc in range(start, starts[vertex + 1]):
            target, earlier = targets[arc], -1
            if is_short:
                for other in range(first, kept):
                    earlier = other if targets[np.uint64(other)] == target else earlier
            else:
                earlier = seen[np.uint32(target)]
            if not (first <= earlier < kept and targets[earlier] == target):
                if not is_short:
                    seen[np.uint32(target)] = kept
                targets[kept] = target
                if len(weights):
                    weights[kept] = weights[arc]
                kept += 1
            elif len(weights):
                weights[earlier] = max(weights[earlier], weights[arc])
        start, starts[vertex + 1] = starts[vertex + 1], kept
