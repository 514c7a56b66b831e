"""Sharing the work of a round's only task among the cores that would otherwise be idle."""

from __future__ import annotations

import collections
import itertools
import queue
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from typing import TypeVar

_Item = TypeVar("_Item")
_Result = TypeVar("_Result")
_Scratch = TypeVar("_Scratch")


def in_order(
    work: Callable[[_Item], _Result], items: Iterable[_Item], threads: int
) -> Iterator[_Result]:
    """Yield the `work` done on each item. One more item than there are threads is under way."""
    items = iter(items)
    # The first is done here, since only this thread knows how its kernels are to be compiled.
    yield from map(work, itertools.islice(items, 1 if threads > 1 else None))
    with ThreadPoolExecutor(threads) as pool:
        waiting = collections.deque[Future[_Result]]()
        for future in (pool.submit(work, item) for item in items):
            waiting.append(future)
            del future
            if len(waiting) > threads:
                yield waiting.popleft().result()
        while waiting:
            yield waiting.popleft().result()


def in_threads(
    work: Callable[[_Scratch, int, int], _Result],
    scratch: Sequence[_Scratch],
    bounds: Iterable[int],
    after_each: Callable[[], None] = lambda: None,
) -> list[_Result]:
    """Call `work` on each range of vertices between two `bounds`, and return what it gives.

    There is a thread for each item of `scratch`. Which gets which range is left to chance.
    """
    ranges, idle = list(itertools.pairwise(bounds)), queue.SimpleQueue[_Scratch]()
    for own in scratch:
        idle.put(own)

    def with_scratch(vertices: tuple[int, int]) -> _Result:
        own = idle.get()
        try:
            return work(own, *vertices)
        finally:
            after_each()
            idle.put(own)

    if len(scratch) == 1 or len(ranges) <= 1:
        return list(map(with_scratch, ranges))
    work(scratch[0], 0, 0)  # only this thread knows how its kernels are to be compiled
    with ThreadPoolExecutor(len(scratch)) as pool:
        return list(pool.map(with_scratch, ranges))
