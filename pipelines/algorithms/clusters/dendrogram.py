"""The dendrogram of a minimum forest: cutting it by count and size, and writing it for SciPy."""

from __future__ import annotations

import os
from collections.abc import Iterator, Sequence
from typing import BinaryIO, NamedTuple

import numpy as np

from mr_graph.errors import RunError
from mr_graph.formats.blocks import EDGES, Block
from mr_graph.formats.output.rows import write_rows
from mr_graph.jobs.clusters.dendrogram import (
    LEAVES,
    MERGES,
    MRCutMerges,
    MRMergeForest,
    MRNumberLeaves,
)
from mr_graph.jobs.core.base import ANSWER
from mr_graph.jobs.core.joins import MRJoin
from mr_graph.jobs.spanning.costs import DECLARED
from mr_graph.runtime.options import Options
from mr_graph.runtime.rounds import Stream
from mr_graph.runtime.session import Session
from mr_graph.storage import plain, store_for

from ...cluster import LEAVES_SUFFIX
from ...execution.naming import blocks_of, with_names
from ..core.forecast import Forecast, Outlook, planned
from ..core.steps import join, select
from ..spanning.costs import CostGraph, all_vertices

_LINKAGE_COLUMNS = ("left", "right", "height", "size")


class Dendrogram(NamedTuple):
    #: Every vertex. If the dendrogram is to be written, these are its `LEAVES`.
    vertices: Stream
    merges: Stream


def dendrogram_of(
    session: Session, forest: Sequence[Stream], declared: Sequence[Stream], numbered: bool
) -> Dendrogram:
    """Merge along the `forest`. Only a dendrogram that is `numbered` has nodes, and one root."""
    vertices = all_vertices(session, forest, declared)
    if numbered:
        vertices = _in_order(session, [vertices], "vertex")
        ends = ["source", "target"]
        done = join(session, MRJoin, "find leaves", forest, vertices, {"leaf": 0}, ends)
        forest = [done.stream(ANSWER)]
    done = session.run(MRMergeForest, "merges", *forest, leaves=vertices.rows * numbered)
    return Dendrogram(vertices, done.stream(MERGES))


def cut(session: Session, tree: Dendrogram, limit: float, options: Options) -> CostGraph:
    """Return the forest of the merges that `limit`, `--clusters` and `--max-size` leave."""
    vertices = tree.vertices.rows
    done = session.run(
        MRCutMerges,
        "cut",
        tree.merges,
        shards=session.parallel_shards(tree.merges.rows),
        limit=limit,
        merges=vertices - (options.clusters or 0),
        max_size=min(options.max_size or vertices, vertices),
    )
    declared = select(session, "declare", tree.vertices, DECLARED, {"vertex": "vertex"})
    return CostGraph([done.stream(EDGES)], [declared])


class Heights(NamedTuple):
    """How costs become heights, which SciPy wants finite and from 0 up."""

    #: The cost of height 0.
    floor: float
    #: The height at which the pieces of a graph are joined.
    top: float

    @classmethod
    def of(cls, least: float, most: float, distance: bool) -> Heights:
        """Probabilities get the height 1 - p, and distances stay as they are."""
        floor = min(least, 0.0 if distance else -1.0)
        return cls(floor, min(2 * max(1.0, most - floor), np.finfo(np.float64).max.item()))

    def formula(self, distance: bool) -> str:
        offset = repr(0.0 - self.floor).removesuffix(".0")
        return f"{offset} - weight" if not distance else "weight" + f" + {offset}" * (offset != "0")


def write_linkage(session: Session, tree: Dendrogram, heights: Heights, options: Options) -> None:
    """Write the merges to `--linkage`, as text or as `.npy`, and the leaves beside them."""
    leaves: Sequence[Stream] = [tree.vertices]
    if session.names or session.inputs.is_bipartite:
        rows = select(session, "leaves", leaves, ANSWER, {"vertex": "vertex", "leaf": "leaf"})
        leaves = [_in_order(session, with_names(session, [rows], ["vertex"], checked=True), "leaf")]
    path, guarded = plain(os.fspath(options.linkage or "")), options.output_format == "csv"
    store = store_for(path)
    with store.create(path) as merges, store.create(path + LEAVES_SUFFIX) as names:
        write_rows(names, _checked(blocks_of(leaves), "leaf"), "tsv", ["vertex"], guarded=guarded)
        with np.errstate(over="ignore"):
            blocks = (
                block.having(height=np.minimum(block.floats("w") - heights.floor, heights.top))
                for block in _checked(tree.merges.blocks(), "rank")
            )
            if path.endswith(".npy"):
                _write_array(merges, blocks, tree.merges.rows)
            else:
                write_rows(merges, blocks, "tsv", _LINKAGE_COLUMNS)


def _write_array(stream: BinaryIO, blocks: Iterator[Block], rows: int) -> None:
    header = {"descr": "<f8", "fortran_order": False, "shape": (rows, len(_LINKAGE_COLUMNS))}
    np.lib.format.write_array_header_1_0(stream, header)
    for block in blocks:
        stream.write(
            np.column_stack([*map(block.floats, _LINKAGE_COLUMNS)]).astype("<f8").tobytes()
        )


def _in_order(session: Session, rows: Sequence[Stream], by: str) -> Stream:
    return session.run(MRNumberLeaves, "order leaves", *rows, by=by).stream(LEAVES)


def _checked(blocks: Iterator[Block], place: str) -> Iterator[Block]:
    """Yield blocks whose column `place` counts from 0, as one task has written them."""
    done = 0
    for block in blocks:
        if block.ints(place)[0] != done:
            raise RunError("the runner has not kept the order of a task's output")
        done += len(block)
        yield block


def forecast(outlook: Outlook) -> Forecast:
    """Plan the rounds from a forest to its cut."""
    chain = outlook.over_vertices("vertices")
    if outlook.options.linkage:
        chain += planned(["order leaves"], outlook.vertices, 1)
        why = (
            "if the vertices have text names, naming the dendrogram's leaves takes three more "
            "rounds"
        )
        joined = outlook.over_vertices(*outlook.joined("find leaves", 1))
        chain += joined.between(1, 6, why)
    return (
        chain + planned(["merges"], outlook.vertices, 1) + outlook.over_vertices("cut", "declare")
    )
