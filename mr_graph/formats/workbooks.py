"""Converting a sheet of an Excel workbook to CSV text, which is then read like any CSV file.

openpyxl reads the rows as a stream, but keeps the workbook's distinct strings in memory.
"""

from __future__ import annotations

import contextlib
import csv
import io
import itertools
import re
import warnings
from collections.abc import Iterator
from typing import Any, BinaryIO

from mr_graph.errors import InputError
from mr_graph.storage.base import is_from_store

_START = re.compile(rb"(?s)PK\x03\x04.*(xl/|\[Content_Types\]\.xml.*spreadsheetml)")
#: What Gephi, NodeXL and Kumu call the sheet of the edges, and that of the vertices.
_EDGES = re.compile(r"(?i).*(edge|link|connection).*")
_VERTICES = re.compile(r"(?i).*(node|vert|element).*")
_ROWS_IN_A_CHUNK = 1000


def is_workbook(start: bytes, path: str) -> bool:
    is_named = path.lower().endswith((".xlsx", ".xlsm"))
    return bool(_START.match(start)) or (is_named and start.startswith(b"PK\x03\x04"))


def text_of(stream: BinaryIO, path: str, sheet: str) -> Iterator[bytes]:
    """Yield a line for each row of the named sheet, so that an error has the row's number."""
    with _opened(stream, path) as book:
        rows = _rows(book[sheet])
        while some := list(itertools.islice(rows, _ROWS_IN_A_CHUNK)):
            text = io.StringIO()
            csv.writer(text, lineterminator="\n").writerows(map(_cells, some))
            yield text.getvalue().encode(errors="surrogatepass")


def choose_sheet(stream: BinaryIO, path: str, of_vertices: bool, notes: list[str]) -> str:
    """Return the one sheet with rows, or that with a usual name. A guess is added to `notes`."""
    with _opened(stream, path) as book:
        filled = [sheet.title for sheet in book.worksheets if any(map(_cells, _rows(sheet)))]
        named = list(filter((_VERTICES if of_vertices else _EDGES).fullmatch, filled))
        chosen = str((named or filled or book.sheetnames)[0])
    if len(filled) > 1 and len(named) != 1:
        other = next(title for title in filled if title != chosen)
        notes.append(
            f"only the sheet {chosen!r} is read, and not {other!r}; to read another, move it to "
            "the front, or save it as CSV"
        )
    return chosen


@contextlib.contextmanager
def _opened(stream: BinaryIO, path: str) -> Iterator[Any]:
    try:
        import openpyxl
    except ImportError:
        cause = (
            "reading a workbook needs openpyxl; run pip install 'mrjob-graph[excel]', or save the "
            "sheet as CSV"
        )
        raise InputError(cause, path) from None
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # of styles and extensions, which are not read
            book = openpyxl.load_workbook(stream, read_only=True, data_only=True)
        with contextlib.closing(book):
            yield book
    except Exception as error:  # the library lets those of its parsers through
        if is_from_store(error) or isinstance(error, MemoryError):
            raise
        raise InputError(f"the workbook cannot be read ({error}); save it as CSV", path) from None


def _rows(sheet: Any) -> Iterator[tuple[Any, ...]]:
    sheet.reset_dimensions()  # some programs state too small a size
    yield from sheet.iter_rows(values_only=True)


def _cells(row: tuple[Any, ...]) -> list[str]:
    cells = list(map(_text, row))
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _text(value: Any) -> str:
    """Every number in a workbook is a float, and the vertex 7 is still 7."""
    if isinstance(value, float) and value.is_integer() and abs(value) < 2**53:
        return str(int(value))
    return "" if value is None else str(value)
