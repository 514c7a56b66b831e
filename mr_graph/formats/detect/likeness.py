"""Letting the driver skip detection for most files of a large group of similar files.

The driver samples a few of the files, and assumes their layout for the rest. A task that reads an
unsampled file compares its start with that of the sampled files. If they differ, the task detects
the file's layout itself.
"""

from __future__ import annotations

import collections
import math
import posixpath
import re
import zlib
from collections.abc import Sequence

from mr_graph.formats import streams
from mr_graph.formats.detect.files import InputFile
from mr_graph.formats.detect.headers import has_usual_names
from mr_graph.formats.detect.sample import SAMPLE_BYTES, is_western, suffix_of
from mr_graph.formats.layout import Layout, Source

#: Up to this many files of a kind are all sampled, and of any more only this many.
_MANY_FILES, _PROBES = 64, 8
#: A larger file is worth its own sample, and has to have one to be split.
_LARGE_FILE = 64 << 20
_CELL = re.compile(rb'"[^"]*"\s*:|[^\s,;|\x01"{}\[\]]+')
_FIRST_ROW = re.compile(rb"((?:[ \t]*(?:[#%][^\r\n]*)?[\r\n]+)*)([^\r\n]*)")


class UnlikeError(Exception):
    """A file does not begin as those do whose layout it was given. Nothing of it has been read."""


def like_groups(files: Sequence[InputFile]) -> list[list[InputFile]]:
    """Return the large groups of small files that have one suffix and come from one folder."""
    groups = collections.defaultdict(list)
    for file in files:
        if file.size <= _LARGE_FILE and not file.lists_vertices:
            suffix = re.sub(r"\d+", "", posixpath.splitext(file.path)[1] + suffix_of(file.path))
            groups[file.folder, suffix, tuple(key for key, _ in file.partition)].append(file)
    return [group for group in groups.values() if len(group) > _MANY_FILES]


def probes_of(group: Sequence[InputFile]) -> list[InputFile]:
    """Choose the first file, which may be the only one with a header, and others from all over."""
    filled = [file for file in group if file.size] or group
    return [*filled[:: math.ceil(len(filled) / _PROBES)], max(filled, key=lambda file: file.size)]


def can_be_taken_over(layout: Layout) -> bool:
    """Tell whether a layout holds nothing that is true of one file only."""
    counted = layout.format != "parquet" and (layout.edges, layout.vertices) != (None, None)
    plain = layout.format in ("edgelist", "jsonl", "parquet") and layout.encoding == "utf-8"
    return plain and not (counted or layout.sheet)


def signature_of(text: bytes, compression: str | None, layout: Layout) -> str:
    """Return what like files share: all that comes before the first row, and the form of that."""
    text = text[:SAMPLE_BYTES]
    preamble, row = _split(text, layout.skip)
    if layout.header:
        preamble, row = _split(text, len(preamble) + len(row))
    # A header where the others have none would have the same form as a row of text.
    named = not re.search(rb"\d", row) and has_usual_names(
        re.split(r"[\s,;|]+", row[:999].decode("latin-1"))
    )
    form = row if named and layout.format == "edgelist" else _CELL.sub(_form, row)
    return f"{compression} {is_western(text)} {zlib.crc32(preamble + form):x}"


def signature_at(start: bytes, source: Source) -> str:
    """Return the signature of a text file, given its first bytes as they are stored."""
    compression = streams.compression_of(start)
    text = next(streams.decompressed([start], compression, source.path), b"")
    return signature_of(text, compression, source.layout)


def _split(text: bytes, start: int) -> tuple[bytes, bytes]:
    """Return the text up to the first row from `start` on that is no comment, and that row."""
    match = _FIRST_ROW.match(text, min(start, len(text)))
    assert match
    return text[: match.end(1)], match[2]


def _form(cell: re.Match[bytes]) -> bytes:
    if cell[0].endswith(b":") and cell[0].startswith(b'"'):  # a key in JSON
        return cell[0]
    return (
        b"0"
        if cell[0].isdigit()
        else b"1.0"
        if re.fullmatch(rb"\d+\.0+|.*e\+\d\d", cell[0])
        else b"a"
    )
