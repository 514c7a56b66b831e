"""The problems: each module of this folder defines one, as its `PROBLEM`."""

from __future__ import annotations

import importlib
import pkgutil
import sys

from .definition.problem import Problem as Problem

#: The few modules here that do not.
_GENERAL = {
    *("api", "catalog", "keywords", "result", "solution", "stored_result"),
    *("verification", "vertex_programs"),
}


def _defined() -> list[Problem]:
    found = pkgutil.iter_modules(sys.modules[__package__].__path__)
    names = [module.name for module in found if not module.ispkg and module.name not in _GENERAL]
    return [importlib.import_module(f".{name}", __package__).PROBLEM for name in names]


PROBLEMS = {problem.name: problem for problem in sorted(_defined(), key=lambda p: p.place)}


def __getattr__(constant: str) -> Problem:
    """Offer each problem as a constant too, in capitals and with `_` for `-`."""
    if constant.isupper() and (problem := PROBLEMS.get(constant.lower().replace("_", "-"))):
        return problem
    raise AttributeError(f"module {__name__!r} has no attribute {constant!r}")
