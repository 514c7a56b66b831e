"""METIS files: a line of counts, and then line `i` lists the neighbours of vertex `i`."""

from __future__ import annotations

import itertools
import re
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from mr_graph.errors import InputError
from mr_graph.formats.blocks import Block
from mr_graph.formats.detect.sample import MOST_LINES, Sample
from mr_graph.formats.layout import ABSENT, Layout
from mr_graph.formats.options import BLANKS, ReadOptions
from mr_graph.formats.readers.builder import Builder
from mr_graph.formats.readers.where import passing_weights
from mr_graph.formats.scan.cursor import Cursor
from mr_graph.formats.scan.words import WordScanner
from mr_graph.jit import Floats, Ints

_HEADER = re.compile(r"\s*(\d{1,19})\s+(\d{1,19})(?:\s+0*([01]{1,3})(?:\s+(\d{1,3}))?)?\s*")
_SUFFIXES = (".graph", ".metis", ".chaco")


def matches(sample: Sample, options: ReadOptions) -> bool:
    if options.chosen or not sample.rows or not (header := _HEADER.fullmatch(sample.rows[0].text)):
        return False
    alike = len({len(row.text.split()) for row in sample.rows[1:]}) == 1
    if sample.suffix in _SUFFIXES and (sample.suffix != ".graph" or not alike):
        return True
    # Rows that are all alike are an edge list, unless the file's name says otherwise.
    return (sample.suffix in _SUFFIXES or not alike) and _is_consistent(sample, header)


def detect(sample: Sample, options: ReadOptions) -> Layout:
    first = sample.rows[0] if sample.rows else None
    if not first or not (header := _HEADER.fullmatch(first.text)):
        raise sample.error("a METIS file starts with `vertices edges [format]`", first)
    lead, step = _shape(header)
    return replace(
        sample.declaring(int(header[1]), int(header[2]), first),
        format="metis",
        columns=(lead, step, ABSENT if options.unweighted or step == 1 else 1),
        weighted=step == 2 and not options.unweighted,
        skip=first.end,
        binding=True,
        both_ways=options.directed,
    )


def read(cursor: Cursor, layout: Layout, builder: Builder) -> Iterator[Block]:
    """Yield each edge once. `layout.columns` has the words before a list, and in each entry."""
    lead, step, _ = layout.columns
    count = layout.vertices or 0
    scanner = WordScanner(cursor, BLANKS)
    waiting = np.empty((2, 0), np.int64)  # an edge whose weight is in the next batch
    balance = entries = 0
    yield from builder.vertices(1, count + 1)
    for words in scanner.batches(builder.rows):
        is_entry = words.place >= lead
        is_end = is_entry & ((words.place - lead) % step == 0)
        if words.line[-1] >= count:
            extra = int(words.spans.starts[np.argmax(words.line >= count)])
            raise cursor.error(
                f"the file declares {count} vertices, but has more lines of neighbours than that",
                extra,
            )
        ends = words.spans.take(np.flatnonzero(is_end))
        with cursor.blaming(ends.starts):
            pairs = np.stack([words.line[is_end] + 1, builder.numbers(ends, 1, count)])
        weights, passing = np.ones(pairs.shape[1]), np.array(True)
        if step == 2:
            pairs = np.concatenate([waiting, pairs], axis=1)
            rows = np.flatnonzero(is_entry & ~is_end)
            pairs, waiting = pairs[:, : len(rows)], pairs[:, len(rows) :]
            if waiting.shape[1] > 1 or (pairs[0] != words.line[rows] + 1).any():
                lines = np.append(words.line[rows] + 1, 0)
                owners = np.append(pairs[0], waiting[0])[: len(lines)]
                raise _no_weight(cursor, owners[np.argmax(owners != lines[: len(owners)])])
            with cursor.blaming(words.spans.starts[rows]):
                texts = words.spans.take(rows)
                if layout.conditions:
                    passing = passing_weights(texts, layout, builder)
                    texts = texts.emptied(~passing)
                weights = builder.weights(texts, layout) if layout.weighted else np.ones(len(rows))
        u, v = pairs
        balance += _fingerprint(u, v, weights)
        entries += int(np.count_nonzero(u != v))
        once = (u <= v) & passing
        yield from builder.edges(u[once], v[once], weights[once], layout.both_ways)
    if waiting.size:
        raise _no_weight(cursor, waiting[0, 0])
    if entries != 2 * (layout.edges or 0) and scanner.lines < count:
        raise InputError(f"the file ends after {scanner.lines} of {count} vertices", cursor.path)
    if balance % 2**64:
        raise InputError(
            "some edge is not listed at both of its ends with the same weight, as METIS requires; "
            "is the file whole? For plain adjacency lists, give --format adjacency",
            cursor.path,
        )
    builder.count_rows(layout, entries // 2)


def _no_weight(cursor: Cursor, vertex: int) -> InputError:
    return InputError(f"the last neighbour of vertex {vertex} has no weight", cursor.path)


def _fingerprint(u: Ints, v: Ints, w: Floats) -> int:
    """Return a sum of hashes in which the two listings of an edge cancel out."""
    bits = w.view(np.uint64).copy()
    for part in (np.minimum(u, v), np.maximum(u, v)):
        bits = (bits ^ (bits >> np.uint64(31)) ^ part.view(np.uint64)) * np.uint64(2**64 // 3 - 58)
    bits ^= bits >> np.uint64(29)
    return int(bits[u < v].sum()) - int(bits[u > v].sum())


def _shape(header: re.Match[str]) -> tuple[int, int]:
    """Return the words before a vertex's neighbours, and the words for each neighbour."""
    sizes, weights, edge_weights = map(int, (header[3] or "").zfill(3))
    return sizes + weights * max(1, int(header[4] or 1)), 1 + edge_weights


def _is_consistent(sample: Sample, header: re.Match[str]) -> bool:
    """Say if the first lines, read as METIS, list some edges and each of them at both ends."""
    lead, step = _shape(header)
    body = (n for n in sample.all_lines() if n.start > sample.rows[0].start and not n.is_comment)
    lists = [line.text.split()[lead::step] for line in itertools.islice(body, MOST_LINES)]
    if not all(word.isdecimal() and len(word) < 20 for words in lists for word in words):
        return False
    pairs = {(u, int(v)) for u, words in enumerate(lists, 1) for v in words}
    if not pairs or not all(1 <= end <= int(header[1]) for pair in pairs for end in pair):
        return False
    seen = [(u, v) for u, v in pairs if v <= len(lists)]
    whole = sample.complete and len(lists) < MOST_LINES
    counted = len(pairs) == len(seen) == 2 * int(header[2]) or not whole
    return bool(seen) and counted and all((v, u) in pairs for u, v in seen)
