"""The typed options of a job.

A job declares each in its class body, and reads it as an attribute:

    class MRPeel(JoinJob):
        threshold: int = parameter()

The pipeline gives it by keyword, as `session.run(MRPeel, ..., threshold=3)`. The driver checks the
names and the types before any task starts. Values travel as JSON, in `Plan.params`.
"""

from __future__ import annotations

import functools
import types
import typing
from collections.abc import Collection, Mapping, Sequence
from typing import Any, Literal

_REQUIRED: Any = object()


class _Parameter:
    def __init__(self, default: Any) -> None:
        self.default = default

    def __set_name__(self, job: type, name: str) -> None:
        self.name = name

    def __get__(self, task: Any, job: type) -> Any:
        if task is None:
            return self
        if self.name not in task.plan.params and self.default is _REQUIRED:
            raise TypeError(f"{job.__name__} needs the parameter {self.name}")
        value = task.plan.params.get(self.name, self.default)
        return _restored(value, _declared(job)[self.name])


def parameter(default: Any = _REQUIRED) -> Any:
    """Declare a parameter, which has to be given unless it has a default.

    Its annotation may use numbers, text, `None`, literals, sequences, mappings and named tuples.
    """
    return _Parameter(default)


def check_parameters(job: type, given: Mapping[str, Any]) -> None:
    """Raise TypeError unless `given` is what `job` declares."""
    if cause := wrong_names(job, given.keys()):
        raise TypeError(cause)
    for name, kind in _declared(job).items():
        if name in given and not _is_a(given[name], kind):
            raise TypeError(f"the {name} of {job.__name__} is {given[name]!r}, which is no {kind}")


def wrong_names(job: type, given: Collection[str]) -> str | None:
    """Say which parameter is missing or unknown, if one is.

    A user's job may be given some that it does not declare, and read them from `Plan.params`.
    """
    declared = _declared(job)
    if job.__module__.startswith("mr_graph.") and (unknown := set(given) - declared.keys()):
        return f"{job.__name__} has no parameter {min(unknown)}"
    for name in declared:
        if name not in given and getattr(job, name).default is _REQUIRED:
            return f"{job.__name__} needs the parameter {name}"
    return None


@functools.cache
def _declared(job: type) -> dict[str, Any]:
    """Return the type of each parameter. No other annotation is evaluated."""
    kinds: dict[str, Any] = {}
    for base in reversed(job.__mro__):
        for name, member in vars(base).items():
            if isinstance(member, _Parameter) and getattr(job, name) is member:
                alone = {"__annotations__": {name: base.__annotations__[name]}}
                kinds |= typing.get_type_hints(
                    type("Alone", (), {**alone, "__module__": base.__module__})
                )
    return kinds


def _is_a(value: Any, kind: Any) -> bool:
    """Check a value's type. Of a sequence, which may be long, only the first item is checked."""
    origin, inner = typing.get_origin(kind), typing.get_args(kind)
    if kind is Any:
        return True
    if origin is Literal:
        return value in inner
    if origin in (typing.Union, types.UnionType):
        return any(_is_a(value, choice) for choice in inner)
    if origin is Sequence:
        return isinstance(value, Sequence) and all(_is_a(item, inner[0]) for item in value[:1])
    return isinstance(value, int | float if kind is float else origin or kind)


def _restored(value: Any, kind: Any) -> Any:
    """Give back the named tuple that JSON has made a list of."""
    for choice in (kind, *typing.get_args(kind)) if isinstance(value, list) else ():
        if hasattr(choice, "_fields") and typing.get_origin(kind) is not Sequence:
            return choice(*map(_restored, value, _field_types(choice)))
    return value


@functools.cache
def _field_types(kind: Any) -> list[Any]:
    return list(typing.get_type_hints(kind).values())
