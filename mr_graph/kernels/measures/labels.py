"""Label propagation: a vertex takes its neighbours' commonest label, or the least such."""

from __future__ import annotations

import numpy as np

from mr_graph.jit import Ids, Ints, borrowed, kernel, prefetch
from mr_graph.kernels.core.pages import Page

#: The labels of at most so many neighbours are counted sooner among themselves than in a table.
_FEW = 16
#: So many arcs before its turn, a label is fetched into the cache.
_AHEAD = 32


@kernel
def adopt_labels(
    page: Page, starts: Ints, shift: int, old: Ids, new: Ids, votes: Ids, first: int, stop: int
) -> None:
    """Give some vertices their `new` labels. `votes` is scratch, with a 0 for each label.

    A target has `shift` further bits, by which a neighbour can be in a list twice.
    """
    targets, few, last = borrowed(page.targets), np.empty(_FEW, np.int32), len(page.targets) - 1
    for vertex in range(first, stop):
        begin, end = starts[vertex] - page.offset, starts[vertex + 1] - page.offset
        # The votes for a label, and below them its complement. The greatest of these wins.
        best = np.int64(~old[vertex]) & 0xFFFFFFFF
        if end - begin <= _FEW:
            for arc in range(begin, end):
                prefetch(old, targets[np.uint64(min(arc + _AHEAD, last))] >> shift)
                label, count = old[np.uint64(targets[np.uint64(arc)] >> shift)], 1
                for earlier in range(arc - begin):
                    count += few[np.uint64(earlier)] == label
                few[np.uint64(arc - begin)] = label
                best = max(best, count << 32 | ~label & 0xFFFFFFFF)
        else:
            for arc in range(begin, end):
                label = old[np.uint64(targets[np.uint64(arc)] >> shift)]
                votes[np.uint32(label)] += 1
                best = max(best, np.int64(votes[np.uint32(label)]) << 32 | ~label & 0xFFFFFFFF)
            for arc in range(begin, end):
                votes[np.uint32(old[np.uint64(targets[np.uint64(arc)] >> shift)])] = 0
        new[vertex] = ~best & 0xFFFFFFFF
