"""Sorting arcs into adjacency lists, in two passes that each stay in the processor's cache.

A bucket is a range of sources. The first pass cuts each batch of arcs into a chunk for each bucket.
The chunks go to a file, and each chunk begins with the position and the size of the previous chunk
of its bucket. The second pass follows that chain, and sorts the bucket's arcs into a page, in the
format that `lists.py` reads.

An arc is sorted by its code. The high bits of the code are the source's position in the bucket, and
the low bits are the target.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from mr_graph.intrinsics import put_word, word_at
from mr_graph.jit import Bytes, Floats, Ids, Ints, Mask, inlined, kernel, wide
from mr_graph.kernels.core.lists import (
    PADDING,
    TARGET_BYTES,
    put_weight,
    read_exactly,
    weight_at,
)

#: A chunk begins with three words: the previous one's place and size, and its own weights' width.
_HEAD = 24
#: A pass of the sort takes at most this many bits.
_DIGIT_BITS = 13
_U: Any = np.uint64


class Buckets(NamedTuple):
    #: A bucket has 2 to this power sources.
    source_bits: int
    target_bits: int
    #: Of each bucket: the place and the size of its last chunk, and its arcs with repeats.
    places: Ints
    sizes: Ints
    arcs: Ints

    def cursor(self, bucket: int) -> Ints:
        """Return where `collect` begins."""
        return np.array([self.places[bucket], self.sizes[bucket], 0])


@inlined
def _code_bytes(buckets: Buckets) -> int:
    return (buckets.source_bits + buckets.target_bits + 7) // 8


@kernel
def drop_idle(a: Ids, b: Ids, w: Floats, least: float, loops: bool, declared: Mask) -> int:
    """Move to the front the edges that weigh over `least`, with or without `loops`, and count them.

    The ends of the others are `declared`. `w` may be empty.
    """
    kept = 0
    for i in range(len(a)):
        if (a[i] == b[i] and not loops) or (len(w) and w[i] <= least):
            declared[a[i]] = declared[b[i]] = True
            continue
        a[_U(kept)], b[_U(kept)] = a[i], b[i]
        if len(w):
            w[_U(kept)] = w[i] + 0.0  # the sum has no negative zero
        kept += 1
    return kept


@kernel
def cut_into_chunks(
    a: Ids, b: Ids, w: Floats, width: int, both_ways: bool, buckets: Buckets
) -> tuple[Bytes, Ints]:
    """Return the chunks of the arcs from `a` to `b`, and how many arcs each bucket has got."""
    shift, code_bytes = buckets.source_bits, _code_bytes(buckets)
    stride, inside = code_bytes + width, (1 << shift) - 1
    counts, at = np.zeros(len(buckets.arcs), np.int64), np.empty(len(buckets.arcs), np.int64)
    for way in range(1 + both_ways):
        for source in b if way else a:
            counts[_U(source >> shift)] += 1
    size = 0
    for bucket in range(len(counts)):
        at[bucket] = size + _HEAD
        size += (_HEAD + stride * counts[bucket]) * (counts[bucket] > 0)
    chunks = np.empty(size + PADDING, np.uint8)
    for way in range(1 + both_ways):
        sources, targets = (b, a) if way else (a, b)
        for i in range(len(sources)):
            bucket = _U(sources[i] >> shift)
            put_word(chunks, at[bucket], (sources[i] & inside) << buckets.target_bits | targets[i])
            if width:
                put_weight(chunks, at[bucket] + code_bytes, width, w[i])
            at[bucket] += stride
    return chunks[:size], counts


@kernel
def chunk_sizes(counts: Ints, width: int, buckets: Buckets) -> Ints:
    """Return the bytes of each bucket's chunk, given its arcs."""
    sizes = np.empty_like(counts)
    for bucket in range(len(counts)):
        stride = _code_bytes(buckets) + width
        sizes[bucket] = (_HEAD + stride * counts[bucket]) * (counts[bucket] > 0)
    return sizes


@kernel
def chain(chunks: Bytes, counts: Ints, width: int, place: int, buckets: Buckets) -> None:
    """Add to their buckets the chunks that are about to be written at this `place`."""
    at = 0
    for bucket in range(len(counts)):
        if counts[bucket]:
            put_word(chunks, at, buckets.places[bucket])
            put_word(chunks, at + 8, buckets.sizes[bucket])
            put_word(chunks, at + 16, width)
            size = _HEAD + (_code_bytes(buckets) + width) * counts[bucket]
            buckets.places[bucket], buckets.sizes[bucket] = place + at, size
            buckets.arcs[bucket] += counts[bucket]
            at += size


