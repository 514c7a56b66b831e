"""Adjacency lists: a vertex and then its neighbours, on a line of any length."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from mr_graph.formats.blocks import Block
from mr_graph.formats.detect.sample import Sample
from mr_graph.formats.layout import Layout
from mr_graph.formats.options import BLANKS, ReadOptions
from mr_graph.formats.readers.builder import Builder
from mr_graph.formats.readers.gaps import lacking
from mr_graph.formats.scan.cursor import Cursor
from mr_graph.formats.scan.decimals import is_number
from mr_graph.formats.scan.spans import Spans
from mr_graph.formats.scan.words import WordScanner
from mr_graph.formats.sides import LEFT, RIGHT
from mr_graph.jit import Ints

#: Between whole numbers, any of these separates, as in `1: 2, 3` and `1<TAB>[2,3]`.
_AMONG_NUMBERS = " ,;:[]"
_NUMBERS = re.compile(r"[\d\s,;:\[\]]+")
_SUFFIXES = (".adj", ".adjlist", ".adjacency")
#: An edge list's rows are rarely wider: two vertices, a weight and a time.
_WIDEST_ROW = 4


def matches(sample: Sample, options: ReadOptions) -> bool:
    """Tell adjacency lists from an edge list, or refuse a file that may be either."""
    if options.chosen or options.header:
        return False
    if any(line.text.startswith("# GMT ") for line in sample.lines[:3]):  # networkx's mark
        if any(row.text.endswith("}") for row in sample.rows):
            raise sample.error("networkx's multiline adjacency lists are not supported")
        return True
    if sample.suffix in _SUFFIXES:
        return True
    texts = [row.text for row in sample.rows]
    if texts and all(re.fullmatch(r"\d+(:(\s[\d\s,]*)?|\s+\[[\d\s,]*\])\s*", t) for t in texts):
        return True
    rows = _split(sample, _separators(sample, options))
    widths = {len(row) for row in rows}
    if max(widths, default=0) < 3 or not _all_vertices(rows):
        return False
    if len(rows) == 1 and not sample.complete:  # one line fills the sample
        return True
    once = len({row[0] for row in rows}) == len(rows)
    ragged = len(widths - {1}) >= 3 and max(widths) > _WIDEST_ROW
    pairs = {(row[0], other) for row in rows for other in row[1:]}
    mutual = once and sample.seen_whole and all((v, u) in pairs for u, v in pairs)
    mutual &= all(u != v for u, v in pairs)
    if once and (ragged or (mutual and max(widths) > 3 and len(widths) > 1)):
        return True
    if ragged or (mutual and max(widths) > 3):
        raise sample.error(
            "the rows may be adjacency lists, or edges with further columns; "
            "give --format adjacency or --format edgelist"
        )
    if mutual or (once and len(widths) > 1 and max(widths) > 3):
        sample.notes.append(
            "the file is read as an edge list; if it holds adjacency lists, give --format adjacency"
        )
    return False


def detect(sample: Sample, options: ReadOptions) -> Layout:
    skip = sample.rows[0].end if options.header and sample.rows else 0
    delimiter = _separators(sample, options)
    return replace(sample.layout, format="adjacency", delimiter=delimiter, skip=skip)


def read(cursor: Cursor, layout: Layout, builder: Builder) -> Iterator[Block]:
    scanner = WordScanner(cursor, layout.delimiter)
    return read_lists(cursor, scanner, builder, None, is_bipartite=layout.is_bipartite)


def read_lists(
    cursor: Cursor,
    scanner: WordScanner,
    builder: Builder,
    keys_of: Callable[[Spans], Ints] | None,
    both_ways: bool = False,
    is_bipartite: bool = False,
) -> Iterator[Block]:
    head = 0  # the first vertex of the line that the last batch ended in
    for words in scanner.batches(builder.rows):
        first = words.place == 0
        with cursor.blaming(words.spans.starts):
            sides = np.where(first, LEFT, RIGHT) if is_bipartite else None
            keys = keys_of(words.spans) if keys_of else builder.keys(words.spans, sides)
        heads = np.append(head, keys[first])[np.cumsum(first)]
        head = heads[-1]
        needed = ~first | np.append(first[1:], True)  # a neighbour declares the vertex anyway
        lacks = lacking(False, first[needed])
        yield from builder.edges(heads[needed], keys[needed], None, both_ways, lacks)


def _separators(sample: Sample, options: ReadOptions) -> str:
    texts = [row.text for row in sample.rows]
    if options.delimiter:
        return options.delimiter
    if texts and all(map(_NUMBERS.fullmatch, texts)):
        blanks_only = all(re.fullmatch(r"[\d\s]+", text) for text in texts)
        return BLANKS if blanks_only else _AMONG_NUMBERS
    return next((mark for mark in "\t;," if 2 * sum(mark in t for t in texts) > len(texts)), BLANKS)


def _split(sample: Sample, separators: str) -> list[list[str]]:
    between = re.compile("[" + re.escape(separators.replace(" ", " \t")) + "]")
    rows = (between.split(row.text.partition(" #")[0]) for row in sample.rows)
    return list(filter(None, ([word.strip() for word in row if word.strip()] for row in rows)))


def _all_vertices(rows: list[list[str]]) -> bool:
    """Say if every word is of the same sort as the first of each line."""
    if all(row[0].isdecimal() for row in rows):
        return all(word.isdecimal() for row in rows for word in row)
    heads = {row[0] for row in rows}
    later = [word for row in rows for word in row[2:]]
    plain = not any(is_number(word) or word[0] in "{'\"" for word in later)
    return plain and 2 * sum(word in heads for word in later) > len(later)
