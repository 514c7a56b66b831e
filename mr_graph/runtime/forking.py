"""Deciding when it is safe to fork. A child would wait for ever on a lock that another thread held.

This module uses private names of CPython. If those names are missing, or the private names of Numba
are, a process is forked only while the caller's program has no other thread.
"""

from __future__ import annotations

import contextlib
import importlib
import threading
import time
import warnings
from collections.abc import Iterator
from typing import Any

from mr_graph.compiler import internals
from mr_graph.errors import GraphWarning
from mr_graph.runtime.console import BAR_THREAD

#: A fork waits so long for other threads' imports. One that takes longer is a program's own work.
_IMPORT_SECONDS = 5.0


def _import_machinery() -> tuple[Any, Any, Any] | None:
    """Return what takes and gives back the lock on all imports, and the locks of single modules."""
    try:
        lock, machinery = importlib.import_module("_imp"), vars(importlib)["_bootstrap"]
        machinery._ModuleLock("probe").owner  # noqa: B018
        return lock.acquire_lock, lock.release_lock, machinery._module_locks
    except (ImportError, KeyError, AttributeError, TypeError) as error:
        warnings.warn(
            f"cannot tell whether another thread of this Python is importing ({error!r}), so tasks "
            "run one at a time in the calling process whenever it has other threads",
            GraphWarning,
            stacklevel=1,
        )
        return None


_MACHINERY = _import_machinery()


def may_fork() -> bool:
    """Tell whether other threads can be kept out of the way, or there are none."""
    if _MACHINERY and internals.ARE_THERE:
        return True
    importlib.import_module("tqdm")  # so that the thread of our own bar has nothing left to import
    others = set(threading.enumerate()) - {threading.current_thread()}
    return all(thread.name == BAR_THREAD for thread in others)


@contextlib.contextmanager
def other_threads_out_of_the_way() -> Iterator[None]:
    """Wait until no other thread is in Numba or in an import. Ask `may_fork` first.

    This also keeps another thread's fork from inheriting the worker's end of a new pipe.
    """
    if not (_MACHINERY and internals.ARE_THERE):
        yield
        return
    stop_imports, allow_imports, module_locks = _MACHINERY
    deadline, own = time.monotonic() + _IMPORT_SECONDS, (None, threading.get_ident())
    while True:
        with internals.out_of_numba():
            stop_imports()
            try:
                locks = [reference() for reference in list(module_locks.values())]
                is_importing = any(lock and lock.owner not in own for lock in locks)
                if not is_importing or time.monotonic() > deadline:
                    yield
                    return
            finally:
                allow_imports()
        time.sleep(0.005)
