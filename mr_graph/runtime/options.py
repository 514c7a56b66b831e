"""The options of a run, as the command line and the Python API both give them."""

from __future__ import annotations

import os
from collections.abc import Sequence
from dataclasses import dataclass, fields
from typing import Any

from mr_graph.errors import UsageError
from mr_graph.formats.options import OUTPUT_FORMATS, ReadOptions
from mr_graph.runtime.budget import Budget
from mr_graph.runtime.progress import Progress

RUNNERS = ("inline", "local", "hadoop", "emr", "spark")
DUPLICATES = ("sum",)


@dataclass(frozen=True, kw_only=True)
class Options:
    """Each field is the command-line flag of that name. docs/python-api.md explains them."""

    algorithm: str = "auto"
    memory: int | str | None = None
    max_edges: int | None = None
    seed: int = 0

    output: str | os.PathLike[str] | None = None
    output_format: str = "tsv"
    overwrite: bool = False
    resume: bool = False
    report: str | os.PathLike[str] | None = None

    format: str | None = None
    delimiter: str | None = None
    encoding: str | None = None
    header: bool | None = None
    columns: Sequence[str | int] | str | None = None
    unweighted: bool = False
    duplicates: str | None = None

    runner: str | None = None
    mrjob_args: Sequence[str] = ()
    progress: Progress | None = None

    def __post_init__(self) -> None:
        for name, choices in (
            ("runner", (None, *RUNNERS)),
            ("duplicates", (None, *DUPLICATES)),
            ("output_format", OUTPUT_FORMATS),
        ):
            check_choice(name, getattr(self, name), choices)
        if self.resume and not self.output:
            raise UsageError("--resume needs the -o folder of the run to go on with")
        if self.resume and self.overwrite:
            raise UsageError("--resume and --overwrite exclude each other")

    @property
    def budget(self) -> Budget:
        return Budget.of(self.memory, None if self.max_edges is None else int(self.max_edges))

    @property
    def reading(self) -> ReadOptions:
        columns = self.columns.split(",") if isinstance(self.columns, str) else self.columns
        chosen = {field.name: getattr(self, field.name, False) for field in fields(ReadOptions)}
        chosen["columns"] = None if columns is None else tuple(map(str, columns))
        return ReadOptions(**chosen)

    def identity(self) -> dict[str, Any]:
        """Return the options that a resumed run must share with the first."""
        return {
            "algorithm": self.algorithm,
            "memory": self.memory and self.budget.memory,
            "max_edges": self.max_edges and int(self.max_edges),
            "seed": int(self.seed),
            "output_format": self.output_format,
            "duplicates": self.duplicates,
            "runner": self.runner,
            **vars(self.reading),
        }


def check_choice(name: str, value: str | None, choices: Sequence[str | None]) -> None:
    if value not in choices:
        known = ", ".join(choice for choice in choices if choice)
        raise UsageError(f"--{name.replace('_', '-')} cannot be {value!r}; choose from {known}")
