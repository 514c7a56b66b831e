"""JSON Lines: an object or an array for each edge. Numbers keep their spelling as names."""

from __future__ import annotations

import json
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from mr_graph.formats.blocks import Block, Texts
from mr_graph.formats.detect.clues import clues_of, doubt_of_directions
from mr_graph.formats.detect.columns import choose_columns, given_columns
from mr_graph.formats.detect.evidence import Column, columns_of, flattened
from mr_graph.formats.detect.record_keys import float_keys
from mr_graph.formats.detect.sample import Sample
from mr_graph.formats.detect.vocabulary import find_pair
from mr_graph.formats.detect.where import with_conditions
from mr_graph.formats.layout import ABSENT, Layout
from mr_graph.formats.options import ReadOptions
from mr_graph.formats.readers import delimited
from mr_graph.formats.readers.builder import Builder
from mr_graph.formats.scan import cells
from mr_graph.formats.scan.cells import (
    BACKSLASH,
    BOM,
    QUOTE,
    ends_line,
    find,
    is_blank,
    starts_with,
)
from mr_graph.formats.scan.cursor import Cursor
from mr_graph.formats.scan.decimals import are_float_ids
from mr_graph.formats.scan.spans import NO_SOURCE, NO_TARGET, Offsets
from mr_graph.intrinsics import byte_at, word_at
from mr_graph.jit import Bytes, Ints, borrowed, kernel

_U: Any = np.uint64
_OBJECT, _OBJECT_END, _ARRAY, _ARRAY_END, _COMMA, _COLON = b"{}[],:"
_DOT = ord(".")
#: How a wanted key stands to the name of a value.
_OTHER, _SAME, _INSIDE = range(3)
#: The lengths of the paths to this many nested objects fit one word.
_MOST_LEVELS, _LEVEL_BITS = 6, 10
_NULL = int.from_bytes(b"null", "little")
_ESCAPED = np.zeros(256, np.uint8)
_ESCAPED[list(b'"\\/bfnrt')] = list(b'"\\/\b\f\n\r\t')
_DOCUMENT = (
    "this JSON document is not supported; give a document with `nodes` and `links`, or JSON Lines "
    'with an edge on each line, as pandas writes with to_json(orient="records", lines=True)'
)


def matches(sample: Sample, options: ReadOptions) -> bool:
    first = sample.rows[0].text.strip() if sample.rows else ""
    if first in ("{", "[") or first.startswith(('{"', "[{", "[[")):
        return True
    return first.startswith(("{", "[")) and _parsed(first) is not None


def detect(sample: Sample, options: ReadOptions) -> Layout:
    rows = [_parsed(row.text) for row in sample.rows]
    if rows and rows[0] is None:
        raise sample.error(_DOCUMENT, sample.rows[0])
    if not rows and (options.record or options.where):
        return replace(sample.layout, format="jsonl")
    objects = [flattened(row) for row in rows if isinstance(row, dict)]
    # Writers leave out a key whose value is null, so a weight may first show much later.
    names = list(dict.fromkeys(name for row in objects for name in row))
    if names and (first := sample.sibling) and not options.lists_vertices:
        # A field of the first part may be null in all the rows of this part.
        known = (name for name in (*first.key_columns, *first.tested) if isinstance(name, str))
        names = list(dict.fromkeys([*names, *known]))
    values = [[row.get(name) for name in names] for row in objects]
    values = values or [row for row in rows if isinstance(row, list)]
    nests = values and all(isinstance(value, list | dict) for value in values[0][-2:])
    if (nests and not (options.record and names)) or (
        len(rows) == 1 and not options.chosen and _holds_a_table(names)
    ):
        raise sample.error(_DOCUMENT, sample.rows[0])
    texts = [["" if value is None else str(value) for value in row] for row in values]
    table = columns_of(names or [""] * max(map(len, texts), default=0), texts)
    table = [column.without(options.null) for column in table]
    is_table = names or options.lists_capacities
    choice = (
        choose_columns(table, options, sample.notes) if is_table else given_columns((), options)
    )
    layout = choice.into(replace(sample.layout, format="jsonl"), names, by_name=bool(names))
    layout = with_conditions(layout, names, choice, options.where, by_name=bool(names))
    sample.clues, sample.minimums = clues_of(table, choice, options), choice.minimums(names)
    sample.notes += doubt_of_directions(table, choice, options)
    if names:
        sample.ends = choice.ends_in(table, sample.seen_whole)
        is_open = not (options.unweighted or options.chosen or options.lists_vertices)
        if choice.weight == ABSENT and is_open:
            layout = replace(layout, fields=(*layout.fields[:2], "weight"))
    u, v, w = (table[at].filled if 0 <= at < len(table) else [] for at in choice.positions)
    if options.record:
        keys = [table[at] if at < len(table) else Column("", []) for at in choice.keys]
        layout, v = replace(layout, float_keys=float_keys(keys)), []
    return replace(layout, weighted=bool(w), float_ids=not layout.parts and are_float_ids([u, v]))


