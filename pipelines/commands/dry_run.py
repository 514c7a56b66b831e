"""`--dry-run`: the plan of a run, from a sample of its input. Nothing is started or written."""

from __future__ import annotations

import contextlib
import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from mr_graph.budget import format_size
from mr_graph.errors import InputError
from mr_graph.formats.blocks import EDGES
from mr_graph.formats.layout import Source
from mr_graph.formats.readers.reader import Reader
from mr_graph.formats.splits import plan_splits
from mr_graph.formats.tally import notes_of
from mr_graph.jit import Ints
from mr_graph.runtime.options import Options
from mr_graph.runtime.span import Workers
from mr_graph.selecting_options import SELECTING

from ..algorithms.core.forecast import PARSED_ROW, Forecast, Outlook
from ..algorithms.core.packed import pages_of
from ..catalog import Problem
from ..execution.capacity_mappings import capacities_in_a_file
from ..execution.driver import early_doubts, open_run
from ..execution.forecasting import solving_budget, whole_run
from ..reporting.summary import reading_summary

#: One part of a sorted file is unlike another, so rows are sampled at this many places.
_SAMPLES = 8
_SAMPLE_ROWS = 1 << 16


def describe_plan(
    problem: Problem, paths: Sequence[str], options: Options, vertices: int | None
) -> str:
    problem = problem.given(options)
    with (
        capacities_in_a_file(options) as options,
        open_run(problem, paths, options) as run,
    ):
        inputs, budget = run.inputs, run.executor.budget
        try:
            samples = _samples(inputs.sources)
        except InputError as error:
            raise inputs.located(error) from None
        edges, mappers = inputs.rows, inputs.map_tasks()
        workers = run.executor.as_workers(run.planned_workers)
        running = run.executor.as_workers(run.executor.workers or mappers)
        is_plain = not (options.directed or options.all_pairs or options.duplicates == "sum")
        is_plain = is_plain and not options.own.keys() & SELECTING
        has_pages = is_plain and pages_of(inputs, budget) is not None
        doubts = [*notes_of(inputs.shown_sources), *early_doubts(problem, run)]
        lines = reading_summary({"inputs": inputs.describe(), "warnings": doubts})

    source = (
        "as given"
        if vertices
        else "a rough guess from a sample; give --vertices N if you know the number"
    )
    vertices = vertices or _guess_vertices(samples, edges)
    keys = np.concatenate([np.empty(0, np.int64), *samples])
    # The sample's keys say little of the greatest, so only ids that seem to have few gaps count.
    numbered = len(keys) and keys.min() >= 0 and keys.max() < 2 * vertices
    span = max(vertices, int(keys.max()) + 1) if numbered else 0
    outlook = Outlook.expected(
        options,
        solving_budget(budget, problem, options),
        edges,
        vertices,
        span,
        mappers,
        inputs.has_two_sides,
        workers,
        run.limits,
    )
    outlook = replace(outlook, has_pages=has_pages)
    method, forecast = whole_run(problem, outlook, bool((keys < 0).any()), inputs.is_bipartite)
    rounds = forecast.rounds
    # Base64 of two keys and a weight.
    wide = bool((keys < 0).any() or (keys >= 2**31).any())
    weighted = any(s.layout.weighted for s in inputs.sources) and "weight" in problem.columns
    row_bytes = (8 + 8 * wide + 8 * weighted) * 4 / 3

    lines += [
        f"about {edges:,} edges, and {vertices:,} vertices ({source})",
        f"plan: {problem.name} by {method.algorithm}, runner {options.runner or 'default'}, "
        f"{format_size(budget.memory)} and {budget.max_edges:,} edges per task, {mappers:,} map "
        "tasks on the input",
        f"{'round':>5}  {'name':<16}{'edges in':>16}{'reduce tasks':>14}{'shuffle':>10}",
        *(
            f"{number:>5}  {planned.name:<16}{planned.edges:>16,}{planned.reduce_tasks:>14,}"
            f"{format_size(planned.shuffled * row_bytes):>10}"
            for number, planned in enumerate(rounds, 1)
        ),
        f"estimated: {len(rounds)} rounds{_range(forecast)}, "
        f"{format_size(sum(planned.shuffled for planned in rounds) * row_bytes)} of shuffle",
        f"expected span: roughly {_span(forecast, edges, running):,.1f} s on {running.tasks:,} "
        f"worker{'s' * (running.tasks != 1)}, counting {running.round_seconds:g} s for each round",
    ]
    return "\n".join([*lines, *dict.fromkeys(forecast.remarks), "dry run: nothing was started"])


def _span(forecast: Forecast, edges: int, workers: Workers) -> float:
    """Add the parsing of the input, which every plan has in its first round."""
    return forecast.span(workers) + PARSED_ROW * edges / workers.tasks / 1e9


def _range(forecast: Forecast) -> str:
    fewest, most = forecast.limits
    if most == math.inf:
        return f" (at least {fewest})"
    return f" (from {fewest} to {most:.0f})" if fewest < most else ""


def _samples(sources: Sequence[Source]) -> list[Ints]:
    """Return the vertex keys of the first rows at a few places in the largest files."""
    largest = sorted(sources, key=lambda source: -source.size)[:_SAMPLES]
    samples = []
    for source in largest:
        for split in plan_splits(source, _SAMPLES // len(largest)):
            with contextlib.closing(Reader(block_rows=_SAMPLE_ROWS).read_split(split)) as blocks:  # type: ignore[type-var]
                if block := next((block for block in blocks if block.kind == EDGES), None):
                    samples.append(np.append(block.ints("u"), block.ints("v")))
    return samples


def _guess_vertices(samples: list[Ints], edges: int) -> int:
    """Chao's estimate of the unseen from those seen once and twice, within plain limits.

    Neighbouring rows often share vertices, so a vertex counts once for each place that has it.
    """
    ends = sum(map(len, samples))
    if not ends:
        return 0
    seen = [np.unique(keys) for keys in samples] if len(samples) > 1 else samples
    distinct, counts = np.unique(np.concatenate(seen), return_counts=True)
    if ends >= 2 * edges:
        return len(distinct)
    once, twice = int((counts == 1).sum()), int((counts == 2).sum())
    guess = min(len(distinct) + once * once // (2 * twice + 2), len(distinct) * 2 * edges // ends)
    return guess if distinct[0] < 0 else min(guess, int(distinct[-1]) + 1)
