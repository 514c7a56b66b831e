"""Sending a user's class to the nodes, which lack its module and may run another Python version.

cloudpickle sends functions as bytecode, which only the same minor version of Python can run. The
source is therefore sent too, and a node with another version compiles the source.
"""

from __future__ import annotations

import base64
import contextlib
import functools
import io
import linecache
import marshal
import sys
import types
from typing import Any

from mr_graph.errors import UsageError


def portable(program: object) -> str:
    """Return `program` in base64, with its own classes by value."""
    import cloudpickle

    class Pickler(cloudpickle.Pickler):
        def reducer_override(self, value: object) -> Any:
            if isinstance(value, types.CodeType):
                return _reduced(value, source_of(value.co_filename))
            return super().reducer_override(value)

    source_of = functools.cache(lambda path: "".join(linecache.getlines(path)))
    names = {kind.__module__ for kind in type(program).__mro__} & sys.modules.keys()
    own = [sys.modules[n] for n in names if n.split(".")[0] not in ("mr_graph", "builtins")]
    with contextlib.ExitStack() as registered:
        for module in own:
            cloudpickle.register_pickle_by_value(module)
            registered.callback(cloudpickle.unregister_pickle_by_value, module)
        Pickler(stream := io.BytesIO()).dump(program)
    return base64.b64encode(stream.getvalue()).decode()


def _version() -> str:
    return "{}.{}".format(*sys.version_info)


def _reduced(code: types.CodeType, source: str) -> Any:
    place = code.co_filename, code.co_name, code.co_firstlineno
    return _restored, (_version(), marshal.dumps(code), source, *place)


def _restored(version: str, bytecode: bytes, source: str, path: str, name: str, line: int) -> Any:
    if version == _version():
        return marshal.loads(bytecode)
    found = [
        c for c in _functions_in(source, path) if (c.co_name, c.co_firstlineno) == (name, line)
    ]
    if len(found) != 1:
        raise UsageError(
            f"the driver has Python {version} and the nodes {_version()}, so {name} must be in a "
            "source file, on a line of its own; or else run the driver with the nodes' version"
        )
    return found[0]


@functools.cache
def _functions_in(source: str, path: str) -> list[types.CodeType]:
    try:
        found = [compile(source, path, "exec", dont_inherit=True)]
    except SyntaxError:
        return []
    for code in found:  # which grows by those inside
        found += [inner for inner in code.co_consts if isinstance(inner, types.CodeType)]
    return found
