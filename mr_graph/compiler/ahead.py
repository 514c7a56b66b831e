"""`mr-graph compile`: fill the cache with every kernel that a problem can call."""

from __future__ import annotations

import queue
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor, as_completed

from mr_graph.budget import MIB
from mr_graph.compiler import internals
from mr_graph.compiler.apart import Compiler
from mr_graph.compiler.cache import KernelCache, writable_folder
from mr_graph.compiler.signatures import listed, read_line
from mr_graph.errors import RunError

#: What each of the compiling processes may use.
_MEMORY = 384 * MIB


def missing() -> list[str]:
    """Return the lines of `signatures.txt` that have no machine code yet."""
    if not internals.ARE_THERE:
        raise RunError("with this version of Numba, kernels are compiled only when they are called")
    return [line for line in listed() if not is_kept(line)]


def compile_all(lines: list[str], processes: int) -> Iterator[None]:
    """Compile in this many `processes`, and yield as each line is done."""
    if lines and not writable_folder():
        raise RunError(
            "there is no writable folder for the compiled kernels; set NUMBA_CACHE_DIR to a "
            "writable folder"
        )
    compilers = [Compiler(_MEMORY) for _ in range(processes)]
    idle = queue.SimpleQueue[Compiler]()
    for compiler in compilers:
        idle.put(compiler)

    def compile_one(line: str) -> str:
        compiler = idle.get()
        try:
            compiler.compile(line)
        finally:
            idle.put(compiler)
        return line

    pool = ThreadPoolExecutor(processes)
    try:
        for done in as_completed([pool.submit(compile_one, line) for line in lines]):
            if not is_kept(line := done.result()):
                raise RunError(f"could not compile a kernel into {writable_folder()}: {line}")
            yield
    finally:
        pool.shutdown(cancel_futures=True)
        for compiler in compilers:
            compiler.close()


def is_kept(line: str) -> bool:
    kernel, signature = read_line(line)
    return KernelCache(kernel.py_func).has(signature)
