"""Sharing the work of a round's only task among the cores that would otherwise be idle."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

import numpy as np

from mr_graph.jit import Ints

#: A piece of work has about so many arcs and vertices.
_PIECE = 1 << 19

_Scratch = TypeVar("_Scratch")


def in_threads(
    work: Callable[[_Scratch, int, int], object],
    scratch: Sequence[_Scratch],
    starts: Ints,
    first: int,
    stop: int,
) -> None:
    """Call `work` on pieces of a range of vertices, whose lists begin at `starts`.

    There is a thread for each item of `scratch`. Which gets which piece is left to chance.
    """
    count = int(starts[stop] - starts[first]) // _PIECE
    cuts = np.searchsorted(starts, np.linspace(starts[first], starts[stop], count + 2)[1:-1])
    pieces = itertools.pairwise(sorted({first, *np.clip(cuts, first, stop).tolist(), stop}))
    if len(scratch) == 1 or not count:
        work(scratch[0], first, stop)
        return
    work(scratch[0], first, first)  # only this thread knows how its kernels are to be compiled

    def take_pieces(own: _Scratch) -> None:
        for piece in waiting:
            work(own, *piece)

    waiting = iter(list(pieces))
    with ThreadPoolExecutor(len(scratch)) as pool:
        list(pool.map(take_pieces, scratch))
