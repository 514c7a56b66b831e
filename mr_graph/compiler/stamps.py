"""Digests of everything that goes into a kernel's machine code, used to detect stale code.

When Numba compiles a kernel, it builds in everything that the kernel refers to: helpers, constants,
arrays and the fields of named tuples, from the kernel's own module or from any other.
"""

from __future__ import annotations

import enum
import functools
import hashlib
import inspect
import os
import sys
from collections.abc import Iterator, Sequence
from pathlib import Path
from types import CodeType, ModuleType
from typing import Any

import numba
import numpy as np

from mr_graph.compiler.internals import function_behind

#: Values whose text says all about them, and is the same in every process.
_PLAIN = (int, float, complex, str, bytes, type(None), np.generic, np.dtype, numba.types.Type)
#: What these define changes only with their versions, or is no part of machine code.
_LIBRARIES = {"llvmlite", "numba", "numpy", *sys.stdlib_module_names}


def digest(*parts: object) -> str:
    return hashlib.blake2b(repr(parts).encode(), digest_size=6).hexdigest()


@functools.cache
def stamp_of(kernel: Any) -> str:
    """Return a digest of a kernel's source, and of all that it names."""
    return digest(_described(kernel, (), set()))


def fields_in(signature: Sequence[Any]) -> list[Any]:
    """Return the fields of the named tuples among Numba's types, which a kernel need not name."""
    tuples = (kind for kind in signature if isinstance(kind, numba.types.BaseTuple))
    return [(getattr(kind, "fields", ()), fields_in(kind.types)) for kind in tuples]


def _described(value: Any, names: Sequence[str], seen: set[object]) -> object:
    """Describe a value that a function uses. `names` are all those that the function has."""
    value = function_behind(value)
    if isinstance(value, enum.Enum):
        return repr(value)
    if isinstance(value, _PLAIN):
        return str(value), type(value).__name__
    if isinstance(value, np.ndarray):
        return str(value.dtype), value.shape, hashlib.blake2b(value.tobytes()).hexdigest()
    if isinstance(value, tuple):
        return getattr(value, "_fields", ()), [_described(item, names, seen) for item in value]
    home = value.__name__ if isinstance(value, ModuleType) else getattr(value, "__module__", None)
    label = home, getattr(value, "__qualname__", "")
    # Each function uses other attributes of a module.
    use = id(value), tuple(names) if inspect.ismodule(value) else ()
    if not home or home.partition(".")[0] in _LIBRARIES or use in seen:
        return label
    seen.add(use)
    if inspect.isfunction(value):
        names = tuple(dict.fromkeys(_names_in(value.__code__)))
        cells = [cell.cell_contents for cell in value.__closure__ or ()]
        used = [*_named(value.__globals__, names), *cells, value.__defaults__]
    elif inspect.ismodule(value):
        used = _named(vars(value), names)
    else:  # a class, such as a named tuple
        used = [getattr(value, "_fields", ()), *getattr(value, "_field_defaults", {}).values()]
    return label, _source_of(home), [_described(item, names, seen) for item in used]


def _named(space: dict[str, Any], names: Sequence[str]) -> list[Any]:
    return [space[name] for name in names if name in space]


def _names_in(code: CodeType) -> Iterator[str]:
    """Yield the globals and the attributes that a function names, also in functions inside it."""
    yield from code.co_names
    for inner in filter(inspect.iscode, code.co_consts):
        yield from _names_in(inner)


@functools.cache
def _source_of(module: str) -> str:
    try:
        return digest(Path(sys.modules[module].__file__ or "").read_bytes())
    except (AttributeError, KeyError, OSError):
        return os.urandom(16).hex()  # as in a notebook, whose kernels cannot be recognised again
