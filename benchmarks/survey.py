"""What the survey of the first round costs, beside the census that any plan needs."""

from __future__ import annotations

import time
from collections.abc import Iterator

from benchmarks.bench import Bench, print_table
from benchmarks.measure import alternate
from mr_graph.formats.blocks import EDGES
from mr_graph.formats.detect.files import find_files
from mr_graph.formats.detect.sources import detect
from mr_graph.formats.options import ReadOptions
from mr_graph.formats.readers.reader import Reader
from mr_graph.formats.splits import Split
from mr_graph.jobs.core.ledger import Ledger
from mr_graph.jobs.core.survey import Surveyor
from mr_graph.kernels.core.sketch import VertexSketch


def _seconds(path: str) -> tuple[float, float]:
    """Return the time of the census and of the survey, each taken on a block as it is parsed."""
    (source,), taken = detect(find_files([path]), ReadOptions()), [0.0, 0.0]
    sketch, ledger, surveyor = VertexSketch(), Ledger(), Surveyor(0)
    blocks = Reader(block_rows=1 << 16, names_bytes=None).read_split(Split(source, 0, source.size))
    for number, block in enumerate(block for block in blocks if block.kind == EDGES):
        for is_survey in (number % 2, 1 - number % 2):  # the second finds the block in the cache
            started = time.perf_counter()
            if is_survey:
                surveyor.add(block)
            for end in "" if is_survey else "uv":
                sketch.add(block.ints(end))
                ledger.span("key", block.ints(end))
            taken[is_survey] += time.perf_counter() - started
    return taken[0], taken[1]


def survey(bench: Bench) -> None:
    def rows() -> Iterator[list[object]]:
        named = bench.rmat(None, "--prefix", "v")
        for name, path in {
            "R-MAT": bench.rmat(),
            "text names": named,
            "social": bench.social(),
        }.items():
            census, whole = map(min, zip(*(_seconds(path) for _ in range(bench.runs)), strict=True))
            command = bench.ours("", "components", path, "--num-cores", 1)
            (run,) = alternate(command, bench.runs, bench.patience).values()
            added = f"{(whole - census) / run.seconds:.1%}"
            yield [name, f"{run.seconds:.2f}", f"{census:.3f}", f"{whole:.3f}", added]

    heads = ["graph", "components", "census alone", "survey", "added"]
    print_table("the survey, in seconds on one core", heads, rows())
