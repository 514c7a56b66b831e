"""Writing the user's files again as a packed graph."""

from __future__ import annotations

import posixpath
from collections.abc import Iterator
from typing import Any

import numpy as np
from mrjob.step import MRStep

from mr_graph.formats import records
from mr_graph.formats.blocks import NAMES, Block, Texts
from mr_graph.formats.names import NameTable
from mr_graph.formats.readers import packed
from mr_graph.jit import Ints
from mr_graph.jobs.core.base import BlockJob
from mr_graph.jobs.core.naming import part_name
from mr_graph.jobs.core.parameters import parameter
from mr_graph.jobs.core.shuffle import Routed

_LINES = "lines"


class MRPack(BlockJob):
    """Write a packed graph. Reducers write their files themselves.

    In: the user's files.
    Out: a file for each shard.
    """

    folder: str = parameter()
    #: Whether any input has weights.
    weighted: bool = parameter()
    #: Whether a file lists all its names before its edges, so that they have to be kept.
    names_come_first: bool = parameter()

    def steps(self) -> list[Any]:
        # rows -> (any shard, lines of a packed graph) -> a file for each shard
        return [MRStep(mapper=self.encode_lines, reducer=self.write)]

    def jobconf(self) -> dict[str, Any]:
        return {**super().jobconf(), "mapreduce.reduce.speculative": "false"}

    def map_input(self, mapper: Any, lines: Iterator[bytes]) -> Routed:
        routed: Routed = mapper(self.parse(lines, 0))
        return routed

    def encode_lines(self, blocks: Iterator[Block]) -> Routed:
        """Take names and edges in the reader's order. Names serve until the next ones come."""
        names, used, last = NameTable(), False, np.empty(0, np.int64)
        for block in blocks:
            if block.kind == NAMES:
                if used and not self.names_come_first:
                    names = _only(last, names)  # an adjacency list may go on
                names.add(block)
            else:
                last = block.ints("u")[-1:]
                self.hold(len(block))
                self.ledger.counts["input_rows"] += len(block)
                for line in packed.lines_of(block, names, self.plan.bipartite):
                    shard = records.peek(line).checksum % self.plan.shards
                    yield shard, Block(_LINES, line=Texts.of([line]))
            used = block.kind != NAMES

    def write(self, shard: int, blocks: Iterator[Block]) -> Iterator[Block]:
        path = posixpath.join(self.folder, part_name(shard, packed.SUFFIX))
        lines = (block.texts("line").data.tobytes() for block in blocks)
        with self.result_file(path) as stream:
            packed.write(stream, lines, self.weighted, self.plan.bipartite)
        return iter(())


def _only(keys: Ints, names: NameTable) -> NameTable:
    kept, keys = NameTable(), keys[keys < 0]
    kept.add(Block(NAMES, key=keys, name=names.lookup(keys)))
    return kept
