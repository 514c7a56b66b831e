"""Finding a small vertex cover, the best of up to three, in the task that found a matching."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence

import numpy as np

from mr_graph.formats.blocks import Block
from mr_graph.jit import Bytes, Ids, Ints, Mask
from mr_graph.jobs.core.base import ANSWER
from mr_graph.jobs.matching.paged import MRLargeMatching
from mr_graph.kernels.core.lists import Reader
from mr_graph.kernels.matching.covers import INSIDE, greedy_cover, undecided
from mr_graph.kernels.matching.folding import FOLDING_BYTES, cover_by_reductions
from mr_graph.kernels.matching.konig import cover_of_matching
from mr_graph.kernels.matching.leaves import LEAVES_BYTES

#: In the ledger: the cover is proven to be a least one.
LEAST_COVER = "least cover"
#: Folding takes over a microsecond for a vertex, which on more of them would outlast the rest.
_MOST_FOLDED = 1 << 22


class Covers:
    """Keeps the smallest cover so far, with a bit for each vertex."""

    def __init__(self, cover: Mask, pairs: int) -> None:
        """Start from the cover of a matching with this many `pairs`, which is a lower bound."""
        self._count, self._pairs, self._size = len(cover), pairs, len(cover) + 1
        self._bits: Bytes
        self.is_least = False
        self._offer(cover)

    def fold(self, reader: Reader, arcs: int) -> None:
        if not self.is_least and self._count <= _MOST_FOLDED:
            cover, is_least = cover_by_reductions(reader, self._count, arcs)
            self._offer(cover)
            self.is_least |= is_least

    def take_greedily(
        self, reader: Reader, degrees: Callable[[int, int], Ints], ranges: Sequence[tuple[int, int]]
    ) -> None:
        if not self.is_least:
            roles = np.empty(self._count, np.uint16)
            for first, stop in ranges:
                roles[first:stop] = undecided(degrees(first, stop))
            greedy_cover(reader, roles)
            self._offer(roles == INSIDE)

    def members(self) -> Mask:
        return np.unpackbits(self._bits, count=self._count).view(bool)

    def _offer(self, cover: Mask) -> None:
        if (size := int(np.count_nonzero(cover))) < self._size:
            self._bits, self._size, self.is_least = np.packbits(cover), size, size == self._pairs


class MRSmallCover(MRLargeMatching):
    """Find a matching, and then a vertex cover that has at most twice its size.

    In: on the side, `EDGES` with repeats or not.
    Out: the same as for the matching alone, and the cover as the `ANSWER`. The ledger counts
        whether that is a `LEAST_COVER`.
    """

    def solve(self, shard: int) -> Iterator[Block]:
        pages = self.lay_out()
        mate = yield from self.match(pages)
        pairs = self.size_of(mate)
        cover = cover_of_matching(self.readers(pages, LEAVES_BYTES)[0], mate)
        del mate
        covers = Covers(cover, pairs)
        del cover
        if self.spare_bytes(pages, FOLDING_BYTES) >= 0:
            covers.fold(self.readers(pages, FOLDING_BYTES)[0], pages.arcs)
        covers.take_greedily(
            self.readers(pages, LEAVES_BYTES)[0], pages.degrees, list(self.ranges())
        )
        self.ledger.counts[LEAST_COVER] += covers.is_least
        members = covers.members()
        for first, stop in self.ranges():
            yield Block(
                ANSWER, vertex=self.numbers.keys_of(first + np.flatnonzero(members[first:stop]))
            )


def cover_in_memory(starts: Ints, targets: Ids, mate: Ids) -> Covers:
    """Do the same for lists that are in memory. This overwrites `mate`."""
    reader, pairs = Reader.of_lists(starts, targets), int(np.count_nonzero(mate >= 0)) // 2
    covers = Covers(cover_of_matching(reader, mate), pairs)
    covers.fold(reader, len(targets))
    covers.take_greedily(reader, lambda *_: np.diff(starts), [(0, len(mate))])
    return covers
