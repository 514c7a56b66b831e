"""The scanner for lines of any length: it finds each word, its line and its place in the line."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from mr_graph.formats.scan.cells import BOM, CR, LF, QUOTE, ends_line, find, is_blank
from mr_graph.formats.scan.cursor import Cursor
from mr_graph.formats.scan.spans import Offsets, Spans
from mr_graph.intrinsics import byte_at, word_at
from mr_graph.jit import Bytes, Ints, kernel

_U: Any = np.uint64
_SEPARATOR, _COMMENT, _STOP = 1, 2, 4
#: The entries of a scan's state.
_LINE, _PLACE, _IN_COMMENT = range(3)


class Words(NamedTuple):
    spans: Spans
    #: The line of each word, from 0. Blank lines count, and comment lines do not.
    line: Ints
    #: The place of each word in its line, from 0.
    place: Ints


class WordScanner:
    """Reads on until the text ends, or a line starts with one of `stops`."""

    def __init__(self, cursor: Cursor, separators: str, stops: bytes = b"") -> None:
        self._cursor = cursor
        self._breaks = separators.replace(" ", " \t").encode()
        self._kinds = np.zeros(256, np.uint8)
        for kind, members in ((_SEPARATOR, self._breaks), (_COMMENT, b"#%\x1a"), (_STOP, stops)):
            self._kinds[list(members)] |= kind
        self._state = np.zeros(3, np.int64)

    @property
    def lines(self) -> int:
        """How many lines have ended."""
        return int(self._state[_LINE])

    def batches(self, size: int, whole_lines: bool = False) -> Iterator[Words]:
        """Yield up to `size` words at a time. Each batch replaces the last."""
        cursor = self._cursor
        spans, numbers = np.empty((2, size), np.uint32), np.empty((2, size), np.int64)
        stopped = False
        while not stopped and cursor.more(b"" if whole_lines else self._breaks):
            count, cursor.at, stopped = _scan_words(
                cursor.data, cursor.at, cursor.end, self._kinds, self._state, spans, numbers
            )
            if whole_lines and self._state[_PLACE]:  # the last line waits for the next batch
                if self._state[_PLACE] == count:
                    raise cursor.error("the row has too many cells", cursor.at)
                count -= int(self._state[_PLACE])
                cursor.at, self._state[_PLACE] = int(spans[0, count]), 0
                cursor.at -= int(cursor.at > 0 and cursor.data[cursor.at - 1] == QUOTE)
            if count:
                yield Words(Spans(cursor.data, *spans[:, :count]), *numbers[:, :count])


@kernel
def _scan_words(
    data: Bytes, at: int, end: int, kinds: Bytes, state: Ints, spans: Offsets, numbers: Ints
) -> tuple[int, int, bool]:
    line, place, in_comment = state[_LINE], state[_PLACE], state[_IN_COMMENT]
    count, stopped = 0, False
    while at < end:
        byte = byte_at(data, at)
        kind = byte_at(kinds, byte)
        if ends_line(byte):
            at += 1 + ((byte == CR) & (byte_at(data, at + 1) == LF))
            line += place > 0 or not in_comment
            place = in_comment = 0
        elif in_comment or kind & _SEPARATOR or is_blank(byte):
            at += 1
        elif kind & _COMMENT and (not place or byte_at(data, at + 1) <= ord(" ")):
            in_comment = 1
        elif not place and word_at(data, at) & _U(0xFFFFFF) == _U(BOM):
            at += 3
        elif (kind & _STOP and not place) or count == spans.shape[1]:
            stopped = count < spans.shape[1]
            break
        else:
            start = at
            close = find(data, at + 1, QUOTE) if byte == QUOTE else end
            if start + 1 < close < end and byte_at(data, close) == QUOTE:
                start, stop, at = start + 1, close, close + 1
            else:
                while not (ends_line(byte) or byte_at(kinds, byte) & _SEPARATOR):
                    at += 1
                    byte = byte_at(data, at)
                stop = at
                while is_blank(byte_at(data, stop - 1)):
                    stop -= 1
            spans[0, count], spans[1, count] = start, stop
            numbers[0, count], numbers[1, count] = line, place
            count += 1
            place += 1
    state[_LINE], state[_PLACE], state[_IN_COMMENT] = line, place, in_comment
    return count, at, stopped
