"""`--dry-run`: the plan of a run, from a sample of its input. Nothing is started or written."""

from __future__ import annotations

import contextlib
from collections.abc import Sequence

import numpy as np

from mr_graph.budget import format_size
from mr_graph.errors import InputError
from mr_graph.formats.blocks import EDGES
from mr_graph.formats.reader import Reader
from mr_graph.formats.sources import Source
from mr_graph.formats.splits import plan_splits
from mr_graph.jit import Ints
from mr_graph.kernels.vertices import Census
from mr_graph.runtime.options import Options
from mr_graph.runtime.run import opened

from .catalog import Problem
from .console import reading_summary
from .driver import solving_budget
from .solution import PlannedRound

_SAMPLES = 8
_SAMPLE_ROWS = 1 << 16


def describe_plan(
    problem: Problem, paths: Sequence[str], options: Options, vertices: int | None
) -> str:
    problem = problem.given(options)
    with opened({"problem": problem.name}, paths, options, problem.is_grid) as run:
        inputs, budget = run.inputs, run.executor.budget
        try:
            keys = _sample(inputs.sources)
        except InputError as error:
            raise inputs.located(error) from None
        edges, mappers = inputs.rows, inputs.map_tasks()
        lines = reading_summary({"inputs": inputs.describe()})

    source = "as given" if vertices else "a rough guess from a sample; see --vertices"
    vertices = vertices or _guess_vertices(keys, edges)
    # The sample's keys say little of the greatest, so only ids that seem to have few gaps count.
    numbered = len(keys) and keys.min() >= 0 and keys.max() < 2 * vertices
    census = Census(vertices, max(vertices, int(keys.max()) + 1) if numbered else 0)
    budget = solving_budget(budget, options)
    forecast = problem.pipeline.forecast(options.algorithm, budget, edges, census, mappers)
    rounds = list(forecast.rounds)
    if options.duplicates == "sum":
        rounds.insert(0, PlannedRound("sum repeats", edges, edges, budget.shards(edges)))
    if (keys < 0).any() and not problem.is_grid:
        rounds.append(PlannedRound("names", vertices, 2 * vertices, 1))
    # Base64 of two keys and a weight.
    wide = bool((keys < 0).any() or (keys >= 2**31).any())
    weighted = any(s.layout.weighted for s in inputs.sources) and "weight" in problem.columns
    row_bytes = (8 + 8 * wide + 8 * weighted) * 4 / 3

    lines += [
        f"about {edges:,} edges, and {vertices:,} vertices ({source})",
        f"plan: {problem.name} by {forecast.algorithm}, runner {options.runner or 'default'}, "
        f"{format_size(budget.memory)} and {budget.max_edges:,} edges a task, "
        f"{mappers:,} map tasks on the input",
        f"{'round':>5}  {'name':<16}{'edges in':>16}{'reduce tasks':>14}{'shuffle':>10}",
        *(
            f"{number:>5}  {planned.name:<16}{planned.edges:>16,}{planned.reduce_tasks:>14,}"
            f"{format_size(planned.shuffled * row_bytes):>10}"
            for number, planned in enumerate(rounds, 1)
        ),
        f"estimated: {len(rounds)} rounds, "
        f"{format_size(sum(planned.shuffled for planned in rounds) * row_bytes)} of shuffle",
    ]
    return "\n".join([*lines, *filter(None, [forecast.remark]), "dry run: nothing was started"])


def _sample(sources: Sequence[Source]) -> Ints:
    """Return the vertex keys of the first rows at a few places in the largest files."""
    largest = sorted(sources, key=lambda source: -source.size)[:_SAMPLES]
    keys = [np.empty(0, np.int64)]
    for source in largest:
        for split in plan_splits(source, _SAMPLES // len(largest)):
            with contextlib.closing(Reader(block_rows=_SAMPLE_ROWS).read_split(split)) as blocks:  # type: ignore[type-var]
                if block := next((block for block in blocks if block.kind == EDGES), None):
                    keys += [block.ints("u"), block.ints("v")]
    return np.concatenate(keys)


def _guess_vertices(keys: Ints, edges: int) -> int:
    """Chao's estimate of the unseen from those seen once and twice, within plain limits."""
    distinct, counts = np.unique(keys, return_counts=True)
    if len(keys) >= 2 * edges or not len(keys):
        return len(distinct)
    once, twice = int((counts == 1).sum()), int((counts == 2).sum())
    guess = min(len(distinct) + once * once // (2 * twice + 2), 2 * edges)
    return guess if distinct[0] < 0 else min(guess, int(distinct[-1]) + 1)
