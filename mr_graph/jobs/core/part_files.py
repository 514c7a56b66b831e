"""The files that a round writes, and reading blocks back from them.

A part file is a sequence of records followed by a ledger. Each record has a prefix before it and a
line end after it. The default runner writes raw records, which a reader can skip without reading
them. Every other runner writes records as lines of text.
"""

from __future__ import annotations

import itertools
import os
from collections.abc import Container, Iterable, Iterator, Sequence
from operator import itemgetter
from typing import NamedTuple

from mr_graph.errors import DamagedDataError
from mr_graph.formats import records
from mr_graph.formats.blocks import Block
from mr_graph.jobs.core import ledger
from mr_graph.storage import is_remote, store_for

#: The key of every line of a part file. Hadoop would add a tab to a line without one.
OUTPUT_KEY = b"-"
#: In place of that key, tells our own runner that a mapper has names for a part file of their own.
NAMES_KEY = b"names"
#: Comes before the record on each line of a part file.
RECORD_PREFIX = OUTPUT_KEY + b"\t"


class Filed(NamedTuple):
    """A raw record in a local file, of which only the header has been read."""

    path: str
    at: int
    header: records.Header

    def read(self) -> bytearray:
        return read_at(self.path, self.at, self.header.size)


def read_at(path: str, at: int, size: int) -> bytearray:
    data = bytearray(size)
    with open(path, "rb", 0) as stream:
        os.preadv(stream.fileno(), [data], at)
    return data


def is_raw(path: str) -> bool:
    start = RECORD_PREFIX + records.RAW_MAGIC
    return not is_remote(path) and read_at(path, 0, len(start)) == start


def raw_records(path: str, at: int = 0) -> Iterator[Filed]:
    """Yield the records of a part file that `is_raw`, from the one whose prefix is `at`."""
    with open(path, "rb", 0) as stream:
        size = os.fstat(stream.fileno()).st_size
        while start := os.pread(
            stream.fileno(), records.HEADER_BYTES, at := at + len(RECORD_PREFIX)
        ):
            if start.startswith(ledger.PREFIX):
                return
            header = records.peek(start)
            if not 0 < header.size <= size - at:
                raise DamagedDataError(f"{path} is cut short or altered")
            yield Filed(path, at, header)
            at += header.size + 1


def read_records(
    lines: Iterable[records.Record | Filed],
    wanted: Container[tuple[int, str]] | None,
    seen: ledger.Ledger,
) -> Iterator[Block]:
    """Decode the lines of part files whose (round, kind) is wanted, and account for them."""
    for line in lines:
        if isinstance(line, Filed):
            if wanted is None or (line.header.origin, line.header.kind) in wanted:
                seen.saw("read", line.header, line.header.size)
                yield records.decode(line.read())
            continue
        record = memoryview(line)
        if record[: len(RECORD_PREFIX)] == RECORD_PREFIX:
            record = record[len(RECORD_PREFIX) :]
        if record[: len(ledger.PREFIX)] != ledger.PREFIX:
            header = records.peek(record)
            if wanted is None or (header.origin, header.kind) in wanted:
                seen.saw("read", header, len(record))
                yield records.decode(record)


def read_parts(
    paths: Sequence[str], label: tuple[int, str], seen: ledger.Ledger
) -> Iterator[Block]:
    """Yield the blocks of one round and kind in part files."""
    raw = [path for path in paths if is_raw(path)]
    for path in raw:
        yield from read_records(raw_records(path), {label}, seen)
    paths = [path for path in paths if path not in raw]
    for stream in store_for(paths[0]).in_turn(paths) if paths else ():
        lines = map(itemgetter(0), records.lines_of(stream, RECORD_PREFIX))
        yield from read_records(lines, {label}, seen)


def records_between(path: str, start: int, end: int) -> Iterator[records.Record]:
    """Yield the records in a range of bytes that was noted when they were written."""
    if is_raw(path):
        wanted = itertools.takewhile(lambda record: record.at < end, raw_records(path, start))
        yield from map(Filed.read, wanted)
        return
    store = store_for(path)
    with store.open(path) as part:
        at = part.seek(start) if store.seekable else 0
        while at < end and (line := part.readline()):
            if (at := at + len(line)) > start:
                yield line[len(RECORD_PREFIX) : -1]
