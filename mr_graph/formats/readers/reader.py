"""The task's side of input: turning splits of files, or runs of lines, into blocks."""

from __future__ import annotations

import contextlib
import io
from collections.abc import Iterable, Iterator
from typing import cast

from mr_graph.formats import streams
from mr_graph.formats.blocks import Block
from mr_graph.formats.detect.likeness import UnlikeError, signature_at
from mr_graph.formats.detect.sources import detect_unlike
from mr_graph.formats.layout import Layout, Source
from mr_graph.formats.readers.builder import Builder
from mr_graph.formats.readers.registry import FORMATS
from mr_graph.formats.readers.where import EnoughTestedError
from mr_graph.formats.scan.cursor import Cursor
from mr_graph.formats.splits import Split, row_boundary
from mr_graph.formats.tally import NOTE, OTHER_ID_TYPES, TESTED_ROWS, check_declared, rows_label

_MOST_TESTED = 1 << 18


class Reader:
    """Reads all the input of one task, as EDGES blocks and the NAMES blocks for their keys.

    Names are held back and given once each, for as long as they fit in `names_bytes`. With 0,
    names come before the edges that they are needed for. With None, none are kept or checked.
    """

    def __init__(
        self,
        *,
        block_rows: int,
        salt: int = 0,
        names_bytes: int | None = 32 << 20,
        allow_negative: bool = True,
        builder: Builder | None = None,
    ) -> None:
        """A `builder` with rules of its own takes the place of the other arguments."""
        self._builder = builder or Builder(block_rows, salt, names_bytes, allow_negative)
        #: Counts to be summed over all tasks and given to `check_totals`.
        self.tally = self._builder.tally
        #: Other signatures that have proved to be of files with the layout that was assumed.
        self._harmless: set[tuple[Layout, str]] = set()

    def read_split(self, split: Split) -> Iterator[Block]:
        try:
            yield from self._read(split)
        except UnlikeError as unlike:
            yield from self._read_unlike(split.source, *unlike.args)

    def read_start(self, source: Source) -> Iterator[Block]:
        """Read a file for a look at its first rows. Give up if `--where` rules out very many."""
        self._builder.most_tested = _MOST_TESTED
        with contextlib.suppress(EnoughTestedError):
            yield from self.read_split(Split(source, 0, source.size))

    def _read_unlike(self, given: Source, signature: str = "") -> Iterator[Block]:
        """Read a file whose layout was assumed wrongly. The driver knows nothing of its own."""
        source, before = detect_unlike(given), self.tally.copy()
        if signature and source.layout == given.layout and not source.notes:
            self._harmless.add((given.layout, signature))
        self.tally[OTHER_ID_TYPES] += (
            source.layout.edges != 0 and source.layout.id_types != given.layout.id_types
        )
        yield from self._read(Split(source, 0, source.size))
        notes = [f"{source.path}: {note}" for note in source.notes]
        self.tally.update(
            NOTE + note for note in notes + check_declared([source], self.tally - before)
        )
        self.tally[rows_label(source.layout)] = before[rows_label(source.layout)]

    def _read(self, split: Split) -> Iterator[Block]:
        source, layout = split.source, split.source.layout
        known = FORMATS[layout.format]
        self._builder.follow(layout)
        if layout.is_ruled_out:
            self.tally[TESTED_ROWS] += 1
            return
        if known.binary:
            yield from known.read(source, split.start, split.stop, self._builder)
            return

        def line_of(offset: int) -> int:
            with streams.opened(source.path) as again:
                return streams.line_at(streams.text_of(again, source), offset)

        with streams.opened(source.path) as stream:
            if source.assumed:
                signature = signature_at(cast(io.BufferedReader, stream).peek(), source)
                if (
                    signature != source.assumed.signature
                    and (layout, signature) not in self._harmless
                ):
                    raise UnlikeError(signature)
            if split.whole:
                cursor = Cursor(streams.text_of(stream, source), source.path, line_of)
                cursor.skip(layout.skip)
            else:
                start = row_boundary(stream, split.start, source)
                stop = row_boundary(stream, split.stop, source)
                stream.seek(start)
                chunks = streams.read_chunks(stream, stop - start)
                cursor = Cursor(chunks, source.path, line_of, start)
            cursor.from_start = split.start == 0
            yield from known.read(cursor, layout, self._builder)

    def read_text(
        self, chunks: Iterable[bytes], layout: Layout, path: str | None
    ) -> Iterator[Block]:
        """Read a run of whole lines from anywhere in a streamable file, cut anywhere."""
        self._builder.follow(layout)
        return FORMATS[layout.format].read(Cursor(chunks, path), layout, self._builder)

    def finish(self) -> Iterator[Block]:
        """Yield the names that have been held back."""
        return self._builder.names()
