"""The decorator for compiled inner loops, and the array types that they use."""

from __future__ import annotations

import functools
import sys
import zlib
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from llvmlite import ir
from numba.core import cgutils
from numpy.typing import NDArray

from mr_graph.compiler import compile_apart

Bytes = NDArray[np.uint8]
Ids = NDArray[np.int32]
Ints = NDArray[np.int64]
Floats = NDArray[np.float64]
Mask = NDArray[np.bool_]

#: Widens an integer in a kernel, so that Numba gives a variable one type. To mypy it is an int.
wide: Callable[[Any], int] = cast(Any, np.int64)

_F = TypeVar("_F", bound=Callable[..., Any])
_A = TypeVar("_A", bound=NDArray[Any])
_kernels: dict[str, Any] = {}


def kernel(function: _F) -> _F:
    """Compile `function` on first use, and keep the machine code on disk.

    A kernel releases the GIL, so a task's heartbeat goes on while it runs.
    """
    # Numba notices an edit to a kernel's own file, but not to a kernel that it imported and
    # inlined. It names cache files after __qualname__, so that takes a stamp of those too.
    function.__qualname__ += f"_{_stamp_of_imports(function.__module__):x}"
    try:
        compiled = numba.njit(function, cache=True, nogil=True)
        _load_without_compiler(compiled)
    except RuntimeError:  # no folder that Numba may cache in
        compiled = numba.njit(function, nogil=True)
    _kernels[f"{function.__module__}.{function.__name__}"] = compiled
    return cast(_F, compiled)


def _load_without_compiler(compiled: Any) -> None:
    """Spare a cached kernel the second that Numba takes to import all that it can compile.

    Machine code from the cache needs only Numba's runtime. This reaches into Numba, so with a
    version that is built differently it does nothing.
    """
    cache = getattr(compiled, "_cache", None)
    if not all(
        hasattr(cache, name) for name in ("_load_overload", "_guard_against_spurious_io_errors")
    ):
        return

    def cached(signature: Any, context: Any) -> Any:
        from numba.core.runtime import rtsys

        rtsys.initialize(context)
        with compiled._cache._guard_against_spurious_io_errors():
            return compiled._cache._load_overload(signature, context)

    def load(signature: Any, context: Any) -> Any:
        if found := cached(signature, context):
            return found
        compile_apart(compiled.__module__, compiled.__name__, signature)
        return cached(signature, context)

    compiled._cache.load_overload = load


def loaded_kernels() -> set[tuple[str, Any]]:
    """Return the name and signature of all the machine code that this process has used."""
    return {(name, types) for name, known in _kernels.items() for types in known.signatures}


def load_kernels(wanted: set[tuple[str, Any]]) -> None:
    """Load what another process used, so that processes forked from this one need not."""
    for name, types in wanted - loaded_kernels():
        if name in _kernels:
            _kernels[name].compile(types)


def inlined(function: _F) -> _F:
    """Mark a helper of kernels that is too hot for a call: each call counts array references."""
    return cast(_F, numba.njit(function, inline="always"))


def _borrowed(_: Any, array: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        view = context.make_array(array)(context, builder, values[0])
        view.meminfo = view.meminfo.type(None)
        return view._getvalue()

    return array(array), generate


#: In a kernel, gives an argument as an array whose references are not counted. Each count is an
#: atomic instruction, and a helper makes two for each array. It may not outlive the kernel's call.
borrowed: Callable[[_A], _A] = numba.extending.intrinsic(_borrowed)


def _prefetch(_: Any, array: Any, index: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        start = context.make_array(array)(context, builder, values[0]).data
        offset = context.cast(builder, values[1], index, numba.int64)
        address = builder.bitcast(builder.gep(start, [offset]), ir.IntType(8).as_pointer())
        word = ir.IntType(32)
        kind = ir.FunctionType(ir.VoidType(), [address.type, word, word, word])
        function = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        builder.call(function, [address, word(0), word(3), word(1)])
        return context.get_dummy_value()

    return numba.void(array, index), generate


#: In a kernel, asks for an item of a contiguous array that will be used soon. The loads of many
#: items then overlap. An index outside the array does no harm.
prefetch: Callable[[NDArray[Any], Any], None] = numba.extending.intrinsic(_prefetch)


@functools.cache
def _stamp_of_imports(module: str) -> int:
    imported = {
        value.py_func.__module__
        for value in vars(sys.modules[module]).values()
        if numba.extending.is_jitted(value)
    }
    stamp = 0
    for name in sorted(imported - {module}):
        source = Path(str(sys.modules[name].__file__)).read_bytes()
        stamp = zlib.crc32(source, stamp ^ _stamp_of_imports(name))
    return stamp
