"""JSON Lines: an object or an array for each edge. Numbers keep their spelling as names."""

from __future__ import annotations

import json
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from mr_graph.formats.blocks import Block, Texts
from mr_graph.formats.detect.columns import choose_columns, given_columns
from mr_graph.formats.detect.sample import Sample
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
from mr_graph.formats.scan.decimals import are_float_ids, is_number
from mr_graph.formats.scan.intrinsics import byte_at, word_at
from mr_graph.formats.scan.spans import Offsets
from mr_graph.jit import Bytes, Ints, kernel

_U: Any = np.uint64
_OBJECT, _OBJECT_END, _ARRAY, _ARRAY_END, _COMMA, _COLON = b"{}[],:"
_NULL = int.from_bytes(b"null", "little")
_ESCAPED = np.zeros(256, np.uint8)
_ESCAPED[list(b'"\\/bfnrt')] = list(b'"\\/\b\f\n\r\t')
_DOCUMENT = (
    "a JSON document is not supported, only JSON Lines with an edge on each line, as pandas "
    'writes with to_json(orient="records", lines=True)'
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
    objects = [row for row in rows if isinstance(row, dict)]
    fields: tuple[str, ...] = ()
    if objects:
        # Writers leave out a key whose value is null, so a weight may first show much later.
        names = list(dict.fromkeys(name for row in objects for name in row))
        values = [[row.get(name) for name in names] for row in objects]
    else:
        names, values = [], [row for row in rows if isinstance(row, list)]

    def column(position: int) -> list[Any]:
        return [row[position] for row in values if 0 <= position < len(row) and row[position]]

    if values and all(isinstance(value, list | dict) for value in values[0][-2:]):
        raise sample.error(_DOCUMENT, sample.rows[0])
    if objects:
        columns = choose_columns(
            names, options, lambda p: all(is_number(str(v)) for v in column(p)), sample.notes
        )
        spare = "" if options.unweighted or options.columns else "weight"
        fields = tuple(names[p] if p != ABSENT else spare * (i == 2) for i, p in enumerate(columns))
    else:
        columns = given_columns((), options)
    return replace(
        sample.layout,
        format="jsonl",
        columns=columns,
        fields=fields,
        weighted=bool(column(columns[2])),
        float_ids=are_float_ids([list(map(str, column(p))) for p in columns[:2]]),
    )


def read(cursor: Cursor, layout: Layout, builder: Builder) -> Iterator[Block]:
    keys = Texts.of([name.encode(errors="replace") for name in layout.fields or ("",) * 3])
    places = np.array([ABSENT] * 3 if layout.fields else layout.columns)

    def scan(cursor: Cursor, spans: Offsets, counts: Ints) -> tuple[int, int, int]:
        return _scan(cursor.data, cursor.at, cursor.end, keys.data, keys.offsets, places, spans)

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
def _role(data: Bytes, start: int, stop: int, keys: Bytes, offsets: Ints) -> int:
    for role in range(3):
        if stop > start and stop - start == offsets[role + 1] - offsets[role]:  # noqa: SIM102
            if starts_with(data, start, keys[offsets[role] : offsets[role + 1]]):
                return role
    return -1


@kernel
def _scan(
    data: Bytes, at: int, end: int, keys: Bytes, offsets: Ints, places: Ints, spans: Offsets
) -> tuple[int, int, int]:
    """Do for JSON Lines what `cells.scan_rows` does for delimited rows."""
    rows = 0
    while at < end and rows < spans.shape[1]:
        line = at
        at = _after_blanks(data, at + 3 * (word_at(data, at) & _U(0xFFFFFF) == _U(BOM)))
        opening = byte_at(data, at)
        if ends_line(opening) or opening == cells.HASH:
            at = find(data, at, cells.LF) + 1
            continue
        if opening != (_OBJECT if places[0] == ABSENT else _ARRAY):
            return cells.BAD_JSON, rows, line
        for part in range(6):
            spans[part, rows] = line
        place = 0
        while not place or byte_at(data, at) == _COMMA:
            at = _after_blanks(data, at + 1)
            role = -1
            if opening == _OBJECT:
                stop, after = _string(data, at) if byte_at(data, at) == QUOTE else (-1, -1)
                if after < 0 or byte_at(data, _after_blanks(data, after)) != _COLON:
                    return cells.BAD_JSON, rows, line
                role = _role(data, at + 1, stop, keys, offsets)
                at = _after_blanks(data, _after_blanks(data, after) + 1)
            for wanted in range(3):
                role = wanted if places[wanted] == place else role
            start, stop, at = _value(data, at)
            if at < 0 or (role >= 0 and start < 0):
                return cells.BAD_JSON, rows, line
            if role >= 0:
                spans[2 * role, rows], spans[2 * role + 1, rows] = start, stop
            at = _after_blanks(data, at)
            place += 1
        if byte_at(data, at) != opening + 2 or not ends_line(
            byte_at(data, _after_blanks(data, at + 1))
        ):
            return cells.BAD_JSON, rows, line
        at = _after_blanks(data, at + 1) + 1
        if spans[0, rows] == spans[1, rows]:
            return cells.NO_SOURCE, rows, line
        if spans[2, rows] == spans[3, rows]:
            if spans[4, rows] != spans[5, rows]:
                return cells.NO_TARGET, rows, line
            spans[2, rows], spans[3, rows] = spans[0, rows], spans[1, rows]
        rows += 1
    return cells.DONE, rows, at
