"""Numbering the vertices of some edges in the order of their keys."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from mr_graph.formats.blocks import EDGES, Block
from mr_graph.jit import Ids, Ints
from mr_graph.jobs.core.layout import Arcs
from mr_graph.jobs.core.shuffle import Spool
from mr_graph.kernels.core.sorting import order_by
from mr_graph.kernels.core.vertices import IdRange, Numbering

#: The peak for each vertex, unless the ids serve as numbers. Afterwards only its key is left.
NUMBERING_BYTES, KEY_BYTES = 24, 8


class OrderedNumbers:
    """The lesser key has the lesser number, so the numbers do not depend on the order of rows.

    Ids with few gaps are their own numbers. Some numbers are then no vertex.
    """

    def __init__(self, count: int, keys: Ints | None = None) -> None:
        self.count, self._keys = count, keys

    @property
    def are_ids(self) -> bool:
        return self._keys is None

    @property
    def nbytes(self) -> int:
        return 0 if self._keys is None else self._keys.nbytes

    def keys_of(self, numbers: Any) -> Ints:
        return np.asarray(numbers if self._keys is None else self._keys.take(numbers), np.int64)

    def find(self, keys: Ints) -> Ids:
        """Return the number of each key, or -1 if it has none."""
        if self._keys is None:
            return IdRange(self.count).find(keys)
        numbers = np.searchsorted(self._keys, keys)
        found = numbers < self.count
        found[found] = self._keys[numbers[found]] == keys[found]
        return np.where(found, numbers, -1).astype(np.int32)


def numbered(
    blocks: Callable[[], Iterator[Block]], index: Numbering, weighted: bool, spare_bytes: float
) -> tuple[OrderedNumbers, Callable[[], Iterator[Arcs]]]:
    """Return the numbers, and a function that yields the edges between them at each call.

    The caller may change those arrays, so `blocks` has to read the edges anew at each call.
    `index` is empty, and is used up. Edges may wait in `spare_bytes` of memory.
    """

    def weights(block: Block) -> Any:
        return block.floats("w") if weighted else np.empty(0)

    if isinstance(index, IdRange):
        number = index.checked
        return OrderedNumbers(len(index)), lambda: (
            Arcs(number(block.ints("u")), number(block.ints("v")), weights(block))
            for block in blocks()
        )
    spool = Spool(spare_bytes)  # it keeps its weights, so each call gets a copy
    for block in blocks():
        a, b = index.add(block.ints("u")), index.add(block.ints("v"))
        spool.add(Block(EDGES, a=a, b=b, **{"w": block.floats("w")} if weighted else {}))
    keys = index.released()
    order, numbers = order_by(keys), np.empty(len(keys), np.int32)
    numbers[order] = np.arange(len(keys), dtype=np.int32)
    del order
    keys.sort()
    return OrderedNumbers(len(keys), keys), lambda: (
        Arcs(numbers.take(block.ints("a")), numbers.take(block.ints("b")), weights(block).copy())
        for block in spool
    )
