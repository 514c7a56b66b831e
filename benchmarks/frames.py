"""Data frames in and Arrow out, beside files in and out. All run in this process."""

from __future__ import annotations

import functools
import statistics
import time
from collections.abc import Callable, Mapping
from typing import Any

from benchmarks.bench import Bench, print_table
from mr_graph import pipelines
from mr_graph.formats.output.rows import write_rows


def frames(bench: Bench) -> None:
    from pyarrow import csv, parquet

    names = csv.ReadOptions(column_names=["source", "target", "weight"])
    for shape, path in (("R-MAT", bench.rmat()), ("sparse", bench.sparse())):
        table = csv.read_csv(path, names, csv.ParseOptions(delimiter="\t"))
        frame = table.to_pandas()
        graphs: dict[str, Callable[[], Any]] = {
            "text file": functools.partial(str, path),
            "pandas": functools.partial(frame.copy, deep=False),
            "Arrow table": functools.partial(table.slice, 0),
            "Arrow stream": table.to_reader,
        }
        for solve in (pipelines.connected_components, pipelines.minimum_spanning_forest):
            calls = {way: functools.partial(_solve, solve, make) for way, make in graphs.items()}
            _compare(bench, f"{solve.__name__}, {shape}", calls)

    file = bench.folder / "rows.parquet"
    for ids, graph in (("integer", frame), ("text", path)):
        result = pipelines.connected_components(graph)

        def write(result: Any = result) -> None:
            with open(file, "wb") as stream:
                write_rows(stream, result._blocks, "parquet", result.columns)

        ways = {
            "our Parquet writer": write,
            "PyArrow's, from a table": functools.partial(
                parquet.write_table, result.to_arrow(), file
            ),
            "to_arrow()": result.to_arrow,
        }
        _compare(bench, f"{len(result):,} rows with {ids} ids", ways)


def _solve(solve: Callable[[Any], Any], make: Callable[[], Any]) -> None:
    solve(make())


def _compare(bench: Bench, title: str, calls: Mapping[str, Callable[[], object]]) -> None:
    """Print the median of alternating calls, and its ratio to that of the first."""
    taken: dict[str, list[float]] = {way: [] for way in calls}
    for _ in range(bench.runs):
        for way, call in calls.items():
            started = time.perf_counter()
            call()
            taken[way].append(time.perf_counter() - started)
    medians = {way: statistics.median(seconds) for way, seconds in taken.items()}
    unit = next(iter(medians.values()))
    rows = ([way, f"{seconds:.2f}", f"{seconds / unit:.2f}"] for way, seconds in medians.items())
    print_table(title, ["way", "seconds", "ratio"], rows)
