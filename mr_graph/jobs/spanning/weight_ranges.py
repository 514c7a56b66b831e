"""Cutting edges into ranges of their total order, each of which a task can sort in memory.

The order is by `w`, and then by the ends as they were before any contraction.
"""

from __future__ import annotations

import contextlib
import itertools
import math
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
from mrjob.step import MRStep

from mr_graph.budget import Cost
from mr_graph.formats.blocks import Block, Texts, concatenate
from mr_graph.jit import Floats, Ints
from mr_graph.jobs.core.base import BlockJob
from mr_graph.jobs.core.duplicates import lesser_first
from mr_graph.jobs.core.parameters import parameter
from mr_graph.jobs.core.shuffle import Routed, Spool, scatter
from mr_graph.kernels.core.hashing import edge_ranks, vertex_ranks
from mr_graph.kernels.core.sorting import edge_order, edge_ranges, ordinals

#: The first edge of each range but the first, in order.
BOUNDARIES = "cuts"
#: With this many sampled edges in a range, it is seldom over `RANGE_SLACK` times the mean.
_SAMPLED_IN_A_RANGE, RANGE_SLACK = 32, 1.6
#: Each is an open file, and a process may have as few as 256.
_MOST_SPOOLS = 64
#: The boundaries of a whole graph are drawn from one edge in this many.
_STRIDE = 16
#: Beside its columns, which are there twice while blocks are joined, a row has a place in an order.
_ORDER_BYTES = 32


def canonical(edges: Block) -> Block:
    """Drop loops, and put the lesser end first unless `source` and `target` break the ties."""
    edges = edges.where(edges.ints("u") != edges.ints("v"))
    return edges if "source" in edges.columns else lesser_first(edges)


def sort_key(edges: Block) -> tuple[Floats, Ints, Ints]:
    low, high = ("source", "target") if "source" in edges.columns else ("u", "v")
    return edges.floats("w"), edges.ints(low), edges.ints(high)


def by_range(blocks: Iterable[Block], boundaries: Block | None) -> Routed:
    """Send edges to the shard of their range."""
    for block in blocks:
        if boundaries:
            yield from scatter(
                block, edge_ranges(sort_key(block), sort_key(boundaries)), len(boundaries) + 1
            )
        else:
            yield 0, block


def fitting_ranges(
    job: BlockJob,
    blocks: Iterable[Block],
    most: int,
    beside: int,
    row_bytes: float = math.inf,
    depth: int = 0,
) -> Iterator[Block]:
    """Yield the edges as rising ranges of about `most` rows at most, each unsorted.

    If more arrive, they are cut up on the task's disk. A table of `beside` vertices is held too.
    Each `row_bytes` of text count as one more row.
    """
    blocks, held, count, text = iter(blocks), list[Block](), 0, 0
    for block in blocks:
        held.append(block)
        count, text = count + len(block), text + block.text_bytes
        job.hold(count, beside)
        if count + text / row_bytes > most:
            break
    else:
        if count:
            held = [concatenate(held)]
            yield held.pop()
        return

    with contextlib.ExitStack() as stack:
        with Spool() as whole:
            arrived = itertools.chain((held.pop() for _ in range(len(held))), blocks)
            keys = map(_without_text, whole.keeping(arrived))
            sample = _sample(job, keys, _MOST_SPOOLS, f"range {depth}")
            if len(sample) == 1:  # one edge, listed again and again
                yield next(filter(len, whole))[:1]
                return
            load = whole.rows + whole.text_bytes / row_bytes
            boundaries = _boundaries(sample, min(_MOST_SPOOLS, 1 + int(RANGE_SLACK * load / most)))
            spools = [stack.enter_context(Spool()) for _ in range(len(boundaries) + 1)]
            for number, rows in by_range(job.batched(whole), boundaries):
                spools[number].add(rows)
        for spool in spools:
            with spool:
                yield from fitting_ranges(job, spool, most, beside, row_bytes, depth + 1)


def _without_text(rows: Block) -> Block:
    return Block(rows.kind, **{n: c for n, c in rows.columns.items() if not isinstance(c, Texts)})


def in_order(job: BlockJob, blocks: Iterable[Block], row_bytes: float) -> Iterator[Block]:
    """Yield any number of rows in the order of edges. See `sort_key`.

    `row_bytes` is the size of a row without any text that it has.
    """
    most = max(1, job.budget.edges_beside(Cost(edge=2 * row_bytes + _ORDER_BYTES), 0))
    for rows in fitting_ranges(job, blocks, most, 0, row_bytes):
        order = edge_order(*sort_key(rows))
        for start in range(0, len(order), job.plan.block_rows):
            yield rows[order[start : start + job.plan.block_rows]]
        del rows, order


class MRChooseBoundaries(BlockJob):
    """Divide the order of the edges into ranges of about equal size.

    In: edges.
    Out: the `BOUNDARIES`.
    """

    ranges: int = parameter()

    def steps(self) -> list[Any]:
        # edges -> (0, a sample of them) -> the boundaries
        return [MRStep(mapper=self.sample, reducer=self.choose)]

    def sample(self, blocks: Iterator[Block]) -> Routed:
        some = (canonical(block[np.arange(0, len(block), _STRIDE)]) for block in blocks)
        if sample := _sample(self, some, self.ranges, "cuts"):
            yield 0, sample

    def choose(self, shard: int, blocks: Iterator[Block]) -> Iterator[Block]:
        ranges = self.ranges
        if sample := _sample(self, blocks, ranges, "cuts"):
            yield _boundaries(sample, ranges).as_kind(BOUNDARIES)


def _sample(job: BlockJob, blocks: Iterable[Block], ranges: int, purpose: str) -> Block:
    """Return the distinct edges of least hash: enough for this many `ranges`, and at least two."""
    size = max(2, min(_SAMPLED_IN_A_RANGE * ranges, job.budget.max_edges // 8))
    seed, kept, below = job.seed_for(purpose), list[Block](), 2**63 - 1

    def ranks(edges: Block) -> Ints:
        w, low, high = sort_key(edges)
        return vertex_ranks(edge_ranks(low, high, seed) ^ ordinals(w), seed)

    for block in blocks:
        if len(block := block.where(ranks(block) <= below)):
            both = concatenate([*kept, block])
            least, rows = np.unique(ranks(both), return_index=True)
            kept, below = [both[rows[:size]]], least[size - 1] if len(rows) >= size else below
    return kept[0] if kept else Block(BOUNDARIES, w=np.empty(0))


def _boundaries(sample: Block, ranges: int) -> Block:
    """Return boundaries that leave some of the sample in every range."""
    places = np.unique(np.arange(1, ranges) * len(sample) // ranges)
    return sample[edge_order(*sort_key(sample))[places[places > 0]]]
