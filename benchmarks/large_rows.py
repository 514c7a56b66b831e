"""The suite that holds every process to `--memory` on few rows of many bytes."""

from __future__ import annotations

import functools
import math
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
from pyarrow import csv, parquet

from benchmarks.bench import MR_GRAPH, Bench, print_table
from benchmarks.measure import measure
from mr_graph.budget import MIB, parse_size
from mr_graph.formats.options import OUTPUT_FORMATS
from mr_graph.pipelines.catalog import PROBLEMS, Problem

_BUDGET = "256M"


def large_rows(bench: Bench) -> None:
    """Run every problem in every output format. A peak is that of the driver or of any task."""
    graphs = {title: _made(bench, name, make) for title, (name, make) in _TABLES.items()}
    grid = _made(bench, "wide-grid.parquet", _wide_grid)
    rows = (
        [name, *(_greatest(bench, _runs(bench, problem, path)) for path in graphs.values())]
        for name, problem in PROBLEMS.items()
        if not problem.is_grid
    )
    title = f"greatest peak in MiB over {', '.join(OUTPUT_FORMATS)}, at --memory {_BUDGET}"
    print_table(title, ["problem", *graphs], rows)
    others = (
        [title, _greatest(bench, _other_commands(bench, path))] for title, path in graphs.items()
    )
    print_table("the same of stats, pack, --previous and standard output", ["graph", "MiB"], others)
    grids = (
        [p.name, _greatest(bench, _runs(bench, p, grid))] for p in PROBLEMS.values() if p.is_grid
    )
    print_table("the same of a wide table of a grid", ["problem", "MiB"], grids)


def _greatest(bench: Bench, commands: Iterator[Sequence[object]]) -> str:
    options = ["--memory", _BUDGET, "-q"]
    peak = max(measure([*MR_GRAPH, *map(str, words), *options]).memory for words in commands)
    over = peak > parse_size(_BUDGET)
    bench.failed |= over
    return f"{peak / MIB:.0f}" + " OVER BUDGET" * over


def _runs(bench: Bench, problem: Problem, path: Path) -> Iterator[Sequence[object]]:
    """Yield a run in each format, with every further file that it can write, and its check."""
    rows, extra = bench.folder / "rows", bench.folder / "extra"
    flags: dict[str, list[object]] = {
        "all_pairs": ["--source", _source_of(path), "--parents"],
        "cut_edges": ["--largest-component", "--cut-edges", extra],
        "linkage": ["--threshold", 500, "--linkage", extra],
        # The cut of a whole graph has no certificate.
        "certificate": [] if problem.name == "min-cut" else ["--certificate"],
    }
    own = [word for name in flags.keys() & problem.options for word in flags[name]]
    for output_format in OUTPUT_FORMATS:
        yield [
            problem.name,
            path,
            *own,
            "-o",
            rows,
            "--overwrite",
            "--output-format",
            output_format,
        ]
        yield ["verify", problem.name, path, "--result", rows]


def _other_commands(bench: Bench, path: Path) -> Iterator[Sequence[object]]:
    rows, packed = bench.folder / "rows", bench.folder / "packed"
    yield ["stats", path]
    # Every vertex is a cluster of its own, so all their names compete for one label.
    yield ["cluster", path, "--threshold", 1000, "-o", rows, "--overwrite"]
    yield ["cluster", _joining(bench, path), "--threshold", 1000, "--previous", rows]
    yield ["pack", path, "-o", packed, "--overwrite"]
    for output_format in OUTPUT_FORMATS:
        yield ["mst", packed, "--output-format", output_format]
        yield ["components", path, "-o", rows, "--overwrite", "--output-format", output_format]
        yield ["components", path, "--previous", rows, "--sizes"]


def _joining(bench: Bench, path: Path) -> Path:
    """Return a file with the same pairs, each of which has the highest weight."""
    table = (csv.read_csv if path.suffix == ".csv" else parquet.read_table)(path)
    table = table.select([0, 1]).append_column("weight", [np.full(len(table), 1000)])
    parquet.write_table(table, joining := bench.folder / "joining.parquet", write_batch_size=64)
    return joining


def _source_of(path: Path) -> str:
    return _names(np.zeros(1, np.int64), 2000 if "long" in path.name else 0)[0]


def _made(bench: Bench, name: str, make: Callable[[], Any]) -> Path:
    if not (path := bench.folder / name).exists():
        # A reader holds a page whole, and by default one would have 1,024 of the very long names.
        write = functools.partial(
            parquet.write_table, write_batch_size=64 if "uneven" in name else None
        )
        (csv.write_csv if path.suffix == ".csv" else write)(make(), path)
    return path


def _names(numbers: Any, length: int) -> list[str]:
    """Return a name for each number, filled up to `length` with text that hardly compresses."""
    distinct = np.unique(numbers).tolist()
    filling = (np.random.default_rng(n).bytes(length // 2).hex() for n in distinct)
    names = {n: f"v{n}-{text}"[: length or None] for n, text in zip(distinct, filling, strict=True)}
    return [names[number] for number in numbers.tolist()]


def _edges(vertices: int, rows: int, length: int) -> Any:
    """Return a random graph in which the vertex 0 has an edge."""
    rng = np.random.default_rng(rows)
    u, v = rng.integers(0, vertices, (2, rows))
    u[0], weights = 0, rng.integers(1, 1000, rows)
    return pa.table({"source": _names(u, length), "target": _names(v, length), "weight": weights})


def _widened(table: Any) -> Any:
    """Add 198 columns of text, with 1,000 bytes in each cell."""
    notes = pa.array(_names(np.arange(len(table)), 1000))
    for number in range(198):
        table = table.append_column(f"note_{number}_text", notes)
    return table


def _wide_grid() -> Any:
    y, x = np.divmod(np.arange(3000), math.isqrt(3000))
    return _widened(pa.table({"x1": x, "y1": y, "x2": x + 1, "y2": y, "weight": 1 + x * y % 7}))


#: By title: the name of a file, and what makes its rows.
_TABLES: dict[str, tuple[str, Callable[[], Any]]] = {
    "long names": ("long.parquet", lambda: _edges(60_000, 100_000, 2000)),
    "the same in CSV": ("long.csv", lambda: _edges(60_000, 100_000, 2000)),
    "a few very long": (
        "uneven.parquet",
        lambda: pa.concat_tables([_edges(100_000, 200_000, 0), _edges(2500, 3000, 40_000)]),
    ),
    "wide": ("wide.parquet", lambda: _widened(_edges(2000, 3000, 0))),
}
