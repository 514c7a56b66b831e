"""The Python API: one function for each problem, each returning a `Result`.

The names load on first use, so that `mr-graph --help` need not import Numba.
"""

from __future__ import annotations

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from .components import connected_components
    from .mst import minimum_spanning_forest, minimum_spanning_tree
    from .result import Result

__all__ = ["Result", "connected_components", "minimum_spanning_forest", "minimum_spanning_tree"]

_MODULES = {
    "Result": "result",
    "connected_components": "components",
    "minimum_spanning_forest": "mst",
    "minimum_spanning_tree": "mst",
}


def __getattr__(name: str) -> Any:
    if name not in _MODULES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(importlib.import_module(f".{_MODULES[name]}", __name__), name)


def __dir__() -> list[str]:
    return list(__all__)
