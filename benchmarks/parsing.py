"""Our parser beside PyArrow's CSV reader, on one core and with nothing done to the rows."""

from __future__ import annotations

import collections
import statistics
import time
from collections.abc import Callable, Iterator

from benchmarks.bench import Bench, middle_vertex, print_table
from mr_graph.formats.detect.files import find_files
from mr_graph.formats.detect.sources import detect
from mr_graph.formats.options import ReadOptions
from mr_graph.formats.readers.reader import Reader
from mr_graph.formats.splits import Split


def parsing(bench: Bench) -> None:
    files = {
        "R-MAT": bench.rmat(),
        "R-MAT with text names": bench.rmat(None, "--prefix", "user_"),
        "sparse": bench.sparse(),
    }
    rows = []
    for shape, path in files.items():
        times = [(_timed(_ours, path), _timed(_arrow, path)) for _ in range(bench.runs)]
        ours, theirs = map(statistics.median, zip(*times, strict=True))
        rows.append([shape, f"{ours:.2f}", f"{theirs:.2f}", f"{ours / theirs:.2f}"])
    print_table("parsing, on one core", ["graph", "seconds", "PyArrow", "ratio"], rows)


def _timed(read: Callable[[str], Iterator[object]], path: str) -> float:
    next(read(path))  # loads the libraries and the kernels
    started = time.perf_counter()
    collections.deque(read(path), maxlen=0)
    return time.perf_counter() - started


def _ours(path: str) -> Iterator[object]:
    """Names become keys too, which PyArrow's would have yet to do."""
    (source,) = detect(find_files([path]), ReadOptions())
    return Reader(block_rows=1 << 16, names_bytes=None).read_split(Split(source, 0, source.size))


def _arrow(path: str) -> Iterator[object]:
    """Stream the file, as a task would have to, with the types given and no quotes."""
    import pyarrow as pa
    from pyarrow import csv

    pa.set_cpu_count(1)
    end = pa.int64() if middle_vertex(path).isdecimal() else pa.string()
    types = {"u": end, "v": end, "w": pa.float64()}
    yield from (
        csv.open_csv(
            path,
            csv.ReadOptions(column_names=list(types), use_threads=False),
            csv.ParseOptions(delimiter="\t", quote_char=False),
            csv.ConvertOptions(column_types=types),
        )
    )