@kernel
def collect(
    file: int, buckets: Buckets, cursor: Ints, first: int, stop: int, codes: Ints, weights: Floats
) -> int:
    """Read a bucket's next arcs from a range of its sources, until `codes` is full. Count them.

    The `cursor` has the place and the size of a chunk, and how far that has been read. After the
    last arc the size is 0. `weights` may be empty.
    """
    place, size, done, code_bytes = cursor[0], cursor[1], cursor[2], _code_bytes(buckets)
    low, high = first << buckets.target_bits, stop << buckets.target_bits
    chunk, count, used = np.empty(0, np.uint8), 0, (1 << 8 * code_bytes) - 1
    while size:
        if len(chunk) < size + PADDING:
            chunk = np.empty(2 * size + PADDING, np.uint8)
        read_exactly(file, chunk[:size], place)
        width = wide(word_at(chunk, 16))
        for at in range(max(_HEAD, done), size, code_bytes + width):
            code = wide(word_at(chunk, at)) & used
            if low <= code < high:
                if count == len(codes):
                    cursor[0], cursor[1], cursor[2] = place, size, at
                    return count
                codes[_U(count)] = code - low
                if len(weights):
                    weights[_U(count)] = weight_at(chunk, at + code_bytes, width) if width else 1.0
                count += 1
        place, size, done = wide(word_at(chunk, 0)), wide(word_at(chunk, 8)), 0
    cursor[1] = 0
    return count


@kernel
def sort_arcs(codes: Ints, weights: Floats, bits: int) -> None:
    """Put the arcs in the order of their codes, which have this many `bits`."""
    widest = 4
    while widest < _DIGIT_BITS and 4 << widest < len(codes):
        widest += 1
    passes = max(1, -(-bits // widest))
    digit_bits = max(1, -(-bits // passes))
    places, digit = np.empty(1 << digit_bits, np.uint32), (1 << digit_bits) - 1
    other_codes, other_weights = np.empty_like(codes), np.empty_like(weights)
    for shift in range(0, bits, digit_bits):
        places[:], total = 0, 0
        for code in codes:
            places[_U(code >> shift & digit)] += 1
        for value in range(len(places)):
            places[value], total = total, total + places[value]
        for i in range(len(codes)):
            value = _U(codes[i] >> shift & digit)
            at = places[value]
            places[value], other_codes[at] = at + 1, codes[i]
            if len(weights):
                other_weights[at] = weights[i]
        codes, other_codes, weights, other_weights = other_codes, codes, other_weights, weights
    if -(-bits // digit_bits) % 2:
        for i in range(len(codes)):
            other_codes[i] = codes[i]
        for i in range(len(weights)):
            other_weights[i] = weights[i]


@kernel
def merge_repeats(codes: Ints, weights: Floats, keep_least: bool, adds: bool) -> int:
    """Move the distinct ones of some sorted arcs to the front, and count them.

    An arc gets the least weight of its repeats or the greatest, unless this `adds` them up.
    """
    kept = 0
    for i in range(len(codes)):
        is_new = not kept or codes[i] != codes[_U(kept - 1)]
        codes[_U(kept)] = codes[i]
        if len(weights):
            own, other = weights[i], weights[i if is_new else kept - 1]
            extreme = min(own, other) if keep_least else max(own, other)
            weights[_U(kept - 1 + is_new)] = own + other if adds and not is_new else extreme
        kept += is_new
    return kept


@kernel
def write_page(codes: Ints, weights: Floats, width: int, target_bits: int, degrees: Ints) -> Bytes:
    """Return sorted arcs as they are stored, and count them in `degrees`."""
    stride = TARGET_BYTES + width
    page = np.empty(stride * len(codes) + PADDING, np.uint8)
    for i in range(len(codes)):
        degrees[_U(codes[i] >> target_bits)] += 1
        put_word(page, stride * i, codes[i] & (1 << target_bits) - 1)
        if width:
            put_weight(page, stride * i + TARGET_BYTES, width, weights[i])
    return page[:-PADDING]
