"""The import paths and attribute names of earlier releases, which go on working.

New code does not use them. Nothing is imported until a program asks for an old path.
"""

from __future__ import annotations

import importlib
import importlib.util
import operator
import sys
from collections.abc import Callable
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any, TypeVar

#: Each module of a release that has moved, and where its contents are now. Paths are below
#: `mr_graph`. A module that was divided has its parts, with spaces between them.
MODULES = {
    "formats.adjacency": "formats.readers.adjacency",
    "formats.builder": "formats.readers.builder formats.tally",
    "formats.cells": "formats.scan.cells",
    "formats.columns": "formats.detect.columns formats.detect.vocabulary",
    "formats.cursor": "formats.scan.cursor",
    "formats.decimals": "formats.scan.decimals",
    "formats.delimiters": "formats.detect.delimiters",
    "formats.dialects": "formats.detect.dialects",
    "formats.foreign": "formats.detect.foreign",
    "formats.grids": "formats.readers.grid_files",
    "formats.headers": "formats.detect.headers",
    "formats.jsonl": "formats.readers.jsonl",
    "formats.machine": "intrinsics",
    "formats.metis": "formats.readers.metis",
    "formats.npy": "formats.readers.npy",
    "formats.numbered": "formats.readers.numbered",
    "formats.packed": "formats.readers.packed",
    "formats.pajek": "formats.readers.pajek",
    "formats.parquet": "formats.readers.parquet formats.output.columnar",
    "formats.plain": "formats.readers.plain",
    "formats.printing": "formats.output.printing",
    "formats.reader": "formats.readers.reader",
    "formats.registry": "formats.readers.registry",
    "formats.rows": "formats.output.rows",
    "formats.sample": "formats.detect.sample",
    "formats.sources": "formats.detect.sources formats.detect.files formats.tally",
    "formats.spans": "formats.scan.spans",
    "formats.tables": "formats.readers.delimited",
    "formats.words": "formats.scan.words",
    "jobs.arcs": "jobs.programs.arcs",
    "jobs.base": "jobs.core.base jobs.core.task jobs.core.part_files",
    "jobs.best_matching": "jobs.matching.shortlists",
    "jobs.boruvka": "jobs.spanning.boruvka",
    "jobs.certificates": "jobs.cuts.certificates jobs.cuts.groups jobs.cuts.sides",
    "jobs.check_distances": "jobs.checks.distances",
    "jobs.check_links": "jobs.checks.links",
    "jobs.checks": "jobs.checks.claims",
    "jobs.contraction": "jobs.spanning.contraction",
    "jobs.covers": "jobs.matching.covers",
    "jobs.degrees": "jobs.commands.stats",
    "jobs.density": (
        "jobs.density.peeling jobs.density.units jobs.density.one_task jobs.density.pulls"
    ),
    "jobs.dominant": "jobs.matching.dominant",
    "jobs.duplicates": "jobs.core.duplicates",
    "jobs.filtering": (
        "jobs.spanning.filtering jobs.traversal.detours jobs.spanning.vertex_partition"
    ),
    "jobs.greedy": (
        "jobs.matching.filtering jobs.matching.matched jobs.matching.streaming "
        "jobs.matching.weight_classes"
    ),
    "jobs.grids": "jobs.grids.maximal jobs.grids.border jobs.grids.shifting",
    "jobs.karger": "jobs.cuts.karger",
    "jobs.launcher": "jobs.core.launcher",
    "jobs.ledger": "jobs.core.ledger",
    "jobs.levels": "jobs.traversal.levels",
    "jobs.local_ratio": "jobs.matching.local_ratio",
    "jobs.merging": "jobs.core.merging",
    "jobs.min_labels": "jobs.spanning.min_labels",
    "jobs.naming": "jobs.core.naming",
    "jobs.packing": "jobs.commands.pack",
    "jobs.plan": "jobs.core.plan",
    "jobs.reading": "jobs.core.reading",
    "jobs.shuffle": "jobs.core.shuffle",
    "jobs.supersteps": "jobs.programs.supersteps",
    "jobs.tables": "jobs.core.joins jobs.core.reducing jobs.core.selecting",
    "jobs.tiles": "jobs.grids.tiles",
    "jobs.two_round_forest": "scripts.two_round_forest",
    "jobs.whole": "jobs.core.whole",
    "kernels.adjacency": "kernels.core.adjacency",
    "kernels.assignment": "kernels.matching.transport",
    "kernels.batching": "kernels.core.batching",
    "kernels.components": "kernels.spanning.components",
    "kernels.cuts": "kernels.cuts.exact_cut",
    "kernels.density": "kernels.density.solvers",
    "kernels.forest": "kernels.spanning.forest",
    "kernels.generators": "kernels.commands.generators",
    "kernels.grid_matching": "kernels.grids.tile_matching",
    "kernels.hashing": "kernels.core.hashing",
    "kernels.heaps": "kernels.core.heaps",
    "kernels.heavy_matching": "kernels.matching.heavy",
    "kernels.levels": "kernels.traversal.levels",
    "kernels.links": "kernels.checks.links",
    "kernels.matching": "kernels.matching.maximum",
    "kernels.matching_programs": "kernels.matching.israeli_itai kernels.matching.covers",
    "kernels.merging": "kernels.core.merging",
    "kernels.path_programs": "kernels.traversal.relaxation",
    "kernels.paths": "kernels.traversal.detours",
    "kernels.shortlist": "kernels.matching.shortlist",
    "kernels.sketch": "kernels.core.sketch",
    "kernels.tables": "kernels.core.vertex_table",
    "kernels.vertex_program": "kernels.programs.vertex_program",
    "kernels.vertices": "kernels.core.vertices",
    "pipelines.arguments": "pipelines.commands.arguments",
    "pipelines.charts": "pipelines.reporting.charts",
    "pipelines.check_distances": "pipelines.checks.distances",
    "pipelines.check_sets": "pipelines.checks.sets",
    "pipelines.check_spanning": "pipelines.checks.spanning",
    "pipelines.checks": "pipelines.checks.claims",
    "pipelines.cli": "pipelines.commands.cli",
    "pipelines.console": "runtime.console pipelines.reporting.summary",
    "pipelines.contraction": (
        "pipelines.algorithms.spanning.contraction pipelines.algorithms.spanning.boruvka "
        "pipelines.algorithms.spanning.min_labels"
    ),
    "pipelines.cuts": (
        "pipelines.algorithms.cuts.certificates pipelines.algorithms.cuts.karger "
        "pipelines.algorithms.cuts.cut pipelines.algorithms.cuts.forecasts"
    ),
    "pipelines.delivery": "pipelines.execution.delivery",
    "pipelines.distances": (
        "pipelines.algorithms.traversal.distances pipelines.algorithms.core.sources"
    ),
    "pipelines.drawing": "pipelines.reporting.drawing",
    "pipelines.driver": "pipelines.execution.driver",
    "pipelines.dry_run": "pipelines.commands.dry_run",
    "pipelines.generate": "pipelines.commands.generate",
    "pipelines.greedy": (
        "pipelines.algorithms.matching.filtering pipelines.algorithms.matching.matching "
        "pipelines.algorithms.matching.weight_classes pipelines.algorithms.matching.local_ratio "
        "pipelines.algorithms.matching.streaming pipelines.algorithms.matching.israeli_itai"
    ),
    "pipelines.grids": (
        "pipelines.algorithms.grids.maximal pipelines.algorithms.grids.weighted "
        "pipelines.algorithms.grids.tiling pipelines.algorithms.grids.forecasts"
    ),
    "pipelines.in_memory": "pipelines.execution.in_memory",
    "pipelines.matchings": (
        "pipelines.algorithms.matching.auto pipelines.algorithms.matching.maximal "
        "pipelines.algorithms.matching.shortlists pipelines.algorithms.matching.dominant "
        "pipelines.algorithms.matching.covers"
    ),
    "pipelines.pack": "pipelines.commands.pack",
    "pipelines.page": "pipelines.reporting.page",
    "pipelines.peeling": (
        "pipelines.algorithms.density.peeling pipelines.algorithms.density.search "
        "pipelines.algorithms.density.balancing"
    ),
    "pipelines.spanning": "pipelines.algorithms.spanning.filtering",
    "pipelines.stats": "pipelines.commands.stats",
    "pipelines.streaming": "pipelines.commands.bundle",
    "pipelines.supersteps": "pipelines.algorithms.programs.supersteps",
    "pipelines.tables": "pipelines.algorithms.core.steps",
}

