"""Whether a kernel that has no machine code yet is compiled, and how the user is told.

Compiling the kernels of a problem takes 10 to 20 seconds. In that time, uncompiled kernels could
solve a small graph many times over. Each thread has its own setting, and a task inherits the
setting of the thread that forks it.
"""

from __future__ import annotations

import contextlib
import functools
import logging
import os
import threading
from collections.abc import Callable, Iterator

#: An input of at most this many rows, and bytes, is small.
SMALL_ROWS, SMALL_BYTES = 2000, 256 << 10
#: With this variable set, no input counts as small. The tests set it, to test machine code.
ALWAYS = "MR_GRAPH_ALWAYS_COMPILE"

COMPILING = (
    "compiling kernels, which takes some seconds and happens once; `mr-graph compile` does it in "
    "advance for every problem"
)
COMPILED_BY_TASKS = (
    "tasks have compiled kernels, which takes some seconds and happens once on each machine"
)
COMPILING_EACH_TIME = (
    "warning: compiling kernels, but there is no writable folder to keep them in, so every run "
    "will compile them again; set NUMBA_CACHE_DIR to a writable folder"
)


@functools.cache
def log_once(message: str) -> None:
    logging.getLogger("mr_graph").warning(message)


class _State(threading.local):
    is_small = False
    told = 0
    listener: Callable[[str], None] | None = None


_state = _State()


@contextlib.contextmanager
def working_on(small: bool) -> Iterator[None]:
    """Say whether the work in this block is so small that compiling would not pay."""
    before, _state.is_small = _state.is_small, small
    try:
        yield
    finally:
        _state.is_small = before


def working_on_rows(rows: int) -> contextlib.AbstractContextManager[None]:
    """Do the same for work that may be no part of a run."""
    return working_on(small=_state.is_small or rows <= SMALL_ROWS)


def found_input(rows: int = 0, size: int = 0) -> None:
    """End the `small` of the present block, if this input is not."""
    _state.is_small &= rows <= SMALL_ROWS and size <= SMALL_BYTES


def is_small() -> bool:
    return _state.is_small and not os.environ.get(ALWAYS)


@contextlib.contextmanager
def telling(listener: Callable[[str], None]) -> Iterator[None]:
    """Give `listener` a message for each kernel that is compiled, in place of logging the first."""
    before, _state.listener = _state.listener, listener
    try:
        yield
    finally:
        _state.listener = before


def tell(message: str) -> None:
    _state.told += 1
    (_state.listener or log_once)(message)


def times_told() -> int:
    return _state.told
