"""Merging rows by key inside a task's budget, however many of them arrive."""

from __future__ import annotations

import contextlib
import itertools
from collections.abc import Callable, Iterable, Iterator

import numpy as np

from mr_graph.formats.blocks import Block, concatenate
from mr_graph.jobs.core.base import BlockJob
from mr_graph.jobs.core.shuffle import Spool, by_pair
from mr_graph.kernels.core.merging import number_pairs

#: Rows that do not fit are split among this many files, and again if need be.
_FAN_OUT = 8
#: Names are there as they arrive, once they are joined, and once they are merged.
_COPIES_OF_TEXT = 3


def merged(
    job: BlockJob,
    blocks: Iterable[Block],
    keys: tuple[str, str],
    merge: Callable[[Block], Block],
    depth: int = 0,
    beside: int = 0,
) -> Iterator[Block]:
    """Yield merged blocks, each with all the rows of its keys.

    `merge` shrinks the rows of each key to a few, and may be applied again to its own output.
    Shards are sized by estimates, so if too many keys arrive they are split on the task's disk.
    What else the task keeps takes as much room as `beside` edges.
    """
    plan, most = job.plan, job.budget.max_edges - min(beside, job.budget.max_edges // 2)
    blocks = iter(blocks)
    held: list[Block] = []
    count, text, most_text = 0, 0, plan.budget.kernel_bytes // _COPIES_OF_TEXT
    for block in blocks:
        held.append(block)
        count, text = count + len(block), text + block.text_bytes
        job.hold(count + job.budget.max_edges - most)
        if count + plan.block_rows > most or text > most_text:
            held = [merge(concatenate(held))]
            count, text = len(held[0]), held[0].text_bytes
            is_full = count > most * 3 // 4 or text > most_text * 3 // 4
            if is_full and not _one_key(held[0], keys):
                break
    else:
        if held:
            held = [concatenate(held)]
            yield merge(held.pop())
        return

    seed = job.seed_for(f"overflow {depth}")
    with contextlib.ExitStack() as stack:
        spools = [stack.enter_context(Spool()) for _ in range(_FAN_OUT)]
        arrived = itertools.chain(held.pop().pieces(plan.block_rows), blocks)
        for part, rows in by_pair(arrived, _FAN_OUT, seed, keys):
            spools[part].add(rows)
        for spool in spools:
            yield from merged(job, spool, keys, merge, depth + 1, beside)


def folded(
    job: BlockJob,
    blocks: Iterable[Block],
    keys: tuple[str, str],
    beside: int = 0,
    **operations: np.ufunc,
) -> Iterator[Block]:
    """Yield one row for each pair of `keys`, as `fold` makes it, however many rows there are."""
    return merged(job, blocks, keys, lambda block: fold(block, keys, **operations), beside=beside)


def fold(block: Block, keys: tuple[str, str], **operations: np.ufunc) -> Block:
    """Keep the first row of each pair of `keys`, and merge the others into the columns named.

    `w=np.minimum` keeps the least weight. `np.add` is for counts, which stay whole numbers.
    """
    numbers, first = number_pairs(*map(block.ints, keys))
    if len(first) == len(block):
        return block
    rows = block[first]
    for name, operation in operations.items():
        if operation is np.add:
            rows.columns[name] = np.bincount(numbers, block.ints(name)).astype(np.int64)
        else:
            operation.at(np.asarray(rows.columns[name]), numbers, np.asarray(block.columns[name]))
    return rows


def _one_key(block: Block, keys: tuple[str, str]) -> bool:
    return all(block.ints(key).min() == block.ints(key).max() for key in keys)
