"""Sorting names into buckets by key when they are first written, which saves a shuffle later."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from mr_graph.formats.blocks import NAMES, Block, Texts
from mr_graph.formats.limits import MAX_NAME
from mr_graph.intrinsics import put_word, word_at
from mr_graph.jit import Bytes, Ints, borrowed, kernel, prefetch
from mr_graph.jobs.core.plan import Plan
from mr_graph.kernels.core.hashing import vertex_parts

#: A bucket is for the names of this many rows of input, whose table stays in a processor's cache.
_ROWS_FOR_A_BUCKET = 400_000
#: With more buckets than this, their records would be too short.
_MOST_BUCKETS = 128
#: The buckets take at most this share of a mapper's memory for names.
_SHARE = 1 / 4
#: The most text that waits in a bucket. It has a row, of 16 bytes, for every this many bytes of
#: that.
_MOST_TEXT, _TEXT_FOR_A_ROW = 1 << 19, 32
_OVERHEAD = 1 + 16 / _TEXT_FOR_A_ROW
#: A processor follows too few streams of writes, so each bucket is fetched this many bytes ahead.
_AHEAD = 256


def bucket_count(plan: Plan) -> int:
    """Return a power of two. Only our own runner can take a bucket to a reducer unread."""
    fitting = int(_SHARE * plan.budget.name_bytes / (_OVERHEAD * MAX_NAME))
    wanted = 2 * plan.rows // _ROWS_FOR_A_BUCKET if plan.own_runner else 1
    return 1 << max(1, min(wanted, fitting, _MOST_BUCKETS)).bit_length() - 1


class NameBuckets:
    """Takes `NAMES` in any order, and gives them back in blocks that each have a `Bucket`."""

    def __init__(self, plan: Plan, seed: int) -> None:
        self._count, self._seed = bucket_count(plan), seed
        fitting = int(_SHARE * plan.budget.name_bytes / _OVERHEAD / self._count)
        text = min(_MOST_TEXT, fitting) if self._count > 1 else 0
        # An odd number of cache lines for each, or the buckets would compete for the same few.
        text, rows = (text // 64 + 1 | 1) * 64, (text // _TEXT_FOR_A_ROW // 8 | 1) * 8
        self._keys = np.empty((self._count, rows), np.int64)
        self._offsets = np.zeros((self._count, rows + 1), np.int64)
        self._text = np.empty((self._count, text), np.uint8)
        self._rows = np.zeros(self._count, np.int64)
        self.nbytes = self._keys.nbytes + self._offsets.nbytes + self._text.nbytes

    def add(self, names: Block) -> Iterator[Block]:
        """Yield the buckets that fill up. Each is good only until the next is asked for."""
        if self._count == 1:
            yield names
            return
        keys, texts, row = names.ints("key"), names.texts("name"), 0
        buckets = vertex_parts(keys, self._count, self._seed)
        held = self._keys, self._offsets, self._text.ravel(), self._rows
        while (row := _append(keys, texts.data, texts.offsets, buckets, row, *held)) < len(keys):
            yield self._emptied(int(buckets[row]))

    def rest(self) -> Iterator[Block]:
        return map(self._emptied, np.flatnonzero(self._rows).tolist())

    def _emptied(self, bucket: int) -> Block:
        rows, self._rows[bucket] = int(self._rows[bucket]), 0
        offsets = self._offsets[bucket, : rows + 1]
        names = Texts(self._text[bucket, : offsets[-1]], offsets)
        block = Block(NAMES, key=self._keys[bucket, :rows], name=names)
        return block.in_bucket(bucket, self._count)


@kernel
def _append(
    keys: Ints,
    data: Bytes,
    offsets: Ints,
    buckets: Ints,
    first: int,
    held_keys: Ints,
    held_offsets: Ints,
    text: Bytes,
    rows: Ints,
) -> int:
    """Add the names from the row `first` on, and return the row whose bucket is full."""
    data, text, room = borrowed(data), borrowed(text), len(text) // len(rows)
    for row in range(first, len(keys)):
        bucket, start, length = buckets[row], offsets[row], offsets[row + 1] - offsets[row]
        place = rows[bucket]
        used = held_offsets[bucket, place]
        if place == held_keys.shape[1] or used + length + 8 > room:
            return row
        held_keys[bucket, place], held_offsets[bucket, place + 1] = keys[row], used + length
        rows[bucket], at = place + 1, bucket * room + used
        prefetch(text, at + _AHEAD)
        prefetch(held_keys, bucket * held_keys.shape[1] + place + _AHEAD // 16)
        prefetch(held_offsets, bucket * held_offsets.shape[1] + place + _AHEAD // 16)
        if start + length + 8 <= len(data):
            for i in range(0, length, 8):
                put_word(text, at + i, word_at(data, start + i))
        else:
            for i in range(length):
                text[at + i] = data[start + i]
    return len(keys)
