"""Reading sorted keys from a file, for a task whose memory has no room for them."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from mr_graph.jit import Ids, Ints, kernel
from mr_graph.kernels.core.lists import read_exactly

KEY_BYTES = 8
#: This many keys are read at a time, if more than one of them is likely to be wanted.
RUN = 512


class StoredKeys(NamedTuple):
    file: int
    #: Where the keys begin in the file, and how many they are.
    offset: int
    length: int


@kernel
def keys_at(stored: StoredKeys, numbers: Ints) -> Ints:
    """Return the keys at these places. Places in rising order take the fewest reads."""
    keys, run, low, high = np.empty(len(numbers), np.int64), np.empty(RUN, np.int64), 0, 0
    data = run.view(np.uint8)
    for i in range(len(numbers)):
        if not low <= numbers[i] < high:
            low = numbers[i]
            is_next_close = 0 < numbers[min(i + 1, len(numbers) - 1)] - low < RUN
            high = min(stored.length, low + RUN) if is_next_close else low + 1
            size = KEY_BYTES * (high - low)
            read_exactly(stored.file, data[:size], stored.offset + KEY_BYTES * low)
        keys[i] = run[numbers[i] - low]
    return keys


@kernel
def places_of(stored: StoredKeys, firsts: Ints, keys: Ints) -> Ids:
    """Return the place of each key or -1, given the first key of each `RUN`."""
    places, run, low = np.full(len(keys), -1, np.int32), np.empty(RUN, np.int64), -1
    data = run.view(np.uint8)
    for i in range(len(keys)):
        first = RUN * (np.searchsorted(firsts, keys[i], "right") - 1)
        size = min(RUN, stored.length - first) * (first >= 0)
        if first != low:
            low = first
            read_exactly(stored.file, data[: KEY_BYTES * size], stored.offset + KEY_BYTES * low)
        at = np.searchsorted(run[:size], keys[i])
        if at < size and run[at] == keys[i]:
            places[i] = first + at
    return places
