"""All the private names of Numba that this package uses, and a check that they still exist.

The kernel cache needs these names, and so does the choice to leave a kernel uncompiled. If a name
is missing, kernels become ordinary Numba functions that use Numba's own cache. They then start more
slowly, and give the same rows.
"""

from __future__ import annotations

import contextlib
import importlib
import operator
import pickle
import warnings
from collections.abc import Callable, Iterator
from typing import Any

import numba

from mr_graph.errors import GraphWarning

#: By what they are called here: the module, and the way from it.
NAMES = {
    "rebuild": "numba.core.compiler CompileResult._rebuild",
    "reduce": "numba.core.compiler CompileResult._reduce",
    "dumps": "numba.core.serialize dumps",
    "initialize": "numba.core.runtime rtsys.initialize",
    "target": "numba.core.registry cpu_target",
    "describe processor": "numba.core.codegen JITCPUCodegen.magic_tuple",
    "has dynamic globals": "numba.core.codegen CodeLibrary.has_dynamic_globals",
    "compile for arguments": "numba.core.dispatcher Dispatcher._compile_for_args",
    "compiler lock": "numba.core.compiler_lock global_compiler_lock",
    "LLVM lock": "llvmlite.binding.ffi lib._lock",
}


def _look_up() -> tuple[dict[str, Any], list[str]]:
    """Return the values of the `NAMES`, and what is missing."""
    found, missing = {}, []
    for label, place in NAMES.items():
        module, path = place.split()
        try:
            found[label] = operator.attrgetter(path)(importlib.import_module(module))
        except (ImportError, AttributeError):
            missing.append(f"{module}.{path}")
    owners = {"_defn": numba.extending.intrinsic(_look_up)}
    if not numba.config.DISABLE_JIT:  # with that, a kernel is a plain function
        owners["_cache"] = numba.njit(_look_up)
    for name, owner in owners.items():
        missing += [] if hasattr(owner, name) else [f"{type(owner).__name__}.{name}"]
    return found, missing


_found, _missing = _look_up()
ARE_THERE = not _missing
if _missing:
    warnings.warn(
        f"Numba {numba.__version__} has no {_missing[0]}, so kernels are compiled and cached in "
        "Numba's usual way, which is slower and takes more memory; install a version of Numba that "
        "mr-graph is tested with",
        GraphWarning,
        stacklevel=1,
    )


def take_over(dispatcher: Any, cache: Any, chooser: Callable[[Callable[..., Any]], Any]) -> None:
    """Give a kernel our cache, and what it calls when it has no machine code in memory.

    `chooser` is given Numba's own function for that, which loads or compiles.
    """
    dispatcher._cache = cache
    dispatcher._compile_for_args = chooser(dispatcher._compile_for_args)


def function_behind(value: Any) -> Any:
    """Return the Python function of a kernel or an intrinsic. Any other value stays as it is."""
    return getattr(value, "py_func", None) or getattr(value, "_defn", None) or value


def pickled(compiled: Any) -> bytes | None:
    """Return machine code as bytes, unless it holds addresses of this process."""
    if compiled.library.has_dynamic_globals:
        return None
    return bytes(_found["dumps"](_found["reduce"](compiled)))


def unpickled(context: Any, content: bytes) -> Any:
    # Numba's own cache would first import all that it can compile, for a second.
    _found["initialize"](context)
    return _found["rebuild"](context, *pickle.loads(content))


def processor() -> object:
    """Return what tells the processors apart that need other machine code."""
    return _found["target"].target_context.codegen().magic_tuple()


@contextlib.contextmanager
def out_of_numba() -> Iterator[None]:
    """Wait until no other thread is in Numba's compiler or in LLVM, and keep them out."""
    with _found["compiler lock"], _found["LLVM lock"]:
        yield
