"""Writing the user's files again as a packed graph, and opening its pages."""

from __future__ import annotations

import posixpath
from collections import Counter
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
from mrjob.step import MRStep

from mr_graph.formats import records
from mr_graph.formats.blocks import NAMES, Block, Texts
from mr_graph.formats.names import NameTable
from mr_graph.formats.readers import packed
from mr_graph.jit import Ints
from mr_graph.jobs.core import packed_pages
from mr_graph.jobs.core.base import BlockJob
from mr_graph.jobs.core.ledger import Ledger
from mr_graph.jobs.core.listings import splits_in
from mr_graph.jobs.core.naming import part_name
from mr_graph.jobs.core.page_job import PageJob
from mr_graph.jobs.core.parameters import parameter
from mr_graph.jobs.core.shuffle import Routed
from mr_graph.jobs.core.survey import Surveyor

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
        self._surveyor = Surveyor(self.plan.salt)
        yield from mapper(self.parse(lines, 0))
        yield from ((0, block) for block in self._surveyor.blocks())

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
                self.count_input(block)
                self._surveyor.add(block)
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


class MRPackPages(PageJob):
    """Write the pages of a packed graph.

    In: on the side, `EDGES` and their `NAMES`.
    Out: the file. The note `pages` says what it holds.
    """

    path: str = parameter()

    def jobconf(self) -> dict[str, Any]:
        return {**super().jobconf(), "mapreduce.reduce.speculative": "false"}

    LISTS = None

    def solve(self, shard: int) -> Iterator[Block]:
        edges = self.number_edges(weighted=True)
        lightest = heaviest = self.lay_out_arcs(edges(), both_ways=True, keep_least=True)
        if not lightest.arcs:
            return iter(())
        if lightest.weights.least < lightest.weights.greatest:
            heaviest = self.lay_out_arcs(edges(), both_ways=True)
        self.note_vertices(lightest.degrees)
        vertices = self.numbers, self.vertex_bits
        with self.result_file(self.path) as stream:
            packed = packed_pages.write(stream, self.side(NAMES), *vertices, lightest, heaviest)
        self.ledger.note("pages", list(packed[:-1]))
        return iter(())


class MROpenPages(BlockJob):
    """Stand in for the first reading of a packed graph, whose pages make that needless.

    In: one listing of the packed files, which are not read.
    Out: the `NAMES`. The ledger has what a reading would have counted.
    """

    path: str = parameter()
    counts: Mapping[str, int] = parameter()
    peaks: Mapping[str, int] = parameter()
    notes: Mapping[str, list[Any]] = parameter()

    def steps(self) -> list[Any]:
        # nothing -> (0, the names)
        return [MRStep(mapper=self.gather, reducer=self.pass_on)]

    def map_input(self, mapper: Any, lines: Iterator[bytes]) -> Routed:
        for listing in b"\n".join(lines).splitlines():
            self.ledger.counts["splits"] += len(list(splits_in(listing)))
        # Hadoop may start more mappers than there are listings.
        if not self.ledger.counts["splits"]:
            return iter(())
        self.ledger.merge(Ledger(Counter(self.counts), dict(self.peaks), notes=dict(self.notes)))
        return self.gather(packed_pages.names_in(self.path))
