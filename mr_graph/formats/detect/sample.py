"""The start of a file, which is all that detection sees."""

from __future__ import annotations

import codecs
import itertools
import posixpath
import re
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from mr_graph.attributes import cached_property
from mr_graph.errors import InputError
from mr_graph.formats import streams, workbooks
from mr_graph.formats.detect.files import InputFile
from mr_graph.formats.detect.sets import SampledEnds
from mr_graph.formats.layout import WORKBOOK, Clues, Layout, MinimumColumn
from mr_graph.formats.limits import MAX_LINE, most_vertices
from mr_graph.storage import Entry, store_for

#: Some thousands of rows, and one request to a remote store.
SAMPLE_BYTES = 1 << 17
#: Guesses rest on this many lines. The rest of a sample is only parsed.
MOST_LINES = 2000

_COMPRESSED_SUFFIX = re.compile(r"\.(gz|gzip|bz2|xz|zst|zstd|deflate)$")
_LINE = re.compile(rb"([^\r\n]*)(?:\r\n?|\n|\Z)")
_TWO_ROWS = re.compile(rb"[\r\n][ \t]*(?!c\s)[^#%\s][^\r\n]*[\r\n]+[ \t]*\S")


class Line(NamedTuple):
    """A line without its line end, and the offsets of its start and of the next line's."""

    text: str
    start: int
    end: int

    @property
    def is_comment(self) -> bool:
        return self.text.lstrip(" \t").startswith(("#", "%"))

    @property
    def words(self) -> list[str]:
        """There is at least one, also in a line of only a form feed or a no-break space."""
        return self.text.split() or [self.text]

    def is_data(self, layout: Layout) -> bool:
        """Say if the line is neither skipped at the start of its file, nor a header."""
        return self.start >= layout.skip and self.text != layout.header


class Row(NamedTuple):
    line: Line
    cells: list[str]

    @property
    def filled(self) -> list[str]:
        return [cell for cell in self.cells if cell]


