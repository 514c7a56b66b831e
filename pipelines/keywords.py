"""The types of the Python API's arguments, gathered here for use in your own annotations.

The types of a problem's own keywords are defined in that problem's module, and re-exported here.
"""

from __future__ import annotations

from mr_graph.option import FilePath as FilePath
from mr_graph.shared_options import LargestComponent

from .bfs import PathOptions as PathOptions
from .cluster import ClusterOptions as ClusterOptions
from .communities import CommunityOptions as CommunityOptions
from .communities import LeidenOptions as LeidenOptions
from .components import LabelOptions as LabelOptions
from .core_numbers import CoreOptions as CoreOptions
from .definition.arguments import ArrowDataset as ArrowDataset
from .definition.arguments import ArrowStream as ArrowStream
from .definition.arguments import DataFrame as DataFrame
from .definition.arguments import Graph as Graph
from .definition.arguments import IGraph as IGraph
from .definition.arguments import LazyFrame as LazyFrame
from .definition.arguments import NetworkXGraph as NetworkXGraph
from .definition.arguments import ProgramOptions as ProgramOptions
from .definition.arguments import RunOptions as RunOptions
from .definition.arguments import SparseMatrix as SparseMatrix
from .definition.arguments import Unpack as Unpack
from .densest import DensestOptions as DensestOptions
from .densest import Top
from .grid_matching import GridOptions as GridOptions
from .grid_weighted_matching import WeightedGridOptions as WeightedGridOptions
from .independent_set import IndependentSetOptions as IndependentSetOptions
from .matching import CapacityOptions as CapacityOptions
from .matching import CoverOptions as CoverOptions
from .matching import MatchingAlgorithm as MatchingAlgorithm
from .matching import MatchingOptions as MatchingOptions
from .matching import SamplingOptions as SamplingOptions
from .min_cut import CutOptions as CutOptions
from .min_cut import TargetFile
from .mst import ForestAlgorithm as ForestAlgorithm
from .mst import ForestOptions as ForestOptions
from .pagerank import RankOptions as RankOptions
from .strong_components import StrongOptions as StrongOptions
from .weighted_matching import Minimize
from .weighted_matching import WeightedMatchingOptions as WeightedMatchingOptions


class VerifyOptions(
    PathOptions,
    ForestOptions,
    ClusterOptions,
    CapacityOptions,
    CoreOptions,
    RankOptions,
    LeidenOptions,
    total=False,
):
    algorithm: str
    largest_component: LargestComponent
    minimize: Minimize
    target_file: TargetFile
    top: Top