#: For each class, the attributes of a release that have another name now.
ATTRIBUTES = {
    "Budget": {"most_vertices": "vertex_capacity"},
    "Session": {"most_vertices": "vertex_estimate", "spread": "parallel_shards"},
}

_Class = TypeVar("_Class", bound=type)


def with_old_names(kind: _Class) -> _Class:
    """Give a class its old attributes. A type checker does not see them, so we cannot use them."""
    for old, new in ATTRIBUTES[kind.__name__].items():
        setattr(kind, old, vars(kind)[new])
    return kind


def with_old_defaults(options: _Class) -> _Class:
    """Give `Options` the two properties in whose place it now has `or_default`."""
    for old, name in (("damping_factor", "damping"), ("error_allowed", "tolerance")):
        setattr(options, old, property(operator.methodcaller("or_default", name)))
    return options


def declare_all_options() -> None:
    """Let `Options` take the options of a problem that the program has not imported."""
    importlib.import_module("mr_graph.pipelines.catalog")


class _Divided(ModuleType):
    """Stands for an old module whose contents are now in several, or whose name a package has."""

    def __getattr__(self, name: str) -> Any:
        if home := self._home_of(name):
            return vars(self).setdefault(name, getattr(home, name))
        raise AttributeError(f"module {self.__name__!r} has no attribute {name!r}")

    def __setattr__(self, name: str, value: Any) -> None:
        if home := self._home_of(name):
            setattr(home, name, value)
        super().__setattr__(name, value)

    def _home_of(self, name: str) -> ModuleType | None:
        # The import system asks a package for a submodule before it loads that, and then sets it.
        if name.startswith("__") or (
            "__path__" in vars(self) and importlib.util.find_spec(f"{self.__name__}.{name}")
        ):
            return None
        homes = map(importlib.import_module, _homes(self.__name__))
        return next((home for home in homes if hasattr(home, name)), None)


