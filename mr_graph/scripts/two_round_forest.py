"""The forest of Karloff, Suri and Vassilvitskii as one plain mrjob script, text in and rows out.

python -m mr_graph.scripts.two_round_forest edges.tsv [--memory 512M] [-r local|hadoop]
"""

from __future__ import annotations

import json
import os
import shutil
import sys
import tempfile
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

from mrjob.protocol import BytesValueProtocol
from mrjob.step import MRStep

from mr_graph.budget import Budget
from mr_graph.errors import BudgetError, GraphError
from mr_graph.formats.blocks import NAMES, Block
from mr_graph.formats.detect.files import find_files
from mr_graph.formats.detect.sources import detect
from mr_graph.formats.layout import Source
from mr_graph.formats.names import NameTable
from mr_graph.formats.options import ReadOptions
from mr_graph.formats.output.rows import render
from mr_graph.formats.sides import separated, with_labels
from mr_graph.formats.splits import plan_splits
from mr_graph.formats.tally import notes_of
from mr_graph.jobs.core.launcher import launcher_text
from mr_graph.jobs.core.naming import named
from mr_graph.jobs.core.plan import Plan
from mr_graph.jobs.core.task import SPLIT_PREFIX, Pairs
from mr_graph.jobs.spanning.vertex_partition import MRVertexPartition, vertex_partition_size
from mr_graph.storage import is_remote

#: Beyond so many, a reducer takes several pairs of parts in turn.
_MOST_REDUCERS = 2000


class MRTwoRoundForest(MRVertexPartition):
    OUTPUT_PROTOCOL = BytesValueProtocol

    def steps(self) -> list[Any]:
        return [
            # rows of text -> (the pair of parts that the ends are in, edges) -> a forest for each
            MRStep(mapper=self.partition_vertices, reducer=self.filter_part),
            # those forests, and the names -> (0, all of them) -> rows of text
            MRStep(mapper=self.gather, reducer=self.finish_with_names),
        ]

    def finish_with_names(self, shard: int, blocks: Iterator[Block]) -> Iterator[Block]:
        names, kept = NameTable(), self.new_filter()

        def edges() -> Iterator[Block]:
            for block in blocks:
                if block.kind == NAMES:
                    names.add(block)
                else:
                    yield block

        if not self.fill(kept, edges()):
            raise BudgetError("the forest fits no task; raise --memory, or use `mr-graph mst`")
        for block in self.answer(kept):
            columns = [name for name in block.columns if name != "weight"]
            block = separated(block, columns) if self.plan.bipartite else block
            yield from map(with_labels, named(block, columns, names))

    def reduce_pairs(self, pairs: Pairs, step_num: int = 0) -> Pairs:
        if step_num == 0:
            yield from super().reduce_pairs(pairs, step_num)
            return
        with self._task("reduce"):
            for _, block in self.reduce_blocks(pairs, step_num):
                yield None, render(block)[:-1]

    def configure_args(self) -> None:
        super().configure_args()
        self.arg_parser.add_argument("--memory", help="what one task may use, such as 512M")
        self.arg_parser.add_argument("--max-edges", type=int, help="the most edges in one task")
        self.arg_parser.add_argument("--problem", choices=("mst", "components"), default="mst")

    def make_runner(self) -> Any:
        """Detect the layout once, for all tasks, and ship the package with the job."""
        self._folder = tempfile.TemporaryDirectory(prefix="mr-graph-")
        paths = list(self.options.args or ["-"])
        if "-" in paths:
            paths[paths.index("-")] = spooled = os.path.join(self._folder.name, "stdin")
            with open(spooled, "wb") as copy:
                shutil.copyfileobj(self.stdin, copy)
        sources = detect(find_files(paths), ReadOptions())
        for warning in notes_of(sources):
            print(f"warning: {warning}", file=sys.stderr)
        budget = Budget.of(self.options.memory, self.options.max_edges)
        self.plan = two_round_plan(self.options.problem, sources, budget)
        inputs = [source.path for source in sources]
        if self.plan.layout is None:
            inputs = write_splits(sources, os.path.join(self._folder.name, "splits"))
        script = os.path.join(self._folder.name, "two_round_forest.py")
        with open(script, "w", encoding="utf-8") as launcher:
            launcher.write(launcher_text("mr_graph.scripts.two_round_forest", type(self).__name__))
        settings = {**self._runner_kwargs(), "input_paths": inputs, "mr_job_script": script}
        settings["extra_args"] = [f"--plan={self.plan.encode()}"]
        return self._runner_class()(**settings)


def two_round_plan(
    problem: str, sources: Sequence[Source], budget: Budget, edges: int | None = None, seed: int = 0
) -> Plan:
    """Return the plan. It has a layout if the framework can feed the files as lines."""
    edges = edges or sum(source.estimated_edges for source in sources)
    parts, pairs = vertex_partition_size(edges, budget.max_edges)
    layouts = {replace(source.layout, edges=None, weighted=True) for source in sources}
    fed = len(layouts) == 1 and all(source.streamable for source in sources)
    return Plan(
        replace(budget, binding=True),
        shards=pairs,
        reducers=min(pairs, _MOST_REDUCERS),
        seed=seed,
        bipartite=any(source.layout.is_bipartite for source in sources),
        layout=layouts.pop().to_json() if fed else None,
        params={"problem": problem, "parts": parts},
    )


def write_splits(sources: Sequence[Source], folder: str) -> list[str]:
    """Write a file for each source that tells a mapper to read it whole."""
    os.makedirs(folder, exist_ok=True)
    paths = [os.path.join(folder, f"task-{number:05d}") for number in range(len(sources))]
    for source, path in zip(sources, paths, strict=True):
        full = source.path if is_remote(source.path) else os.path.abspath(source.path)
        (split,) = plan_splits(replace(source, path=full), 1)
        with open(path, "wb") as listing:
            listing.write(SPLIT_PREFIX + json.dumps(split.to_json()).encode() + b"\n")
    return paths


if __name__ == "__main__":
    try:
        MRTwoRoundForest.run()
    except GraphError as error:
        print(f"error: {error}", file=sys.stderr)
        sys.exit(error.exit_status)