def _holds_a_table(names: list[str]) -> bool:
    """Say if one object with these fields is a whole graph, such as `{"source": {"0": ...`."""
    inner = [name for name in names if "." in name]
    by_row = any(part.isdecimal() for name in inner for part in name.split("."))
    return len(inner) == len(names) > 0 and (by_row or not find_pair(names))


def read(cursor: Cursor, layout: Layout, builder: Builder) -> Iterator[Block]:
    wanted: list[int | str] = [*layout.columns, *delimited.further_columns(layout)]
    if layout.fields:
        # A row has a vertex if it has the last of its parts that the other end has not.
        source, target = layout.names_of(0), layout.names_of(1)
        own = [
            [name for name in mine if name not in other] or mine
            for mine, other in ((source, target), (target, source))
        ]
        wanted[:3] = *("".join(names[-1:]) for names in own), layout.fields[2]
        if layout.columns[2] == ABSENT and layout.fields[2]:  # so that missing ones are counted
            layout = replace(layout, columns=(*layout.columns[:2], 0))
    keys = Texts.of([str(name).encode(errors="replace") * bool(layout.fields) for name in wanted])
    places = np.array([ABSENT] * len(wanted) if layout.fields else wanted)
    path = np.empty(len(keys.data) + 1, np.uint8)

    def scan(cursor: Cursor, spans: Offsets, marked_rows: Ints) -> tuple[int, int, int]:
        return _scan(
            cursor.data, cursor.at, cursor.end, keys.data, keys.offsets, places, path, spans
        )

    return delimited.read_rows(cursor, layout, builder, scan)


def _parsed(text: str) -> Any:
    try:
        value = json.loads(text, parse_float=str, parse_int=str, parse_constant=str)
    except (ValueError, RecursionError):
        return None
    return value if isinstance(value, list | dict) else None


@kernel
def _after_blanks(data: Bytes, at: int) -> int:
    while is_blank(byte_at(data, at)):
        at += 1
    return at


@kernel
def _code_unit(data: Bytes, at: int) -> int:
    """Read the `\\uXXXX` at `at`, or return -1."""
    if byte_at(data, at) != BACKSLASH or byte_at(data, at + 1) != ord("u"):
        return -1
    code = 0
    for i in range(at + 2, at + 6):
        byte = byte_at(data, i)
        if ord("0") <= byte <= ord("9"):
            code = 16 * code + byte - ord("0")
        elif ord("a") <= byte | 0x20 <= ord("f"):
            code = 16 * code + (byte | 0x20) - ord("a") + 10
        else:
            return -1
    return code


@kernel
def _string(data: Bytes, at: int) -> tuple[int, int]:
    """Decode in place the string that opens at `at`. Return the ends of its text and of it."""
    at += 1
    stop = at
    while byte_at(data, at) != QUOTE:
        byte = byte_at(data, at)
        if ends_line(byte):
            return -1, -1
        if byte != BACKSLASH:
            data[stop] = byte
            stop, at = stop + 1, at + 1
        elif _ESCAPED[byte_at(data, at + 1)]:
            data[stop] = _ESCAPED[byte_at(data, at + 1)]
            stop, at = stop + 1, at + 2
        else:
            code = _code_unit(data, at)
            if code < 0:
                return -1, -1
            at += 6
            if code >> 10 == 0x36 and _code_unit(data, at) >> 10 == 0x37:
                code = 0x10000 + ((code & 0x3FF) << 10) + (_code_unit(data, at) & 0x3FF)
                at += 6
            more = int(code >= 0x80) + int(code >= 0x800) + int(code >= 0x10000)
            data[stop] = (code >> 6 * more) | ((0xFF80 >> more) & 0xFF if more else 0)
            for i in range(1, more + 1):
                data[stop + i] = 0x80 | (code >> 6 * (more - i)) & 0x3F
            stop += more + 1
    return stop, at + 1


@kernel
def _value(data: Bytes, at: int) -> tuple[int, int, int]:
    """Return the start and end of a value's text, and its own end. A nested one starts at -1."""
    start, byte = at, byte_at(data, at)
    if byte == QUOTE:
        stop, at = _string(data, at)
        return start + 1, stop, at
    nested, depth = (byte == _OBJECT) | (byte == _ARRAY), 0
    while not ends_line(byte):
        closes = (byte == _OBJECT_END) | (byte == _ARRAY_END)
        if not depth and (closes or byte == _COMMA or is_blank(byte)):
            break
        depth += int((byte == _OBJECT) | (byte == _ARRAY)) - int(closes)
        at = _string(data, at)[1] if byte == QUOTE else at + 1
        if at < 0:
            return -1, -1, -1
        byte = byte_at(data, at)
    if at == start:
        return -1, -1, -1
    if at - start == 4 and word_at(data, start) & _U(0xFFFFFFFF) == _U(_NULL):
        return start, start, at
    return -1 if nested else start, at, at


