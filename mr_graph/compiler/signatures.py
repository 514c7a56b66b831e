"""Kernel signatures (argument types) as text, and the list of all those that the problems use.

Each line of `signatures.txt` is JSON: the name of a kernel below `mr_graph`, and then the type of
each argument. `make signatures` adds the signatures that the tests have used, and the tests fail if
a signature is missing from the file.
"""

from __future__ import annotations

import importlib
import json
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numba
import numpy as np
from numba import types

LISTING = Path(__file__).with_name("signatures.txt")
_PACKAGE = "mr_graph."


def line_for(kernel: Any, arguments: Sequence[Any]) -> str:
    """Return the line for a kernel, given Numba's types of its arguments."""
    return json.dumps([_path_of(kernel), *map(_written, arguments)])


def read_line(line: str) -> tuple[Any, tuple[Any, ...]]:
    """Return the kernel of a line, and Numba's types of its arguments."""
    path, *arguments = json.loads(line)
    return _found(path), tuple(map(_read, arguments))


def listed() -> list[str]:
    return LISTING.read_text().splitlines()


def _path_of(named: Any) -> str:
    module = named.__module__
    prefix = module.removeprefix(_PACKAGE[:-1]) if module.startswith(_PACKAGE) else module
    return f"{prefix}:{named.__name__}"


def _found(path: str) -> Any:
    module, name = path.split(":")
    return getattr(importlib.import_module(module, _PACKAGE[:-1]), name)


def _written(kind: Any) -> Any:
    """An array is its items' type, its dimensions and its order, as in `int64 1C`."""
    if isinstance(kind, types.Array):
        flags = f"{kind.ndim}{kind.layout}" + " readonly" * (not kind.mutable)
        flags += " unaligned" * (not kind.aligned)
        if not isinstance(kind.dtype, types.Record):
            return f"{kind.dtype} {flags}"
        dtype = kind.dtype.dtype
        fields = [[name, dtype[name].str] for name in dtype.names or ()]
        return {"records": flags, "fields": fields, "padded": dtype.isalignedstruct}
    if isinstance(kind, types.BaseNamedTuple):
        return {"class": _path_of(kind.instance_class), "fields": list(map(_written, kind))}
    if isinstance(kind, types.BaseTuple):
        return list(map(_written, kind))
    return str(kind)


def _read(text: Any) -> Any:
    if isinstance(text, list):
        return types.BaseTuple.from_types(list(map(_read, text)))
    if isinstance(text, str):
        name, _, flags = text.partition(" ")
        item = numba.from_dtype(np.dtype(name))
        return _array(item, flags) if flags else item
    if "class" in text:
        return types.BaseTuple.from_types(list(map(_read, text["fields"])), _found(text["class"]))
    dtype = np.dtype(list(map(tuple, text["fields"])), align=text["padded"])
    return _array(numba.from_dtype(dtype), text["records"])


def _array(item: Any, flags: str) -> Any:
    readonly, aligned = "readonly" in flags, "unaligned" not in flags
    return types.Array(item, int(flags[0]), flags[1], readonly=readonly, aligned=aligned)
