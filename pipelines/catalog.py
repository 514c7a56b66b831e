"""The catalogue of problems, collected from the `PROBLEM` of each module in this folder."""

from __future__ import annotations

import importlib
import pkgutil
import sys

from .definition.problem import Problem as Problem

#: These modules define no problem, and some of them are slow to import.
_GENERAL = {
    *("api", "catalog", "keywords", "result", "solution", "stored_result"),
    *("verification", "vertex_programs"),
}


def _defined() -> list[Problem]:
    found = pkgutil.iter_modules(sys.modules[__package__].__path__)
    names = [module.name for module in found if not module.ispkg and module.name not in _GENERAL]
    modules = (importlib.import_module(f".{name}", __package__) for name in names)
    return [module.PROBLEM for module in modules if hasattr(module, "PROBLEM")]


PROBLEMS = {problem.name: problem for problem in sorted(_defined(), key=lambda p: p.place)}


def __getattr__(constant: str) -> Problem:
    """Offer each problem as a constant too, in capitals and with `_` for `-`."""
    if constant.isupper() and (problem := PROBLEMS.get(constant.lower().replace("_", "-"))):
        return problem
    raise AttributeError(f"module {__name__!r} has no attribute {constant!r}")
