"""The sizes of clusters: a size for each vertex, and a summary for the report."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np
from mrjob.step import MRStep

from mr_graph.formats.blocks import Block
from mr_graph.jit import Ids, Ints
from mr_graph.jobs.core.base import ANSWER, BlockJob
from mr_graph.jobs.core.joins import JoinJob
from mr_graph.jobs.core.leaders import LEADERS, leaders_in, note_leaders
from mr_graph.jobs.core.ledger import Ledger
from mr_graph.jobs.core.page_job import PageJob
from mr_graph.jobs.core.parameters import parameter
from mr_graph.jobs.core.reducing import TABLE, ReduceJob
from mr_graph.jobs.core.shuffle import Routed
from mr_graph.kernels.core.roots import count_members
from mr_graph.kernels.core.vertex_table import VertexTable

#: The greatest size in each bar of a histogram.
_BARS = np.array([1, 2, 3, *(2**power for power in range(2, 63))])


class Sizes(NamedTuple):
    """What is known of the clusters of two vertices or more, in one column of labels."""

    clusters: int
    #: The vertices in them.
    members: int
    #: The least and the greatest size in a range, and how many clusters have such a size.
    histogram: list[tuple[int, int, int]]
    #: The size and the label of the largest few, largest first.
    largest: list[tuple[int, int]]

    @property
    def leading(self) -> list[tuple[int, int]]:
        """The `largest`, and if they are few a lone vertex. No other is larger than the last."""
        return [*self.largest, (1, 0)][:LEADERS]

    def entry(self, column: str, vertices: int, names: Mapping[int, str]) -> dict[str, Any]:
        """Describe for the report the labels of all `vertices`. `names` has the `largest`."""
        lone = vertices - self.members
        return {
            "column": column,
            "threshold": None,
            "clusters": self.clusters + lone,
            "lone_vertices": lone,
            "largest": [{"label": names[key], "size": size} for size, key in self.largest],
            "sizes": [
                {"from": least, "to": most, "clusters": count}
                for least, most, count in [(1, 1, lone), *self.histogram]
            ],
        }

    @classmethod
    def of(cls, ledger: Ledger, column: str) -> Sizes:
        """Read what tasks have given to `note_sizes`."""
        counts = [ledger.counts[f"{column} up to {most}"] for most in _BARS.tolist()]
        last = max((bar for bar, count in enumerate(counts) if count), default=0)
        return cls(
            sum(counts),
            ledger.counts[f"{column} members"],
            [(int(_BARS[bar - 1]) + 1, int(_BARS[bar]), counts[bar]) for bar in range(1, last + 1)],
            leaders_in(ledger, f"{column} large"),
        )


def note_sizes(ledger: Ledger, column: str, labels: Ints, sizes: Ints) -> None:
    """Tell the driver of some clusters of two vertices or more."""
    ledger.counts[f"{column} members"] += int(sizes.sum())
    digits = np.frexp(sizes - 1)[1]  # which is the bar, but for the extra one that 3 has
    for bar, count in enumerate(np.bincount(digits + (sizes > 3)).tolist()):
        ledger.counts.update({f"{column} up to {_BARS[bar]}": count} if count else {})
    note_leaders(ledger, f"{column} large", labels, sizes)


def labelled_rows(job: PageJob, labels: Ids, column: str) -> Iterator[Block]:
    """Yield the `ANSWER` of a task on pages, in which each group is named after its least member.

    The ledger counts the `labels`, and has their `Sizes`. The array is overwritten.
    """
    keys_of = job.numbers.keys_of
    for rows in job.vertices():
        yield Block(ANSWER, vertex=keys_of(rows), **{column: keys_of(labels[rows])})
    count_members(labels)
    for rows in job.vertices():
        sizes = -labels[rows].astype(np.int64)
        job.ledger.counts["labels"] += int(np.count_nonzero(sizes > 0))
        note_sizes(job.ledger, column, keys_of(rows[sizes > 1]), sizes[sizes > 1])


class MRClusterSizes(ReduceJob):
    """Count the vertices that have each label.

    In: a row for each vertex, with labels.
    Out: a `TABLE` of each label's `size`. The ledger has their `Sizes`.
    """

    #: The columns of the vertex and of its label.
    vertex: str = parameter()
    column: str = parameter()
    #: Whether the table has the clusters of one vertex too.
    with_lone: bool = parameter()

    OPERATION = "sum"

    def rows(self, blocks: Iterator[Block]) -> Iterator[Block]:
        for block in blocks:
            # The vertex that a cluster is named after is counted at the end.
            others = block.ints(self.vertex) != block.ints(self.column)
            rows = Block(TABLE, vertex=block.ints(self.column), size=others.astype(np.int64))
            yield rows if self.with_lone else rows.where(others)

    def finish(self, table: VertexTable) -> Iterator[Block]:
        table["size"][:] += 1
        for rows in super().finish(table):
            several = rows.where(rows.ints("size") > 1)
            note_sizes(self.ledger, self.column, several.ints("vertex"), several.ints("size"))
            yield rows


class MRCopyColumn(JoinJob):
    """Set one column of the rows to what a table has for another.

    In: any rows, and a table of one column.
    Out: the same rows.
    """

    #: The column that is set. If the rows have it, it stays where the table has nothing.
    into: str = parameter()

    def process(self, blocks: Iterator[Block]) -> Iterator[Block]:
        (end,), (name,) = self.ends, self.columns
        for block in blocks:
            columns = dict(block.columns)
            found, values = columns.pop(f"{end}_found"), columns.pop(f"{end}_{name}")
            if self.into in columns:
                values = np.where(found, values, columns[self.into])  # type: ignore[arg-type]
            yield Block(block.kind, **{**columns, self.into: values})


class MRRedundant(BlockJob):
    """Drop the row of each vertex that its cluster is named after.

    In: the `ANSWER`.
    Out: the other rows.
    """

    #: That of the labels.
    column: str = parameter()

    def steps(self) -> list[Any]:
        # rows -> (any shard, the redundant ones)
        return [MRStep(mapper=self.choose, reducer=self.pass_on)]

    def choose(self, blocks: Iterator[Block]) -> Routed:
        return self.spread(b.where(b.ints("vertex") != b.ints(self.column)) for b in blocks)
