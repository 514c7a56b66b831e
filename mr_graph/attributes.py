"""A `cached_property` without a lock, so a forked task cannot inherit a lock that is held."""

from __future__ import annotations

import contextlib
import functools
from collections.abc import Callable
from typing import Any, TypeVar

_T = TypeVar("_T")


class cached_property(functools.cached_property[_T]):
    """Until Python 3.12 the standard one has a lock, which a fork could inherit held."""

    def __init__(self, function: Callable[[Any], _T]) -> None:
        super().__init__(function)
        vars(self)["lock"] = contextlib.nullcontext()
