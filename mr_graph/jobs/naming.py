"""Turning an answer's vertex keys back into the user's names, and writing it on a cluster."""

from __future__ import annotations

import posixpath
from collections.abc import Iterator
from typing import Any

import numpy as np
from mrjob.step import MRStep

from mr_graph.formats.blocks import NAMES, Block
from mr_graph.formats.names import NameTable
from mr_graph.formats.rows import write_rows
from mr_graph.jobs.base import BlockJob
from mr_graph.jobs.shuffle import Routed, Spool, by_vertex

#: Names can be long, so few rows are named at a time.
_ROWS_AT_ONCE = 4096


def part_name(number: int, output_format: str) -> str:
    return f"part-{number:05d}" + ("" if output_format == "tsv" else f".{output_format}")


def named(block: Block, columns: list[str], table: NameTable) -> Iterator[Block]:
    """Yield the rows of `block` with names in place of the keys in `columns`."""
    for piece in block.pieces(_ROWS_AT_ONCE):
        names = {column: table.lookup(piece.ints(column)) for column in columns}
        yield Block(piece.kind, **{**piece.columns, **names})


class MRNameRows(BlockJob):
    """Join the answer with the names on the parameter `columns`.

    With several shards, that is one column in each round. All names with one key meet in one
    task, so a collision of two names' hashes is always noticed.
    """

    def steps(self) -> list[Any]:
        # names and rows -> (hash of the vertex, names and rows) -> rows with that vertex named
        return [MRStep(mapper=self.partition_by_vertex, reducer=self.join)]

    def partition_by_vertex(self, blocks: Iterator[Block]) -> Routed:
        shards, seed = self.plan.shards, self.seed_for("names")
        for block in blocks:
            column = "key" if block.kind == NAMES else self.plan.params["columns"][0]
            yield from by_vertex([block], column, shards, seed)

    def join(self, shard: int, blocks: Iterator[Block]) -> Iterator[Block]:
        table = NameTable()
        with Spool() as rows:
            for block in blocks:
                (table if block.kind == NAMES else rows).add(block)
            for block in rows:
                yield from named(block, self.plan.params["columns"], table)


class MRWriteRows(BlockJob):
    """Write the answer as files in the parameter `folder`, without passing it through the driver.

    Reducers upload their files themselves, since Hadoop Streaming can write only lines, and
    changes some of those.
    """

    def steps(self) -> list[Any]:
        # rows -> (any shard, rows) -> a file for each shard
        return [MRStep(mapper=self.spread, reducer=self.write)]

    def jobconf(self) -> dict[str, Any]:
        return {**super().jobconf(), "mapreduce.reduce.speculative": "false"}

    def write(self, shard: int, blocks: Iterator[Block]) -> Iterator[Block]:
        params = self.plan.params
        path = posixpath.join(params["folder"], part_name(shard, params["format"]))
        with self.result_file(path) as stream:
            write_rows(stream, blocks, params["format"], params["columns"])
        return iter(())


class MRFindNames(BlockJob):
    """Note the names of the few vertices in the parameter `keys`, for a message."""

    def steps(self) -> list[Any]:
        # names -> nothing but the ledger
        return [MRStep(mapper=self.find, reducer=self.pass_on)]

    def find(self, blocks: Iterator[Block]) -> Routed:
        for block in blocks:
            found = block.where(np.isin(block.ints("key"), self.plan.params["keys"]))
            for key, name in zip(found.ints("key"), found.texts("name").tolist(), strict=True):
                self.ledger.note(str(key), [name[:200]])
        return iter(())
