"""Helpers for a task that holds a whole small graph, or a sample of a large one."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator

import numpy as np

from mr_graph.errors import OverloadError
from mr_graph.formats.blocks import EDGES, Block, concatenate
from mr_graph.jit import Floats, Ids, Ints
from mr_graph.jobs.core.base import BlockJob
from mr_graph.kernels.core.adjacency import numbered
from mr_graph.kernels.core.hashing import RANKS, edge_ranks


def all_rows(job: BlockJob, blocks: Iterable[Block], most: int | None = None) -> Block | None:
    """Return all the rows as one block. The driver has seen to it that they fit.

    They may be η, or `most` if the driver has gone by the kernel's cost.
    """
    held, count, most = [], 0, job.budget.max_edges if most is None else most
    for block in blocks:
        held.append(block)
        count += len(block)
        if count > most:
            raise OverloadError(
                "a task got far more than its share of the edges; try another --seed"
            )
    job.hold(count)
    return concatenate(held) if count else None


def whole_graph(
    job: BlockJob, blocks: Iterable[Block], most: int | None = None
) -> tuple[Ints, Ids, Ids, Floats]:
    """Return the keys in order, and the edges between their numbers in order."""
    nothing = np.empty(0, np.int64)
    edges = all_rows(job, blocks, most) or Block(EDGES, u=nothing, v=nothing, w=np.empty(0))
    return numbered(edges.ints("u"), edges.ints("v"), edges.floats("w"))


def sampled(job: BlockJob, blocks: Iterable[Block], rate: float, seed: int) -> Iterator[Block]:
    """Keep each pair, with all its rows, with the chance `rate`."""
    below = rate * RANKS
    chosen = (b.where(edge_ranks(b.ints("u"), b.ints("v"), seed) < below) for b in blocks)
    return job.batched(chosen)


def safe_share(max_edges: int) -> float:
    """Return the mean size of a random share that stays six standard deviations within a task."""
    # This solves mean + 6 √mean = max_edges.
    return (math.sqrt(max_edges + 9) - 3) ** 2