@kernel
def _compare(data: Bytes, start: int, stop: int, path: Bytes, depth: int, key: Bytes) -> int:
    """Hold a wanted `key` against a name that follows the first `depth` bytes of `path`."""
    length = depth + stop - start
    if stop == start or length > len(key):
        return _OTHER
    for i in range(depth):
        if key[i] != path[i]:
            return _OTHER
    if not starts_with(data, start, key[depth:length]):
        return _OTHER
    return _SAME if length == len(key) else _INSIDE if key[length] == _DOT else _OTHER


@kernel
def _scan_line(
    data: Bytes,
    at: int,
    keys: Bytes,
    offsets: Ints,
    places: Ints,
    path: Bytes,
    spans: Offsets,
    row: int,
) -> int:
    """Note the wanted values of the object or array at `at`. Return its end, or -1 if it is bad.

    An inner object is entered only if a wanted key lies in it. `path` then leads to it, with a dot
    after each name, and `outer` is a stack of the lengths that it had before.
    """
    opening, place, depth = byte_at(data, at), 0, 0
    levels = outer = 0
    while True:
        at = _after_blanks(data, at + 1)
        name = stop = at
        if opening == _OBJECT:
            stop, after = _string(data, at) if byte_at(data, at) == QUOTE else (-1, -1)
            if after < 0 or byte_at(data, _after_blanks(data, after)) != _COLON:
                return -1
            name, at = at + 1, _after_blanks(data, _after_blanks(data, after) + 1)
        inner = -1
        if byte_at(data, at) == _OBJECT and byte_at(data, _after_blanks(data, at + 1)) == QUOTE:
            for role in range(len(places)):
                key = keys[offsets[role] : offsets[role + 1]]
                if _compare(data, name, stop, path, depth, key) == _INSIDE:
                    inner = role
        if inner >= 0 and levels < _MOST_LEVELS and depth < 1 << _LEVEL_BITS:
            key, outer = keys[offsets[inner] :], outer << _LEVEL_BITS | depth
            depth, levels = depth + stop - name + 1, levels + 1
            for i in range(depth):
                path[i] = key[i]
            continue
        start, end, at = _value(data, at)
        if at < 0:
            return -1
        for role in range(len(places)):
            key = keys[offsets[role] : offsets[role + 1]]
            if places[role] == place or _compare(data, name, stop, path, depth, key) == _SAME:
                if start < 0:
                    return -1
                first = 2 * role + (2 * role >= cells.LACKS)
                spans[first, row], spans[first + 1, row] = start, end
        at, place = _after_blanks(data, at), place + 1
        while levels and byte_at(data, at) == _OBJECT_END:
            depth, outer, levels = outer & (1 << _LEVEL_BITS) - 1, outer >> _LEVEL_BITS, levels - 1
            at = _after_blanks(data, at + 1)
        if byte_at(data, at) != _COMMA:
            return -1 if levels or byte_at(data, at) != opening + 2 else _after_blanks(data, at + 1)


@kernel
def _scan(
    data: Bytes,
    at: int,
    end: int,
    keys: Bytes,
    offsets: Ints,
    places: Ints,
    path: Bytes,
    spans: Offsets,
) -> tuple[int, int, int]:
    """Do for JSON Lines what `cells.scan_rows` does for delimited rows."""
    data, keys, path, rows = borrowed(data), borrowed(keys), borrowed(path), 0
    while at < end and rows < spans.shape[1]:
        line = at
        at = _after_blanks(data, at + 3 * (word_at(data, at) & _U(0xFFFFFF) == _U(BOM)))
        opening = byte_at(data, at)
        if ends_line(opening) or opening == cells.HASH:
            at = find(data, at, cells.LF) + 1
            continue
        if opening != (_OBJECT if places[0] == ABSENT else _ARRAY):
            return cells.BAD_JSON, rows, line
        for part in range(len(spans)):
            spans[part, rows] = line
        at = _scan_line(data, at, keys, offsets, places, path, spans, rows)
        if at < 0 or not ends_line(byte_at(data, at)):
            return cells.BAD_JSON, rows, line
        at += 1
        no_source, no_target = spans[0, rows] == spans[1, rows], spans[2, rows] == spans[3, rows]
        spans[cells.LACKS, rows] = NO_SOURCE * no_source + NO_TARGET * no_target
        rows += 1
    return cells.DONE, rows, at
