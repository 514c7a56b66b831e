"""The decorator for compiled inner loops, and the array types that they use."""

from __future__ import annotations

import contextlib
import functools
import time
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np
from llvmlite import ir
from numpy.typing import NDArray

from mr_graph.compiler import internals, policy
from mr_graph.compiler.apart import compile_apart
from mr_graph.compiler.cache import KernelCache, writable_folder
from mr_graph.compiler.signatures import line_for, read_line
from mr_graph.compiler.uncompiled import run_uncompiled, stand_in

Bytes = NDArray[np.uint8]
Ids = NDArray[np.int32]
Ints = NDArray[np.int64]
Floats = NDArray[np.float64]
Mask = NDArray[np.bool_]

#: Widens an integer in a kernel, so that Numba gives a variable one type. To mypy it is an int.
wide: Callable[[Any], int] = cast(Any, np.int64)

_F = TypeVar("_F", bound=Callable[..., Any])
_A = TypeVar("_A", bound=NDArray[Any] | tuple[Any, ...])

#: A kernel that has run so long uncompiled is compiled after all, which takes about as long.
_UNCOMPILED_SECONDS = 4.0

#: The lines of `signatures` for the machine code that Python has called in this process.
_used: set[str] = set()


def kernel(function: _F) -> _F:
    """Compile `function` on first use, unless the input is small, and keep the machine code.

    A kernel releases the GIL, so a task's heartbeat goes on while it runs. With NUMBA_DISABLE_JIT
    none is compiled, and each can be stepped through in a debugger.
    """
    if numba.config.DISABLE_JIT:
        return _never_compiled(function)
    dispatcher = numba.njit(function, nogil=True)
    if internals.ARE_THERE:
        cache = KernelCache(function)
        internals.take_over(dispatcher, cache, functools.partial(_Chooser, dispatcher, cache))
    else:
        with contextlib.suppress(RuntimeError):  # if Numba has no folder for its own cache
            dispatcher = numba.njit(function, nogil=True, cache=True)
    return cast(_F, dispatcher)


def inlined(function: _F) -> _F:
    """Mark a helper of kernels that is too hot for a call: each call counts array references."""
    if numba.config.DISABLE_JIT:
        return _never_compiled(function)
    return cast(_F, numba.njit(function, inline="always"))


class _Chooser:
    """Numba calls this when a kernel has no machine code in memory, and then calls its result."""

    def __init__(self, dispatcher: Any, cache: KernelCache, load_or_compile: Any) -> None:
        self._dispatcher, self._cache, self._load_or_compile = dispatcher, cache, load_or_compile
        self._is_ours = dispatcher.__module__.startswith("mr_graph.")
        self._uncompiled_seconds = 0.0

    def __call__(self, *arguments: Any) -> Any:
        may_wait = self._uncompiled_seconds < _UNCOMPILED_SECONDS
        may_wait = may_wait and self._is_ours and policy.is_small()
        if may_wait and self._uncompiled_seconds:  # which spares another look into the cache
            return self._run_uncompiled
        signature = tuple(map(numba.typeof, arguments))
        line, cache = line_for(self._dispatcher, signature), self._cache
        if not (is_kept := cache.has(signature)):
            if may_wait:
                return self._run_uncompiled
            policy.tell(policy.COMPILING if writable_folder() else policy.COMPILING_EACH_TIME)
            if self._is_ours and writable_folder():
                compile_apart(line)
        machine_code = self._load_or_compile(*arguments)
        if not (is_kept or cache.has(signature)) and signature in self._dispatcher.overloads:
            cache.keep(signature, self._dispatcher.overloads[signature])
        if self._is_ours:
            _used.add(line)
        return machine_code

    def _run_uncompiled(self, *arguments: Any) -> Any:
        started = time.monotonic()
        try:
            return run_uncompiled(self._dispatcher.py_func, *arguments)
        finally:
            self._uncompiled_seconds += time.monotonic() - started


def _never_compiled(function: _F) -> _F:
    run: Any = functools.wraps(function)(functools.partial(run_uncompiled, function))
    run.py_func = function
    return cast(_F, run)


def loaded_kernels() -> set[str]:
    """Return the signatures of all the machine code that this process has called."""
    return set(_used)


def load_kernels(lines: set[str]) -> None:
    """Load what another process has called, so that processes forked from this one need not."""
    for line in lines - _used:
        dispatcher, signature = read_line(line)
        if KernelCache(dispatcher.py_func).has(signature):
            dispatcher.compile(signature)
        _used.add(line)


def _borrowed(_: Any, argument: Any) -> Any:
    def uncounted(context: Any, builder: Any, kind: Any, value: Any) -> Any:
        if isinstance(kind, numba.types.Array):
            view = context.make_array(kind)(context, builder, value)
            view.meminfo = view.meminfo.type(None)
            return view._getvalue()
        for place, member in enumerate(kind if isinstance(kind, numba.types.BaseTuple) else ()):
            item = uncounted(context, builder, member, builder.extract_value(value, place))
            value = builder.insert_value(value, item, place)
        return value

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return uncounted(context, builder, argument, values[0])

    return argument(argument), generate


#: In a kernel, gives an argument whose references are not counted: an array, or a tuple of arrays
#: and numbers. Each count is an atomic instruction, and a helper makes two for each array. The
#: result may not outlive the kernel's call.
borrowed: Callable[[_A], _A] = numba.extending.intrinsic(_borrowed)
stand_in(borrowed, lambda array: array)


def _prefetch(_: Any, array: Any, index: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        start = context.make_array(array)(context, builder, values[0]).data
        offset = context.cast(builder, values[1], index, numba.int64)
        address = builder.bitcast(builder.gep(start, [offset]), ir.IntType(8).as_pointer())
        word = ir.IntType(32)
        kind = ir.FunctionType(ir.VoidType(), [address.type, word, word, word])
        name, module = "llvm.prefetch.p0", builder.module
        function = module.globals.get(name) or ir.Function(module, kind, name)
        builder.call(function, [address, word(0), word(3), word(1)])
        return context.get_dummy_value()

    return numba.void(array, index), generate


#: In a kernel, asks for an item of a contiguous array that will be used soon. The loads of many
#: items then overlap. An index outside the array does no harm.
prefetch: Callable[[NDArray[Any], Any], None] = numba.extending.intrinsic(_prefetch)
stand_in(prefetch, lambda array, index: None)
