"""Label propagation: a vertex takes its neighbours' commonest label, the least one on a tie."""

from __future__ import annotations

import numpy as np

from mr_graph.jit import Ids, borrowed, kernel
from mr_graph.kernels.core.lists import Reader, read_range

#: The labels of at most this many neighbours are counted sooner among themselves than in a table.
_FEW = 16


@kernel
def adopt_labels(
    reader: Reader, shift: int, old: Ids, new: Ids, votes: Ids, first: int, stop: int
) -> None:
    """Give a range of vertices their `new` labels. `votes` is scratch, with a 0 for each label.

    A target has `shift` further bits, by which a neighbour can be in a list twice.
    """
    reader, few = borrowed(reader), np.empty(_FEW, np.int32)
    bounds, labels = reader.bounds, reader.targets
    while first < stop:
        taken = read_range(reader, first, stop)
        for arc in range(bounds[taken]):
            labels[arc] = old[np.uint64(labels[arc] >> shift)]
        for i in range(taken):
            begin, end = bounds[i], bounds[i + 1]
            # The votes for a label, and below them its complement. The greatest of these wins.
            best = np.int64(~old[first + i]) & 0xFFFFFFFF
            if end - begin <= _FEW:
                for arc in range(begin, end):
                    label, count = labels[np.uint64(arc)], 1
                    for earlier in range(arc - begin):
                        count += few[np.uint64(earlier)] == label
                    few[np.uint64(arc - begin)] = label
                    best = max(best, count << 32 | ~label & 0xFFFFFFFF)
            else:
                for arc in range(begin, end):
                    label = labels[np.uint64(arc)]
                    votes[np.uint32(label)] += 1
                    best = max(best, np.int64(votes[np.uint32(label)]) << 32 | ~label & 0xFFFFFFFF)
                for arc in range(begin, end):
                    votes[np.uint32(labels[np.uint64(arc)])] = 0
            new[first + i] = ~best & 0xFFFFFFFF
        first += taken
