"""A window that moves through a text, and always ends at the end of a line."""

from __future__ import annotations

import contextlib
from collections.abc import Callable, Iterable, Iterator

from mr_graph.errors import InputError
from mr_graph.formats.limits import MAX_LINE
from mr_graph.formats.scan.spans import Offsets, RowError
from mr_graph.intrinsics import padded

#: A line is cut between its words only if it is longer than this.
_LONG_LINE = 1 << 16


class Cursor:
    """A scanner reads `data[at:end]`, may write over what it has read, and moves `at`.

    `offset` is where the chunks start in the file's text, and `line_of` turns an offset into a
    line number. Without it, an error carries the text of its line.
    """

    def __init__(
        self,
        chunks: Iterable[bytes],
        path: str | None,
        line_of: Callable[[int], int] | None = None,
        offset: int = 0,
    ) -> None:
        self.path, self.line_of = path, line_of
        self.data, self.at, self.end = padded(b""), 0, 0
        #: Whether the window reaches the end of the text.
        self.final = False
        #: Whether the text is the start of its file, whose reader declares what the header counts.
        self.from_start = False
        self._chunks, self._text, self._offset = iter(chunks), b"", offset

    def skip(self, count: int) -> None:
        """Pass over the first `count` bytes."""
        self._offset += count
        for chunk in self._chunks if count else ():
            self._text = chunk[count:]
            count -= len(chunk)
            if count <= 0:
                break

    def more(self, breaks: bytes = b"") -> bool:
        """Say if anything is left, and bring it into the window."""
        while self.at >= self.end and not self.final:
            self.extend(breaks)
        return self.at < self.end

    def extend(self, breaks: bytes = b"") -> None:
        """Drop what has been read, and take in more lines, or words that end at `breaks`."""
        known = self.end - self.at
        self._offset += self.at
        text, self.at = self._text[self.at :], 0
        end = _last_end(text, known, breaks)
        while not end and len(text) - known <= MAX_LINE + 1:
            try:
                chunk = next(self._chunks, None)
            except InputError as error:  # from decompression, which does not count lines
                line = self.line_of(self._offset + len(text)) if self.line_of else None
                raise InputError(error.cause, error.path, line) from None
            if chunk is None:
                self.final = True
                text += b"\n" if text and not text.endswith(b"\n") else b""
                end = len(text)
                break
            searched = max(known, len(text) - 1)
            text += chunk
            end = _last_end(text, searched, breaks)
        self._text = text
        if (start := _overlong_line(text, known, breaks)) is not None:
            raise self.error(
                f"a line is longer than the limit of {MAX_LINE >> 20} MB; for a long list of "
                "neighbours, give --format adjacency",
                start,
            )
        self.data, self.end = padded(text), end

    def line(self, at: int) -> tuple[bytes, int]:
        """Return the rest of the line from `at`, and where the next one starts."""
        text = self._text
        stop = text.find(b"\n", at) % (len(text) + 1)
        if (carriage := text.find(b"\r", at, stop)) < 0:
            return text[at:stop], stop + 1
        return text[at:carriage], carriage + 1 + (carriage + 1 == stop)

    def error(self, cause: str, at: int) -> InputError:
        """Return the error for the line that holds position `at` of the window."""
        if self.line_of:
            return InputError(cause, self.path, self.line_of(self._offset + at))
        start = max(self._text.rfind(b"\n", 0, at), self._text.rfind(b"\r", 0, at)) + 1
        return InputError(cause, self.path, row=self.line(start)[0])

    @contextlib.contextmanager
    def blaming(self, positions: Offsets) -> Iterator[None]:
        """Turn a fault in row `i` of a batch into the error for the line at `positions[i]`."""
        try:
            yield
        except RowError as fault:
            raise self.error(fault.cause, int(positions[fault.row])) from None


def _overlong_line(text: bytes, start: int, breaks: bytes) -> int | None:
    """Return where a line begins that has more than `MAX_LINE` bytes before an end or a break."""
    while len(text) - start > MAX_LINE:
        last = max(text.rfind(byte, start, start + MAX_LINE + 1) for byte in b"\r\n" + breaks)
        if last < 0:
            return start
        start = last + 1
    return None


def _last_end(text: bytes, start: int, breaks: bytes) -> int:
    """Return the position after the last line end or break from `start` on, or else 0."""
    last = text.rfind(b"\n", start)
    # A CR at the very end may be the first half of a CRLF.
    last = max(last, text.rfind(b"\r", max(start, last), len(text) - 1))
    if last < 0 and len(text) >= _LONG_LINE:
        last = max((text.rfind(byte, start, len(text) - 1) for byte in breaks), default=-1)
    return last + 1
