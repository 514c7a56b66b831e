"""Compiling kernels in a process of their own, which leaves them in Numba's cache.

The compiler takes about 100 MB and never gives them back. A task's budget has no room for that.
"""

from __future__ import annotations

import contextlib
import importlib
import os
import pickle
import subprocess
import sys
import threading
from collections.abc import Iterator
from typing import Any

#: The compiler grows with each kernel. It is started afresh before it passes the least budget.
_KERNELS_IN_A_PROCESS = 12
_SCRIPT = "import sys; sys.path[:] = sys.argv[1:]; import mr_graph.compiler as c; c.serve()"


class _Compiler:
    """The compiling process of one thread. It is released before a fork."""

    def __init__(self) -> None:
        self.served = 0
        self._process = subprocess.Popen(
            [sys.executable, "-c", _SCRIPT, *sys.path],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            bufsize=0,
        )

    def compile(self, request: tuple[str, str, Any]) -> None:
        assert self._process.stdin and self._process.stdout
        self.served += 1
        self._process.stdin.write(pickle.dumps(request))
        self._process.stdout.read(1)

    def close(self) -> None:
        with self._process:
            self._process.kill()


class _State(threading.local):
    wanted = False
    compiler: _Compiler | None = None


_state = _State()


@contextlib.contextmanager
def compiling_apart() -> Iterator[None]:
    """Make `compile_apart` work in this thread."""
    before, _state.wanted = _state.wanted, True
    try:
        yield
    finally:
        _state.wanted = before
        release()


def compile_apart(module: str, name: str, signature: Any) -> None:
    """Try to put a kernel in the cache. If that fails, Numba compiles it in the usual way."""
    if not _state.wanted:
        return
    if _state.compiler and _state.compiler.served == _KERNELS_IN_A_PROCESS:
        release()
    with contextlib.suppress(OSError):
        _state.compiler = _state.compiler or _Compiler()
        _state.compiler.compile((module, name, signature))


def release() -> None:
    """End the compiling process, if there is one."""
    if _state.compiler:
        _state.compiler.close()
    _state.compiler = None


def serve() -> None:
    """Compile the kernels named on standard input, and answer each with a byte."""
    with contextlib.suppress(EOFError):
        while True:
            module, name, signature = pickle.load(sys.stdin.buffer)
            getattr(importlib.import_module(module), name).compile(signature)
            os.write(sys.stdout.fileno(), b".")
