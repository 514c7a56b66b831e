"""The lines of the files that a round writes, and reading blocks back from them."""

from __future__ import annotations

from collections.abc import Container, Iterable, Iterator, Sequence
from operator import itemgetter

from mr_graph.formats import records
from mr_graph.formats.blocks import Block
from mr_graph.jobs.core import ledger
from mr_graph.storage import store_for

#: The key of every line of a part file. Hadoop would add a tab to a line without one.
OUTPUT_KEY = b"-"
#: Comes before the record on each line of a part file.
RECORD_PREFIX = OUTPUT_KEY + b"\t"


def read_records(
    lines: Iterable[bytes | memoryview],
    wanted: Container[tuple[int, str]] | None,
    seen: ledger.Ledger,
) -> Iterator[Block]:
    """Decode the lines of part files whose (round, kind) is wanted, and account for them."""
    for line in lines:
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
    for stream in store_for(paths[0]).in_turn(paths) if paths else ():
        lines = map(itemgetter(0), records.lines_of(stream, RECORD_PREFIX))
        yield from read_records(lines, {label}, seen)
