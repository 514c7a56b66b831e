"""Naming a function without importing its module.

The rounds of a problem need Numba and mrjob, which are slow to import. `--help` needs neither.
"""

from __future__ import annotations

import functools
import importlib
from collections.abc import Callable
from typing import Any


class Deferred:
    """Stands for a module below `mr_graph.pipelines`. Calling one of its functions imports it."""

    def __init__(self, module: str) -> None:
        self._module = f"mr_graph.pipelines.{module}"

    def __getattr__(self, name: str) -> Callable[..., Any]:
        if name.startswith("_"):
            raise AttributeError(name)
        return functools.partial(_call, self._module, name)


def _call(module: str, name: str, /, *arguments: Any, **keywords: Any) -> Any:
    return getattr(importlib.import_module(module), name)(*arguments, **keywords)
