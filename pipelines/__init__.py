"""The Python API: one function for each problem, each returning a `Result`.

Each name is imported when it is first used, so that `mr-graph --help` need not import Numba.
"""

from __future__ import annotations

import importlib
import sys
from types import ModuleType
from typing import TYPE_CHECKING, Any

from mr_graph import moved

if TYPE_CHECKING:
    from mr_graph.kernels.programs.vertex_program import VertexProgram as VertexProgram

    from .bfs import breadth_first_search as breadth_first_search
    from .bfs import single_source_shortest_path_length as single_source_shortest_path_length
    from .cluster import cluster_pairs as cluster_pairs
    from .communities import label_propagation_communities as label_propagation_communities
    from .communities import leiden_communities as leiden_communities
    from .components import connected_components as connected_components
    from .core_numbers import core_number as core_number
    from .densest import densest_subgraph as densest_subgraph
    from .edge_cover import min_edge_cover as min_edge_cover
    from .grid_edge_cover import grid_min_edge_cover as grid_min_edge_cover
    from .grid_matching import grid_maximal_matching as grid_maximal_matching
    from .grid_weighted_matching import grid_max_weight_matching as grid_max_weight_matching
    from .independent_set import maximal_independent_set as maximal_independent_set
    from .matching import maximal_matching as maximal_matching
    from .min_cut import minimum_cut as minimum_cut
    from .min_cut import stoer_wagner as stoer_wagner
    from .mst import maximum_spanning_forest as maximum_spanning_forest
    from .mst import maximum_spanning_tree as maximum_spanning_tree
    from .mst import minimum_spanning_forest as minimum_spanning_forest
    from .mst import minimum_spanning_tree as minimum_spanning_tree
    from .pagerank import pagerank as pagerank
    from .result import Result as Result
    from .shortest_paths import shortest_path_length as shortest_path_length
    from .shortest_paths import (
        single_source_dijkstra_path_length as single_source_dijkstra_path_length,
    )
    from .stored_result import load_result as load_result
    from .strong_components import (
        strongly_connected_components as strongly_connected_components,
    )
    from .subgraph import subgraph as subgraph
    from .triangles import triangles as triangles
    from .verification import verify as verify
    from .vertex_cover import min_vertex_cover as min_vertex_cover
    from .vertex_programs import run_vertex_program as run_vertex_program
    from .weighted_matching import max_weight_matching as max_weight_matching
    from .weighted_matching import min_weight_matching as min_weight_matching

#: The names that belong to no problem, with their modules. A problem's `__all__` has the others.
_GENERAL = {
    "Result": "result",
    "VertexProgram": "vertex_programs",
    "load_result": "stored_result",
    "run_vertex_program": "vertex_programs",
    "verify": "verification",
}


class _Package(ModuleType):
    """Keeps a function such as `pagerank` from being replaced by the submodule of that name.

    Python sets each submodule that it imports as an attribute of its package.
    """

    def __setattr__(self, name: str, value: Any) -> None:
        if not (isinstance(value, ModuleType) and name in getattr(value, "__all__", ())):
            super().__setattr__(name, value)


sys.modules[__name__].__class__ = _Package
if __name__ == "pipelines":
    moved.stand_for_installed_pipelines()


def _homes() -> dict[str, str]:
    """Return each public name with its module."""
    modules = [p.pipeline for p in importlib.import_module(".catalog", __name__).PROBLEMS.values()]
    own = {name: module.__name__ for module in modules for name in module.__all__}
    return own | {name: f"{__name__}.{module}" for name, module in _GENERAL.items()}


def __getattr__(name: str) -> Any:
    if name == "__all__":
        return __dir__()
    if name.startswith("_") or not (home := _homes().get(name)):
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    importlib.import_module(".api", __name__)  # now, so that the first call is as quick as any
    return getattr(importlib.import_module(home), name)


def __dir__() -> list[str]:
    return sorted(_homes())