@dataclass
class Sample:
    """Text in UTF-8, and what is known of the file that starts with it."""

    text: bytes
    #: Whether that is the whole file.
    complete: bool
    path: str | None = None
    size: int = 0
    compression: str | None = None
    encoding: str = "utf-8"
    #: About how many times longer the whole text is.
    scale: float = 1.0
    #: Guesses that the user should be told of.
    notes: list[str] = field(default_factory=list)
    #: The layout of an earlier part of the same table.
    sibling: Layout | None = None
    most_lines: int = MOST_LINES
    #: The columns that the names of its folders give the file, each with its value.
    partition: tuple[tuple[str, str], ...] = ()
    #: What a format's detection has seen of the sources and the targets, if they have names.
    ends: SampledEnds | None = None
    #: What a binary format has in common with every file that has the same layout.
    signature: str = ""
    clues: Clues = field(default_factory=Clues)
    #: Of a workbook, the sheet whose rows are the text.
    sheet: str = ""
    #: Of a table of capacities, where it has minimums too.
    minimums: MinimumColumn | None = None

    @property
    def layout(self) -> Layout:
        """What every format's layout starts from."""
        return Layout(compression=self.compression, encoding=self.encoding, sheet=self.sheet)

    def declaring(self, vertices: int, edges: int | None, line: Line) -> Layout:
        """Return the layout with the counts in `line`, unless no file of this size could."""
        most = most_vertices(self.size)
        if vertices > most:
            raise self.error(
                f"the file declares {vertices:,} vertices, which is too many for a file this "
                f"small; the limit for its size is {most:,}",
                line,
            )
        return replace(self.layout, vertices=vertices, edges=edges)

    def count_lines(self) -> int:
        if self.seen_whole:
            return len(self.rows)
        return max(1, self.text.count(b"\n"), self.text.count(b"\r"))

    @property
    def is_parquet(self) -> bool:
        """Text may begin with Parquet's mark too, but has no NUL byte."""
        return self.text.startswith(b"PAR1") and b"\0" in self.text

    @property
    def suffix(self) -> str:
        return suffix_of(self.path or "")

    def all_lines(self) -> Iterator[Line]:
        """Yield each line. One that is cut off is left out, unless it is most of the sample."""
        start = len(codecs.BOM_UTF8) if self.text.startswith(codecs.BOM_UTF8) else 0
        for match in _LINE.finditer(self.text, start):
            text = match[1][:SAMPLE_BYTES]
            cut = match.end(1) == len(self.text) and not self.complete
            if match[0] and not (cut and len(text) < SAMPLE_BYTES // 2):
                yield Line(text.decode(errors="surrogateescape"), *match.span())

    @cached_property
    def lines(self) -> list[Line]:
        """The first lines that are not blank, with as many comments as there are among them."""
        lines, rows = list[Line](), 0
        for line in self.all_lines():
            if line.text.strip(" \t\x1a") and (len(lines) < 2 * MOST_LINES or not line.is_comment):
                lines.append(line)
                rows += not line.is_comment
                if rows == self.most_lines:
                    break
        return lines

    @cached_property
    def rows(self) -> list[Line]:
        """The first lines that are neither blank nor comments."""
        return [line for line in self.lines if not line.is_comment]

    @property
    def seen_whole(self) -> bool:
        """Whether `rows` are all the rows of the file."""
        return self.complete and len(self.rows) < self.most_lines

    def last_lines(self) -> list[str]:
        """Return some whole lines from the end of a plain file."""
        if self.compression or self.encoding != "utf-8" or not self.path:
            return []
        text = store_for(self.path).tail(Entry(self.path, self.size))
        return text.decode(errors="replace").splitlines()[1:]

    def line_of(self, offset: int) -> int:
        return streams.line_at([self.text], offset)

    def error(self, cause: str, line: Line | None = None) -> InputError:
        return InputError(cause, self.path, self.line_of(line.start) if line else None)


def suffix_of(path: str) -> str:
    """Return the suffix of a file's name, in lower case and without that of its compression."""
    return posixpath.splitext(_COMPRESSED_SUFFIX.sub("", path.lower()))[1]


def take_sample(entry: Entry | InputFile, encoding: str | None) -> Sample:
    """Read enough of a file to get past the comments at its start."""
    consumed = 0

    def counted(chunks: Iterator[bytes]) -> Iterator[bytes]:
        nonlocal consumed
        for chunk in chunks:
            consumed += len(chunk)
            yield chunk

    with streams.opened(entry.path) as stream:
        raw = streams.read_chunks(stream, size=1 << 14)
        first = next(raw, b"")
        if workbooks.is_workbook(first, entry.path):
            return _of_workbook(entry)
        compression = streams.compression_of(first)
        chunks = counted(itertools.chain([first], raw))
        # bzip2 gives nothing until it has taken a whole block, so its ratio shows only later.
        enough = 2 << 20 if compression == "bzip2" else 0
        data, wanted, complete = bytearray(), SAMPLE_BYTES, True
        for chunk in _located(streams.decompressed(chunks, compression, entry.path), data):
            data += chunk
            if len(data) > max(wanted, enough):
                while wanted < len(data) and not _TWO_ROWS.search(
                    data[:wanted].replace(b"\0", b"")
                ):
                    wanted *= 2
                if wanted < len(data) or wanted > MAX_LINE:
                    complete = False
                    break
    kept = bytes(data if complete else data[: min(wanted, MAX_LINE)])
    notes = []
    if not encoding and is_western(kept):
        encoding = "cp1252"
        notes.append(
            "the text is not UTF-8, and is read as cp1252; if it has another encoding, give "
            "--encoding"
        )
    encoding = streams.encoding_of(kept, encoding)
    text = b"".join(streams.transcoded([kept], encoding))
    scale = 1.0 if complete else entry.size / consumed * len(data) / len(kept)
    return Sample(text, complete, entry.path, entry.size, compression, encoding, scale, notes)


def _of_workbook(entry: Entry | InputFile) -> Sample:
    notes, text, complete = list[str](), b"", True
    of_vertices = isinstance(entry, InputFile) and entry.lists_vertices
    with streams.seekable(entry.path) as stream:
        sheet = workbooks.choose_sheet(stream, entry.path, of_vertices, notes)
    for chunk in streams.sheet_text(entry.path, sheet):
        if not (complete := len(text := text + chunk) <= SAMPLE_BYTES):
            break
    # The compressed XML of a sheet is about as long as its text.
    scale = 1.0 if complete else max(1.0, entry.size / len(text))
    known = entry.path, entry.size, WORKBOOK
    return Sample(text, complete, *known, scale=scale, notes=notes, sheet=sheet)


def _located(chunks: Iterator[bytes], so_far: bytearray) -> Iterator[bytes]:
    try:
        yield from chunks
    except InputError as error:
        raise InputError(error.cause, error.path, so_far.count(b"\n") + 1) from None


def is_western(start: bytes) -> bool:
    """Say if rows hold accents in a code page: high bytes that stand alone or in twos."""
    if start.isascii() or b"\0" in start:
        return False
    rows = re.sub(rb"(?m)^(#|%|c ).*", b"", start[:-3] if len(start) >= SAMPLE_BYTES else start)
    runs = re.findall(rb"[\x80-\xff]+", rows)
    in_utf8 = any(run.decode(errors="ignore") for run in runs)
    return bool(runs) and not in_utf8 and sum(map(len, runs)) < 1.5 * len(runs)
