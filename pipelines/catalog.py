"""The problems, as the command line presents them. Importing this is cheap."""

from __future__ import annotations

import importlib
from dataclasses import dataclass
from typing import Any

#: The columns of results that hold numbers, not vertices.
MEASURES = ("weight", "distance")


@dataclass(frozen=True)
class Problem:
    name: str
    summary: str
    #: Beside `auto`.
    algorithms: tuple[str, ...]
    columns: tuple[str, ...]
    #: What the report's `value` is.
    value: str
    example: str

    @property
    def vertex_columns(self) -> list[str]:
        return [name for name in self.columns if name not in MEASURES]

    @property
    def pipeline(self) -> Any:
        """The module with the problem's `solve` and `forecast`."""
        return importlib.import_module("." + self.name.replace("-", "_"), __package__)


MST = Problem(
    name="mst",
    summary="find a minimum spanning forest",
    algorithms=("filtering", "vertex-partition"),
    columns=("source", "target", "weight"),
    value="total weight",
    example="mr-graph mst roads.tsv -o forest --memory 512M",
)
COMPONENTS = Problem(
    name="components",
    summary="label each vertex with its connected component",
    algorithms=("filtering",),
    columns=("vertex", "component"),
    value="components",
    example="mr-graph components follows.txt.gz > labels.tsv",
)

PROBLEMS = {problem.name: problem for problem in (MST, COMPONENTS)}
