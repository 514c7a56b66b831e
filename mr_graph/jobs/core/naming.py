"""Turning an answer's vertex keys back into the user's names, and writing it from tasks."""

from __future__ import annotations

import itertools
import posixpath
from collections.abc import Iterator
from typing import Any

import numpy as np
from mrjob.step import MRStep

from mr_graph.formats.blocks import NAMES, Block
from mr_graph.formats.names import NameTable
from mr_graph.formats.output.rows import write_rows
from mr_graph.jobs.core.base import BlockJob
from mr_graph.jobs.core.shuffle import Routed, Spool, by_vertex, scatter
from mr_graph.kernels.core.bit_filter import BitFilter
from mr_graph.kernels.core.hashing import edge_parts, vertex_parts

#: So many rows are named at a time, or fewer if their names might take more than so many bytes.
_ROWS_AT_ONCE, _BYTES_AT_ONCE = 1 << 15, 2 << 20


def part_name(number: int, output_format: str) -> str:
    return f"part-{number:05d}" + ("" if output_format == "tsv" else f".{output_format}")


def named(block: Block, columns: list[str], table: NameTable) -> Iterator[Block]:
    """Yield the rows of `block` with names in place of the keys in `columns`."""
    for piece in block.pieces(min(_ROWS_AT_ONCE, _BYTES_AT_ONCE // (table.longest + 1))):
        names = {column: table.lookup(piece.ints(column)) for column in columns}
        yield Block(piece.kind, **{**piece.columns, **names})


class DeliveryJob(BlockJob):
    """Ends with rows of the answer. Given the parameter `files`, it writes them as files.

    That has a `folder`, a `format` and the `columns`. Reducers write the files themselves, since
    Hadoop Streaming can write only lines, and changes some of those.
    """

    def jobconf(self) -> dict[str, Any]:
        once = {"mapreduce.reduce.speculative": "false"} if self.plan.params.get("files") else {}
        return {**super().jobconf(), **once}

    def deliver(self, shard: int, blocks: Iterator[Block]) -> Iterator[Block]:
        if not (files := self.plan.params.get("files")):
            yield from blocks
        elif first := next(blocks, None):
            path = posixpath.join(files["folder"], part_name(shard, files["format"]))
            with self.result_file(path) as stream:
                rows = itertools.chain([first], blocks)
                write_rows(stream, rows, files["format"], files["columns"])


class MRWriteRows(DeliveryJob):
    def steps(self) -> list[Any]:
        # rows -> (any shard, rows) -> a file for each shard
        return [MRStep(mapper=self.spread, reducer=self.deliver)]


class MRPickNames(DeliveryJob):
    """Name the parameter `columns` in one round. Each task picks what it needs of all the names.

    Those are the side data: they are not shuffled. A task expects to keep `expected` names of the
    mean `length`. With `check_rest`, it also keeps its share of all the others, so that two names
    with one key always meet in some task.
    """

    def steps(self) -> list[Any]:
        # rows -> (hash of the row, rows) -> rows with names
        return [MRStep(mapper=self.partition_rows, reducer=self.name_rows)]

    def partition_rows(self, blocks: Iterator[Block]) -> Routed:
        columns, shards = self.plan.params["columns"], self.plan.shards
        yield from self.wake(range(shards))  # a shard without rows still has its share to check
        for block in blocks:
            if columns[0] == "vertex":  # it has one row, which can go where its name is checked
                yield from by_vertex([block], "vertex", shards, self.vertex_seed)
            else:
                ends = block.ints(columns[0]), block.ints(columns[-1])
                yield from scatter(block, edge_parts(*ends, shards, self.seed_for("rows")), shards)

    def name_rows(self, shard: int, blocks: Iterator[Block]) -> Iterator[Block]:
        params = self.plan.params
        wanted, table = (
            BitFilter(params["expected"]),
            NameTable(params["expected"], params["length"]),
        )
        with Spool() as rows:
            for block in rows.keeping(blocks):
                for column in params["columns"]:
                    wanted.add(block.ints(column))
            for names in self.side():
                keys = names.ints("key")
                kept = wanted.may_have(keys)
                if params["check_rest"]:
                    kept |= vertex_parts(keys, self.plan.shards, self.vertex_seed) == shard
                table.add(names.having(key=keys * kept))
            pieces = (piece for block in rows for piece in named(block, params["columns"], table))
            yield from self.deliver(shard, pieces)


class MRJoinNames(DeliveryJob):
    """Name the one of the parameter `columns`, where there are too many names for `MRPickNames`.

    All names with one key meet in one task, so a collision of two names' hashes is always noticed.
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
        table, columns = NameTable(), self.plan.params["columns"]
        with Spool() as rows:
            for block in rows.keep_all_but(NAMES, blocks):
                table.add(block)
            pieces = (piece for block in rows for piece in named(block, columns, table))
            yield from self.deliver(shard, pieces)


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
