"""Compiling kernels in a separate process, which stores them in the cache.

The compiler takes about 100 MB of memory and never releases it. A task's budget has no room for
that much.
"""

from __future__ import annotations

import contextlib
import os
import subprocess
import sys
import threading
from collections.abc import Iterator

from mr_graph.budget import MIB
from mr_graph.process_size import resident_memory

#: The process grows with each kernel that it compiles, by up to this much.
_MOST_GROWTH = 64 * MIB
#: Starts the line of an answer. Numba's debugging switches print to standard output too.
_SIZE = b"mr-graph compiled, bytes: "
_SCRIPT = "import sys; sys.path[:] = sys.argv[1:]; import mr_graph.compiler.apart as a; a.serve()"


class Compiler:
    """Starts its process when it is needed, and ends it before that would pass `memory` bytes."""

    def __init__(self, memory: int) -> None:
        self._memory = memory
        self._process: subprocess.Popen[bytes] | None = None

    def compile(self, line: str) -> None:
        """Try to put the kernel on a line of `signatures` in the cache."""
        with contextlib.suppress(OSError):
            self._process = process = self._process or subprocess.Popen(
                [sys.executable, "-c", _SCRIPT, *sys.path],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=subprocess.DEVNULL,
                bufsize=0,
            )
            assert process.stdin and process.stdout
            process.stdin.write(line.encode() + b"\n")
            answer = next((said for said in process.stdout if said.startswith(_SIZE)), None)
            if answer and int(answer.removeprefix(_SIZE)) + _MOST_GROWTH <= self._memory:
                return
        self.close()

    def close(self) -> None:
        if self._process:
            with self._process:
                self._process.kill()
        self._process = None


class _State(threading.local):
    compiler: Compiler | None = None


_state = _State()


@contextlib.contextmanager
def compiling_apart(memory: int = 256 * MIB) -> Iterator[None]:
    """Make `compile_apart` work in this thread, with a process of at most `memory` bytes."""
    before, _state.compiler = _state.compiler, Compiler(memory)
    try:
        yield
    finally:
        release()
        _state.compiler = before


def compile_apart(line: str) -> None:
    """Try to put a kernel in the cache. If that fails, Numba compiles it in the usual way."""
    if _state.compiler:
        _state.compiler.compile(line)


def release() -> None:
    """End this thread's compiling process, if it has one. A fork must not inherit that."""
    if _state.compiler:
        _state.compiler.close()


def serve() -> None:
    """Compile the kernels named on standard input, and answer each with this process's size."""
    from mr_graph.compiler.cache import KernelCache
    from mr_graph.compiler.signatures import read_line

    for line in sys.stdin:
        kernel, signature = read_line(line)
        kernel.compile(signature)
        KernelCache(kernel.py_func).keep(signature, kernel.overloads[signature])
        os.write(sys.stdout.fileno(), b"\n%b%d\n" % (_SIZE, resident_memory()))