def forward(name: str) -> None:
    """Let the module `name` offer what its new homes have. A package calls this for itself."""
    sys.modules[name].__class__ = _Divided


def _homes(name: str) -> list[str]:
    """Return where the contents of a module are, unless they are in a file of its own name."""
    root, _, path = name.partition(".")
    homes = MODULES.get(path, "").split() if root == "mr_graph" else []
    return [f"mr_graph.{home}" for home in homes]


class _OtherPaths:
    """A finder and loader of modules whose contents have another name, which `homes` gives."""

    def __init__(self, homes: Callable[[str], list[str]]) -> None:
        self._homes = homes

    def find_spec(self, name: str, path: Any = None, target: Any = None) -> ModuleSpec | None:
        if not (self._homes(name) and (home := self._first_home(name))):
            return None
        return ModuleSpec(name, self, origin=home.origin)  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        first, *others = self._homes(module.__name__)
        if others:
            forward(module.__name__)
        else:  # the very same module, so that patching one patches both
            sys.modules[module.__name__] = importlib.import_module(first)

    def get_code(self, name: str) -> Any:
        """Serve `python -m` on an old path."""
        home = self._first_home(name)
        return home.loader.get_code(home.name)

    def _first_home(self, name: str) -> Any:
        return importlib.util.find_spec(self._homes(name)[0])


def keep_old_paths() -> None:
    """Make the old paths importable. The finder comes last, so it hears only of missing files."""
    sys.meta_path.append(_OtherPaths(_homes))


def stand_for_installed_pipelines() -> None:
    """Let `pipelines` in a checkout be `mr_graph.pipelines`, and likewise each module below it.

    Otherwise each file would be loaded twice, and define each of its classes twice.
    """

    def homes(name: str) -> list[str]:
        return [f"mr_graph.{name}"] * name.startswith("pipelines.")

    sys.modules["pipelines"] = importlib.import_module("mr_graph.pipelines")
    sys.meta_path.insert(0, _OtherPaths(homes))
